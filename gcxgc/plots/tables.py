"""Any table as points, lines, bars, boxes or a heat map."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from clic_common.arrays import Bools, Floats
from clic_common.warning_kinds import WarningKind
from gcxgc.model.errors import DataError, plural, warn
from gcxgc.model.tables import Table, typed_texts
from gcxgc.plots.classes import GRAY, colours_of, draw_key
from gcxgc.plots.picture import Drawing, Picture
from gcxgc.processing.grouping import listed
from gcxgc.processing.reshaping import pivot

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

KINDS = ("points", "lines", "bars", "boxes", "heatmap")
_MOST_LABELS, _MOST_CATEGORIES, _MOST_SERIES = 80, 1000, 100
_MOST_WRITTEN = 150
"""A heat map with no more cells than this has its numbers written in them."""

_NOT_DRAWN = WarningKind(
    "not-drawn",
    "Some rows have an empty or infinite value, which has no place in the plot.",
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
            values = data.y[own & (data.x == x)]
            if values.min() == values.max():
                axes.plot(shift + x, values[0], "o", color=colours[name])
            style: dict[str, Any] = {
                "boxprops": {"facecolor": colours[name]},
                "medianprops": {"color": "black"},
            }
            axes.boxplot(
                values,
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


def plot_table(
    table: Table, x: str | None, y: str | list[str] | None, by: str | None, kind: str | None
) -> Picture:
    headers = listed(y)
    if kind == "heatmap":
        return _heat_map(table, x, headers, by)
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
    is_drawn = np.isfinite(places) & np.isfinite(heights)
    if kind != "lines":
        if lost := int((~is_drawn).sum()):
            warn(_NOT_DRAWN, f"the plot leaves out {plural(lost, 'empty or infinite value')}")
        places, heights, series = places[is_drawn], heights[is_drawn], series[is_drawn]
    if kind == "bars" and pd.DataFrame({"x": places, "series": series.codes}).duplicated().any():
        raise DataError(
            f'several rows have the same "{x}", and their bars would hide one another: summarize first, or draw "boxes"'
        )
    data, colours = (
        _Points(places, heights, series),
        dict.fromkeys(series.categories, GRAY) | colours_of(series.categories),
    )
    titles = "" if x is None else _axis_label(table, x), names[0] if len(names) == 1 else ""

    def draw(figure: "Figure") -> None:
        axes = figure.subplots()
        _DRAW[kind](axes, data, colours)
        axes.set(xlabel=titles[0], ylabel=titles[1])
        axes.spines[["top", "right"]].set_visible(False)
        if categories is not None:
            label_ticks(axes.xaxis, list(categories.categories))
        if by is not None or len(names) > 1:
            draw_key(figure, colours, by)

    return Picture(None, Drawing(f"{', '.join(names)} by {titles[0]}".removesuffix(" by "), draw))


def _heat_map(table: Table, x: str | None, y: list[str], by: str | None) -> Picture:
    """Of the values `by` at each x and y; or of a wide table, whose rows are named by y or by its first column."""
    if x is not None and y and by is not None:
        table = Table.of(pivot(table.published(), rows=y[:1], columns=x, values=by))
    elif x is not None or by is not None or not len(table.frame.columns):
        raise DataError(
            "a heat map takes x, y and the values as by; or a wide table, with y for the names of its rows"
        )
    key = table.find(y[0])[0].name if y else table.frame.columns[0]
    names = [
        name for name in table.frame.columns if name != key and (by or table.column(name).type == "number")
    ]
    if not names or not len(table.frame):
        raise DataError("the table has no numbers for a heat map")
    cells, rows = (
        np.column_stack([table.numbers(name) for name in names]),
        list(typed_texts(*table.taken(key))),
    )

    def draw(figure: "Figure") -> None:
        axes = figure.subplots()
        shown: Any = axes.imshow(
            np.ma.masked_invalid(cells), aspect="auto", cmap="viridis", interpolation="nearest"
        )
        figure.colorbar(shown, label=by or "")
        axes.set(xlabel=x or "", ylabel=key)
        label_ticks(axes.xaxis, list(map(str, names)))
        label_ticks(axes.yaxis, rows, is_level=True)
        for (row, column), value in np.ndenumerate(cells) if cells.size <= _MOST_WRITTEN else ():
            if np.isfinite(value):
                colour = "white" if shown.norm(value) < 0.6 else "black"
                axes.text(column, row, f"{value:.3g}", ha="center", va="center", fontsize=7, color=colour)

    return Picture(None, Drawing("Heat map", draw))
