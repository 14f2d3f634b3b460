"""Checking a script again after a keystroke, which changes one statement and leaves the others as they were."""

from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

from lark import Token

from clic.compiler.scope import Scope
from clic.compiler.statements import ScriptChecker
from clic.compiler.typed import Typed, Variable
from clic.diagnostics import CompileError, Diagnostic, Fault, diagnose
from clic.lsp.files import Files
from clic.script.engine import REGISTRY
from clic.source import MAX_BYTES, Source, Span
from clic.syntax import tree
from clic.syntax.layout import laid_out
from clic.syntax.parser import parse, tokenize

_KEPT_RESULTS = 4
"""For each statement. While a definition is typed it is whole and broken by turns, and so are those that use it."""


@lru_cache(maxsize=20_000)
def _tokens(line: str) -> tuple[Token, ...]:
    """No token spans two lines."""
    return tuple(tokenize(line))


def _first_lines(lines: list[str]) -> Iterator[int]:
    """Of each statement that is in no loop, with the comments above it. They count from 0."""
    tokens: list[Token] = []
    for number, line in enumerate(lines, 1):
        tokens += (*_tokens(line), Token("NEWLINE", "\n", line=number))
    depth = 0
    yield 0
    for token in laid_out(tokens):
        if token.type == "NEWLINE" and not depth:
            yield token.line or 0
        elif token.type in ("LBRACE", "RBRACE"):
            depth = max(depth + (1 if token.type == "LBRACE" else -1), 0)


@dataclass(frozen=True, eq=False)
class _Excerpt(Source):
    """Some lines of a script, which can move within it."""

    lines_above: list[int] = field(default_factory=lambda: [0])

    def position(self, offset: int) -> tuple[int, int]:
        line, column = super().position(offset)
        return line + self.lines_above[0], column


@dataclass(frozen=True)
class _Result:
    defined: Scope
    found: list[Diagnostic]
    layout: Hashable
    """Messages name lines and suggest names, so they hold only while the script's definitions stay where they are."""


@dataclass(eq=False)
class _Statement:
    source: _Excerpt
    script: tree.Script
    errors: list[Diagnostic]
    names: tuple[str, ...]
    results: dict[Hashable, _Result] = field(default_factory=dict)

    @classmethod
    def of(cls, source: _Excerpt) -> "_Statement":
        try:
            script, errors = parse(source)
        except CompileError as error:
            script, errors = tree.Script(Span(source, 0, 0), (), ()), error.diagnostics
        words = (token for line in source.text.split("\n") for token in _tokens(line))
        return cls(source, script, errors, tuple({str(token) for token in words if token.type == "NAME"}))


def _known_by(value: Typed | None) -> Hashable:
    """All that the checker can tell of a value. Of what waits for data, that is little more than its type."""
    return (value.type, value.size, value.blob_function) if isinstance(value, Variable) else value


@dataclass
class Checked:
    """One open script."""

    files: Files
    found: list[Diagnostic] = field(default_factory=list)
    _statements: dict[tuple[str, int], _Statement] = field(default_factory=dict)
    _defined: list[tuple[int, Scope]] = field(default_factory=list)
    _libraries: dict[Path, str | None] = field(default_factory=dict)

    def find(self, name: str, is_path: bool, folder: Path | None) -> Path:
        return self.files.find(name, is_path, folder)

    def is_built_in(self, path: Path) -> bool:
        return self.files.is_built_in(path)

    def read(self, path: Path) -> Source:
        self._libraries[path] = self._text(path)
        return self.files.read(path)

    def _text(self, path: Path) -> str | None:
        try:
            return self.files.read(path).text
        except Fault:
            return None

    def update(self, source: Source) -> None:
        if any(self._text(path) != text for path, text in self._libraries.items()):
            self._statements, self._libraries = {}, {}
        statements = self._parsed(source)
        nodes = tuple(node for each in statements for node in each.script.statements)
        layout = hash(
            tuple((each.source.lines_above[0], *map(_defines, each.script.statements)) for each in statements)
        )
        scope, done = Scope(), 0
        self.found, self._defined = [], []
        for statement in statements:
            done += len(statement.script.statements)
            values, calls = scope.values.maps[0], scope.calls.maps[0]
            key = (
                *scope.libraries.maps[0].values(),
                *((_known_by(values.get(n)), calls.get(n)) for n in statement.names),
            )
            result = statement.results.get(key)
            if result is None or (
                result.found and (result.layout != layout or "use" in statement.source.text.lower())
            ):
                result = statement.results[key] = self._check(statement, scope, nodes[done:], layout)
                statement.results = dict(list(statement.results.items())[-_KEPT_RESULTS:])
            _define(scope, result.defined)
            self.found += statement.errors + result.found
            self._defined.append((statement.source.lines_above[0], result.defined))

    def _parsed(self, source: Source) -> list[_Statement]:
        lines = source.text.split("\n")
        starts = [0] if len(source.text) > MAX_BYTES else list(_first_lines(lines))
        known, self._statements, counts = self._statements, {}, Counter[str]()
        for start, end in zip(starts, [*starts[1:], len(lines)], strict=True):
            counts[text := "\n".join(lines[start:end])] += 1
            if (statement := known.get((text, counts[text]))) is None or statement.errors:
                statement = _Statement.of(_Excerpt(source.name, text, source.folder, [start]))
            statement.source.lines_above[0] = start
            self._statements[text, counts[text]] = statement
        return list(self._statements.values())

    def _check(
        self, statement: _Statement, scope: Scope, later: tuple[tree.Node, ...], layout: Hashable
    ) -> _Result:
        checker, inner = ScriptChecker(REGISTRY, self), scope.child()
        try:
            checker.check(statement.script, inner, later)
            found = checker.report.diagnostics
        except CompileError as error:
            found = error.diagnostics
        return _Result(
            inner, [_in_script(each, statement) for each in found if each.severity != "note"], layout
        )

    def before(self, line: int) -> tuple[int, Scope]:
        """The first line of the statement that holds this one, and the names that are defined above that."""
        scope, above = Scope(), [each for each in self._defined if each[0] <= line]
        for _, defined in above[:-1]:
            _define(scope, defined)
        return above[-1][0], scope


def _defines(node: tree.Node) -> Hashable:
    return node.name if isinstance(node, tree.Definition | tree.Broken) else None


def _define(scope: Scope, defined: Scope) -> None:
    for part in ("values", "calls", "libraries", "symbols"):
        getattr(scope, part).maps[0].update(getattr(defined, part).maps[0])


def _in_script(diagnostic: Diagnostic, statement: _Statement) -> Diagnostic:
    """What is wrong within a library stands at its `use`."""
    if diagnostic.file == statement.source.name:
        return diagnostic
    message = f"{diagnostic.message} (in {Path(diagnostic.file or '').name}, line {diagnostic.line})"
    moved = diagnose(diagnostic.severity, message, statement.script.statements[0].span, code=diagnostic.code)
    return replace(moved, hint=f"{diagnostic.hint} ".strip())
