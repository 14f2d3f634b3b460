"""The image of every channel over a stretch of a run, smoothed, with each channel's own noise."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from clic_common.arrays import Bools, Floats, Ints
from clic_common.spectra.store import Scans
from clic_common.spectra.sums import dense_means
from gcxgc.processing.deconvolution.detector import Detector
from gcxgc.processing.peaks import helix

_CELLS_A_PEAK = 4.5
"""Scans are summed into cells until the usual peak is about so many wide at half height. More add only time."""
_SMOOTHING = 0.6
"""The standard deviation of the smoothing, over that of the usual peak. It keeps 90 % of a matched filter's gain."""
SMOOTHED_WIDTH = float(np.hypot(1, _SMOOTHING))
"""How many times as wide a usual peak is after smoothing."""
_LEAST_SIGMA = 0.6
"""In cells. A narrower peak has a single sample, wherever between two it lies."""
_NOISE_CELLS = 14
"""The noise is the variance within pieces of so many cells, which fit between the rows of a fuel."""
_NOISE_QUANTILE = 0.15
"""It is taken from the piece at this quantile, so that peaks may fill most of them."""
_MOST_PIECES = 500
"""So many are enough for that quantile."""
_BLOCK_VALUES = 1 << 23
"""About so many values are held at a time, beside the margins."""
_MARGIN = 8
"""In standard deviations of the usual peak: how far a block reaches beyond the part that it is responsible for."""


@dataclass(frozen=True, eq=False)
class Cells:
    """How the pixels of a run are summed into cells. The cells are in order of time, like the pixels."""

    starts: Ints
    """The first pixel of each cell, and the end of the last."""
    row: int
    """The cells in a modulation; 0 in a run of one dimension."""
    scans: int
    """The pixels in a full cell."""
    sigma: Floats
    """Of the usual peak, in modulations and in cells."""

    @classmethod
    def of(cls, shape: tuple[int, ...], widths: tuple[float, float]) -> "Cells":
        is_flat = shape[1] == 1
        length, width = (shape[0], widths[0]) if is_flat else (shape[1], widths[1])
        scans = max(1, int(width / _CELLS_A_PEAK + 0.5))
        within = np.linspace(0, length, max(1, round(length / scans)) + 1).astype(np.int64)
        starts = (
            within
            if is_flat
            else np.append(np.add.outer(length * np.arange(shape[0]), within[:-1]), length * shape[0])
        )
        sigma = np.maximum(np.array([widths[0], width / scans]) / helix.FWHM, _LEAST_SIGMA)
        return cls(starts, 0 if is_flat else len(within) - 1, scans, sigma)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def of_pixels(self, pixels: Ints) -> Ints:
        return np.searchsorted(self.starts, pixels, "right") - 1

    def apart(self, offsets: Ints) -> Floats:
        """Differences of cells as modulations and cells, on a last axis."""
        return np.stack(
            helix.apart(offsets, self.row) if self.row else (0 * offsets, offsets), axis=-1
        ).astype(float)

    def around(self, reach: float | Floats) -> Ints:
        """The offsets of the cells within so many standard deviations, as (modulations, cells)."""
        across, up = np.ceil(reach * self.sigma).astype(int)
        across, up = (across, min(up, (self.row - 1) // 2)) if self.row else (0, up)
        return np.asarray(np.add.outer(self.row * np.arange(-across, across + 1), np.arange(-up, up + 1)))

    @property
    def lowering(self) -> float:
        """The factor by which smoothing lowers the usual peak."""
        return SMOOTHED_WIDTH ** (2 if self.row else 1)

    def smoothed(self, values: Floats) -> Floats:
        """Smooth each column of (cells, channels) with a narrower copy of the usual peak."""
        across, up = _SMOOTHING * self.sigma
        values = ndimage.gaussian_filter1d(values, up, axis=0, mode="nearest", truncate=3)
        if not self.row:
            return values
        folded = values.reshape(len(values) // self.row, self.row, values.shape[1])
        return ndimage.gaussian_filter1d(folded, across, axis=0, mode="nearest", truncate=3).reshape(
            values.shape
        )

    def blocks(self, channels: int) -> list[range]:
        """Stretches of cells that cover the run, each of whole modulations."""
        unit = self.row or 1
        length = unit * max(_BLOCK_VALUES // (channels * unit), 4 * self.margin // unit)
        count = max(1, round(len(self) / length))
        edges = unit * np.linspace(0, len(self) // unit, count + 1).astype(int)
        return [
            range(first, last) for first, last in zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True)
        ]

    @property
    def margin(self) -> int:
        return int(np.ceil(_MARGIN * self.sigma[0]) * self.row or np.ceil(2 * _MARGIN * self.sigma[1]))


@dataclass(frozen=True, eq=False)
class IonImages:
    cells: Cells
    first: int
    """The cell at which they start."""
    channels: Ints
    values: Floats
    """(cells, channels): the smoothed mean intensity of a pixel."""
    has_data: Bools
    levels: Floats
    """The usual value of each channel."""
    variances: Floats
    """Of each channel's smoothed values where nothing elutes."""
    gain: float
    """The variance that each unit of smoothed intensity adds."""
    kept_noise: float
    """The share of a cell's variance that smoothing leaves."""

    @classmethod
    def of(cls, spectra: Scans, cells: Cells, block: range, detector: Detector, is_gap: Bools) -> "IonImages":
        """Of a block and its margins. `is_gap` marks the pixels without data. An empty scan has data: no ion was there."""
        first, last = max(block.start - cells.margin, 0), min(block.stop + cells.margin, len(cells))
        edges = cells.starts[first : last + 1]
        values = dense_means(spectra, edges)
        channels, has_ions = np.flatnonzero(values.any(axis=0)), np.diff(spectra.bounds[edges]) > 0
        values = cells.smoothed(values.take(channels, axis=1))
        has_data = ~np.logical_or.reduceat(is_gap[: edges[-1]], edges[:-1])
        levels, variances = _quietest(values if has_ions.all() else values[has_ions])
        # White noise shows what smoothing and the choice of quiet pieces do to a variance of 1.
        white = cells.smoothed(np.random.default_rng(0).normal(size=(last - first, 8)))
        kept = helix.noise_left(*(_SMOOTHING * cells.sigma)[not cells.row :]) ** 2
        variances *= kept / max(_quietest(white)[1].mean(), 1e-9)
        variances += kept / cells.scans * detector.least_variance
        gain = detector.gain * kept / cells.scans
        return cls(cells, first, channels, values, has_data, levels, variances, gain, kept)

    def variance(self, values: Floats, columns: Ints | slice = slice(None)) -> Floats:
        """The noise of these smoothed values of these columns, which grows with the signal as that of counting does."""
        return np.asarray(self.variances[columns] + self.gain * (values - self.levels[columns]).clip(0))


def _quietest(values: Floats) -> tuple[Floats, Floats]:
    """The level and the variance of each column where nothing elutes."""
    if len(values) < _NOISE_CELLS:
        values = np.resize(values, (_NOISE_CELLS, values.shape[1]))
    count = len(values) // _NOISE_CELLS
    pieces = values[: count * _NOISE_CELLS].reshape(count, _NOISE_CELLS, values.shape[1])[
        :: count // _MOST_PIECES + 1
    ]
    level, variance = (
        np.quantile(each, _NOISE_QUANTILE, axis=0) for each in (pieces.mean(axis=1), pieces.var(axis=1))
    )
    return level + np.sqrt(variance), variance
