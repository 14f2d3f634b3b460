"""The natural plot of a run, of a registration, and of the tables that have one."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gcxgc.comparison.pair import Comparison
from gcxgc.model.errors import DataError, choice
from gcxgc.model.rules import Rule
from gcxgc.model.run import Run, blobs_of, has_blobs
from gcxgc.model.tables import Kind, Table
from gcxgc.plots.classes import bubble_sizes, colours_of, draw_classes, draw_key, plot_groups
from gcxgc.plots.compounds import plot_compounds, plot_contrast, plot_quality
from gcxgc.plots.heat_maps import plot_clustered, plot_heat_map, plot_volumes
from gcxgc.plots.images import colorize
from gcxgc.plots.labels import marked_places
from gcxgc.plots.members import plot_members
from gcxgc.plots.picture import Drawing, Picture, drawing_of, with_more
from gcxgc.plots.places import plot_place
from gcxgc.plots.polygons import Polygons, with_polygons
from gcxgc.plots.quantities import plot_amounts, plot_calibration, plot_ladder
from gcxgc.plots.registration import plot_registration, plot_validation
from gcxgc.plots.spectra import Spectrum, plot_spectrum
from gcxgc.plots.studies import plot_distances, plot_loadings, plot_model, plot_outliers, plot_scores
from gcxgc.plots.tables import KINDS, plot_table
from gcxgc.plots.targets import plot_target
from gcxgc.processing.grouping import listed
from gcxgc.studies.model import Model
from gcxgc.studies.study import Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_PLOTS: dict[Kind | None, Callable[[Table], Picture]] = {
    "validation": plot_validation,
    "groups": plot_groups,
    "outliers": plot_outliers,
    "distances": plot_distances,
    "loadings": plot_loadings,
    "ladder": plot_ladder,
    "calibration": plot_calibration,
    "amounts": plot_amounts,
    "compounds": plot_compounds,
    "contrast": plot_contrast,
    "volumes": plot_volumes,
    "quality": plot_quality,
    "trace": lambda table: plot_table(
        table, table.frame.columns.drop("intensity")[0], "intensity", None, "lines"
    ),
}


def plot(
    value: Spectrum | Comparison | Model | Study | pd.DataFrame,
    *,
    x: str | None = None,
    y: str | list[str] | None = None,
    by: str | None = None,
    kind: str | None = None,
    log: str | None = None,
    labels: str | Rule | None = None,
    polygons: Polygons | None = None,
    against: Spectrum | None = None,
    rt1: float | None = None,
    rt2: float | None = None,
    compound: str | None = None,
    title: str | None = None,
) -> Picture:
    """Draw the columns `x` and `y` of a table, coloured `by` a third; or a spectrum; or the natural plot of a value.

    A spectrum is a dict from m/z to intensity, text such as "57:999 43:870", or a run of one blob.
    With `rt1` (min) and `rt2` (s), it draws the profiles and the spectra of a run's blobs at that place.
    With `compound`, it draws that compound of a study in every run.
    `log` names a table's logarithmic axes: "x", "y" or "xy". `labels` is a column, or a function of the table, with
    a text for each point that is to have one. `polygons` is as for `colorize`.
    """
    if (log is not None or labels is not None) and (y is None or kind == "heatmap"):
        raise DataError("log and labels are for a plot of a table's columns x and y")
    if polygons is not None:
        if not isinstance(value, Run) or any(
            each is not None for each in (x, y, by, kind, against, rt1, rt2, compound)
        ):
            raise DataError("polygons are drawn on a run, and go with no other option but title")
        is_flat = value.signal.shape[1] == 1 if value.signal is not None else False
        return with_more(with_polygons(_plot_run(value), polygons, is_flat), title)
    if compound is not None:
        if not isinstance(value, Study | Run) or any(
            each is not None for each in (x, y, by, kind, against, rt1, rt2)
        ):
            raise DataError(
                "compound names one of a study or a target of a run, and goes with no other option but title"
            )
        return with_more(
            plot_target([(value.name, value)], compound)
            if isinstance(value, Run)
            else plot_members(value, compound),
            title,
        )
    if (rt1, rt2) != (None, None):
        if (
            rt1 is None
            or not isinstance(value, Run)
            or any(each is not None for each in (x, y, by, kind, against))
        ):
            raise DataError("rt1 and rt2 name a place in a run, and go with no other option but title")
        return with_more(plot_place(value, rt1, rt2), title)
    kind = kind and choice("kind", kind, (*KINDS, "spectrum"))
    is_entry = (
        isinstance(value, Run)
        and value.signal is None
        and np.isnan(blobs_of(value, "plot").times).all(axis=1).tolist() == [True]
    )
    if isinstance(value, Mapping | str) or is_entry or against is not None or kind == "spectrum":
        if (
            not isinstance(value, Mapping | str | Run)
            or (x, y, by) != (None,) * 3
            or kind not in (None, "spectrum")
        ):
            raise DataError(
                "against is for a spectrum or a run of one blob, and x, y, by and kind are for a table"
            )
        return with_more(plot_spectrum(value, against), title)
    if (x, y, kind) == (None,) * 3:
        return with_more(_natural(value, by), title)
    if isinstance(value, Study) and kind == "heatmap" and (x, y) == (None, None):
        return with_more(plot_clustered(value, by), title)
    if not isinstance(value, pd.DataFrame):
        raise DataError("x, y and kind are for a table: apply table first")
    if kind == "heatmap":
        return with_more(plot_heat_map(Table.of(value), x, listed(y), by), title)
    return with_more(plot_table(Table.of(value), x, y, by, kind, log, labels), title)


def _natural(value: Run | Comparison | Model | Study | pd.DataFrame, by: str | None) -> Picture:
    value = value.quality if isinstance(value, Study) else value
    table = Table.of(value) if isinstance(value, pd.DataFrame) else None
    if table and table.plotted_as() == "scores":
        return plot_scores(table, by)
    if by is not None:
        raise DataError("by is for a table from pca, or goes with x and y")
    if isinstance(value, Run):
        return _plot_run(value)
    if isinstance(value, Comparison):
        return plot_registration(value)
    if isinstance(value, Model):
        return plot_model(value)
    if table and (draw := _PLOTS.get(table.plotted_as())):
        return draw(table)
    raise DataError("this table has no plot of its own: give the columns to draw, as x and y")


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
            places = marked_places(run)
            size, rim = (16, 0.4) if colours else (5, 0)
            figure.axes[0].scatter(
                places[:, 0], places[:, 1], s=size, c=dots, edgecolors="black", linewidths=rim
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
