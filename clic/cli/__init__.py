"""The `clic` command. It holds no chemistry: each command hands its work to a session."""

import atexit
import gc
import io
import os
import sys
from pathlib import Path

from clic.diagnostics import Error, Fault
from clic.terminal import show_error


def _dispatch(arguments: list[str]) -> None:
    # An editor checks a script at each save, and loading typer takes longer than the check.
    scripts = [each for each in arguments[1:] if each != "--json"]
    if arguments[:1] == ["check"] and scripts and not any(each.startswith("-") for each in scripts):
        from clic.cli.checking import check_scripts

        sys.exit(check_scripts(list(map(Path, scripts)), as_json="--json" in arguments))
    from clic.cli.commands import run_command

    run_command(arguments)


def main() -> None:
    # Else Python spends a third of a second on the libraries' garbage as it exits.
    atexit.register(gc.freeze)
    # Windows gives a pipe or a file its legacy code page, which lacks most of a chemist's letters.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    try:
        try:
            _dispatch(sys.argv[1:])
        finally:
            sys.stdout.flush()
    except (Error, Fault) as error:
        show_error(error)
        sys.exit(1)
    except BrokenPipeError:
        # The reader has seen enough, as `head` does. Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        show_error(Fault(str(error)))
        sys.exit(1)
