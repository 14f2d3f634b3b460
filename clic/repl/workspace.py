"""What the REPL adds to a session: a current run, a mode, the last result, and a record."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import clic
from clic.compiler.render import literal, render
from clic.compiler.rule import Rule, build_rule
from clic.compiler.typed import Typed, is_condition
from clic.compiler.types import Kind
from clic.diagnostics import CompileError, Diagnostic, printable
from clic.repl.results import show_rows, show_value
from clic.saving.entries import SAVED_KINDS
from clic.saving.needs import names_in
from clic.saving.store import DEFAULT_LIBRARY, definition_text, library_path
from clic.script.engine import Engine
from clic.source import Source
from clic.syntax import tree
from clic.syntax.parser import parse
from clic.terminal import show, talking_session

CURRENT = "current"
LAST = "_"


@dataclass(frozen=True, eq=False)
class Record:
    """A statement that succeeded, and what a script needs around it to do the same."""

    statement: tree.Node
    meaning: Typed | None = None
    """The closed tree of an expression, or of a definition without parameters."""
    as_value: str | None = None
    """Of an expression: its result, with `{}` for its own text."""
    shown_by: str | None = None
    """What to pipe that result into, to see what the REPL showed."""
    new_current: str | None = None
    """An expression for the run that became the current one."""


@dataclass
class Workspace:
    session: Engine = field(default_factory=talking_session)
    mode: str = "blob-peak"
    records: list[Record] = field(default_factory=list)
    draft: str = ""
    """What the next prompt starts with."""
    is_timing: bool = False
    is_done: bool = False
    _loaded: tuple[Any, str] | None = None
    _current_name: str = CURRENT

    def __post_init__(self) -> None:
        self.session.context.on_load = self._on_load

    def _on_load(self, run: Any, path: Path, options: Mapping[str, Any]) -> None:
        self._loaded = run, _load_call(path.absolute(), options)

    @property
    def current(self) -> Any:
        """The run that bare rules apply to, or None."""
        value = self.session.scope.values.get(CURRENT)
        return self.session[CURRENT] if value and value.type.kind is Kind.RUN else None

    def use_saved_rules(self) -> None:
        if library_path(DEFAULT_LIBRARY).exists():
            self.run(f"use {DEFAULT_LIBRARY}")

    def open(self, file: Path, options: Mapping[str, Any]) -> None:
        if file.suffix.lower() == ".clic":
            self.session.check(source := self.session.read(file))
            self.run_source(source)
        else:
            self.run(_load_call(file, options))

    def run(self, text: str) -> None:
        self.run_source(Source.of(text, "<input>"))

    def run_source(self, source: Source) -> None:
        """Statement by statement, since each may need the `_` or the current run of the one before."""
        script, errors = parse(source)
        if errors:
            raise CompileError(errors)
        for statement in script.statements:
            self._loaded = None
            self.records.append(self._execute(statement))

    def define(self, definition: tree.Definition, meaning: Typed | None) -> None:
        """Give a name to what was typed earlier. If its parts have changed since, it is written out."""
        is_latest = self.records[-1].statement.span == definition.span
        is_plain = LAST not in (name for name, _ in names_in(definition.value))
        self.run(
            definition_text(
                definition, None if meaning is None or (is_latest and is_plain) else render(meaning)
            )
        )

    def rule(self, tree: Typed, statement: tree.Node) -> Rule:
        return build_rule(tree, self.mode, statement.span)

    def _execute(self, statement: tree.Node) -> Record:
        session = self.session
        result = session.run(tree.Script(statement.span, (statement,), ()), interactive=True)
        name, meaning = LAST, result.value if result else None
        if isinstance(statement, tree.Definition) and statement.parameters is None:
            name = statement.name.name
            meaning = session.interpreter.close(session.scope.values[name])
        new_current = self._follow_load(name, meaning)
        if result is None:
            if meaning and new_current:
                show_value(meaning.boxed)
            return Record(statement, meaning and _light(meaning), new_current=new_current)
        if result.value.type.varies and not result.was_written:
            return self._apply(result.value, statement)
        session[LAST] = result.value
        if not result.was_written:
            show_value(result.value.boxed)
        return Record(
            statement, _light(result.value), "{}", None if result.was_written else "print", new_current
        )

    def _follow_load(self, name: str, meaning: Typed | None) -> str | None:
        """The run that a statement loaded becomes the current one, as the statement leaves it."""
        is_run = meaning is not None and meaning.type.kind is Kind.RUN
        if is_run and (self._loaded or name in (CURRENT, self._current_name)):
            self.session[CURRENT], self._current_name = meaning, CURRENT if name == LAST else name
            return name
        if self._loaded:
            self.session[CURRENT], self._current_name = self._loaded[0], CURRENT
            return self._loaded[1]
        return None

    def _apply(self, expression: Typed, statement: tree.Node) -> Record:

        rule = self.rule(expression, statement)
        if (run := self.current) is None:
            show(
                Diagnostic(
                    "note", 'the expression is fine, but there is no run to apply it to: load("file") first'
                )
            )
            return Record(statement, expression)
        mode = "" if self.mode == "blob-peak" else f", mode: {literal(self.mode)}"
        if is_condition(expression):
            chosen = clic.script.queries.selection(self.session, rule, run)
            self.session[LAST] = chosen.selected()
            print(chosen.summary)
            if not chosen.passes.any() and (reason := clic.script.reasons.for_nothing(rule, chosen.run)):
                print(printable(reason))
            show_rows(chosen.rows())
            return Record(
                statement,
                expression,
                f"{CURRENT} |> select({{}}{mode})",
                None if self.mode == "pixel" else "count |> print",
            )
        rows = clic.script.queries.valued_rows(self.session, rule, run)
        show_rows(rows, "value")
        if self.mode != "pixel":
            self.session[LAST] = rows
            return Record(
                statement, expression, f'{CURRENT} |> annotate("value", {{}}{mode}) |> table', "print"
            )
        self.session[LAST] = clic.script.queries.value_image(self.session, rule, run)
        return Record(statement, expression, f"{CURRENT} |> image({{}})", "print")


def _light(meaning: Typed) -> Typed | None:
    """The record must not keep every run of the session in memory."""
    return meaning if meaning.type.kind in SAVED_KINDS else None


def _load_call(path: Path, options: Mapping[str, Any]) -> str:
    return f"load({literal(str(path))}{''.join(f', {name}: {literal(value)}' for name, value in options.items())})"
