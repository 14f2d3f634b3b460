"""Verbs that make pictures."""

from clic.compiler.types import Kind
from clic.verbs.declare import option, science, takes

_DATA = takes("data", Kind.DIFFERENCE, Kind.RUN)
_SCALE = option(
    "scale",
    Kind.TEXT,
    '"log" by default, which shows small peaks beside large ones.',
    choices=("log", "linear"),
)


colorize = science(
    "colorize",
    "A run in false colour. A difference is green where the analyzed run is larger, red where the reference is, and "
    "white or gray where a peak did not change.",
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


grayscale = science(
    "grayscale",
    "Mid gray for zero, brighter above it and darker below.",
    _DATA,
    _SCALE,
    gives=Kind.PICTURE,
    example='pair |> diff |> grayscale(scale: "linear")',
)


overlay = science(
    "overlay",
    "The analyzed run in green added to the reference in magenta: what they share is white.",
    takes("comparison", Kind.COMPARISON),
    _SCALE,
    gives=Kind.PICTURE,
    example="pair |> overlay",
)


plot = science(
    "plot",
    "A run with its blobs; a comparison's anchors, drift and residuals; a model's confusion matrix; or a table from "
    "`validate`, `groups`, `outliers`, `distances` or `pca`.",
    takes("value", Kind.RUN, Kind.COMPARISON, Kind.MODEL, Kind.TABLE),
    option("by", Kind.TEXT, "For a table from `pca`, the column to colour by."),
    gives=Kind.PICTURE,
    example="pair |> plot",
)
