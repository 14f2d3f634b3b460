"""From a name to its definition and its uses, across the scripts and libraries of a project."""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from clic.compiler.scope import Scope
from clic.compiler.statements import ScriptChecker
from clic.compiler.symbols import Symbol
from clic.compiler.types import UNKNOWN
from clic.diagnostics import CompileError, Fault
from clic.lsp.files import Files
from clic.script.engine import REGISTRY
from clic.script.plugins import plugin_libraries
from clic.source import Source, Span
from clic.syntax import tree
from clic.syntax.parser import is_name, parse, tokenize

_MOST_FOLDERS = 20_000


@dataclass(frozen=True)
class Names:
    """What each name in one text stands for."""

    source: Source
    symbols: dict[Span, Symbol]
    is_whole: bool
    """False if a syntax error may hide some."""

    @classmethod
    def of(cls, files: Files, source: Source) -> "Names":
        checker, is_whole = ScriptChecker(REGISTRY, files), False
        with suppress(CompileError):
            script, errors = parse(source)
            checker.check(script, Scope())
            is_whole = not errors
            for use in (each.library for each in script.statements if isinstance(each, tree.Use)):
                with suppress(Fault):
                    name = use.value if isinstance(use, tree.Text) else use.name
                    library = files.read(files.find(name, isinstance(use, tree.Text), source.folder))
                    checker.report.symbols.by_span[use.span] = Symbol(name, UNKNOWN, Span(library, 0, 0))
        return cls(
            source,
            {span: each for span, each in checker.report.symbols.by_span.items() if span.source is source},
            is_whole,
        )

    def at(self, offset: int) -> tuple[Span, Symbol] | None:
        return next(
            ((span, each) for span, each in self.symbols.items() if span.start <= offset <= span.end), None
        )

    def places(self, symbol: Symbol) -> list[Span]:
        return sorted(
            (span for span, each in self.symbols.items() if _identity(each) == _identity(symbol)),
            key=lambda span: span.start,
        )


def _identity(symbol: Symbol) -> tuple[str, int]:
    return (os.path.normcase(own.source.name), own.start) if (own := symbol.definition) else (symbol.name, -1)


def _scripts_in(folder: Path) -> Iterator[Path]:
    for parent, folders, names in islice(os.walk(folder), _MOST_FOLDERS):
        folders[:] = [name for name in folders if not name.startswith(".") and name != "node_modules"]
        yield from (Path(parent, name).resolve() for name in names if name.endswith(".clic"))


def users(files: Files, own: Names, symbol: Symbol, folders: list[Path]) -> list[Names]:
    """The texts that define or use the symbol: among those that are open, in these folders, or beside this one."""
    if symbol.definition is None:
        return [own]
    sources = {each.name: each for each in (symbol.definition.source, *files.sources.values())}
    beside = own.source.folder.glob("*.clic") if own.source.folder else ()
    for path in {
        *(each.resolve() for each in beside),
        *(path for each in folders for path in _scripts_in(each)),
    }:
        with suppress(Fault):
            sources.setdefault(str(path), files.read(path))
    found = (
        own if each is own.source else Names.of(files, each)
        for each in sources.values()
        if symbol.name in each.text
    )
    home = symbol.definition.source.name
    return [
        each
        for each in found
        if each.places(symbol) or (not each.is_whole and Path(home).stem in each.source.text)
    ]


def check_renamable(files: Files, symbol: Symbol) -> None:
    if symbol.definition is None:
        raise Fault(f"`{symbol.name}` is built in")
    path = Path(symbol.definition.source.name)
    if not symbol.definition.text:
        raise Fault("a library has the name of its file: rename that")
    if files.is_built_in(path) or path in plugin_libraries().values():
        raise Fault(f"`{symbol.name}` belongs to the library {path.stem}, which is not yours to change")


def check_new_name(texts: list[Names], name: str) -> None:
    """The scripts must mean afterwards what they mean now."""
    if not is_name(name):
        raise Fault(f'"{name}" cannot be a name: use letters, digits and _, and no reserved word')
    for each in texts:
        where = Path(each.source.name).name
        if not each.is_whole:
            raise Fault(f"{where} has a syntax error, which may hide a use of the name: mend that first")
        if any(token.type == "NAME" and token == name for token in tokenize(each.source.text)):
            raise Fault(f"{where} uses the name `{name}` already")
