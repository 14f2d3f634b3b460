"""Starting the REPL in a terminal, or on piped input."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import clic
from clic.repl.commands import is_command, submit
from clic.repl.workspace import Workspace
from clic.source import MAX_BYTES, Source
from clic.terminal import talking_session
from gcxgc.io.text import decode


def start(file: Path | None, options: Mapping[str, Any], interactive: bool) -> None:
    if interactive:
        clic.repl.loop.loop(Workspace(), file, options)
        return
    source = Source.of(decode(sys.stdin.buffer.read(2 * MAX_BYTES + 8)), "<stdin>")
    if file is None and not any(map(is_command, source.text.split("\n"))):
        talking_session().run(source)
        return
    # Only the REPL knows a current run and commands, so this input is taken as if it were typed.
    workspace = Workspace()
    workspace.use_saved_rules()
    if file:
        workspace.open(file, options)
    submit(workspace, source.text)
