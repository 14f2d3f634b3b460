"""Heat maps: of any table, and of a study's volumes."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from clic_common.arrays import Floats
from gcxgc.model.errors import DataError, note
from gcxgc.model.tables import Table, typed_texts
from gcxgc.plots.classes import GRAY, colours_of, draw_key
from gcxgc.plots.picture import Drawing, Picture
from gcxgc.plots.tables import label_ticks
from gcxgc.processing.reshaping import pivot
from gcxgc.studies.study import Study
from gcxgc.studies.tables import long_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_WRITTEN = 150
"""A heat map with no more cells than this has its numbers written in them."""
_MOST_COMPOUNDS = 50
_REACH = 3
"""Of the colours, in doublings from a compound's median. In the clustering, an absent peak lies at the lower end."""


def plot_heat_map(table: Table, x: str | None, y: list[str], by: str | None) -> Picture:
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


def plot_volumes(table: Table) -> Picture:
    """The volumes of a study's long table, in the table's order."""
    cells = pd.DataFrame({name: table.texts(name) for name in ("file", "compound")})
    cells["volume"] = table.numbers("volume")
    folds = _folds(cells.groupby(["compound", "file"], sort=False)["volume"].mean().unstack(sort=False))

    def draw(figure: "Figure") -> None:
        _draw_folds(figure, axes := figure.subplots(), folds)
        axes.set_title("Volumes; gray is absent or empty", loc="left")

    return Picture(None, Drawing("Volumes", draw))


def plot_clustered(study: Study, by: str | None) -> Picture:
    """A study's volumes, with the runs and the compounds each ordered by average linkage of their Euclidean distances."""
    long, sheet = Table.of(long_table(study)), Table.of(study.sheet)
    volumes = long.numbers("volume").reshape(len(study), -1).T
    folds = _folds(pd.DataFrame(volumes, long.texts("compound")[: len(volumes)], sheet.texts("file")))
    if min(folds.shape) < 2:
        raise DataError("a clustered heat map needs at least two runs and two compounds")
    values = np.nan_to_num(folds.to_numpy(float), nan=-_REACH).clip(-_REACH, _REACH)
    (rows, row_lines), (columns, column_lines) = _tree(values), _tree(values.T)
    classes = [] if by is None else np.array(sheet.texts(by), object)[columns].tolist()
    colours = colours_of(sorted(classes))

    def draw(figure: "Figure") -> None:
        from matplotlib.collections import LineCollection

        figure.get_layout_engine().set(h_pad=0.01, w_pad=0.01, hspace=0, wspace=0)  # type: ignore[union-attr,call-arg]
        cells = figure.add_gridspec(3, 2, width_ratios=[1, 9], height_ratios=[1.2, 0.3 if by else 0.001, 10])
        top, band, side = (figure.add_subplot(cells[at]) for at in ((0, 1), (1, 1), (2, 0)))
        _draw_folds(figure, axes := figure.add_subplot(cells[2, 1]), folds.iloc[rows, columns])
        axes.yaxis.tick_right()
        for tree, lines in ((top, column_lines), (side, row_lines[..., ::-1] * [-1, 1])):
            tree.add_collection(LineCollection(list(lines), colors="black", linewidths=0.6))
            tree.autoscale_view()
        band.bar(range(len(classes)), 1, 1, color=[colours.get(name, GRAY) for name in classes] or None)
        for each in (top, band):
            each.set_xlim(axes.get_xlim())
        side.set_ylim(axes.get_ylim())
        for each in (top, band, side):
            each.set_axis_off()
        top.set_title("Clustered volumes; gray is absent", loc="left")
        if by:
            draw_key(figure, colours, by)

    return Picture(None, Drawing("Clustered volumes", draw))


def _tree(values: Floats) -> tuple[list[int], Floats]:
    """The order of the rows, and the forks of their dendrogram, each as four points of (place, distance)."""
    from scipy.cluster.hierarchy import dendrogram, linkage

    tree = dendrogram(linkage(values, "average"), no_plot=True)
    # scipy puts the leaves at 5, 15, 25 and so on.
    forks = np.stack([np.array(tree["icoord"]) / 10 - 0.5, np.array(tree["dcoord"])], axis=-1)
    return np.array(tree["leaves"]).tolist(), forks


def _folds(wide: pd.DataFrame) -> pd.DataFrame:
    """For the compounds that are largest on average, log₂ of each volume over the compound's median."""
    if wide.empty:
        raise DataError("the table has no rows to draw")
    if len(wide) > _MOST_COMPOUNDS:
        note(
            f"the plot shows the {_MOST_COMPOUNDS} largest of {len(wide):,} compounds: select others to see them"
        )
        wide = wide[wide.index.isin(wide.mean(axis=1).nlargest(_MOST_COMPOUNDS).index)]
    present = wide.where(wide > 0)
    return present.div(present.median(axis=1), axis=0).apply(np.log2)


def _draw_folds(figure: "Figure", axes: "Axes", folds: pd.DataFrame) -> None:
    axes.set_facecolor(GRAY)
    shown = axes.imshow(
        folds.to_numpy(float),
        aspect="auto",
        cmap="RdBu_r",
        vmin=-_REACH,
        vmax=_REACH,
        interpolation="nearest",
    )
    figure.colorbar(shown, ax=axes, label="log₂ of the volume over the compound's median", extend="both")
    label_ticks(axes.xaxis, list(folds.columns))
    label_ticks(axes.yaxis, list(folds.index), is_level=True)
    width, height = figure.get_size_inches()
    axes.tick_params(axis="x", labelsize=min(8, 27 * width / folds.shape[1]))
    axes.tick_params(axis="y", labelsize=min(8, 42 * height / folds.shape[0]))
