"""Plots of how well two runs were registered."""

from typing import TYPE_CHECKING

import numpy as np

from gcxgc.comparison.pair import Comparison, pair_of
from gcxgc.comparison.validate import FLOORS
from gcxgc.model.errors import DataError
from gcxgc.model.tables import Table
from gcxgc.plots.picture import Drawing, Picture, label_times

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DIMENSIONS = ("First dimension (min)", "Second dimension (s)")
_COLOURS = {
    "none": "#999999",
    "affine": "#0072b2",
    "poly2": "#009e73",
    "poly3": "#d55e00",
    "local": "#cc79a7",
}


def plot_registration(comparison: Comparison) -> Picture:
    fit = pair_of(comparison).fit
    if not len(anchors := fit.anchors):
        raise DataError("this comparison has no anchors to plot: overlay shows its runs")
    has_errors = not np.isnan(fit.errors).all()
    errors = fit.errors if has_errors else fit.transform(anchors.reference) - anchors.analyzed

    def draw(figure: "Figure") -> None:
        panels = figure.subplot_mosaic("AB\nAC", width_ratios=[2, 1])
        for chosen, colour, name in ((fit.kept, "#0072b2", "anchors"), (~fit.kept, "#d55e00", "trimmed")):
            if not chosen.any():
                continue
            start, shift = anchors.reference[chosen], anchors.shifts[chosen]
            panels["A"].quiver(
                *start.T, *shift.T, angles="xy", scale_units="xy", scale=1, width=0.002, color=colour
            )
            panels["A"].scatter(
                start[:, 0], start[:, 1], s=9, color=colour, linewidths=0, label=f"{len(start)} {name}"
            )
            panels["A"].update_datalim(start + shift)
            for axis, key in enumerate("BC"):
                panels[key].scatter(start[:, 0], errors[chosen, axis], s=9, color=colour, linewidths=0)
        panels["A"].autoscale_view()
        panels["A"].legend(fontsize=8)
        panels["A"].set_title("Drift, from the reference to the analyzed run", loc="left")
        label_times(panels["A"])
        for key, dimension in zip("BC", _DIMENSIONS, strict=True):
            panels[key].axhline(0, color="black", linewidth=0.5)
            panels[key].set_ylabel(dimension)
        panels["B"].set_title("Leave-one-out residuals" if has_errors else "Residuals", loc="left")
        panels["C"].set_xlabel("First-dimension retention time (min)")
        figure.suptitle(f"Registered with {fit.summary()}", x=0.01, ha="left")

    return Picture(
        None, Drawing(f"Registration of {comparison.reference.name} onto {comparison.analyzed.name}", draw)
    )


def plot_validation(source: Table) -> Picture:
    from matplotlib.ticker import LogLocator, NullFormatter

    numeric = ("anchors", "test_rmse1_min", "test_rmse2_s", *FLOORS)
    table = source.frame.assign(**{name: source.numbers(name) for name in numeric if name in source.frame})

    def draw(figure: "Figure") -> None:
        for axes, unit, floor, dimension in zip(
            figure.subplots(1, 2), ("1_min", "2_s"), FLOORS, _DIMENSIONS, strict=True
        ):
            errors = table[f"test_rmse{unit}"].clip(lower=1e-6)
            for model, rows in table.groupby("model", sort=False):
                axes.plot(rows["anchors"], errors[rows.index], label=model, color=_COLOURS.get(str(model)))
            if floor in table and len(table):
                axes.axhline(
                    max(table[floor].iloc[0], 1e-6),
                    color="black",
                    linestyle="--",
                    linewidth=1,
                    label="replicates",
                )
            axes.set(yscale="log", xlabel="Anchors in the fit", ylabel="Test RMSE", title=dimension)
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axes.yaxis.set_major_formatter("{x:g}")
            axes.yaxis.set_minor_formatter(NullFormatter())
            if len(table):
                # With barely enough anchors a polynomial's error is huge, and would flatten the rest.
                axes.set_ylim(top=min(1.3 * errors.max(), 4 * errors.groupby(table["model"]).last().max()))
                axes.legend(fontsize=8)

    return Picture(None, Drawing("Test error against the number of anchors", draw))
