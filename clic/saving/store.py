"""The user's libraries: listing them, and saving and removing their definitions."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from clic.compiler.render import literal, render
from clic.compiler.scope import Scope
from clic.compiler.statements import ScriptChecker
from clic.compiler.typed import Typed
from clic.diagnostics import CompileError, Fault, did_you_mean, either
from clic.paths import locate
from clic.saving.library_file import LibraryFile, key, statement_of
from clic.saving.needs import needed
from clic.script.engine import REGISTRY, Engine
from clic.script.files import LibraryFiles, home, path_from, read_source, search_path, write_source
from clic.script.plugins import BUILT_IN, plugin_libraries
from clic.source import Source
from clic.syntax import tree
from clic.syntax.formatter import formatted
from clic.syntax.parser import is_name

DEFAULT_LIBRARY = "mine"


def library_path(library: str) -> Path:
    """The file that `use` finds for a name, else a new one in the user's folder; or a path as it is."""
    if library.lower().endswith(".clic"):
        return locate(library, None).resolve()
    if not is_name(library):
        raise Fault(
            f'"{library}" cannot be the name of a library',
            "use letters, digits and _, or a path ending in .clic",
        )
    found = (path for folder in search_path(None) if os.path.isfile(path := folder / f"{library}.clic"))
    return (next(found, None) or plugin_libraries().get(library) or home() / f"{library}.clic").resolve()


def opened(path: Path) -> LibraryFile:
    return LibraryFile(path, read_source(path).text if path.exists() else "")


def libraries(start: Path | None = None) -> dict[str, Path]:
    """Each name that `use` finds from that folder or the current one, with its file. Scripts there are no libraries."""
    found: dict[str, Path] = {}
    for index, folder in enumerate(search_path(start)):
        for path in sorted(folder.glob("*.clic")):
            if is_name(path.stem) and (index or _is_library(path)):
                found.setdefault(path.stem, path.resolve())
    return found | {name: path for name, path in plugin_libraries().items() if name not in found}


def _is_library(path: Path) -> bool:
    try:
        statements = opened(path).script.statements
    except (CompileError, Fault):
        return False
    return all(
        isinstance(each, tree.Use) or getattr(each, "keyword", "") in ("let", "rule") for each in statements
    )


def _checked(library: LibraryFile) -> Scope:
    """The library's definitions; or a CompileError. No data is read."""

    class Files(LibraryFiles):
        def read(self, path: Path) -> Source:
            return library.source if path == library.path else super().read(path)

    checker = ScriptChecker(REGISTRY, Files(Engine().context))
    scope = checker.load(library.path).scope
    checker.report.raise_errors()
    return scope


@contextmanager
def _locked(path: Path) -> Iterator[LibraryFile]:
    """The library as it is now, which no other process changes until the block ends."""
    from filelock import FileLock, Timeout

    if path.parent == BUILT_IN:
        raise Fault(f"`{path.stem}` is built in, and never changes", "save to a library of your own")
    if path in plugin_libraries().values():
        raise Fault(f"`{path.stem}` belongs to a plug-in", "save to a library of your own")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(path.with_name(f".{path.name}.lock"), timeout=60):
            yield opened(path)
    except Timeout:
        raise Fault(f"another program keeps {path} locked", "try again when it has finished") from None
    except OSError as error:
        raise Fault(
            f"cannot write {path}: {error.strerror or error}", "set CLIC_HOME to a folder of yours"
        ) from None


def definition_text(definition: tree.Definition, body: str | None = None) -> str:
    """As a library holds it, with its description."""
    keyword = "rule" if definition.keyword == "rule" else "let"
    head = f"{keyword} {definition.name.name}"
    if definition.parameters is not None:
        head += f"({', '.join(parameter.name for parameter in definition.parameters)})"
    if keyword == "rule":
        head += ":" if definition.label is None else f" {literal(definition.label)}:"
    text = f"{head}{' =' * (keyword == 'let')} {definition.value.span.text if body is None else body}"
    return formatted(
        Source.of(f"# {definition.description}\n{text}" if definition.description else text, "<definition>")
    )


@dataclass(frozen=True)
class Entry:
    """A definition to save, as a session understood it."""

    definition: tree.Definition
    meaning: Typed | None
    """Its closed tree; None for a function."""
    history: Sequence[tree.Node]
    """The session's statements before it."""
    scope: Scope


def _drafts(entry: Entry, library: LibraryFile) -> Iterator[tuple[list[str], LibraryFile]]:
    """Ways to put the entry into the library, the most readable first."""
    definition = entry.definition
    if isinstance(old := library.find(definition), tree.Definition) and definition.keyword == "rule":
        definition = replace(definition, label=old.label if definition.label is None else definition.label)
    helpers, foreign = needed(definition, entry.history)
    uses = []
    for used in entry.scope.libraries.values():
        if used.path != library.path and foreign & {used.name, *used.scope.values, *used.scope.calls}:
            by_name = (
                used.path.parent in (library.path.parent, BUILT_IN)
                or used.path in plugin_libraries().values()
            )
            relative = literal(path_from(library.path.parent, used.path))
            uses.append(f"use {used.name if by_name and is_name(used.name) else relative}\n")
    texts = [*uses, *map(definition_text, helpers), definition_text(definition)]
    if len({key(each) for each in (*helpers, definition)}) > len(helpers):
        yield texts, library.with_statements(texts)
        if old:
            yield texts, library.moved_to_end(old).with_statements(texts)
    if entry.meaning:
        # What came from data, or from an earlier meaning of a name, is written out as its value.
        texts = [definition_text(definition, render(entry.meaning))]
        yield texts, library.with_statements(texts)


def _planned(entry: Entry, library: LibraryFile) -> tuple[list[str], LibraryFile]:
    """The first draft in which the entry means what it meant in the session, and needs no data."""
    _checked(library)
    name = entry.definition.name.name
    failure: CompileError | Fault = Fault(
        f"`{name}` rests on data, or on a name that was defined again", "write those values out"
    )
    for texts, draft in _drafts(entry, library):
        try:
            scope = _checked(draft)
        except CompileError as error:
            failure = error
            continue
        if entry.meaning is None:
            helpers = [
                scope.values[each.name.name]
                for each in needed(entry.definition, entry.history)[0]
                if each.parameters is None
            ]
            if all(helper.closed for helper in helpers):
                return texts, draft
        elif scope.values[name].closed and render(scope.values[name]) == render(entry.meaning):
            return texts, draft
    raise failure


def save(entry: Entry, path: Path, confirm: Callable[[str], bool | None], force: bool) -> list[str]:
    """Save the entry with what it needs, and give the statements; none if the user said no.

    `confirm` asks before anything is replaced, and gives None if it cannot ask.
    """
    agreed: list[str] = []
    while True:
        with _locked(path) as library:
            texts, draft = _planned(entry, library)
            pairs = [(library.find(new), new) for new in map(statement_of, texts)]
            lost = [
                old
                for old, new in pairs
                if isinstance(old, tree.Definition) and (old != new or new is pairs[-1][1])
            ]
            if force or [old.span.text for old in lost] in ([], agreed):
                write_source(path, draft.text)
                return texts
        # The lock is not held while the user thinks; so the file is read again afterwards.
        names, agreed = either((f"`{old.name.name}`" for old in lost), "and"), [old.span.text for old in lost]
        answer = confirm(
            "".join(f"  {text}\n" for text in agreed) + f"{path.stem} already has {names}. Overwrite?"
        )
        if answer is None:
            raise Fault(f"{path.stem} already has {names}", "add --force to overwrite")
        if not answer:
            return []


def rewrite(path: Path, text: str) -> None:
    """Put this text in place of the whole library."""
    with _locked(path):
        _checked(LibraryFile(path, text))
        write_source(path, text)


def remove(path: Path, name: str) -> None:
    if not path.exists():
        raise Fault(
            f"unknown library `{path.stem}`",
            did_you_mean(path.stem, libraries()) or "`clic lib list` names them",
        )
    with _locked(path) as library:
        known = [each.name.name for each in library.definitions]
        if name not in known:
            raise Fault(
                f"{path.stem} has no `{name}`",
                did_you_mean(name, known) or f"`clic lib show {path.stem}` lists it",
            )
        for index, user in enumerate(library.definitions):
            if user.name.name != name and name in (
                each.name.name for each in needed(user, library.definitions[:index])[0]
            ):
                raise Fault(f"`{user.name.name}` uses `{name}`", f"remove or change `{user.name.name}` first")
        while found := [each for each in library.definitions if each.name.name == name]:
            library = library.without(found[0])
        write_source(path, library.text)
