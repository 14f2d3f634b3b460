"""Writing a session as a script that runs."""

import os
from pathlib import Path

from clic.compiler.render import literal
from clic.paths import locate
from clic.repl.workspace import CURRENT, LAST, Record, Workspace
from clic.saving.store import DEFAULT_LIBRARY
from clic.script.files import path_from
from clic.source import Source
from clic.syntax import tree
from clic.syntax.formatter import formatted
from clic.syntax.parser import tokenize


def exported(workspace: Workspace, folder: Path) -> str:
    """The script for that folder. It names `_` and the current run only where something needs them."""
    lines: list[str] = []
    wanted: set[str] = set()
    for record in reversed(workspace.records):
        library = workspace.session.scope.libraries.get(DEFAULT_LIBRARY)
        # The REPL brings this one in unasked, and a colleague does not have it.
        if library and record.statement.span.text == f"use {DEFAULT_LIBRARY}":
            if not wanted & {DEFAULT_LIBRARY, *library.scope.values, *library.scope.calls}:
                continue
        text = _relocated(record.statement, workspace, folder)
        for line in reversed(_statements(record, text, wanted)):
            names = [str(token) for token in tokenize(line) if token.type == "NAME"]
            if line.startswith("let ") and names[0] in (CURRENT, LAST):
                wanted.discard(names.pop(0))
            wanted.update(names)
            lines.append(line)
    return formatted(Source.of("\n".join(reversed(lines)), "<export>"))


def _statements(record: Record, text: str, wanted: set[str]) -> list[str]:
    current = record.new_current if CURRENT in wanted and record.new_current != CURRENT else None
    after = [f"let {CURRENT} = {current}"] if current else []
    if not isinstance(record.statement, tree.Evaluation):
        description = getattr(record.statement, "description", "")
        return [*[f"# {description}"] * bool(description), text, *after]
    if record.as_value is None:
        return []
    value = record.as_value.replace("{}", text)
    is_bare = record.as_value == "{}"
    if LAST in wanted or current == LAST or not (record.shown_by or is_bare):
        shown = [f"{LAST} |> {record.shown_by}"] if record.shown_by else []
        return [f"let {LAST} = {value}", *shown, *after]
    return [
        (f"print({value})" if is_bare else f"{value} |> {record.shown_by}") if record.shown_by else value,
        *after,
    ]


def _relocated(statement: tree.Node, workspace: Workspace, folder: Path) -> str:
    """The statement's text, with the paths that it reads and writes as they are seen from the folder."""
    source, start, end = statement.span
    base = source.folder or Path.cwd()
    if base.resolve() == folder.resolve():
        return statement.span.text
    if isinstance(statement, tree.Use):
        written = statement.library
        path = locate(written.value if isinstance(written, tree.Text) else f"{written.span.text}.clic", base)
        return f"use {literal(path_from(folder, path))}" if path.exists() else statement.span.text
    text = statement.span.text
    paths = [
        span
        for span in workspace.session.context.path_literals
        if span.source is source and start <= span.start < end
    ]
    for span in sorted(paths, key=lambda span: -span.start):
        written_path = span.text[1:-1].replace('""', '"')
        if not os.path.isabs(os.path.expanduser(written_path)):
            moved = literal(f"{path_from(folder, base.resolve())}/{written_path}")
            text = text[: span.start - start] + moved + text[span.end - start :]
    return text
