"""Commands on scripts."""

import json
from pathlib import Path
from typing import Annotated

import typer

from clic.cli.messages import show, talking_session
from clic.cli.options import JsonOption
from clic.diagnostics import Diagnostic, Error


def run(
    script: Path,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Set a param of the script. Repeatable."),
    ] = None,
) -> None:
    """Run a script."""
    params = {}
    for setting in settings or ():
        name, equals, value = setting.partition("=")
        if not equals:
            raise typer.BadParameter(f'"{setting}" is not of the form NAME=VALUE', param_hint="--set")
        params[name.strip()] = value
    session = talking_session()
    session._run(session._read(script), params)


def check(
    scripts: Annotated[list[Path], typer.Argument(metavar="SCRIPT...")], as_json: JsonOption = False
) -> None:
    """Check scripts and libraries, without reading any data."""
    from clic import Session

    found: list[Diagnostic] = []
    for script in scripts:
        session = Session()
        try:
            session._check(session._read(script))
            found += session.diagnostics
        except Error as error:
            found += error.diagnostics
    if as_json:
        keys = ("file", "line", "column", "severity", "message", "hint")
        print(json.dumps([{key: getattr(each, key) for key in keys} for each in found], indent=2))
    else:
        for diagnostic in found or [Diagnostic("note", "no problems found")]:
            show(diagnostic)
    if any(diagnostic.severity == "error" for diagnostic in found):
        raise typer.Exit(1)
