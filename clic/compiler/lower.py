"""From a closed typed tree to terms. This is where `Masses` reaches the functions inside it."""

from typing import Any

import numpy as np

from clic.compiler import typed
from clic.compiler.functions import IF, MASSES, WITHOUT
from clic.compiler.site import Site
from clic.compiler.terms import OBJECTS, WHOLE_SPECTRUM, Term, as_truth, as_value, call
from clic.compiler.typed import Apply, Typed
from clic.compiler.types import Kind
from clic.runtime import ops
from clic.trampoline import Walk, finish

Window = tuple[float, ...]
Requests = dict[tuple[Any, ...], Apply]


def lower(root: Typed) -> tuple[Term, Requests]:
    """The term, and what it will ask of the data."""
    requests: Requests = {}
    lowered: dict[tuple[Typed, Window], Term] = {}

    def walk(node: Typed, window: Window) -> Walk[Term]:
        if isinstance(node, typed.Constant) or (
            node.known and node.type.kind not in (Kind.NUMBER, Kind.TIME)
        ):
            return _constant(node)
        if (node, window) in lowered:
            return lowered[node, window]
        if isinstance(node, Apply) and node.function is MASSES:
            low, high = typed.channel_range(node.args[0].value)
            term: Term = yield walk(node.args[1], (max(low, window[0]), min(high, window[1]), *window[2:]))
        elif isinstance(node, Apply) and node.function is WITHOUT:
            ends = (end for ends in typed.channel_ranges(node.args[0].value) for end in ends)
            term = yield walk(node.args[1], (*window, *ends))
        else:
            args = []
            for index, arg in enumerate(node.args):
                args.append(_constant(arg) if _is_fixed(node, index) else (yield walk(arg, window)))
            term = _combine(node, args, window, requests)
        lowered[node, window] = term
        return term

    return finish(walk(root, WHOLE_SPECTRUM)), requests


def _constant(node: Typed) -> Term:
    return Term("constant", str(node.value) if isinstance(node.value, str) else node.value)


def _is_fixed(node: Typed, index: int) -> bool:
    """Whether the function needs this argument's value in order to choose how it reads."""
    if not isinstance(node, Apply) or not node.args[index].known:
        return False
    return node.function.parameters[min(index, len(node.function.parameters) - 1)].role in (
        "channel",
        "constant",
    )


def _takes_text(node: Typed) -> bool:
    """Whether a column among its arguments is read as text."""
    if isinstance(node, Apply):
        return node.type.kind is Kind.TEXT or any(
            each.kinds == (Kind.TEXT, Kind.CELL) for each in node.function.parameters
        )
    return isinstance(node, typed.Operation) and node.symbols[0] == "join"


def _combine(node: Typed, args: list[Term], window: Window, requests: Requests) -> Term:
    if _takes_text(node):
        args = [
            OBJECTS.method("as_text", term) if arg.type.kind is Kind.CELL else term
            for arg, term in zip(node.args, args, strict=True)
        ]
    if isinstance(node, typed.Operation):
        return _operation(node.symbols, args)
    if isinstance(node, typed.AsNumber):
        return OBJECTS.method("as_number", args[0])
    if not isinstance(node, Apply):
        return args[0]
    function = node.function
    if function is IF:
        return call(ops.choose, as_truth(args[0]), *map(as_value, args[1:]))
    if function.read:
        return function.read(Site(node, window, requests), *map(as_value, args))
    assert function.compute
    return call(function.compute, *map(as_value, args), is_truth=function.bounds == (0, 1))


def _operation(symbols: tuple[str, ...], args: list[Term]) -> Term:
    symbol = symbols[0]
    if symbol == "!":
        return call(np.logical_not, as_truth(args[0]), is_truth=True)
    if len(args) == 1:
        return call(np.negative, as_value(args[0]))
    if symbol in typed.LOGICAL:
        return Term("all" if symbol == "&" else "any", None, tuple(map(as_truth, args)), is_truth=True)
    if symbol in ("same", "differ", "in"):
        return OBJECTS.method("among" if symbol == "in" else symbol, *map(as_value, args), is_truth=True)
    if symbol in typed.COMPARISONS and any(arg.is_method("as_number") for arg in args):
        return _column_comparison(symbol, args)
    if symbol in typed.COMPARISONS:
        return call(typed.COMPARISONS[symbol], *map(as_value, args), is_truth=True)
    return Term("chain", tuple(typed.BINARY[each] for each in symbols), tuple(map(as_value, args)))


def _column_comparison(symbol: str, args: list[Term]) -> Term:
    """A comparison can often be decided for a cell that is no number, such as `<0.5`."""
    cells = [arg.args[1] if arg.is_method("as_number") else as_value(arg) for arg in args]
    if symbol in ("=", "!="):
        sides = (OBJECTS.method("as_comparable", each) for each in cells)
        return call(typed.COMPARISONS[symbol], *sides, is_truth=True)
    lower, upper = cells if "<" in symbol else reversed(cells)
    return OBJECTS.method("below", lower, upper, float("=" in symbol), is_truth=True)
