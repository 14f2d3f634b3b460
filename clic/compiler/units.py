"""Bringing operands to one unit."""

from dataclasses import dataclass, replace

from clic.compiler.report import Report
from clic.compiler.typed import ARITHMETIC, AsNumber, Operation, Typed, constant
from clic.compiler.types import NUMBER, Kind, Type
from clic.compiler.values import conversion
from clic.diagnostics import Fault
from clic.source import Span
from clic_common.warning_kinds import WarningKind

MIXED_UNITS = WarningKind(
    "mixed-units",
    "A number of minutes is added to or compared with a number of seconds. Both are taken as they are, without a unit.",
    "To bring them to one unit, multiply or divide one of them by 60.",
)


@dataclass(frozen=True)
class Operand:
    """A typed expression, and where it is written. For a name, the node's own span is its definition."""

    node: Typed
    span: Span

    @property
    def kind(self) -> Kind:
        return self.node.type.kind

    def numeric(self) -> "Operand":
        """With a column read as numbers."""
        if self.kind is not Kind.CELL:
            return self
        return replace(self, node=AsNumber(NUMBER.varying(self.node.type.varies), self.span, (self.node,)))


def converted(node: Typed, wanted: Type) -> Typed:
    """A time as a number of the wanted unit. Anything else stays as it is."""
    if node.type.kind is not Kind.TIME or node.type.unit == wanted.unit:
        return node
    operation, factor = conversion(node.type.unit or "s", wanted.unit or "s")
    symbol = next(symbol for symbol, function in ARITHMETIC.items() if function is operation)
    args = (node, constant(NUMBER, node.span, factor))
    return Operation(Type(wanted.kind, wanted.unit, node.type.varies), node.span, args, (symbol,))


def common_type(operands: list[tuple[Type, Span]], report: Report, span: Span) -> Type:
    """The type in which numbers and times can be added or compared."""
    varies = any(type.varies for type, _ in operands)
    times = [(type, at) for type, at in operands if type.kind is Kind.TIME]
    if len(times) == len(operands):
        units = {type.unit for type, _ in times}
        return Type(Kind.TIME, units.pop() if len(units) == 1 else "s", varies)
    units = {type.unit for type, _ in operands if type.kind is Kind.NUMBER and type.unit}
    if len(units) > 1:
        hint = (
            "`Retention(1)` is in minutes and `Retention(2)` in seconds: multiply or divide one of them by 60"
        )
        report.warn(MIXED_UNITS, "this mixes minutes and seconds", span, hint)
    if times and len(units) != 1:
        raise Fault(
            "a time is set against something that is no time",
            "a time goes with `Retention(1)`, `Retention(2)` or another time; `*` and `/` drop the unit of `Retention`",
            times[0][1],
        )
    return Type(Kind.NUMBER, units.pop() if len(units) == 1 else None, varies)
