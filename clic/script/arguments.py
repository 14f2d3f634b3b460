"""Handing a verb its arguments, as the plain values that its parameters call for."""

from typing import Any

from clic.compiler.calls import chosen
from clic.compiler.declarations import Parameter
from clic.compiler.rule import check_mode
from clic.compiler.typed import Invocation, Range, Typed
from clic.compiler.types import Kind
from clic.compiler.values import Interval, Time, in_unit
from clic.diagnostics import Fault
from clic.runtime import ops
from clic.script.host_values import to_typed
from clic.source import Span
from clic.verbs.context import Context
from clic.verbs.rules import ScriptRule


def prepare(call: Invocation, args: list[Typed], context: Context) -> dict[str, Any]:
    """The values by name, from the call's closed arguments."""
    # The mode comes first, since the rules are compiled for it.
    given = sorted(
        zip(call.parameters, args, call.spans, strict=True),
        key=lambda each: each[0].name != "mode" or each[0].role == "named",
    )
    values: dict[str, Any] = {}
    for parameter, arg, span in given:
        try:
            value = _plain(
                parameter, arg, span, parameter.mode_within(values.get("mode", call.verb.mode)), context
            )
            # The names that the user chose stay apart from the verb's own.
            (values.setdefault("named", {}) if parameter.role == "named" else values)[parameter.name] = value
        except Fault as fault:
            raise Fault(fault.message, fault.hint, fault.span or span) from None
    return values


def _timed(arg: Typed) -> Any:
    """A number that has a unit, as `.rmse1` has minutes, is a time where an option takes one."""
    return Time(arg.value, arg.type.unit) if arg.type.unit else arg.value


def _plain(parameter: Parameter, arg: Typed, span: Span, mode: str, context: Context) -> Any:
    kind = next((kind for kind in parameter.kinds if arg.type.fits(kind)), None)
    if kind is None:
        raise Fault(f"`{parameter.name}` must be {parameter.wanted}, and this is {arg.type}")
    if kind in (Kind.RULE, Kind.EXPRESSION, Kind.LIBRARY):
        trees = [to_typed(item, span) for item in arg.value] if kind is Kind.LIBRARY else [arg]
        for tree in trees:
            check_mode(tree, mode, span)
        rules = [ScriptRule(tree, mode, span, context) for tree in trees]
        return rules if kind is Kind.LIBRARY else rules[0]
    value = arg.value if kind is Kind.NUMBER else arg.boxed
    if parameter.unit or Kind.TIME in parameter.kinds:
        value = (
            arg.of_ends(_timed) if isinstance(arg, Range) else _timed(arg) if kind is Kind.NUMBER else value
        )
    if kind is Kind.TEXT and parameter.choices:
        return chosen(parameter, value)
    if parameter.role in ("input", "output"):
        return context.input_path(value) if parameter.role == "input" else context.output_path(value)
    if parameter.role == "flag":
        return bool(ops.truth(value))
    if parameter.unit and isinstance(value, Interval):
        return tuple(None if end is None else in_unit(end, parameter.unit) for end in (value.low, value.high))
    return in_unit(value, parameter.unit) if parameter.unit else value
