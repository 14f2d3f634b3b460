"""Any table as points, lines, bars or boxes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from clic_common.arrays import Bools, Floats
from clic_common.warning_kinds import WarningKind
from gcxgc.model.errors import DataError, choice, plural, warn
from gcxgc.model.palette import COLOURS
from gcxgc.model.rules import Rule, values
from gcxgc.model.tables import Table, cell_texts, typed_texts
from gcxgc.plots.classes import GRAY, colours_of, draw_key
from gcxgc.plots.labels import AROUND, MOST_LABELS, NO_ROOM, place_labels
from gcxgc.plots.picture import Drawing, Picture
from gcxgc.plots.scales import short
from gcxgc.processing.grouping import listed

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

KINDS = ("points", "lines", "bars", "boxes", "heatmap")
_MOST_LABELS, _MOST_CATEGORIES, _MOST_SERIES = 80, 1000, 100

_NOT_DRAWN = WarningKind(
    "not-drawn",
    "Some rows have a value that has no place in the plot: an empty or infinite one, or 0 or less on a logarithmic axis.",
    "Select the rows with values first.",
)


@dataclass(frozen=True, eq=False)
class _Points:
    """A row for each value that is drawn. An x of text is the number of its category."""

    x: Floats
    y: Floats
    series: "pd.Categorical"

    def each(self) -> Iterator[tuple[int, str, Bools]]:
        for at, name in enumerate(self.series.categories):
            yield at, name, self.series.codes == at


def _texts(table: Table, header: str) -> "pd.Categorical":
    """In the table's order; numbers in their own."""
    column, cells = table.taken(header)
    texts = typed_texts(column, cells).replace("", "(empty)")
    order = texts if column.type == "text" else texts.iloc[np.argsort(cells.to_numpy(float), kind="stable")]
    return pd.Categorical(texts, order.unique())


def _axis_label(table: Table, header: str) -> str:
    column = table.taken(header)[0]
    name = column.name.removesuffix(f"_{column.unit}")
    return f"{name} ({column.unit})" if name != column.name else name


def label_ticks(axis: Any, names: list[str], is_level: bool = False) -> None:
    shown = range(0, len(names), -(-len(names) // _MOST_LABELS) or 1)
    labels = [name if len(name := names[at]) <= 32 else f"{name[:31]}…" for at in shown]
    is_slanted = not is_level and len(labels) * max(map(len, labels), default=0) > 100
    slant = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if is_slanted else {}
    axis.set_ticks(shown, labels, fontsize=min(9, 380 / max(len(labels), 1)), **slant)


def _points(axes: "Axes", data: _Points, colours: dict[str, Any]) -> None:
    for _, name, own in data.each():
        axes.plot(
            data.x[own],
            data.y[own],
            "o",
            ms=5 if len(own) < 500 else 2,
            mew=0,
            alpha=0.8,
            color=colours[name],
        )


def _lines(axes: "Axes", data: _Points, colours: dict[str, Any]) -> None:
    for _, name, own in data.each():
        order = np.flatnonzero(own)[np.argsort(data.x[own], kind="stable")]
        axes.plot(
            data.x[order], data.y[order], "o-" if len(order) < 60 else "-", ms=3, lw=1, color=colours[name]
        )


def _beside(data: _Points, at: int) -> tuple[float, float]:
    """The width of one series' bars, and how far they stand from the middle of their category."""
    width = 0.8 / len(data.series.categories)
    return width, (at + 0.5) * width - 0.4


def _bars(axes: "Axes", data: _Points, colours: dict[str, Any]) -> None:
    for at, name, own in data.each():
        width, shift = _beside(data, at)
        axes.bar(data.x[own] + shift, data.y[own], width, color=colours[name])


def _boxes(axes: "Axes", data: _Points, colours: dict[str, Any]) -> None:
    for at, name, own in data.each():
        width, shift = _beside(data, at)
        for x in np.unique(data.x[own]):
            heights = data.y[own & (data.x == x)]
            if heights.min() == heights.max():
                axes.plot(shift + x, heights[0], "o", color=colours[name])
            style: dict[str, Any] = {
                "boxprops": {"facecolor": colours[name]},
                "medianprops": {"color": "black"},
            }
            axes.boxplot(
                heights,
                positions=[shift + x],
                widths=0.9 * width,
                patch_artist=True,
                manage_ticks=False,
                **style,
            )


_DRAW: dict[str, Callable[["Axes", _Points, dict[str, Any]], None]] = {
    "points": _points,
    "lines": _lines,
    "bars": _bars,
    "boxes": _boxes,
}


def _make_logarithmic(axes: "Axes", name: str) -> None:
    """With plain numbers at the ticks. Those between the powers of ten are numbered only on a short axis."""
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    axes.set(**{f"{name}scale": "log"})
    axis = axes.xaxis if name == "x" else axes.yaxis
    low, high = sorted(axis.get_view_interval())
    if high < 100 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 10 * low else (1, 3)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: short(value)))
    axis.set_minor_formatter(NullFormatter())


def _labels(table: Table, labels: str | Rule | None) -> list[str]:
    if labels is None:
        return [""] * len(table.frame)
    texts = (
        cell_texts(pd.Series(values(labels, table.published()))) if callable(labels) else table.texts(labels)
    )
    return [text[:40] for text in texts]


def plot_table(
    table: Table,
    x: str | None,
    y: str | list[str] | None,
    by: str | None,
    kind: str | None,
    log: str | None = None,
    labels: str | Rule | None = None,
) -> Picture:
    headers, log = listed(y), "" if log is None else choice("log", log, ("x", "y", "xy"))
    if not headers or (x is None and kind != "boxes"):
        raise DataError("give the columns to draw, as x and y")
    if by is not None and len(headers) > 1:
        raise DataError("the colours show either several columns of y or the column by, and not both")
    is_text = x is None or table.find(x)[0].type == "text"
    kind, count = kind or ("bars" if is_text else "points"), len(table.frame)
    categories = None
    if is_text or kind in ("bars", "boxes"):
        categories = pd.Categorical([""] * count) if x is None else _texts(table, x)
    places = table.numbers(str(x)) if categories is None else categories.codes.astype(float)
    names = [_axis_label(table, header) for header in headers]
    series = (
        pd.Categorical(np.repeat(names, count), list(dict.fromkeys(names)))
        if by is None
        else _texts(table, by)
    )
    for found, most, option in ((categories, _MOST_CATEGORIES, "x"), (series, _MOST_SERIES, "by")):
        if found is not None and len(found.categories) > most:
            raise DataError(
                f"{option} has {len(found.categories):,} different values, and the limit for this plot is {most:,}"
            )
    places, heights = (
        np.tile(places, len(headers)),
        np.concatenate([table.numbers(header) for header in headers]),
    )
    if "x" in log and categories is not None:
        raise DataError("x has categories here, so only y can be logarithmic")
    if labels is not None and kind not in ("points", "lines"):
        raise DataError("labels are for points and lines")
    is_below = ((places <= 0) & ("x" in log)) | ((heights <= 0) & ("y" in log))
    if below := int(is_below.sum()):
        warn(_NOT_DRAWN, f"a logarithmic axis has no place for {plural(below, 'value')} of 0 or less")
        heights[is_below] = np.nan
    is_drawn = np.isfinite(places) & np.isfinite(heights)
    texts = _labels(table, labels) * len(headers)
    marks = [(texts[at], places[at], heights[at], AROUND) for at in np.flatnonzero(is_drawn) if texts[at]]
    if kind != "lines":
        if lost := int((~is_drawn).sum()) - below:
            warn(_NOT_DRAWN, f"the plot leaves out {plural(lost, 'empty or infinite value')}")
        places, heights, series = places[is_drawn], heights[is_drawn], series[is_drawn]
    if kind == "bars" and pd.DataFrame({"x": places, "series": series.codes}).duplicated().any():
        raise DataError(
            f'several rows have the same "{x}", and their bars would hide one another: summarize first, or draw "boxes"'
        )
    data, has_key = _Points(places, heights, series), by is not None or len(names) > 1
    colours = dict.fromkeys(series.categories, GRAY if has_key else COLOURS[0])
    colours |= colours_of(series.categories) if has_key else {}
    titles = "" if x is None else _axis_label(table, x), names[0] if len(names) == 1 else ""

    def draw(figure: "Figure") -> None:
        axes = figure.subplots()
        _DRAW[kind](axes, data, colours)
        axes.set(xlabel=titles[0], ylabel=titles[1])
        axes.spines[["top", "right"]].set_visible(False)
        if categories is not None:
            label_ticks(axes.xaxis, list(categories.categories))
        for name in log:
            _make_logarithmic(axes, name)
        if has_key:
            draw_key(figure, colours, by)
        if marks and (left := len(marks) - place_labels(axes, marks[:MOST_LABELS], color="black")):
            warn(NO_ROOM, f"the plot has no room for {plural(left, 'label')}: choose fewer points")

    return Picture(None, Drawing(f"{', '.join(names)} by {titles[0]}".removesuffix(" by "), draw))
