"""Notes, warnings and errors on standard error."""

import os
import sys
from typing import TYPE_CHECKING

from clic.diagnostics import Diagnostic, styled

if TYPE_CHECKING:
    from clic import Session

_STYLES = {
    "error": "bold red",
    "warning": "bold yellow",
    "note": "dim",
    "hint": "cyan",
    "place": "bold",
    "": "",
}


def show(diagnostic: Diagnostic) -> None:
    if not sys.stderr.isatty() or os.environ.get("NO_COLOR"):
        print(diagnostic, file=sys.stderr)
        return
    from rich.console import Console
    from rich.text import Text

    text = Text.assemble(*((piece, _STYLES[style]) for style, piece in styled(diagnostic)))
    Console(stderr=True).print(text, soft_wrap=True)


def talking_session() -> "Session":
    """A session that tells the user what it has to say as it goes."""
    from clic import Session

    return Session(on_diagnostic=show)
