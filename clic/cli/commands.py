"""The commands by name."""

import os
from typing import Annotated

import typer

import clic
from clic.cli import comparing, expressions, libraries, scripts

app = typer.Typer(
    help="CLIC: rules and scripts for two-dimensional gas chromatography.\n\n"
    "`clic` or `clic FILE` starts the REPL, or runs the script on standard input if that is no terminal.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

# An expression may start with a minus sign.
_TAKES_EXPRESSION = {"ignore_unknown_options": True, "help_option_names": ["--help"]}

for _command in (comparing.demo, scripts.run, scripts.batch, scripts.check, scripts.fmt, expressions.info):
    app.command()(_command)
for _command in (expressions.explain, expressions.eval_, expressions.select):
    app.command(_command.__name__.rstrip("_"), context_settings=_TAKES_EXPRESSION)(_command)
app.command()(comparing.compare)
app.command()(comparing.view)
app.command()(scripts.cache)
app.command()(scripts.lsp)
app.command(hidden=True)(scripts.repl)
app.add_typer(libraries.app, name="lib")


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

    clic.cli.checking.keep_grammar()


def _with_command(arguments: list[str]) -> list[str]:
    """`clic` and `clic FILE` start the REPL. A bare word that is no file is taken for a mistyped command."""
    first = arguments[0] if arguments else "."
    commands = {each.name or getattr(each.callback, "__name__", "") for each in app.registered_commands}
    if first in (*commands, "lib", "-h", "--help", "--version") or (
        first.isalpha() and not os.path.exists(first)
    ):
        return arguments
    return ["repl", *arguments]


def run_command(arguments: list[str]) -> None:
    app(_with_command(arguments), prog_name="clic")
