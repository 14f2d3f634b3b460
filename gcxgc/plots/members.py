"""One compound of a study in every run, side by side."""

import math
from typing import TYPE_CHECKING

import numpy as np

from clic_common.arrays import Bools, Floats
from gcxgc.model.errors import DataError
from gcxgc.model.run import Run, blobs_of, parts_of
from gcxgc.plots.picture import Drawing, Picture
from gcxgc.plots.targets import plot_target
from gcxgc.registration.limits import usual_limits
from gcxgc.studies.align import aligned
from gcxgc.studies.members import column_of
from gcxgc.studies.study import Cohort, Study
from gcxgc.studies.volumes import compounds_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_RUNS = 120
"""More panels cannot be read."""
_REACH = 2.5
"""How far a panel reaches to each side of the compound, in the matcher's tolerances."""
_OWN = "#d55e00"


def window_of(study: Cohort) -> Floats:
    """Half the size of a panel, in minutes and seconds."""
    return np.asarray(_REACH * usual_limits(np.zeros(2), (study.samples[0].open(),)).tolerance * [1, 0.5])


def plot_members(study: Study, compound: str) -> Picture:
    """Draw a panel for each run, with its signal if it has one, and its peaks as circles. All are on one scale."""
    cohort = aligned(study)
    if len(cohort) > _MOST_RUNS:
        raise DataError(
            f"there is room for {_MOST_RUNS} runs, and the study has {len(cohort):,}: select some first"
        )
    if cohort.has_targets:
        return plot_target(
            [(file, each.open()) for file, each in zip(cohort.files, cohort.samples, strict=True)], compound
        )
    columns = compounds_of(cohort)
    at, reach = column_of(columns, compound), window_of(cohort)
    place, panels = columns.times[at], []
    for row, (sample, owners) in enumerate(zip(cohort.samples, columns.of_blobs, strict=True)):
        run, is_own = sample.open(), owners == at
        is_near = is_own | (np.abs(sample.peaks[:, :2] - place) <= reach).all(axis=1)
        caption = f"filled, {columns.volumes[row, at]:.3g}" if columns.volumes[row, at] > 0 else "absent"
        if is_own.any():
            main = int(np.argmax(np.where(is_own, sample.peaks[:, 2], -1)))
            blobs, fit = blobs_of(run, "plot"), sample.trail.fit[main]
            caption = (
                f"{blobs.texts('name')[main][:26] or f'id {blobs.ids[main]}'}\n{columns.volumes[row, at]:.3g}"
            )
            caption += "" if np.isnan(fit) else f", fit {fit:.2f}"
        panels.append(
            (cohort.files[row], caption, sample.peaks[is_near], is_own[is_near], _signal(run, place, reach))
        )
    largest = max(peaks[is_own, 2].max(initial=0) for _, _, peaks, is_own, _ in panels) or 1.0
    highest = (
        max((float(np.nanmax(signal[2], initial=0)) for *_, signal in panels if signal), default=0) or 1.0
    )
    is_flat = not any(each.peaks[:, 1].any() for each in cohort.samples)

    def draw(figure: "Figure") -> None:
        across = min(len(panels), max(4, math.ceil(math.sqrt(1.5 * len(panels)))))
        down = -(-len(panels) // across)
        figure.set_size_inches(max(6, 2.2 * across), 1 + 1.9 * down)
        grid = figure.subplots(down, across, sharex=True, sharey=True, squeeze=False).ravel()
        for axes, (file, caption, peaks, is_own, signal) in zip(grid, panels, strict=False):
            if is_flat:
                _draw_line(axes, peaks, is_own, signal, highest if signal else largest)
            else:
                _draw_plane(axes, peaks, is_own, signal, (largest, highest))
                axes.set_ylim(place[1] - reach[1], place[1] + reach[1])
            axes.axvline(place[0], color="gray", linewidth=0.4, linestyle=":")
            axes.set_xlim(place[0] - reach[0], place[0] + reach[0])
            axes.set_title(file[-32:], fontsize=7)
            axes.text(
                0.03, 0.97, caption, transform=axes.transAxes, va="top", fontsize=7, color=_OWN, bbox=_PAPER
            )
            axes.tick_params(labelsize=7)
        for axes in grid[len(panels) :]:
            axes.set_visible(False)
        figure.suptitle(
            f"{columns.headers[at]}: its peaks are orange, and their neighbours gray", fontsize=11
        )
        figure.supxlabel("Aligned first dimension (min)", fontsize=9)
        figure.supylabel("Intensity" if is_flat else "Aligned second dimension (s)", fontsize=9)

    return Picture(None, Drawing(columns.headers[at], draw))


_PAPER = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1}
_Signal = tuple[Floats, Floats, Floats] | None
"""The two axes of a part of an image, and that part."""


def _signal(run: Run, place: Floats, reach: Floats) -> _Signal:
    if (image := parts_of(run).image) is None:
        return None
    axes = image.grid.rt1_min, image.grid.rt2_s
    across, up = (np.abs(times - at) <= 1.2 * far for times, at, far in zip(axes, place, reach, strict=True))
    return (
        (axes[0][across], axes[1][up], image.signal[np.ix_(across, up)])
        if across.any() and up.any()
        else None
    )


def _draw_plane(
    axes: "Axes", peaks: Floats, is_own: Bools, signal: _Signal, scale: tuple[float, float]
) -> None:
    if signal:
        shade = np.sqrt(signal[2].T.clip(0) / scale[1])
        axes.pcolormesh(signal[0], signal[1], shade, cmap="Blues", vmin=0, vmax=1, shading="nearest")
    sizes = 8 + 200 * np.sqrt(peaks[:, 2] / scale[0]).clip(max=2)
    axes.scatter(
        peaks[:, 0],
        peaks[:, 1],
        s=sizes,
        facecolors="none",
        edgecolors=np.where(is_own, _OWN, "gray").tolist(),
        linewidths=(0.6 + is_own).tolist(),
    )


def _draw_line(axes: "Axes", peaks: Floats, is_own: Bools, signal: _Signal, highest: float) -> None:
    if signal:
        axes.plot(signal[0], signal[2][:, 0], color="#0072b2", linewidth=0.8)
    heights = np.interp(peaks[:, 0], signal[0], signal[2][:, 0]) if signal else peaks[:, 2]
    axes.vlines(peaks[:, 0], 0, heights, colors=np.where(is_own, _OWN, "gray").tolist())
    axes.set_ylim(0, 1.3 * highest)
