"""Verbs that make pictures."""

from typing import Any

from clic.compiler.types import Kind
from clic.verbs.context import Context
from clic.verbs.declare import option, takes, verb

_DATA = takes("data", Kind.DIFFERENCE, Kind.RUN)
_SCALE = option(
    "scale",
    Kind.TEXT,
    '"log" by default, which shows small peaks beside large ones.',
    choices=("log", "linear"),
)


@verb(
    _DATA,
    _SCALE,
    option(
        "colors",
        Kind.TEXT,
        'For a difference; "blue-orange" suits red-green blindness.',
        choices=("green-red", "blue-orange"),
    ),
    gives=Kind.PICTURE,
    example='pair |> fuzzydiff |> colorize(colors: "blue-orange")',
)
def colorize(context: Context, data: Any, **options: Any) -> Any:
    """A run in false colour. A difference is green where the analyzed run is larger, red where the reference
    is, and white or gray where a peak did not change."""
    import gcxgc

    return gcxgc.colorize(data, **options)


@verb(_DATA, _SCALE, gives=Kind.PICTURE, example='pair |> diff |> grayscale(scale: "linear")')
def grayscale(context: Context, data: Any, **options: Any) -> Any:
    """Mid gray for zero, brighter above it and darker below."""
    import gcxgc

    return gcxgc.grayscale(data, **options)


@verb(takes("comparison", Kind.COMPARISON), _SCALE, gives=Kind.PICTURE, example="pair |> overlay")
def overlay(context: Context, comparison: Any, **options: Any) -> Any:
    """The analyzed run in green added to the reference in magenta: what they share is white."""
    import gcxgc

    return gcxgc.overlay(comparison, **options)


@verb(
    takes("value", Kind.RUN, Kind.COMPARISON, Kind.MODEL, Kind.TABLE),
    option("by", Kind.TEXT, "For a table from `pca`, the column to colour by."),
    gives=Kind.PICTURE,
    example="pair |> plot",
)
def plot(context: Context, value: Any, **options: Any) -> Any:
    """A run with its blobs; a comparison's anchors, drift and residuals; a model's confusion matrix; or a table from
    `validate`, `groups`, `outliers`, `distances` or `pca`."""
    import gcxgc

    return gcxgc.plot(value, **options)
