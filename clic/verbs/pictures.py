"""Verbs that make pictures."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from clic.compiler.typed import Named, Typed
from clic.compiler.types import Kind
from clic.diagnostics import Fault
from clic.verbs.context import Context
from clic.verbs.declare import HEADERS, option, science, takes
from clic.verbs.rules import ScriptRule
from clic_common.spectra.text import Spectrum

_DATA = takes("data", Kind.DIFFERENCE, Kind.RUN)
_TITLE = option("title", Kind.TEXT, "In place of the usual one.")
_SCALE = option(
    "scale",
    Kind.TEXT,
    '"log" by default, which shows small peaks beside large ones.',
    choices=("log", "linear"),
)


def _marked(context: Context, name: str, given: Mapping[str, Any]) -> Any:
    return context.with_blobs(given[name]) if given.get("outlines") or given.get("names") else given[name]


def _spectrum(context: Context, name: str, given: Mapping[str, Any]) -> Any:
    if isinstance(value := given[name], Spectrum):
        return str(value)
    needs_blobs = "against" in given or "rt1" in given or given.get("kind") == "spectrum"
    return context.with_blobs(value) if needs_blobs else value


def _corners(node: Typed) -> Iterator[Any]:
    pending, seen = [node], set[Typed]()
    while pending:
        if (node := pending.pop()).type.kind is Kind.POLYGON:
            yield node.value
        elif node not in seen:
            seen.add(node)
            pending += node.args


def _polygons(context: Context, name: str, given: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """Each polygon with the label of the rule that uses it, if one does."""
    found = []
    for item in given[name] if isinstance(given[name], list) else [given[name]]:
        if isinstance(tree := item.tree if isinstance(item, ScriptRule) else item, Typed):
            label = (tree.label or tree.name) if isinstance(tree, Named) else ""
            found += [(label, corners) for corners in _corners(tree)]
        elif isinstance(item, np.ndarray):
            found.append(("", item))
    if not found:
        raise Fault("there is no polygon to draw", "give a `polygon(…)`, or rules that use `Inside`")
    return found


_POLYGONS = option(
    "polygons",
    (Kind.POLYGON, Kind.LIST, Kind.RULE),
    "Polygons to draw, or rules: each rule's polygons are drawn in the colour of its class.",
    convert=_polygons,
)

colorize = science(
    "colorize",
    "A run in false colour. A difference is green where the analyzed run is larger, red where the reference is, and "
    "white or gray where a peak did not change.",
    takes("data", *_DATA.kinds, convert=_marked),
    _SCALE,
    option(
        "colors",
        Kind.TEXT,
        'For a difference; "blue-orange" suits red-green blindness.',
        choices=("green-red", "blue-orange"),
    ),
    option("outlines", Kind.NUMBER, "Whether each blob is outlined.", role="flag"),
    option(
        "names", Kind.NUMBER, "Whether the blobs' names are written, as far as there is room.", role="flag"
    ),
    _POLYGONS,
    _TITLE,
    gives=Kind.PICTURE,
    example='pair |> fuzzydiff |> colorize(colors: "blue-orange")',
)


grayscale = science(
    "grayscale",
    "Mid gray for zero, brighter above it and darker below.",
    _DATA,
    _SCALE,
    _TITLE,
    gives=Kind.PICTURE,
    example='pair |> diff |> grayscale(scale: "linear")',
)


overlay = science(
    "overlay",
    "The analyzed run in green added to the reference in magenta: what they share is white.",
    takes("comparison", Kind.COMPARISON),
    _SCALE,
    _TITLE,
    gives=Kind.PICTURE,
    example="pair |> overlay",
)


plot = science(
    "plot",
    "With `x:` and `y:`, any table. A spectrum is drawn as sticks. Else a run with its blobs; a comparison's anchors, drift "
    "and residuals; a model's confusion matrix; an aligned study's quality; or a table from `trace`, `validate`, "
    "`groups`, `outliers`, `distances`, `pca`, `ladder`, `compounds`, `contrast`, `calibrate` or `quantify`, or a "
    "study's long one.",
    takes(
        "value",
        Kind.RUN,
        Kind.COMPARISON,
        Kind.MODEL,
        Kind.TABLE,
        Kind.SPECTRUM,
        Kind.STUDY,
        convert=_spectrum,
    ),
    option("x", Kind.TEXT, "The column along the bottom.", role="column"),
    option("y", HEADERS, "The column up the side, or several.", role="column"),
    option(
        "by", Kind.TEXT, "The column to colour by. A heat map without it is of a wide table.", role="column"
    ),
    option(
        "kind",
        Kind.TEXT,
        "By default points, or bars where x is text. A run of one blob has a spectrum, and a study a clustered heat map.",
        choices=("points", "lines", "bars", "boxes", "heatmap", "spectrum"),
    ),
    option("log", Kind.TEXT, "Which axes are logarithmic.", choices=("x", "y", "xy")),
    option(
        "labels",
        (Kind.TEXT, Kind.EXPRESSION),
        'A column or an expression, whose text is written at each point: `If(@q < 0.05, Name, "")`.',
        role="column",
    ),
    _POLYGONS,
    option(
        "against",
        (Kind.SPECTRUM, Kind.RUN, Kind.TEXT),
        "A second spectrum, drawn downward.",
        convert=_spectrum,
    ),
    option(
        "rt1",
        Kind.NUMBER,
        "A place in a run, in minutes: draws the profiles and spectra of the blobs there.",
        unit="min",
    ),
    option("rt2", Kind.NUMBER, "Its second time, in seconds.", unit="s"),
    option(
        "compound",
        Kind.TEXT,
        "A compound of a study, by its header in `table`, or a target: draws it in every run.",
    ),
    _TITLE,
    gives=Kind.PICTURE,
    example='run |> table |> plot(x: "rt1_min", y: "volume", title: "Peaks")',
)
