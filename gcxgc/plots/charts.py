"""The natural plot of a run, of a registration, and of the tables that have one."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gcxgc.comparison.pair import Comparison
from gcxgc.model.errors import DataError
from gcxgc.model.run import Run, blobs_of, has_blobs
from gcxgc.model.tables import Kind, Table
from gcxgc.plots.classes import bubble_sizes, colours_of, draw_classes, draw_key, plot_groups
from gcxgc.plots.images import colorize
from gcxgc.plots.picture import Drawing, Picture, drawing_of
from gcxgc.plots.registration import plot_registration, plot_validation
from gcxgc.plots.studies import plot_distances, plot_model, plot_outliers, plot_scores
from gcxgc.studies.model import Model

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_PLOTS: dict[Kind | None, Callable[[Table], Picture]] = {
    "validation": plot_validation,
    "groups": plot_groups,
    "outliers": plot_outliers,
    "distances": plot_distances,
}


def plot(value: Run | Comparison | Model | pd.DataFrame, *, by: str | None = None) -> Picture:
    """Draw the natural plot of a value. `by` is the column that colours the scores of `pca`."""
    table = Table.of(value) if isinstance(value, pd.DataFrame) else None
    if table and table.plotted_as() == "scores":
        return plot_scores(table, by)
    if by is not None:
        raise DataError("by is for a table from pca")
    if isinstance(value, Run):
        return _plot_run(value)
    if isinstance(value, Comparison):
        return plot_registration(value)
    if isinstance(value, Model):
        return plot_model(value)
    if table and (draw := _PLOTS.get(table.plotted_as())):
        return draw(table)
    raise DataError(
        "this table has no plot: those from validate, groups, outliers, distances and pca have one"
    )


def _plot_run(run: Run) -> Picture:
    image = None if run.signal is None else colorize(run)
    if image and not has_blobs(run):
        return image
    blobs = blobs_of(run, "plot")
    if len(blobs) and np.isnan(blobs.times).all():
        raise DataError(f"{run.name} has no retention times to plot")

    classes = blobs.texts("group").tolist()
    colours = colours_of(classes)

    def draw(figure: "Figure") -> None:
        if image:
            drawing_of(image).draw(figure)
            dots = [colours.get(name, "white") for name in classes] if colours else "red"
            size, rim = (16, 0.4) if colours else (5, 0)
            figure.axes[0].scatter(
                blobs.times[:, 0], blobs.times[:, 1], s=size, c=dots, edgecolors="black", linewidths=rim
            )
        else:
            axes, sizes = figure.subplots(), bubble_sizes(blobs.numbers("volume"))
            draw_classes(axes, blobs.times, sizes, classes, colours or {"": "C0"})
            axes.set_title(
                f"{run.name}: a bubble's area grows with the square root of the volume", loc="left"
            )
        if colours:
            draw_key(figure, colours)

    return Picture(image.rgb if image else None, Drawing(run.name, draw))
