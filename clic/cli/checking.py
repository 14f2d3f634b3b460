"""`clic check`, which must start without typer."""

import glob
import json
import os
from pathlib import Path

import clic
from clic.diagnostics import Diagnostic, Error
from clic.paths import cache_folder
from clic.terminal import show


def keep_grammar() -> None:
    """A program that embeds CLIC is left to build the parser's tables: it has not asked us to write files."""
    clic.syntax.parser.table_folder = cache_folder()


def expanded(paths: list[Path]) -> list[Path]:
    """The shells of Windows leave `*.clic` to the program."""
    found = []
    for path in paths:
        is_pattern = any(sign in path.name for sign in "*?") and not os.path.exists(path)
        # Square brackets are common in the names of samples, and mean nothing special on Windows.
        names = sorted(glob.glob(str(path).replace("[", "[[]"))) if is_pattern else []
        found += list(map(Path, names)) or [path]
    return found


def check_scripts(scripts: list[Path], as_json: bool) -> int:
    """Show what is wrong with them, and give the exit status."""

    keep_grammar()
    found: list[Diagnostic] = []
    for script in expanded(scripts):
        session = clic.script.engine.Engine()
        try:
            session.check(session.read(script))
            found += session.diagnostics
        except Error as error:
            found += session.diagnostics + error.diagnostics
    if as_json:
        keys = ("file", "line", "column", "severity", "message", "hint", "code")
        print(json.dumps([{key: getattr(each, key) for key in keys} for each in found], indent=2))
    else:
        for diagnostic in found or [Diagnostic("note", "no problems found")]:
            show(diagnostic)
    return int(any(diagnostic.severity == "error" for diagnostic in found))
