"""A target's ions in each run, with what was integrated."""

import math
from typing import TYPE_CHECKING

import numpy as np

from gcxgc.model.errors import DataError, nearest
from gcxgc.model.names import name_key, rows_by_name
from gcxgc.model.run import Run, blobs_of
from gcxgc.model.targets import Chromatogram
from gcxgc.plots.picture import Drawing, Picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00")
_MOST_TICKS = 4


def plot_target(runs: list[tuple[str, Run]], name: str) -> Picture:
    """Draw a panel for each of these named runs, on its own scale. The slices of a peak's modulations stand side by side."""
    panels, title = [], name
    for label, run in runs:
        blobs = blobs_of(run, "plot")
        if not blobs.chromatograms:
            raise DataError(
                f"{label} has no chromatograms of targets: they come from measure, and are not saved"
            )
        if rows := rows_by_name(blobs).get(name_key(name)):
            row = blobs.table.iloc[rows[0]]
            said = "" if row["status"] == "absent" else f", {row['volume']:.3g}\n{row['qualifiers']}"
            panels.append((label, row["status"] + said, blobs.chromatograms[title := row["name"]]))
    if not panels:
        raise DataError(
            f'there is no target "{name}".{nearest(name, blobs_of(runs[0][1], "plot").chromatograms)}'
        )

    def draw(figure: "Figure") -> None:
        across = min(len(panels), max(4, math.ceil(math.sqrt(1.5 * len(panels)))))
        figure.set_size_inches(
            max(6.5, 2.6 * across), max(3.5, 1 + 1.9 * (down := -(-len(panels) // across)))
        )
        grid = figure.subplots(down, across, squeeze=False).ravel()
        for axes, (label, caption, own) in zip(grid, panels, strict=False):
            _draw_ions(axes, own)
            axes.set_title(label[-32:], fontsize=8)
            axes.text(0.03, 0.97, caption, transform=axes.transAxes, va="top", fontsize=7)
        for axes in grid[len(panels) :]:
            axes.set_visible(False)
        figure.legend(*grid[0].get_legend_handles_labels(), loc="outside right upper", fontsize=8)
        figure.suptitle(f"{title}: the shaded part was integrated", fontsize=11)
        figure.supxlabel(
            "Time (min)" + ", one slice for each modulation" * (len(panels[0][2].ground) > 1), fontsize=9
        )

    return Picture(None, Drawing(title, draw))


def _draw_ions(axes: "Axes", own: Chromatogram) -> None:
    lines, points = own.ground.shape
    gap = ((0, 0), (0, 1))
    times = np.pad(own.times_min, gap, constant_values=np.nan).ravel()
    x = np.where(np.isnan(times), np.nan, np.arange(len(times))) if lines > 1 else times
    for at, (ion, values) in enumerate(zip(own.ions, own.intensities, strict=True)):
        label = ion if ion == "signal" else f"m/z {ion}"
        axes.plot(
            x, np.pad(values, gap).ravel(), color=_COLOURS[at % len(_COLOURS)], linewidth=0.8, label=label
        )
    signal, ground, is_integrated = (
        np.pad(each, gap).ravel() for each in (own.intensities[0], own.ground, own.is_integrated)
    )
    axes.fill_between(
        x, ground, signal, where=is_integrated.tolist(), color=_COLOURS[0], alpha=0.25, linewidth=0
    )
    if lines > 1:
        ticks = (np.arange(lines) * (points + 1) + points // 2)[:: -(-lines // _MOST_TICKS)]
        axes.set_xticks(ticks, [f"{times[at]:.2f}" for at in ticks])
    axes.set_ylim(top=axes.get_ylim()[1] * 1.2)
    axes.tick_params(labelsize=7)
