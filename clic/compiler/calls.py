"""Checking a call of a built-in function or verb against its declaration. A mistake raises a Fault."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from clic.compiler.columns import check_columns
from clic.compiler.declarations import Declaration, Function, Parameter, Verb
from clic.compiler.functions import IF, MASSES, SPECTRUM, WITHOUT
from clic.compiler.lints import lint_constant_rule
from clic.compiler.report import Report
from clic.compiler.rule import check_mode
from clic.compiler.typed import Apply, Invocation, Typed, channel_range, constant, unknown
from clic.compiler.types import NUMBER, TEXT, Kind, Type
from clic.compiler.units import Operand, common_type, converted
from clic.diagnostics import Fault, did_you_mean, either
from clic.source import Span
from clic.syntax import tree
from clic_common.warning_kinds import WarningKind

ABSENT_CHANNEL = WarningKind(
    "absent-channel",
    "A channel is below m/z 1, or is a range that holds no m/z. It is absent from every spectrum.",
    "Check the channel. For the total intensity, write 0 itself.",
)


@dataclass(frozen=True)
class Given:
    """An argument of a call."""

    operand: Operand
    syntax: tree.Node
    name: tree.Name | None = None


def bind(
    callee: str,
    signature: str,
    parameters: Sequence[Parameter],
    given: list[Given],
    span: Span,
    report: Report,
) -> list[tuple[Parameter, Given]] | None:
    """Each argument with its parameter, in the parameters' order; or None, after reporting why not."""
    errors, usage = report.errors, f"write `{signature}`"
    positional = [parameter for parameter in parameters if not parameter.option]
    bound: dict[Parameter, list[Given]] = {
        parameter: [] for parameter in parameters if parameter.role != "named"
    }
    free = next((parameter for parameter in parameters if parameter.role == "named"), None)
    for index, argument in enumerate(each for each in given if each.name is None):
        if index >= len(positional) and not (positional and positional[-1].role == "repeated"):
            hint = (
                f"options are written `name: value`; {usage}" if len(positional) < len(parameters) else usage
            )
            count = f"{len(positional) or 'no'} argument{'' if len(positional) == 1 else 's'}"
            report.error(f"too many arguments: `{callee}` takes {count}", argument.operand.span, hint)
            break
        bound[positional[min(index, len(positional) - 1)]].append(argument)
    for argument in given:
        if (name := argument.name) is None:
            continue
        named = [p for p in bound if p.name == name.name] or [
            p for p in bound if p.name == name.name.lower() and p.role != "named"
        ]
        if free and not named:
            named = [replace(free, name=name.name)]
            bound[named[0]] = []
        if not named:
            hint = did_you_mean(name.name, (parameter.name for parameter in parameters)) or usage
            report.error(f"`{callee}` has no option `{name.name}`", name.span, hint)
        elif bound[named[0]]:
            report.error(f"`{name.name}` is given twice", name.span, "remove one")
        else:
            bound[named[0]].append(argument)
    missing = [f"`{parameter.name}`" for parameter in bound if parameter.required and not bound[parameter]]
    if missing and report.errors == errors:
        report.error(f"too few arguments: `{callee}` needs {either(missing, 'and')}", span, usage)
    if report.errors > errors:
        return None
    return [(parameter, argument) for parameter, arguments in bound.items() for argument in arguments]


def call_builtin(callee: Declaration, given: list[Given], span: Span, report: Report) -> Typed:
    bound = bind(callee.name, callee.signature, callee.parameters, given, span, report)
    errors = report.errors
    operands = []
    for parameter, argument in bound or ():
        try:
            accept = _function_argument if isinstance(callee, Function) else _verb_argument
            operands.append(accept(callee, parameter, argument, report))
        except Fault as fault:
            report.fault(fault, argument.operand.span)
    if bound is not None and report.errors == errors:
        names = [parameter.name for parameter, _ in bound]
        try:
            if isinstance(callee, Verb):
                return _invocation(callee, [parameter for parameter, _ in bound], operands, span)
            if isinstance(callee, Function) and all(operand.kind is not Kind.UNKNOWN for operand in operands):
                return _application(callee, names, operands, span, report)
        except Fault as fault:
            report.fault(fault, span)
    return unknown(span)


def _wrong_kind(callee: Declaration, parameter: Parameter, type: Type) -> Fault:
    hint = f"write `{callee.signature}`"
    if type.kind is Kind.TIME:
        hint = "this takes a bare number, without a unit" if Kind.NUMBER in parameter.kinds else hint
    elif type.varies and Kind.NUMBER in parameter.kinds:
        hint = "`total(run, …)` and `count(select(run, …))` make one number of it"
    elif type.kind is Kind.TEXT and Kind.RULE in parameter.kinds:
        hint = 'a rule is written without quotes; to go by name, write `Name = "…"`'
    for have, want, verb in (
        (Kind.TEXT, Kind.RUN, "load"),
        (Kind.TEXT, Kind.TABLE, "read"),
        (Kind.RUN, Kind.SPECTRUM, "spectrum"),
        (Kind.TEXT, Kind.STUDY, "study"),
        (Kind.TABLE, Kind.STUDY, "study"),
        (Kind.STUDY, Kind.MODEL, "classify"),
        (Kind.STUDY, Kind.TABLE, "table"),
        (Kind.RUN, Kind.TABLE, "table"),
        (Kind.COMPARISON, Kind.TABLE, "table"),
        (Kind.COMPARISON, Kind.DIFFERENCE, "fuzzydiff"),
        (Kind.RUN, Kind.COMPARISON, "register"),
    ):
        if type.kind is have and want in parameter.kinds:
            hint = f"`{verb}` makes {want.value} of it"
            break
    return Fault(f"`{callee.name}` needs {parameter.wanted} for `{parameter.name}`, and this is {type}", hint)


def _function_argument(callee: Declaration, parameter: Parameter, given: Given, report: Report) -> Operand:
    operand, kinds = given.operand, parameter.kinds
    if Kind.SPECTRUM in kinds and operand.node.type.fits(Kind.TEXT) and operand.kind is not Kind.UNKNOWN:
        return replace(operand, node=Apply(Type(Kind.SPECTRUM), operand.span, (operand.node,), SPECTRUM))
    if kinds == (Kind.TEXT,) and operand.node.type.fits(Kind.TEXT):
        return operand
    operand = operand if Kind.CELL in kinds else operand.numeric()
    node = operand.node
    if operand.kind is Kind.UNKNOWN:
        return operand
    if operand.kind not in parameter.kinds:
        raise _wrong_kind(callee, parameter, node.type)
    if parameter.role == "constant" and node.type.varies:
        raise Fault(
            f"the {parameter.name} of `{callee.name}` must be the same for every object", "write it out"
        )
    if parameter.role != "channel":
        return operand
    if any(end.kind is Kind.TIME for end in node.type.items):
        raise Fault("a channel is an m/z, not a time", "remove the unit")
    written = tree.ungrouped(given.syntax)
    for end in written.children() if isinstance(written, tree.Range) else (written,):
        value = _literal(end)
        if value is not None and (value < 0 or not value.is_integer()):
            hint = "channels are nominal m/z, such as 57; for an exact mass, write `ion(91.0542)`"
            raise Fault(f"a channel cannot be {'negative' if value < 0 else 'a fraction'}", hint, end.span)
    if isinstance(written, tree.Number) and written.value == 0:
        return replace(operand, node=constant(NUMBER, written.span, None))
    if node.known and channel_range(node.value) == (1, 0):
        report.warn(
            ABSENT_CHANNEL,
            "this channel is always absent",
            operand.span,
            "channels start at 1; only a written 0 is the total",
        )
    return operand


def _literal(node: tree.Node) -> float | None:
    node, sign = tree.ungrouped(node), 1
    if isinstance(node, tree.Unary) and node.symbol in "+-":
        sign, node = -1 if node.symbol == "-" else 1, node.operand
    return sign * node.value if isinstance(node, tree.Number) else None


def _application(
    function: Function, names: list[str], operands: list[Operand], span: Span, report: Report
) -> Typed:
    common = None
    if function.keeps_unit:
        first = 1 if function is IF else 0
        common, operands[first:] = _alike(operands[first:], span, report)
    args = tuple(operand.node for operand in operands)
    arguments = dict(zip(names, args, strict=True))
    if function.check:
        function.check(arguments)
    gives = common or (function.gives if isinstance(function.gives, Type) else function.gives(arguments))
    if function in (MASSES, WITHOUT) and not gives.varies:
        return args[1]
    return Apply(
        gives.varying(bool(function.read) or any(arg.type.varies for arg in args)), span, args, function
    )


def _alike(operands: list[Operand], span: Span, report: Report) -> tuple[Type, list[Operand]]:
    """Operands of which any may become the result, in one type."""
    kinds = {operand.kind for operand in operands}
    if kinds <= {Kind.TEXT, Kind.CELL}:
        return TEXT if Kind.TEXT in kinds else Type(Kind.CELL), operands
    if Kind.TEXT in kinds:
        raise Fault("one choice is text and the other a number", "make both text, or both numbers")
    operands = [operand.numeric() for operand in operands]
    common = common_type([(operand.node.type, operand.span) for operand in operands], report, span)
    return common, [replace(operand, node=converted(operand.node, common)) for operand in operands]


def chosen(parameter: Parameter, text: str) -> str:
    """The option's value in its standard spelling."""
    if (spelled := text.strip().lower()) not in parameter.choices:
        hint = did_you_mean(text, parameter.choices, '"') or f"give {parameter.wanted}"
        raise Fault(f'`{parameter.name}` cannot be "{text}"', hint)
    return spelled


def _verb_argument(callee: Declaration, parameter: Parameter, given: Given, report: Report) -> Operand:
    operand = given.operand
    kind = next((kind for kind in parameter.kinds if operand.node.type.fits(kind)), None)
    if kind is None:
        raise _wrong_kind(callee, parameter, operand.node.type)
    if kind is Kind.TEXT and parameter.choices and operand.node.known:
        chosen(parameter, operand.node.value)
    if kind is Kind.RULE:
        if parameter.name != "expression" and operand.node.span == operand.span:
            lint_constant_rule(operand.node, operand.span, report)
        return operand.numeric()
    return operand


def _invocation(verb: Verb, parameters: list[Parameter], operands: list[Operand], span: Span) -> Typed:
    names = [parameter.name for parameter in parameters]
    arguments = {name: operand.node for name, operand in zip(names, operands, strict=True)}
    mode = arguments.get("mode")
    for parameter, operand in zip(parameters, operands, strict=True):
        spelled = verb.mode if mode is None else str(mode.value).strip().lower() if mode.known else ""
        check_mode(operand.node, parameter.mode_within(spelled), operand.span)
    if operands:
        check_columns(
            operands[0].node.type,
            ((p, each.node, each.span) for p, each in zip(parameters, operands, strict=True)),
        )
    if verb.check:
        verb.check(arguments)
    gives = verb.gives if isinstance(verb.gives, Type) else verb.gives(arguments)
    spans = tuple(operand.span for operand in operands)
    return Invocation(gives, span, tuple(arguments.values()), verb, tuple(parameters), spans)
