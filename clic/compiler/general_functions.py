"""The built-in functions that know nothing of chromatography: of numbers, of text, and of many objects at once."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from clic.compiler.declarations import Arguments, Function, Parameter
from clic.compiler.terms import OBJECTS
from clic.compiler.types import NUMBER, TEXT, Kind
from clic.runtime import ops, texts

_X = Parameter("x", (Kind.NUMBER,))
_QUANTITY = (Kind.NUMBER, Kind.TIME)
_ANY = Parameter("x", (Kind.NUMBER, Kind.TEXT, Kind.CELL))
_TEXT = Parameter("text", (Kind.TEXT, Kind.CELL))
_PATTERN = Parameter("pattern", (Kind.TEXT,), role="constant")


def _of_number(name: str, compute: Callable[..., Any], doc: str, example: str) -> Function:
    return Function(name=name, parameters=(_X,), gives=NUMBER, compute=compute, doc=doc, example=example)


def _with_pattern(
    name: str, compute: Callable[..., Any], doc: str, example: str, gives_text: bool = False
) -> Function:
    def check(arguments: Arguments) -> None:
        if arguments["pattern"].known:
            compute("", arguments["pattern"].value)

    return Function(
        name=name,
        parameters=(_TEXT, _PATTERN),
        gives=TEXT if gives_text else NUMBER,
        compute=compute,
        check=check,
        bounds=(-math.inf, math.inf) if gives_text else (0, 1),
        doc=f"{doc} It ignores case.",
        example=example,
    )


def _check_digits(arguments: Arguments) -> None:
    if "digits" in arguments and arguments["digits"].known:
        texts.to_text(0.0, arguments["digits"].value)


def _aggregate(name: str, method: str, what: str, example: str) -> Function:
    return Function(
        name=name,
        parameters=(_X,),
        gives=lambda arguments: arguments["x"].type,
        read=lambda site, x: OBJECTS.method("aggregate", method, x),
        doc=f"{what} of all the objects that the verb received, or of each group where it has `by:`. It skips empty cells.",
        example=example,
    )


NUMBERS = (
    Function(
        name="Abs",
        parameters=(Parameter("x", _QUANTITY),),
        gives=lambda arguments: arguments["x"].type,
        compute=np.abs,
        keeps_unit=True,
        bounds=(0, math.inf),
        doc="The magnitude.",
        example="Abs(Retention(1) - 10) < 20 s",
    ),
    *(
        Function(
            name=name,
            parameters=(Parameter("a", _QUANTITY), Parameter("b", _QUANTITY, role="repeated")),
            gives=lambda arguments: arguments["a"].type,
            compute=compute,
            keeps_unit=True,
            doc=f"The {which} of two or more numbers; NaN if one of them is.",
            example=f"{name}(Relative(57), Relative(71)) > 50",
        )
        for name, compute, which in (("Min", ops.minimum, "least"), ("Max", ops.maximum, "greatest"))
    ),
    _of_number("Sqrt", np.sqrt, "The square root.", "Sqrt(Area) > 5"),
    _of_number("Log10", np.log10, "The logarithm to base 10.", "Log10(Volume) > 5"),
    _of_number("Log2", np.log2, "The logarithm to base 2.", "Log2(Volume) > 16"),
    _of_number("Ln", np.log, "The natural logarithm.", "Ln(Volume) > 10"),
    _of_number("Exp", np.exp, "The exponential.", "Exp(-Retention(2))"),
    _of_number(
        "Round",
        ops.round_half_away,
        "The nearest whole number; a half goes away from zero.",
        "Round(Retention(1)) = 10",
    ),
    _of_number(
        "Floor", np.floor, "The nearest whole number below, or the number itself.", "Floor(Retention(1)) = 10"
    ),
    _of_number(
        "Ceil", np.ceil, "The nearest whole number above, or the number itself.", "Ceil(Retention(1)) = 10"
    ),
    Function(
        name="Mod",
        parameters=(_X, Parameter("divisor", (Kind.NUMBER,))),
        gives=NUMBER,
        compute=np.mod,
        doc="The remainder of a division, with the divisor's sign.",
        example="Mod(BasePeak, 14) = 1",
    ),
)

TEXTS = (
    Function(
        name="Contains",
        parameters=(_TEXT, Parameter("part", _TEXT.kinds)),
        gives=NUMBER,
        compute=ops.contains,
        bounds=(0, 1),
        doc="1 if the part occurs in the text, else 0. Like `=` on text, it ignores case and outer spaces.",
        example='Contains(Name, "benzene")',
    ),
    _with_pattern(
        "Like",
        texts.like,
        "1 if the whole text fits: `*` is any part, and `?` one character.",
        'Like(Name, "*benzene")',
    ),
    _with_pattern(
        "Regex", texts.regex, "1 if a regular expression is found in the text.", 'Regex(Name, "^(m|o|p)-")'
    ),
    _with_pattern(
        "Extract",
        texts.extract,
        "The first group of a regular expression, or empty text if it is not found.",
        'Extract(Name, "^(\\d+)-")',
        gives_text=True,
    ),
    Function(
        name="Number",
        parameters=(Parameter("text", _ANY.kinds),),
        gives=NUMBER,
        compute=texts.to_number,
        doc="The number that a text reads as, with a decimal point; NaN if it is none.",
        example='Number(Extract(Name, "^(\\d+)-")) = 2',
    ),
    Function(
        name="Text",
        parameters=(_ANY, Parameter("digits", (Kind.NUMBER,), required=False, role="constant")),
        gives=TEXT,
        compute=texts.to_text,
        check=_check_digits,
        doc="A number as text, with that many decimals if you give `digits`. NaN gives empty text.",
        example='Text(Retention(1), 2) + " min"',
    ),
    Function(
        name="Empty",
        parameters=(_ANY,),
        gives=NUMBER,
        compute=texts.is_empty,
        bounds=(0, 1),
        doc="1 for an empty cell, blank text or NaN, else 0.",
        example="not Empty(Name)",
    ),
)

AGGREGATES = (
    _aggregate("Sum", "sum", "The sum", "100 * Volume / Sum(Volume)"),
    _aggregate("Mean", "mean", "The mean", "Volume > Mean(Volume)"),
    _aggregate("Median", "median", "The median", "Volume > 10 * Median(Volume)"),
    _aggregate("SD", "std", "The standard deviation, with n − 1,", "Volume > 3 * SD(Volume)"),
    _aggregate("Smallest", "min", "The least", "Retention(1) - Smallest(Retention(1))"),
    _aggregate("Largest", "max", "The greatest", "Volume = Largest(Volume)"),
)
