"""Checking expressions: syntax tree in, typed tree out."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

from clic.compiler import lints, operators, typed
from clic.compiler.calls import Given, bind, call_builtin
from clic.compiler.declarations import Declaration, Parameter, Registry, Verb
from clic.compiler.functions import SPECTRUM
from clic.compiler.report import Report
from clic.compiler.scope import Closure, Scope
from clic.compiler.symbols import Symbol
from clic.compiler.typed import Typed, constant, unknown
from clic.compiler.types import NUMBER, TEXT, UNKNOWN, Kind, Signature, Type
from clic.compiler.units import Operand, common_type
from clic.compiler.values import Written
from clic.diagnostics import Fault, did_you_mean, either
from clic.source import Span
from clic.syntax import tree
from clic.syntax.layout import MAX_NESTING
from clic.trampoline import Walk, each, finish

TOO_LARGE = Fault(
    f"the definitions expand to more than the limit of {typed.MAX_NODES:,} nodes",
    "a definition that is used twice in the next one doubles each time",
)


@dataclass
class ExpressionChecker:
    registry: Registry
    report: Report
    undefined: Callable[[tree.Name], Fault | None] = lambda name: None
    """Says why a name is not defined here, if the script around it knows better than "unknown"."""
    may_write: bool = True
    expands: bool = True
    """False while a function's body is checked on its own, without its arguments."""
    expanded: int = 0
    """How many nodes the calls of users' functions in this expression stand for."""

    def check(self, node: tree.Node, scope: Scope) -> Typed:
        self.expanded = 0
        result = finish(self._walk(node, scope))
        if result.size > typed.MAX_NODES or self.expanded > typed.MAX_NODES:
            return self.report.fault(TOO_LARGE, node.span)
        return result

    def _operand(self, node: tree.Node, scope: Scope) -> Walk[Operand]:
        return Operand((yield self._walk(node, scope)), node.span)

    def _walk(self, node: tree.Node, scope: Scope) -> Walk[Typed]:
        match node:
            case tree.Number():
                return constant(Type(Kind.TIME, node.unit) if node.unit else NUMBER, node.span, node.value)
            case tree.Truth():
                return constant(NUMBER, node.span, float(node.value))
            case tree.Text():
                return constant(TEXT, node.span, Written.of(node.value, node.span))
            case tree.Column():
                header = Operand(constant(TEXT, node.span, node.header), node.span)
                return call_builtin(
                    self.registry.calls["column"], [Given(header, node)], node.span, self.report
                )
            case tree.Group():
                inner: Typed = yield self._walk(node.inner, scope)
                return inner
            case tree.Name():
                return (yield from self._name(node, scope, node.span))
            case tree.Call():
                return (yield from self._call(node, [], scope))
            case tree.Field():
                return (yield from self._field(node, scope))
            case tree.Chain() if node.operators[0].symbol == "|>":
                return (yield from self._pipeline(node, scope))
        operands: list[Operand] = yield each(self._operand(child, scope) for child in node.children())
        try:
            return self._combine(node, operands)
        except Fault as fault:
            return self.report.fault(fault, node.span)

    def _combine(self, node: tree.Node, operands: list[Operand]) -> Typed:
        args = tuple(operand.node for operand in operands)
        if isinstance(node, tree.Items):
            return list_of(args, node.span)
        if isinstance(node, tree.Chain) and node.operators[0].symbol in typed.COMPARISONS:
            lints.lint_form(node, self.report)
        if not operands or any(operand.kind is Kind.UNKNOWN for operand in operands):
            return unknown(node.span)
        if isinstance(node, tree.Unary):
            return operators.unary(node.symbol, operands[0], node.span)
        if isinstance(node, tree.Range):
            low, high = operands[0] if node.low else None, operands[-1] if node.high else None
            return operators.interval(low, high, node.span)
        if not isinstance(node, tree.Chain):
            if operands[0].kind is Kind.RUN:
                given = [Given(*pair) for pair in zip(operands, node.children(), strict=True)]
                return call_builtin(self.registry.entry, given, node.span, self.report)
            raise Fault(
                f"nothing can be looked up in {args[0].type}", "`@header` reads a column within a rule"
            )
        symbols = [operator.symbol for operator in node.operators]
        if symbols[0] in typed.LOGICAL:
            lints.lint_alternatives(node, list(args), self.report)
            return operators.logical(operands, symbols, node.span)
        if symbols[0] in typed.ARITHMETIC:
            return operators.arithmetic(operands, symbols, node.span, self.report)
        result = operands[0]
        for symbol, right in zip(symbols, operands[1:], strict=True):
            if symbol == "in":
                result = operators.membership(result, right, self.report)
            else:
                result = operators.comparison(result, symbol, right, self.report, alone=len(symbols) == 1)
        return result.node

    def _name(self, name: tree.Name, scope: Scope, span: Span) -> Walk[Typed]:
        try:
            if (value := scope.value(name.name)) is not None:
                self._index(name, scope.symbol(name.name, value))
                return value
            callee = scope.call(name.name) or self.registry.find(name.name)
        except Fault as fault:
            return self.report.fault(fault, span)
        if callee is None:
            return self._unknown_name(name, scope)
        self._index(name, _symbol(callee))
        if isinstance(callee, Closure):
            needs_arguments = bool(callee.parameters)
        else:
            needs_arguments = any(parameter.required for parameter in callee.parameters)
        if not needs_arguments:
            return (yield from self._apply(callee, [], span))
        message = (
            f"`{name.name}` is a {'verb' if isinstance(callee, Verb) else 'function'}, and needs arguments"
        )
        return self.report.fault(
            self.undefined(name) or Fault(message, f"write `{_signature(callee)}`"), span
        )

    def _index(self, name: tree.Name, symbol: Symbol) -> None:
        # A function's body is indexed once, where it is defined, and not for each call that expands it.
        if not self.report.calls:
            self.report.symbols.by_span[name.span] = symbol

    def _unknown_name(self, name: tree.Name, scope: Scope) -> Typed:
        known = [
            *(each.name for each in self.registry.all()),
            "true",
            "false",
            *scope.names(),
        ]
        hint = did_you_mean(name.name, known) or 'define it with `let` or `rule`; text needs "double quotes"'
        return self.report.fault(
            self.undefined(name) or Fault(f"unknown name `{name.name}`", hint), name.span
        )

    @staticmethod
    def _library_member(node: tree.Node, scope: Scope) -> tuple[tree.Name, Scope] | None:
        """For `library.name`: the name, and the scope to find it in."""
        if not (isinstance(node, tree.Field) and isinstance(node.owner, tree.Name)):
            return None
        if (library := scope.libraries.get(node.owner.name)) is None:
            return None
        members = Scope(library.scope.values, library.scope.calls, symbols=library.scope.symbols)
        if node.name.name in members.values or node.name.name in members.calls:
            return node.name, members
        if node.owner.name in scope.values:
            return None
        hint = (
            did_you_mean(node.name.name, members.names()) or f"it has {', '.join(list(members.names())[:20])}"
        )
        raise Fault(f"the library `{library.name}` has no `{node.name.name}`", hint, node.name.span)

    def _field(self, node: tree.Field, scope: Scope) -> Walk[Typed]:
        try:
            member = self._library_member(node, scope)
        except Fault as fault:
            return self.report.fault(fault, node.span)
        if member:
            return (yield from self._name(*member, node.span))
        owner: Operand = yield self._operand(node.owner, scope)
        fields = {
            name: verb
            for name, verb in self.registry.fields.items()
            if any(owner.node.type.fits(kind) for kind in verb.parameters[0].kinds)
        }
        if verb := fields.get(node.name.name.lower()):
            self._index(node.name, _symbol(verb))
            return call_builtin(verb, [Given(owner, node.owner)], node.span, self.report)
        if owner.kind is Kind.UNKNOWN and not self.expands:
            return unknown(node.span)
        hint = did_you_mean(node.name.name, fields) or (f"it has {either(fields, 'and')}" if fields else "")
        message = f"{owner.node.type} has no field `{node.name.name}`"
        return self.report.error(message, node.name.span, hint or "a verb is applied with `|>`")

    def _pipeline(self, node: tree.Chain, scope: Scope) -> Walk[Typed]:
        source = node.operands[0]
        value: Operand = yield self._operand(source, scope)
        for stage in node.operands[1:]:
            value = Operand((yield self._call(_as_call(stage), [Given(value, source)], scope)), stage.span)
            source = stage
        return value.node

    def _function_takes(
        self, call: tree.Call, name: tree.Name | None, given: list[Given], scope: Scope
    ) -> Type | None:
        """If this argument of a verb is a function: the type of what the verb will call it with."""
        own = (scope, *(library.scope for library in scope.libraries.values()))
        if not isinstance(call.callee, tree.Name) or any(call.callee.name in each.calls for each in own):
            return None
        if not (callee := self.registry.find(call.callee.name)):
            return None
        wanted = [
            p
            for at, p in enumerate(callee.parameters)
            if (p.name == name.name.lower() if name else at == len(given) and not p.option)
        ]
        if not wanted or Kind.FUNCTION not in wanted[0].kinds:
            return None
        if Kind.LIST not in callee.parameters[0].kinds:
            return TEXT
        if not given or given[0].operand.kind is not Kind.LIST:
            return UNKNOWN
        return item_type(given[0].operand.node.type, given[0].operand.span, self.report)

    def _function(self, node: tree.Node, takes: Type, scope: Scope) -> Walk[Operand]:
        """`f(a) |> g` stands for `x |> f(a) |> g`."""
        parameter, inner = typed.Variable(takes, node.span, ()), tree.ungrouped(node)
        is_pipeline = isinstance(inner, tree.Chain) and inner.operators[0].symbol == "|>"
        body: Typed = parameter
        for stage in inner.children() if is_pipeline else (inner,):
            body = yield self._call(_as_call(stage), [Given(Operand(body, stage.span), stage)], scope)
        type = Type(Kind.FUNCTION, signature=Signature((("x", (takes.kind,)),), body.type))
        return Operand(constant(type, node.span, typed.Deferred(parameter, body)), node.span)

    def _call(self, node: tree.Call, given: list[Given], scope: Scope) -> Walk[Typed]:
        for argument in node.arguments:
            takes = self._function_takes(node, argument.name, given, scope)
            walk = (
                self._function(argument.value, takes, scope)
                if takes
                else self._operand(argument.value, scope)
            )
            given.append(Given((yield walk), argument.value, argument.name))
        try:
            name, where = self._library_member(node.callee, scope) or (node.callee, scope)
            if not isinstance(name, tree.Name):
                hint = (
                    "is an operator missing? To take a field of a pipeline's result, write `(a |> f).field`"
                )
                raise Fault("only a function or a verb can be called", hint, name.span)
            callee = where.call(name.name) or (self.registry.find(name.name) if where is scope else None)
            if callee is None and (value := where.value(name.name)) is not None:
                self._index(name, where.symbol(name.name, value))
                if not given or value.type.kind is Kind.UNKNOWN:
                    return value
                hint = f"write `select({name.name})`" if value.type.varies else "is an operator missing?"
                raise Fault(f"`{name.name}` is {value.type}, not a function", hint, name.span)
        except Fault as fault:
            return self.report.fault(fault, node.span)
        if callee is None:
            return self._unknown_name(name, scope)
        result: Typed = yield from self._apply(callee, given, node.span)
        self._index(name, _symbol(callee).giving(result))
        return result

    def _apply(self, callee: Closure | Declaration, given: list[Given], span: Span) -> Walk[Typed]:
        if not isinstance(callee, Closure):
            if isinstance(callee, Verb) and callee.writes and not self.may_write:
                return self.report.error(
                    f"a library cannot call `{callee.name}`", span, "call it in the script"
                )
            if callee is SPECTRUM and given and given[0].operand.kind is Kind.RUN:
                callee = self.registry.blob_spectrum
            return call_builtin(callee, given, span, self.report)
        parameters = [Parameter(name, (Kind.UNKNOWN,)) for name in callee.parameters]
        bound = bind(callee.definition.name.name, _signature(callee), parameters, given, span, self.report)
        for name, own in product((argument.name for argument in given), callee.definition.parameters or ()):
            if name and name.name == own.name:
                self._index(name, Symbol(own.name, UNKNOWN, own.span))
        if not self.report.calls:
            self.expanded += callee.weight
        if bound is None or callee.is_broken or not self.expands or self.expanded > typed.MAX_NODES:
            return unknown(span)
        inner = callee.scope.child()
        inner.values.update({parameter.name: argument.operand.node for parameter, argument in bound})
        self.report.calls.append(span)
        body: Typed = yield self._walk(callee.definition.value, inner)
        result = as_defined(callee.definition, body, self.report)
        self.report.calls.pop()
        return result


def _as_call(stage: tree.Node) -> tree.Call:
    return stage if isinstance(stage, tree.Call) else tree.Call(stage.span, stage, ())


def _symbol(callee: Closure | Declaration) -> Symbol:
    return (
        callee.symbol if isinstance(callee, Closure) else Symbol(callee.name, callee.type, None, callee.doc)
    )


def _signature(callee: Closure | Declaration) -> str:
    if isinstance(callee, Closure):
        return f"{callee.definition.name.name}({', '.join(callee.parameters)})"
    return callee.signature


def item_type(type: Type, span: Span, report: Report) -> Type:
    """The one type in which `for` and `each` take the items of a list."""
    kinds = list(dict.fromkeys(item.kind for item in type.items))
    if len(kinds) > 1:
        message = (
            f"the items must be of one kind, and here are {either((kind.value for kind in kinds), 'and')}"
        )
        return report.error(message, span, "use a loop for each kind").type
    if kinds in ([Kind.NUMBER], [Kind.TIME]):
        return common_type([(item, span) for item in type.items], report, span)
    if len(type.items) == 1:
        return type.items[0]
    inner = tuple(dict.fromkeys(each for item in type.items for each in item.items))
    return Type(kinds[0], None, any(item.varies for item in type.items), inner) if kinds else UNKNOWN


def list_of(items: tuple[Typed, ...], span: Span) -> Typed:
    types = tuple(dict.fromkeys(item.type for item in items))
    depth, inner = 0, types
    while inner:
        depth, inner = depth + 1, tuple({id(item): item for type in inner for item in type.items}.values())
    if depth > MAX_NESTING:
        raise Fault(f"lists are nested deeper than the limit of {MAX_NESTING}", "use one flat list")
    if any(type.kind is Kind.UNKNOWN for type in types):
        return unknown(span)
    return typed.Items(Type(Kind.LIST, items=types), span, items)


def as_defined(definition: tree.Definition, body: Typed, report: Report) -> Typed:
    """What a definition with this body stands for: a rule's body becomes a named rule."""
    if definition.keyword != "rule" or body.type.kind is Kind.UNKNOWN:
        return body
    if not body.type.fits(Kind.RULE):
        hint = "a rule is a condition, such as `Ordinal(57) = 1`; `let` names any other value"
        return report.error(f"a rule cannot be {body.type}", definition.value.span, hint)
    lints.lint_constant_rule(body, definition.value.span, report)
    body = Operand(body, definition.value.span).numeric().node
    return typed.Named(
        body.type, definition.span, (body,), definition.name.name, definition.label, definition.description
    )
