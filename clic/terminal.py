"""Notes, warnings, errors, progress and questions, all on standard error."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from typing import TYPE_CHECKING

import clic
from clic.diagnostics import Diagnostic, Error, Fault, printable, styled
from clic_common.progress import watching

if TYPE_CHECKING:
    from rich.console import Console, RenderableType

    from clic.script.engine import Engine

_STYLES = {
    "error": "bold red",
    "warning": "bold yellow",
    "note": "dim",
    "hint": "cyan",
    "place": "bold",
    "": "",
}
_PATIENCE_S = 0.3
_steps: list[str] = []


def has_colour() -> bool:
    return sys.stderr.isatty() and not os.environ.get("NO_COLOR")


@cache
def _console() -> "Console":
    from rich.console import Console

    return Console(stderr=True, color_system="auto" if has_colour() else None)


def show(diagnostic: Diagnostic) -> None:
    if not sys.stderr.isatty():
        print(diagnostic, file=sys.stderr)
        return
    from rich.text import Text

    _console().print(
        Text.assemble(*((piece, _STYLES[style]) for style, piece in styled(diagnostic))), soft_wrap=True
    )


def show_error(error: Error | Fault) -> None:
    for diagnostic in error.diagnostics if isinstance(error, Error) else [error.at(None)]:
        show(diagnostic)


@contextmanager
def _spinner() -> Iterator[None]:
    from rich.live import Live
    from rich.spinner import Spinner

    start, spinner = time.monotonic(), Spinner("line")

    def frame() -> "RenderableType":
        elapsed = time.monotonic() - start
        spinner.update(text=f"{''.join(_steps[-1:])}, {elapsed:.0f} s. Ctrl-C stops it.")
        return spinner if elapsed > _PATIENCE_S else ""

    with Live(
        console=_console(), transient=True, redirect_stdout=False, get_renderable=frame, refresh_per_second=8
    ):
        yield


@contextmanager
def progress(work: str) -> Iterator[None]:
    """Show the innermost work with its step, its share and the time so far, once that is long enough to wonder."""

    def advance(share: float, step: str) -> None:
        _steps[-1] = f"{work}{f': {step}' * bool(step)} {100 * share:.0f} %"

    if not sys.stderr.isatty():
        yield
        return
    _steps.append(work)
    try:
        with watching(advance), nullcontext() if _steps[1:] else _spinner():
            yield
    finally:
        _steps.pop()


def confirm(question: str) -> bool | None:
    """The user's answer, or None if there is no terminal to ask on."""
    if not sys.stdin.isatty():
        return None
    print(f"{printable(question)} [y/N] ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")


def talking_session() -> "Engine":
    """A session that tells the user what it has to say as it goes."""

    session = clic.script.engine.Engine(on_diagnostic=show)
    session.context.progress = progress
    return session
