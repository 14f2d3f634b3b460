"""Checking a script whole, before any of it runs."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Protocol

from clic.compiler import steps, typed
from clic.compiler.declarations import Registry
from clic.compiler.expressions import TOO_LARGE, ExpressionChecker, as_defined, item_type, list_of
from clic.compiler.operators import condition
from clic.compiler.report import Report
from clic.compiler.scope import Closure, Library, Scope
from clic.compiler.steps import Step
from clic.compiler.symbols import Symbol
from clic.compiler.typed import Typed, Variable, unknown
from clic.compiler.types import UNKNOWN, Kind, Type
from clic.compiler.units import Operand
from clic.diagnostics import Fault, Fix, either
from clic.source import Source
from clic.syntax import tree
from clic.syntax.parser import parse

_MOST_NESTED_LIBRARIES = 50


class Libraries(Protocol):
    def find(self, name: str, is_path: bool, folder: Path | None) -> Path:
        """The library's file, for a `use` in that folder; or a Fault."""

    def read(self, path: Path) -> Source: ...

    def is_built_in(self, path: Path) -> bool: ...


_built_in: dict[Path, Library] = {}
"""They never change, and have neither steps nor warnings, so each is checked once in a process."""


@dataclass
class ScriptChecker:
    registry: Registry
    libraries: Libraries
    report: Report = field(default_factory=Report)
    override: Callable[[tree.Definition, Typed], Typed] = lambda definition, default: default
    """Gives a `param` its value."""
    interactive: bool = False
    """Whether a statement may be a bare value."""
    _loaded: dict[Path, Library] = field(default_factory=dict)
    _loading: list[Path] = field(default_factory=list)
    _library_steps: list[Step] = field(default_factory=list)

    def parse(self, source: Source) -> tree.Script:
        script, errors = parse(source)
        for error in errors:
            self.report.add(error)
        return script

    def check(self, script: tree.Script, scope: Scope, later: tuple[tree.Node, ...] = ()) -> list[Step]:
        """Defines the script's names in `scope`. Its libraries' own steps come first, wherever it uses them.

        For a part of a script, `later` has the statements that follow it.
        """
        own = self._block(script.statements, scope, top=True, later=later)
        first, self._library_steps = self._library_steps, []
        return first + own

    def _block(
        self, statements: tuple[tree.Node, ...], scope: Scope, top: bool, later: tuple[tree.Node, ...] = ()
    ) -> list[Step]:
        result: list[Step] = []
        for index, statement in enumerate(statements):
            checker = ExpressionChecker(
                self.registry,
                self.report,
                lambda name, index=index: self._undefined(name, statements + later, index),  # type: ignore[misc]
                may_write=not self._loading,
            )
            try:
                result += [
                    s
                    for s in self._statement(statement, scope, checker, top)
                    if top or not isinstance(s, steps.Define)
                ]
            except Fault as fault:
                self.report.fault(fault, statement.span)
        return result

    def _statement(
        self, node: tree.Node, scope: Scope, checker: ExpressionChecker, top: bool
    ) -> Iterable[Step]:
        is_param = isinstance(node, tree.Definition) and node.keyword == "param"
        if self._loading and (is_param or not isinstance(node, tree.Definition | tree.Use | tree.Broken)):
            raise Fault("a library holds only `rule`, `let` and `use`", "move this statement to the script")
        if is_param and not top:
            self.report.error(
                "a `param` cannot stand inside `for`", node.span, "move it to the top of the script"
            )
        match node:
            case tree.Definition() if node.parameters is not None:
                scope.calls[node.name.name] = closure = self._closure(node, scope, checker)
                self.report.symbols.by_span[node.name.span] = closure.symbol
                yield steps.Define(node.span, node.name.name, closure)
            case tree.Definition():
                value = as_defined(node, checker.check(node.value, scope), self.report)
                value = self.override(node, value) if is_param else value
                if not value.closed:
                    yield (assignment := steps.Assign(node.span, Variable.like(value), value))
                    value = assignment.variable
                symbol = self._define(node.name, value, scope, node.description)
                yield steps.Define(node.span, node.name.name, value, symbol)
            case tree.Use():
                library = self._use(node, scope)
                yield steps.Define(node.span, library.name, library)
            case tree.Assertion():
                yield self._assertion(node, scope, checker)
            case tree.Loop():
                items = checker.check(node.items, scope)
                inner = scope.child()
                variable = Variable.like(items, self._item_type(items.type, node))
                self._define(node.name, variable, inner)
                yield steps.Repeat(
                    node.span, variable, items, tuple(self._block(node.body, inner, top=False))
                )
            case tree.Evaluation():
                yield self._evaluation(node, scope, checker, top)
            case tree.Broken() if node.name:
                scope.values[node.name] = unknown(node.span)

    def _define(self, name: tree.Name, value: Typed, scope: Scope, doc: str = "") -> Symbol:
        symbol = self.report.symbols.by_span[name.span] = Symbol(
            name.name, value.type, name.span, doc
        ).giving(value)
        scope.values[name.name], scope.symbols[name.name] = value, symbol
        return symbol

    def _closure(self, node: tree.Definition, scope: Scope, checker: ExpressionChecker) -> Closure:
        errors = self.report.errors
        body = list(tree.descendants(node.value))
        captured = scope.captured({each.name for each in body if isinstance(each, tree.Name)})
        inner = scope.child()
        for parameter in node.parameters or ():
            if parameter.name in inner.values.maps[0]:
                self.report.error(
                    f"two parameters are named `{parameter.name}`", parameter.span, "rename one"
                )
            self._define(parameter, unknown(parameter.span), inner)
        alone = replace(checker, expands=False)
        alone.check(node.value, inner)
        weight = len(body) + alone.expanded
        if alone.expanded <= typed.MAX_NODES < weight:
            self.report.fault(TOO_LARGE, node.value.span)
        is_broken = self.report.errors > errors
        return Closure(node, captured, 1 if is_broken else weight, is_broken)

    def _assertion(self, node: tree.Assertion, scope: Scope, checker: ExpressionChecker) -> Step:
        holds = checker.check(node.condition, scope)
        message = checker.check(node.message, scope) if node.message else None
        if node.message and message and not message.type.fits(Kind.TEXT):
            self.report.error(
                f"the message must be text, and this is {message.type}", node.message.span, 'write "…"'
            )
        if holds.type.varies:
            hint = "count what passes: `assert count(select(run, …)) > 0`"
            raise Fault(
                "an assertion needs one value, and this has one for each object", hint, node.condition.span
            )
        if holds.type != UNKNOWN:
            condition(Operand(holds, node.condition.span), "assert")
        return steps.Assert(node.condition.span, holds, message)

    def _item_type(self, type: Type, node: tree.Loop) -> Type:
        if type.kind is not Kind.LIST:
            if type != UNKNOWN:
                self.report.error(
                    f"`for` goes through a list, and this is {type}", node.items.span, "write `[a, b, c]`"
                )
            return UNKNOWN
        return item_type(type, node.items.span, self.report)

    def _evaluation(self, node: tree.Evaluation, scope: Scope, checker: ExpressionChecker, top: bool) -> Step:
        written = node.value
        if isinstance(written, tree.Chain) and written.operators[0].span.text == "=" and not self.interactive:
            if isinstance(name := written.operands[0], tree.Name):
                scope.values[name.name] = unknown(name.span)
                hint = Fix.of(f"write `let {name.name} = …`", f"let {name.name}")
                raise Fault("a definition starts with `let`", hint, name.span)
        value = checker.check(written, scope)
        is_used = isinstance(value, typed.Invocation) and value.verb.writes
        if not (is_used or (self.interactive and top) or value.type == UNKNOWN):
            writers = [
                f"`{each.name}`" for each in self.registry.calls.values() if getattr(each, "writes", False)
            ]
            advice = f"a verb gives a new value and changes nothing: name it with `let`, or end with {either(writers)}"
            raise Fault("this value is not used", advice)
        return steps.Evaluate(node.span, value)

    def _undefined(self, name: tree.Name, statements: tuple[tree.Node, ...], index: int) -> Fault | None:
        later = {s.name.name: s for s in reversed(statements[index:]) if isinstance(s, tree.Definition)}
        if name.name not in later:
            return None
        current, pending, seen = statements[index], [name.name], set()
        while pending:
            if (definition := later.get(pending.pop())) is current:
                through = "" if later[name.name] is current else f", through `{name.name}`"
                return Fault(
                    f"`{definition.name.name}` uses itself{through}",
                    "a definition can use only those above it",
                )
            if definition and definition.name.name not in seen:
                seen.add(definition.name.name)
                pending += [
                    each.name for each in tree.descendants(definition.value) if isinstance(each, tree.Name)
                ]
        line = later[name.name].span.line
        return Fault(f"`{name.name}` is used before its definition on line {line}", "move the definition up")

    def _use(self, node: tree.Use, scope: Scope) -> Library:
        is_path = isinstance(node.library, tree.Text)
        written = node.library.value if isinstance(node.library, tree.Text) else node.library.name
        try:
            library = self.load(self.libraries.find(written, is_path, node.span.source.folder))
        except Fault as fault:
            raise Fault(fault.message, fault.hint, node.library.span) from None
        library = library if is_path else replace(library, name=written)
        if (other := scope.libraries.get(library.name)) and other.path != library.path:
            raise Fault(f"two libraries are named `{library.name}`", f"the other is {other.path}; rename one")
        scope.libraries[library.name] = library
        return library

    def load(self, path: Path) -> Library:
        if path in self._loading:
            circle = [each.stem for each in (*self._loading[self._loading.index(path) :], path)]
            raise Fault(
                f"the libraries use each other in a circle: {' → '.join(circle)}",
                "move what they share to a third",
            )
        if len(self._loading) > _MOST_NESTED_LIBRARIES:
            raise Fault(
                f"libraries use one another more than {_MOST_NESTED_LIBRARIES} deep", "merge some of them"
            )
        if path not in self._loaded:
            source = self.libraries.read(path)
            if path in _built_in:
                return _built_in[path]
            script, scope = self.parse(source), Scope()
            self._loading.append(path)
            own = self._block(script.statements, scope, top=False)
            self._loading.pop()
            self._library_steps += own
            kinds = {
                s.name.name: s.keyword
                for s in script.statements
                if isinstance(s, tree.Definition) and s.parameters is None
            }
            rules = tuple(
                scope.values[name] for name, kind in kinds.items() if kind == "rule" and name in scope.values
            )
            self._loaded[path] = Library(path.stem, path, scope, list_of(rules, script.span))
            if self.libraries.is_built_in(path) and not self.report.found:
                _built_in[path] = self._loaded[path]
        return self._loaded[path]
