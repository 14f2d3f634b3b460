"""Python values as values of the language, and back."""

import os
import sys
from numbers import Real
from typing import Any

import numpy as np

from clic.compiler.expressions import list_of
from clic.compiler.rule import Rule, build_rule, evaluator_of
from clic.compiler.typed import Named, Typed, constant
from clic.compiler.types import NUMBER, TEXT, Kind, Type
from clic.compiler.values import Interval, Time, Written, in_unit
from clic.source import Span
from clic_common.spectra.text import Spectrum

_CLASSES = {
    ("gcxgc", "Run"): Kind.RUN,
    ("gcxgc", "Comparison"): Kind.COMPARISON,
    ("gcxgc", "Difference"): Kind.DIFFERENCE,
    ("gcxgc", "Picture"): Kind.PICTURE,
    ("gcxgc", "Study"): Kind.STUDY,
    ("gcxgc", "Model"): Kind.MODEL,
    ("pandas", "DataFrame"): Kind.TABLE,
}


def kind_of_class(cls: Any) -> Kind | None:
    for (module, name), kind in _CLASSES.items():
        # Nothing can be of a class whose module nobody has imported.
        if (
            module in sys.modules
            and isinstance(cls, type)
            and issubclass(cls, getattr(sys.modules[module], name))
        ):
            return kind
    return None


def to_typed(value: Any, span: Span) -> Typed:
    """A closed tree for a value of the host, or for one that a verb gave."""
    match value:
        case Typed():
            return value
        case Rule() if tree := evaluator_of(value).tree:
            return tree
        case Rule():
            raise TypeError(
                "an unpickled rule can be evaluated, but not put into a session: compile its text again"
            )
        case Time():
            return constant(Type(Kind.TIME, value.unit), span, value.value)
        case Real() | np.bool_():
            return constant(NUMBER, span, float(value))
        case str():
            return constant(TEXT, span, value)
        case os.PathLike():
            return constant(TEXT, span, Written.of(os.fsdecode(value), None, is_path=True))
        case Interval():
            return constant(Type(Kind.RANGE), span, value)
        case Spectrum():
            return constant(Type(Kind.SPECTRUM), span, value)
        case list() | tuple():
            return list_of(tuple(to_typed(item, span) for item in value), span)
    if kind := kind_of_class(type(value)):
        return constant(Type(kind), span, value.copy() if kind is Kind.TABLE else value)
    raise TypeError(
        f"a session holds numbers, text, paths, lists, rules, tables and gcxgc's values, not this {type(value).__name__}"
    )


def to_python(value: Any) -> Any:
    """Of a boxed value. A time becomes seconds, a range a pair, a spectrum a dict, and a rule a compiled one."""
    match value:
        case Typed():
            return build_rule(
                value, "blob-peak", value.args[0].span if isinstance(value, Named) else value.span
            )
        case Time():
            return in_unit(value, "s")
        case Interval():
            return to_python(value.low), to_python(value.high)
        case Spectrum():
            return value.as_dict()
        case list():
            return [to_python(item) for item in value]
        case str():
            return str(value)
    return value.copy() if hasattr(value, "to_csv") else value
