"""Pictures of ladders, of calibration lines and of amounts."""

from typing import TYPE_CHECKING

import numpy as np

from clic_common.arrays import Floats
from gcxgc.model.errors import DataError, note
from gcxgc.model.tables import Table
from gcxgc.plots.classes import GRAY, draw_key
from gcxgc.plots.picture import Drawing, Picture
from gcxgc.plots.tables import label_ticks
from gcxgc.quantities.calibrate import labels_of
from gcxgc.quantities.line import Line
from gcxgc.quantities.quantify import RANGES, Calibration

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS, _MOST_AMOUNTS = 12, 1000
_WIDE_RANGE = 100
"""Amounts that span more than this factor get logarithmic axes."""
_RANGE_COLOURS = dict(zip(RANGES, (GRAY, "#e69f00", "#56b4e9", "#009e73", "#d55e00", "#cc79a7"), strict=True))


def plot_ladder(table: Table) -> Picture:
    carbons, times = table.numbers("carbon"), table.numbers("rt1_min")
    order = np.argsort(carbons)
    title = "n-Alkanes" + (f" of {run}" if (run := table.details.get("run")) else "")

    def draw(figure: "Figure") -> None:
        axes = figure.subplots()
        axes.plot(times[order], 100 * carbons[order], "o-")
        for carbon, time in zip(carbons, times, strict=True):
            axes.annotate(
                f"C{carbon:g}", (time, 100 * carbon), (-4, 5), textcoords="offset points", ha="right"
            )
        axes.set(xlabel="First-dimension retention time (min)", ylabel="Retention index")
        axes.set_title(title, loc="left")

    return Picture(None, Drawing(title, draw))


def plot_calibration(table: Table) -> Picture:
    """A table that was read from a file no longer has its points, and gets the lines alone."""
    own = Calibration.of(table)
    labels, points = labels_of(table, own.by), table.details.get("points", {})
    drawn = [(row, line) for row, line in enumerate(own.lines) if line]
    if not drawn:
        raise DataError("the calibration has no line to draw")
    if len(drawn) > _MOST_PANELS:
        note(f"the plot shows the first {_MOST_PANELS} of {len(drawn):,} lines: select others to see them")
    drawn = drawn[:_MOST_PANELS]
    across = min(4, int(np.ceil(np.sqrt(len(drawn)))) + (len(drawn) == 3))

    def draw(figure: "Figure") -> None:
        panels = list(figure.subplots(-(-len(drawn) // across), across, squeeze=False).flat)
        for axes, (row, line) in zip(panels, drawn, strict=False):
            _draw_line(axes, line, own.bounds[row], np.array(points.get(labels[row], [[], []])))
            axes.set_title(f"{labels[row][:28]}  r² {line.r2:.4f}".strip(), loc="left", fontsize=8)
            axes.tick_params(labelsize=7)
        for axes in panels[len(drawn) :]:
            axes.remove()
        figure.supxlabel(table.details.get("amount", "amount"), fontsize=9)
        figure.supylabel(own.response, fontsize=9)
        figure.suptitle(
            "Calibration, with the prediction band and the limits of decision (dotted) and quantification (dashed)",
            x=0.01,
            ha="left",
            fontsize=10,
        )

    return Picture(None, Drawing("Calibration", draw))


def _draw_line(axes: "Axes", line: Line, bounds: Floats, points: Floats) -> None:
    decision, quantification, lowest, highest = bounds
    is_wide = 0 < lowest < highest / _WIDE_RANGE and line.responses(np.array([lowest]))[0] > 0 < line.rise
    amounts = np.geomspace(lowest, highest, 200) if is_wide else np.linspace(0, highest, 200)
    (low, high), middle = line.band(amounts), line.responses(amounts)
    axes.plot(amounts, middle, linewidth=1)
    axes.plot(*points, "o", color="black", ms=3)
    for limit, style in ((decision, ":"), (quantification, "--")):
        if limit <= highest:
            axes.axvline(limit, color="#666666", linestyle=style, linewidth=0.8)
    if is_wide and (points > 0).all():
        axes.set(xscale="log", yscale="log")
        axes.set_ylim(axes.get_ylim())
    axes.fill_between(amounts, low, high, alpha=0.2, linewidth=0)


def plot_amounts(table: Table) -> Picture:
    """The rows in their order, as far as they have an amount."""
    amounts, low, high = (table.numbers(name) for name in ("amount", "amount_low", "amount_high"))
    rows = np.flatnonzero(np.isfinite(amounts))
    if not 0 < len(rows) <= _MOST_AMOUNTS:
        raise DataError(
            f"this plot shows from 1 to {_MOST_AMOUNTS:,} amounts, and the table has {len(rows):,}"
        )
    known = (*table.details.get("by", ("compound", "name")), "file")
    headers = [each for each in known if each in table.headers and len(set(table.texts(each))) > 1]
    names = labels_of(table, headers) if headers else [str(row + 1) for row in range(len(amounts))]
    ranges = table.texts("range")
    colours = [_RANGE_COLOURS.get(ranges[row], GRAY) for row in rows]

    def draw(figure: "Figure") -> None:
        axes, places = figure.subplots(), np.arange(len(rows))
        axes.vlines(places, low[rows], high[rows], colors=colours, linewidth=1)
        axes.scatter(places, amounts[rows], s=18, c=colours, linewidths=0)
        label_ticks(axes.xaxis, [names[row] for row in rows])
        axes.set(xlabel=", ".join(headers) or "Row", ylabel="Amount")
        axes.set_title("Amounts, with their intervals", loc="left")
        draw_key(figure, {name: colour for name, colour in _RANGE_COLOURS.items() if name in ranges})

    return Picture(None, Drawing("Amounts", draw))
