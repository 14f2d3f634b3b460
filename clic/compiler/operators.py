"""The types of operators' results. A mistake raises a Fault."""

import math

from clic.compiler.declarations import Function, Parameter
from clic.compiler.lints import lint_comparison
from clic.compiler.report import Report
from clic.compiler.typed import Apply, Items, Named, Operation, Range, Typed, Variable, constant
from clic.compiler.types import NUMBER, TEXT, Kind, Type
from clic.compiler.units import Operand, common_type, converted
from clic.compiler.values import Interval, in_unit
from clic.diagnostics import Fault
from clic.source import Span


def _quantity(operand: Operand, symbol: str) -> Operand:
    """A number or a time."""
    operand = operand.numeric()
    if operand.kind is Kind.TEXT:
        hint = "text can be compared with `=` and `!=`, and joined to text with `+`"
        raise Fault(f"`{symbol}` works on numbers, and this is text", hint, operand.span)
    if operand.kind not in (Kind.NUMBER, Kind.TIME):
        hints = {
            Kind.RUN: "`count` and `total` make a number of a run",
            Kind.TABLE: "`count` gives a table's number of rows",
            Kind.LIST: "name one of its items, or go through them with `for`",
            Kind.RANGE: "write `x in 10..20`, or compare with each end",
        }
        message = f"`{symbol}` works on numbers, and this is {operand.node.type}"
        raise Fault(message, hints.get(operand.kind, "give a number here"), operand.span)
    return operand


def condition(operand: Operand, symbol: str) -> Typed:
    operand = _quantity(operand, symbol)
    if operand.kind is Kind.TIME:
        raise Fault(
            "a time is neither true nor false",
            "compare it with `Retention(1)` or `Retention(2)`",
            operand.span,
        )
    return operand.node


def unary(symbol: str, operand: Operand, span: Span) -> Typed:
    if symbol in ("!", "not"):
        node = condition(operand, symbol)
        return Operation(NUMBER.varying(node.type.varies), span, (node,), ("!",))
    node = _quantity(operand, symbol).node
    return node if symbol == "+" else Operation(node.type, span, (node,), ("-",))


def logical(operands: list[Operand], symbols: list[str], span: Span) -> Typed:
    args = tuple(condition(operand, symbols[0]) for operand in operands)
    return Operation(NUMBER.varying(any(arg.type.varies for arg in args)), span, args, tuple(symbols))


def comparison(left: Operand, symbol: str, right: Operand, report: Report, alone: bool) -> Operand:
    """`alone` is false within `a < b < c`, which has a warning of its own."""
    span = left.span.to(right.span)
    result = NUMBER.varying(left.node.type.varies or right.node.type.varies)
    kinds = {left.kind, right.kind}
    if symbol in ("=", "!=") and kinds <= {Kind.TEXT, Kind.CELL}:
        return Operand(
            Operation(result, span, (left.node, right.node), ("same" if symbol == "=" else "differ",)), span
        )
    if symbol in ("=", "!=") and Kind.TEXT in kinds:
        other = right if left.kind is Kind.TEXT else left
        raise Fault(f"text is compared with {other.kind.value}", 'put text in double quotes: "…"', span)
    left, right = _quantity(left, symbol), _quantity(right, symbol)
    common = common_type([(side.node.type, side.span) for side in (left, right)], report, span)
    args = converted(left.node, common), converted(right.node, common)
    if alone:
        lint_comparison(args[0], symbol, args[1], span, report)
    return Operand(Operation(result, span, args, (symbol,)), span)


def _end(which: str, open_end: float) -> Function:
    def compute(interval: Interval, unit: str) -> float:
        end = getattr(interval, which)
        return open_end if end is None else in_unit(end, unit)

    fixed = Parameter("range", (Kind.RANGE,), role="constant")
    return Function(name=f"{which} end", parameters=(fixed,), gives=NUMBER, compute=compute)


RANGE_ENDS = (_end("low", -math.inf), _end("high", math.inf))


def membership(left: Operand, right: Operand, report: Report) -> Operand:
    """`x in list` and `x in range`."""
    span, items = left.span.to(right.span), right.node.type.items
    result = NUMBER.varying(left.node.type.varies)
    if right.kind not in (Kind.LIST, Kind.RANGE):
        hint = "write `x in [a, b]` or `x in 10..20`; `values(table, @name)` makes a list of a column"
        raise Fault(f"`in` needs a list or a range, and this is {right.node.type}", hint, right.span)
    if right.kind is Kind.RANGE:
        x = _quantity(left, "in").node
        common_type(
            [(x.type, left.span), *((item, right.span) for item in items if item.kind is Kind.TIME)],
            report,
            span,
        )
        unit = constant(TEXT, span, x.type.unit or "s")
        ends = (Apply(NUMBER, span, (right.node, unit), end) for end in RANGE_ENDS)
        tests = tuple(
            Operation(result, span, (x, end), (symbol,))
            for end, symbol in zip(ends, (">=", "<="), strict=True)
        )
        return Operand(Operation(result, span, tests, ("&",)), span)
    written = right.node.args if isinstance(right.node, Items) else ()
    if (
        any(not item.type.fits(Kind.TEXT) and item.type != NUMBER for item in written)
        or any(isinstance(item, Named) for item in written)
        or (written and left.kind is Kind.TIME)
    ):
        # Times are converted, and rules computed, one by one.
        each = [comparison(left, "=", Operand(item, right.span), report, alone=False) for item in written]
        return each[0] if len(each) == 1 else Operand(logical(each, ["|"] * (len(each) - 1), span), span)
    for item in items:
        if item.varies or item.kind not in (Kind.NUMBER, Kind.TEXT, Kind.CELL):
            raise Fault(f"`in` cannot look for {item} in this list", "write the list out here", right.span)
        comparison(left, "=", Operand(Variable(item, span, ()), right.span), report, alone=False)
    if left.kind not in (Kind.TEXT, Kind.CELL):
        _quantity(left, "in")
    return Operand(Operation(result, span, (left.node, right.node), ("in",)), span)


def arithmetic(operands: list[Operand], symbols: list[str], span: Span, report: Report) -> Typed:
    """One flat node, unless a change of unit on the way has to close what came before it."""
    kinds = {operand.kind for operand in operands}
    if set(symbols) == {"+"} and Kind.TEXT in kinds and kinds <= {Kind.TEXT, Kind.CELL}:
        texts = tuple(operand.node for operand in operands)
        return Operation(
            TEXT.varying(any(x.type.varies for x in texts)), span, texts, ("join",) * len(symbols)
        )
    first = _quantity(operands[0], symbols[0])
    type, args, between = first.node.type, [first.node], list[str]()
    for symbol, operand in zip(symbols, operands[1:], strict=True):
        operand = _quantity(operand, symbol)
        sides = [(type, first.span), (operand.node.type, operand.span)]
        common, result = _step(sides, symbol, first.span.to(operand.span), report)
        if common and type.kind is Kind.TIME and type.unit != common.unit:
            so_far = Operation(type, span, tuple(args), tuple(between)) if between else args[0]
            args, between = [converted(so_far, common)], []
        args.append(converted(operand.node, common) if common else operand.node)
        between.append(symbol)
        type = result
    return Operation(type, span, tuple(args), tuple(between))


def _step(
    sides: list[tuple[Type, Span]], symbol: str, span: Span, report: Report
) -> tuple[Type | None, Type]:
    """The type that times on both sides are converted to, if any, and the type of the result."""
    if symbol in "+-":
        common = common_type(sides, report, span)
        return common, common
    left, right = sides[0][0], sides[1][0]
    varies = left.varies or right.varies
    if Kind.TIME not in (left.kind, right.kind):
        return None, NUMBER.varying(varies)
    if symbol == "^":
        raise Fault("a time has no power", "divide it by `1 s` or `1 min` first", span)
    if symbol == "/" and left.unit and right.unit:
        return common_type(sides, report, span), NUMBER.varying(varies)
    if not right.unit or (symbol == "*" and not left.unit):
        return None, (left if left.kind is Kind.TIME else right).varying(varies)
    message = "two times are multiplied" if symbol == "*" else "a number is divided by a time"
    raise Fault(message, "a time can be multiplied or divided by a number, or divided by a time", span)


def interval(low: Operand | None, high: Operand | None, span: Span) -> Typed:
    ends = [_quantity(end, "..") for end in (low, high) if end]
    for end in ends:
        if end.node.type.varies:
            hint = "add single channels, as in `Intensity(BasePeak + 1) + Intensity(BasePeak + 2)`"
            raise Fault("the end of a range must be the same for every object", hint, end.span)
    args = tuple(end.node for end in ends)
    return Range(Type(Kind.RANGE, items=tuple(arg.type for arg in args)), span, args, bool(low), bool(high))
