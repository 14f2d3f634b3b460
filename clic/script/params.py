"""Giving a script's `param`s the values that its caller set."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from clic.compiler.declarations import Registry
from clic.compiler.expressions import ExpressionChecker
from clic.compiler.render import literal, render
from clic.compiler.report import Report
from clic.compiler.scope import Scope
from clic.compiler.typed import Typed, constant, unknown
from clic.compiler.types import TEXT, UNKNOWN, Kind
from clic.compiler.values import Written
from clic.diagnostics import Fault, did_you_mean
from clic.paths import locate
from clic.script.files import path_from
from clic.script.host_values import to_typed
from clic.source import Source, Span
from clic.syntax import tree
from clic.syntax.parser import parse

_WRITTEN_KINDS = (Kind.NUMBER, Kind.TEXT, Kind.TIME, Kind.RANGE, Kind.POLYGON)


@dataclass
class Params:
    values: Mapping[str, Any]
    registry: Registry
    scope: Scope
    report: Report
    declared: list[str] = field(default_factory=list)
    written: dict[Span, str] = field(default_factory=dict)
    """What would have to stand in place of each default that was set."""

    def __call__(self, definition: tree.Definition, default: Typed) -> Typed:
        name = definition.name.name
        self.declared.append(name)
        if name not in self.values or default.type == UNKNOWN:
            return default
        given, kind, span = self.values[name], default.type.kind, definition.span
        if kind is Kind.TEXT and isinstance(given, str):
            is_path = getattr(default.value, "is_path", False)
            origin = given.origin if isinstance(given, Written) else None if is_path else span
            text = Written.of(given, origin, is_path)
            self.written[definition.value.span] = (
                f"path({literal(path_from(span.source.folder or Path(), locate(text, text.folder)))})"
                if is_path and text.strip() and "\0" not in text
                else literal(text)
            )
            return constant(TEXT, span, text)
        try:
            value = self._parsed(given, name) if isinstance(given, str) else to_typed(given, span)
        except TypeError:
            value = unknown(span)
        self.written[definition.value.span] = (
            given
            if isinstance(given, str)
            else render(value)
            if value.closed and value.type.kind in _WRITTEN_KINDS
            else f"{definition.value.span.text}  # The host gave {value.type} instead."
        )
        if kind is Kind.TIME and value.known and value.type.kind is Kind.NUMBER:
            return constant(default.type, span, value.value)
        if value.type.kind is not kind or (value.type.varies and not default.type.varies):
            hint = f"give a value like its default, {definition.value.span.text}"
            return self.report.error(
                f"`{name}` is {default.type}, and cannot be set to {given!r}", definition.name.span, hint
            )
        return value

    def _parsed(self, text: str, name: str) -> Typed:
        script, errors = parse(Source.of(text, f"<{name}>"))
        if errors or len(script.statements) != 1 or not isinstance(script.statements[0], tree.Evaluation):
            return unknown(script.span)
        return ExpressionChecker(self.registry, Report(), may_write=False).check(
            script.statements[0].value, self.scope
        )

    def report_unused(self) -> None:
        for name in self.values:
            if name not in self.declared:
                hint = did_you_mean(name, self.declared) or f"it has {', '.join(self.declared) or 'none'}"
                self.report.add(Fault(f"the script has no param `{name}`", hint).at(None))
