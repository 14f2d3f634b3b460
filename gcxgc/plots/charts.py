"""The natural plot of a run, of a registration, and of the tables that have one."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gcxgc.comparison.pair import Comparison
from gcxgc.errors import DataError
from gcxgc.plots.images import colorize
from gcxgc.plots.picture import Picture, label_times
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
    raise DataError("this has no plot: a run, a comparison and a table from validate have one")


def _plot_run(run: Run) -> Picture:
    image = None if run.signal is None else colorize(run)
    if run._blobs is None and image:
        return image
    blobs = run._detected("plot")
    if len(blobs) and np.isnan(blobs.times).all():
        raise DataError(f"{run.name} has no retention times to plot")

    rt1_min, rt2_s = blobs.times.T

    def draw(figure: "Figure") -> None:
        if image:
            image._draw(figure)
            figure.axes[0].scatter(rt1_min, rt2_s, s=5, color="red", linewidths=0)
            return
        volume = np.nan_to_num(blobs.numbers("volume")).clip(0)
        axes = figure.subplots()
        axes.scatter(
            rt1_min,
            rt2_s,
            s=3 + 400 * np.sqrt(volume / (volume.max(initial=0) or 1)),
            alpha=0.5,
            linewidths=0,
        )
        axes.set_title(f"{run.name}: a bubble's area grows with the square root of the volume", loc="left")
        label_times(axes)

    return Picture(image.rgb if image else None, run.name, draw)
