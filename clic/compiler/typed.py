"""The typed tree: names are resolved, functions expanded, and units made plain arithmetic.

A node whose arguments are all known works out its own value as it is built. So the checker, constant
folding and the interpreter share one arithmetic, the runtime's.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np

from clic.compiler.declarations import Function, Parameter, Verb
from clic.compiler.types import Kind, Type
from clic.compiler.values import Interval, IonWindow, Time
from clic.diagnostics import Fault
from clic.runtime import ops
from clic.source import Span
from clic_common.text import is_missing, parse_number

MAX_NODES = 1_000_000

ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.float_power}
COMPARISONS: dict[str, Callable[..., Any]] = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "=": np.equal,
    "!=": np.not_equal,
    "same": ops.same,
    "differ": ops.differ,
    "in": ops.among,
}
BINARY: dict[str, Callable[..., Any]] = {**ARITHMETIC, **COMPARISONS, "join": ops.join}
LOGICAL = {"&": np.logical_and, "|": np.logical_or}


@dataclass(frozen=True, eq=False, repr=False)
class Typed:
    type: Type
    span: Span
    args: tuple["Typed", ...]

    closed: bool = field(init=False)
    """Whether nothing in it waits for a verb or a variable."""
    value: Any = field(init=False)
    """Set where `known`. A time's is the bare number."""
    size: int = field(init=False)
    """The number of nodes, with a shared one counted at each use."""
    blob_function: "Apply | None" = field(init=False)
    """The first function in it that pixels cannot answer."""

    def __post_init__(self) -> None:
        closed, size, blob_function = True, 1, None
        for arg in self.args:
            closed, size, blob_function = (
                closed and arg.closed,
                size + arg.size,
                blob_function or arg.blob_function,
            )
        self._set(closed=closed, size=size, blob_function=blob_function, value=None)
        self._complete()
        if self.known:
            self._set(value=self._compute())

    def _set(self, **attributes: Any) -> None:
        self.__dict__.update(attributes)

    def _complete(self) -> None:
        """Correct what was derived from the arguments."""

    def _compute(self) -> Any:
        return self.args[0].value

    @property
    def known(self) -> bool:
        return self.closed and not self.type.varies

    @property
    def boxed(self) -> Any:
        """The value of a closed node as a list or a verb takes it. A rule's value is its tree."""
        if self.type.varies or isinstance(self, Named):
            return self
        return Time(self.value, self.type.unit or "s") if self.type.kind is Kind.TIME else self.value


@dataclass(frozen=True, eq=False, repr=False)
class Constant(Typed):
    constant: Any

    def _compute(self) -> Any:
        return self.constant


def constant(type: Type, span: Span, value: Any) -> Constant:
    return Constant(type, span, (), value)


def _scalar(value: Any) -> Any:
    return value if isinstance(value, str) else str(value) if ops.is_text(value) else float(value)


@dataclass(frozen=True, eq=False, repr=False)
class Operation(Typed):
    """A prefix operator and its operand, or operands with an operator between each two."""

    symbols: tuple[str, ...]

    def _compute(self) -> Any:
        values = [arg.value for arg in self.args]
        if len(values) == 1:
            return float(np.negative(values[0]) if self.symbols == ("-",) else not ops.truth(values[0]))
        if self.symbols[0] in LOGICAL:
            return float(reduce(LOGICAL[self.symbols[0]], map(ops.truth, values)))
        result = values[0]
        with np.errstate(all="ignore"):
            for symbol, value in zip(self.symbols, values[1:], strict=True):
                result = _scalar(BINARY[symbol](result, value))
        return result


@dataclass(frozen=True, eq=False, repr=False)
class Apply(Typed):
    function: Function

    def _complete(self) -> None:
        if self.function.blobs_only:
            self._set(blob_function=self)

    def _compute(self) -> Any:
        assert self.function.compute
        with np.errstate(all="ignore"):
            result = self.function.compute(*(arg.value for arg in self.args))
        return _scalar(result) if self.type.kind in (Kind.NUMBER, Kind.TIME, Kind.TEXT) else result


@dataclass(frozen=True, eq=False, repr=False)
class AsNumber(Typed):
    """A column, where numbers are needed."""

    def _compute(self) -> Any:
        cell = self.args[0].value
        if isinstance(cell, str) and math.isnan(parse_number(cell)) and not is_missing(cell.strip()):
            raise Fault(f'"{cell}" is text, where a number is needed', "`Number(…)` gives NaN for such text")
        return parse_number(cell) if isinstance(cell, str) else cell


@dataclass(frozen=True, eq=False, repr=False)
class Items(Typed):
    def _compute(self) -> Any:
        return [arg.boxed for arg in self.args]


@dataclass(frozen=True, eq=False, repr=False)
class Range(Typed):
    """Its arguments are the ends that are not open."""

    has_low: bool
    has_high: bool

    def _compute(self) -> Any:
        return self.of_ends(lambda end: unnamed(end).boxed)

    def of_ends(self, value: Callable[[Typed], Any]) -> Interval:
        return Interval(
            value(self.args[0]) if self.has_low else None, value(self.args[-1]) if self.has_high else None
        )


@dataclass(frozen=True, eq=False, repr=False)
class Named(Typed):
    """The expression of a `rule`."""

    name: str
    label: str | None
    description: str


@dataclass(frozen=True, eq=False, repr=False)
class Invocation(Typed):
    verb: Verb
    parameters: tuple[Parameter, ...]
    """The parameter that each argument is for."""
    spans: tuple[Span, ...]
    """Where each argument is written in the call."""

    def _complete(self) -> None:
        self._set(closed=False, blob_function=None)


@dataclass(eq=False)
class Cell:
    """Holds a variable's closed tree once its statement has run."""

    content: Typed | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Variable(Typed):
    cell: Cell = field(default_factory=Cell)

    def _complete(self) -> None:
        self._set(closed=False)

    @classmethod
    def like(cls, node: Typed, type: Type | None = None) -> "Variable":
        """A stand-in for what `node`, or with `type` one of its items, will be."""
        variable = cls(type or node.type, node.span, ())
        variable._set(blob_function=node.blob_function, size=node.size if variable.type.varies else 1)
        return variable


@dataclass(frozen=True, eq=False)
class Deferred:
    """The value of a function that a verb takes: the tree of `x |> f`, which the verb runs for each x."""

    parameter: Variable
    body: Typed


def unknown(span: Span) -> Typed:
    return Variable(Type(Kind.UNKNOWN), span, ())


def unnamed(node: Typed) -> Typed:
    while isinstance(node, Named):
        node = node.args[0]
    return node


def is_condition(node: Typed) -> bool:
    """Whether it says yes or no of each object, and does not measure it."""
    while isinstance(node, Apply) and node.function.name in ("Masses", "Without"):
        node = node.args[1]
    if isinstance(node, Operation):
        return node.symbols[0] not in (*ARITHMETIC, "join")
    return isinstance(node, Named) or (isinstance(node, Apply) and node.function.bounds == (0, 1))


def channel_ranges(items: list[Any]) -> list[tuple[float, float]]:
    """The channels of each item of a list. A window of measured m/z has its ends negated, as a `Window` takes them."""
    for item in (each for each in items if not isinstance(each, IonWindow)):
        ends = (item.low, item.high) if isinstance(item, Interval) else (item,)
        if not all(end is None or (isinstance(end, float) and end >= 1 and end % 1 == 0) for end in ends):
            raise Fault(
                "each item must be a whole m/z, a range of them, or an `ion(…)`",
                "write a list such as `[73, 147, 207..209]`",
            )
    return [(-item.high, -item.low) if isinstance(item, IonWindow) else channel_range(item) for item in items]


def channel_range(value: Any) -> tuple[float, float]:
    """The channels that a known number or range stands for. It is empty if the low end is the higher."""
    low, high = (value.low, value.high) if isinstance(value, Interval) else (value, value)
    with np.errstate(all="ignore"):
        low = 1.0 if low is None else float(ops.round_half_away(low))
        high = math.inf if high is None else float(ops.round_half_away(high))
    return (max(low, 1.0), high) if max(low, 1.0) <= high and low < math.inf else (1.0, 0.0)
