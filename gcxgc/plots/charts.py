"""The natural plot of a run, of a registration, and of the tables that have one."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gcxgc.comparison.pair import Comparison
from gcxgc.errors import DataError
from gcxgc.plots.classes import bubble_sizes, colours_of, draw_classes, draw_key, plot_groups
from gcxgc.plots.images import colorize
from gcxgc.plots.picture import Picture
from gcxgc.plots.registration import plot_registration, plot_validation
from gcxgc.registration.validate import ERRORS
from gcxgc.run import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(value: Run | Comparison | pd.DataFrame) -> Picture:
    """A run with its blobs; a comparison's anchors, drift and errors; or the curves of `validate`."""
    if isinstance(value, Run):
        return _plot_run(value)
    if isinstance(value, Comparison):
        return plot_registration(value)
    if isinstance(value, pd.DataFrame) and {"model", "anchors", *ERRORS} <= set(value.columns):
        return plot_validation(value)
    if isinstance(value, pd.DataFrame) and {"group", "percent"} <= set(value.columns):
        return plot_groups(value)
    raise DataError("this has no plot: a run, a comparison and a table from validate or groups have one")


def _plot_run(run: Run) -> Picture:
    image = None if run.signal is None else colorize(run)
    if run._blobs is None and image:
        return image
    blobs = run._detected("plot")
    if len(blobs) and np.isnan(blobs.times).all():
        raise DataError(f"{run.name} has no retention times to plot")

    classes = blobs.texts("group").tolist()
    colours = colours_of(classes)

    def draw(figure: "Figure") -> None:
        if image:
            image._draw(figure)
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

    return Picture(image.rgb if image else None, run.name, draw)
