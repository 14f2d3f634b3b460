"""Summing a run's volumes on a grid."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from clic_common.arrays import Bools, Floats, Ints, frozen
from gcxgc.model.errors import DataError, whole
from gcxgc.model.grid import Grid
from gcxgc.model.image import Image, Removed
from gcxgc.model.rules import Rule, passes
from gcxgc.model.run import Parts, Run, image_of
from gcxgc.processing.baseline import baseline
from gcxgc.studies.samples import Sample

REPORT_GRID = (50, 50)
_MOST_TILES = 1_000_000


def grid_shape(grid: Sequence[float]) -> tuple[int, int]:
    if len(grid) != 2 or not all(isinstance(size, float | int | np.number) for size in grid):
        raise DataError("grid is two numbers: the tiles along the first dimension, and along the second")
    shape = whole("grid", grid[0], 1), whole("grid", grid[1], 1)
    if shape[0] * shape[1] > _MOST_TILES:
        raise DataError(f"the grid has more than the limit of {_MOST_TILES:,} tiles")
    return shape


def extent_of(samples: Sequence[Sample]) -> Floats:
    """The lowest and the highest times of them all. It is never of zero width."""
    extents = np.array([sample.extent for sample in samples])
    low, high = extents[:, 0].min(axis=0), extents[:, 1].max(axis=0)
    if not np.isfinite(low).all():
        raise DataError("no run has a peak")
    return np.array([low, np.where(high > low, high, low + 1)])


def to_square(times: Floats, extent: Floats) -> Floats:
    return np.asarray((times[:, :2] - extent[0]) / (extent[1] - extent[0]))


@dataclass(frozen=True, eq=False)
class Tiling:
    shape: tuple[int, int]
    extent: Floats
    mode: str
    within: Rule | None = None

    @property
    def grid(self) -> Grid:
        """With a pixel at the middle of each tile."""
        steps = (self.extent[1] - self.extent[0]) / self.shape
        rt1_min, rt2_s = (self.extent[0, d] + (np.arange(self.shape[d]) + 0.5) * steps[d] for d in (0, 1))
        return Grid(frozen(rt1_min), frozen(rt2_s), float(60 * steps[0]), float(steps[1]), wraps=False)

    def _cells(self, times: Floats, dimension: int) -> Ints:
        """-1 outside the extent."""
        low, high = self.extent[:, dimension]
        share, size = np.round((times - low) / (high - low), 12), self.shape[dimension]
        return np.where(
            (share >= 0) & (share <= 1), np.minimum(np.round(share * size, 9), size - 1), -1
        ).astype(np.int64)

    def of_peaks(self, peaks: Floats) -> Floats:
        m, n = self._cells(peaks[:, 0], 0), self._cells(peaks[:, 1], 1)
        inside = (m >= 0) & (n >= 0)
        sums = np.bincount((m * self.shape[1] + n)[inside], peaks[inside, 2], self.shape[0] * self.shape[1])
        return sums.astype(float).reshape(self.shape)

    def peaks_within(self, sample: Sample) -> Bools:
        if self.within is None:
            return np.ones(len(sample.peaks), bool)
        return passes(self.within, sample.open(), self.mode)

    def __call__(self, sample: Sample) -> Floats:
        if self.mode != "pixel":
            return self.of_peaks(sample.peaks[self.peaks_within(sample)])
        run = sample.open()
        image = image_of(baseline(run), "tiling by pixels")
        signal, grid = image.signal, image.grid
        signal = np.nan_to_num(signal) * (True if self.within is None else passes(self.within, run, "pixel"))
        across, up = (
            self._cells(times, d)[:, None] == np.arange(self.shape[d])
            for d, times in enumerate((grid.rt1_min, grid.rt2_s))
        )
        # Noise leaves empty tiles a little below zero, which is no volume.
        return np.asarray(np.maximum(across.T.astype(float) @ signal @ up, 0))

    def as_run(self, name: str, image: Floats, noise_share: float = 0.001) -> Run:
        """Such an image has no noise, but pictures and `detect` need one: it is a share of the highest tile."""
        noise = np.full(self.shape[0], float(image.max(initial=0)) * noise_share or 1.0)
        return Run(Parts(Image(image, self.grid, None, Removed.BASELINE, noise)), name)
