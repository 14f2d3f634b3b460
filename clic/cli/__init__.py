"""The `clic` command. It holds no chemistry: each command hands its work to a session."""

import io
import os
import sys
from typing import Annotated

import typer

import clic
from clic.cli import comparing, expressions, scripts
from clic.cli.messages import show
from clic.diagnostics import Error, Fault

app = typer.Typer(
    help="CLIC: rules and scripts for two-dimensional gas chromatography.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

# An expression may start with a minus sign.
_TAKES_EXPRESSION = {"ignore_unknown_options": True, "help_option_names": ["--help"]}

for _command in (comparing.demo, scripts.run, scripts.check, expressions.info):
    app.command()(_command)
for _command in (expressions.explain, expressions.eval_, expressions.select):
    app.command(_command.__name__.rstrip("_"), context_settings=_TAKES_EXPRESSION)(_command)
app.command()(comparing.compare)


def _version(asked: bool) -> None:
    if asked:
        print(f"clic {clic.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Typer needs a callback for the options that stand before a command."""


def main() -> None:
    # Windows gives a pipe or a file its legacy code page, which lacks most of a chemist's letters.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    try:
        try:
            app(prog_name="clic")
        finally:
            sys.stdout.flush()
    except (Error, Fault) as error:
        for diagnostic in error.diagnostics if isinstance(error, Error) else [error.at(None)]:
            show(diagnostic)
        sys.exit(1)
    except BrokenPipeError:
        # The reader has seen enough, as `head` does. Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        show(Fault(str(error)).at(None))
        sys.exit(1)
