"""A plain interpreter, for one object at a time. It shares no code with the compiler, not even the parser.

An expression is a number, or a tuple of an operator's or a function's name and its arguments.
"""

import math
import operator
import statistics
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "!=": operator.ne,
}
LEVELS = {"|": 1, "&": 2, "=": 4, "!=": 4, "<": 5, "<=": 5, ">": 5, ">=": 5, "+": 7, "-": 7, "*": 8, "/": 8}


@dataclass
class Thing:
    spectrum: dict
    rt1: float
    rt2: float
    volume: float = math.nan
    everyone: list = field(default_factory=list, repr=False)
    """All the objects with their whole spectra, so an aggregate may not stand within `Masses` or `Without`."""


def text(expression, least=0):
    """With only the brackets that precedence calls for."""
    if not isinstance(expression, tuple):
        return repr(expression)
    head, *args = expression
    if head == "..":
        return "..".join("" if end is None else str(end) for end in args)
    if head == "computed":
        return f"{text(args[0], 7)} + 0"
    if head == "list":
        return f"[{', '.join(map(text, args))}]"
    if head == "^":
        level, written = 10, f"{text(args[0], 11)} ^ {text(args[1], 9)}"
    elif head == "in":
        level, written = 4, f"{text(args[0], 4)} in {text(args[1])}"
    elif head in LEVELS:
        level = LEVELS[head]
        written = f"{text(args[0], level)} {head} {text(args[1], level + 1)}"
    elif head == "not":
        level, written = 3, f"not {text(args[0], 3)}"
    elif head in ("!", "negative"):
        level, written = 9, f"{'!' if head == '!' else '-'}{text(args[0], 9)}"
    else:
        return f"{head}({', '.join(map(text, args))})" if args else head
    return written if level >= least else f"({written})"


def true(x):
    return x != 0 and not math.isnan(x)


def divide(a, b):
    if b != 0:
        return a / b
    return math.nan if a == 0 or math.isnan(a) else math.copysign(math.inf, a) * math.copysign(1, b)


def rounded(x):
    return math.copysign(math.floor(Fraction(abs(x)) + Fraction(1, 2)), x) if math.isfinite(x) else x


def added(values):
    total = 0.0
    for each in values:
        total += each
    return total


def at(channel, thing):
    """The intensities in a channel or a range, in order of m/z."""
    if channel == 0:
        low, high = 1, math.inf
    elif isinstance(channel, int):
        low = high = channel
    elif channel[0] == "..":
        low, high = channel[1] or 1, channel[2] or math.inf
    else:
        low = high = rounded(value(channel[1], thing))
    return {mz: x for mz, x in sorted(thing.spectrum.items()) if low <= mz <= high}


def spectral(head, args, thing):
    spectrum = thing.spectrum
    largest = max(spectrum.values(), default=0)
    order = sorted((mz for mz in spectrum if spectrum[mz] > 0), key=lambda mz: (-spectrum[mz], mz))
    if head in ("BasePeak", "MassRank"):
        place = rounded(value(args[0], thing)) if args else 1
        return float(order[int(place) - 1]) if 1 <= place <= len(order) else 0.0
    if head == "HighestMass":
        least = value(args[0], thing)
        return float(max((mz for mz in order if 100 * spectrum[mz] / largest >= least), default=0))
    chosen = at(args[0], thing).values()
    if head == "Ordinal":
        return min((1.0 + sum(y > x for y in spectrum.values()) for x in chosen if x > 0), default=math.inf)
    if head == "Intensity":
        return added(chosen)
    whole = added(at(0, thing).values()) if head == "Percent" else largest
    return 100 * added(chosen) / whole if whole > 0 else 0.0


def power(a, b):
    is_odd = b % 2 == 1
    try:
        return math.pow(a, b)
    except OverflowError:
        return math.copysign(math.inf, a if is_odd else 1)
    except ValueError:
        return math.copysign(math.inf, a if is_odd else 1) if a == 0 else math.nan


def whole(rounding, x):
    return math.copysign(rounding(x), x) if math.isfinite(x) else x


AGGREGATES = {"Smallest": min, "Largest": max, "Median": statistics.median}


def value(expression, thing):
    if not isinstance(expression, tuple):
        return float(expression)
    head, *args = expression
    if head == "Masses":
        return value(args[1], replace(thing, spectrum=at(args[0], thing)))
    if head == "Without":
        gone = {mz for channel in args[0][1:] for mz in at(channel, thing)}
        return value(
            args[1], replace(thing, spectrum={mz: x for mz, x in thing.spectrum.items() if mz not in gone})
        )
    if head in AGGREGATES:
        known = [x for each in thing.everyone if not math.isnan(x := value(args[0], each))]
        return AGGREGATES[head](known) if known else math.nan
    if head == "in":
        x, (form, *items) = value(args[0], thing), args[1]
        if form == "list":
            return float(any(x == value(item, thing) for item in items))
        return float((-math.inf if items[0] is None else items[0]) <= x <= (items[1] or math.inf))
    if head in ("Intensity", "Percent", "Relative", "Ordinal", "BasePeak", "MassRank", "HighestMass"):
        return spectral(head, args, thing)
    x = [value(arg, thing) for arg in args]
    if head in COMPARISONS:
        return float(COMPARISONS[head](*x))
    if head in ("Min", "Max"):
        return math.nan if any(map(math.isnan, x)) else (min if head == "Min" else max)(x)
    return float(
        {
            "|": lambda: true(x[0]) or true(x[1]),
            "&": lambda: true(x[0]) and true(x[1]),
            "!": lambda: not true(x[0]),
            "not": lambda: not true(x[0]),
            "negative": lambda: -x[0],
            "+": lambda: x[0] + x[1],
            "-": lambda: x[0] - x[1],
            "*": lambda: x[0] * x[1],
            "/": lambda: divide(*x),
            "^": lambda: power(*x),
            "Mod": lambda: math.nan if x[1] == 0 else x[0] % x[1],
            "Floor": lambda: whole(math.floor, x[0]),
            "Ceil": lambda: whole(math.ceil, x[0]),
            "Empty": lambda: math.isnan(x[0]),
            "If": lambda: x[1] if true(x[0]) else x[2],
            "Abs": lambda: abs(x[0]),
            "Round": lambda: rounded(x[0]),
            "Sqrt": lambda: math.nan if x[0] < 0 else math.sqrt(x[0]),
            # numpy's logarithm and the C library's may differ in the last digit.
            "Log10": lambda: np.log10(x[0]) if x[0] > 0 else -math.inf if x[0] == 0 else math.nan,
            "Retention": lambda: thing.rt1 if x[0] == 1 else thing.rt2,
            "Volume": lambda: thing.volume,
        }[head]()
    )
