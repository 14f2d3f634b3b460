"""The start of the process: its streams, its errors, and the commands that must answer at once."""

import atexit
import errno
import gc
import io
import os
import sys
from pathlib import Path
from typing import Any, TextIO

import clic
from clic.diagnostics import Error, Fault
from clic.terminal import show_error


def _dispatch(arguments: list[str]) -> None:
    # Loading typer takes longer than a check does, and a fifth as long as `info` on a large run.
    files = [Path(each) for each in arguments[1:] if each != "--json"]
    is_plain = all(each == "--json" or (each and not each.startswith("-")) for each in arguments)
    if arguments[:1] == ["check"] and files and is_plain:
        sys.exit(clic.cli.checking.check_scripts(files, as_json="--json" in arguments))
    if arguments[:1] == ["info"] and len(files) == 1 and is_plain:
        clic.cli.describing.describe(files[0], {}, as_json="--json" in arguments)
        return

    clic.cli.commands.run_command(arguments)


class _Pipe(io.FileIO):
    """Output whose reader may leave when it has seen enough, as `head` does. That ends the printing, not the work."""

    has_ended = False

    def write(self, data: Any, /) -> int:
        try:
            return len(data) if self.has_ended else super().write(data)
        except OSError as error:
            # Python flushes once more as it exits, which must not fail again.
            self.has_ended = True
            # Windows reports a closed pipe as an invalid argument.
            if error.errno not in (errno.EPIPE, errno.EINVAL):
                raise OSError(f"cannot write to standard output: {error.strerror}") from None
            return len(data)


def _unless_of_a_file(unraisable: "sys.UnraisableHookArgs") -> None:
    """After a write has failed and that was reported, a library's open file fails again as it is collected."""
    if not isinstance(unraisable.exc_value, OSError):
        sys.__unraisablehook__(unraisable)


def _prepared(stream: TextIO, own: TextIO | None) -> TextIO:
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    # Windows gives a pipe or a file its legacy code page, which lacks most of a chemist's letters.
    stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    if stream is not own or stream.isatty():
        return stream
    pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
    return io.TextIOWrapper(
        pipe, "utf-8", "replace", line_buffering=stream.line_buffering or stream.write_through
    )


def main() -> None:
    # Else Python spends a third of a second on the libraries' garbage as it exits.
    atexit.register(gc.freeze)
    # Else the threads of BLAS spin after each product, and take the cores from ours.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "16")
    if sys.unraisablehook is sys.__unraisablehook__:
        sys.unraisablehook = _unless_of_a_file
    sys.stdout, sys.stderr = _prepared(sys.stdout, sys.__stdout__), _prepared(sys.stderr, sys.__stderr__)
    try:
        try:
            _dispatch(sys.argv[1:])
        finally:
            sys.stdout.flush()
    except (Error, Fault) as error:
        show_error(error)
        sys.exit(1)
    except OSError as error:
        show_error(Fault(str(error)))
        sys.exit(1)
