"""The retention plane on which peaks are searched, laid out so that neither the phase nor a crop changes the
result.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clic_common.arrays import Bools, Floats, Ints
from gcxgc.model.grid import Grid
from gcxgc.processing.peaks import helix
from gcxgc.processing.peaks.widths import peak_widths

_LEAST_WIDTH1 = 2.0
"""In modulations. Narrower peaks are undersampled, and tell little of how broad the run's later ones get."""

_LEAST_SCANS = 30
"""The scans that a modulation needs to tell its own noise."""
_STEADY = 3
"""In peak widths: the reach of the running median over those estimates."""


@dataclass(frozen=True, eq=False)
class Plane:
    """An image that starts with the run's first scan, with its noise and its peak widths.

    Its pixels are in order of time, so the top of one modulation continues at the bottom of the next. A cropped
    image has no such seam, and gets an empty margin there.
    """

    signal: Floats
    """With the gaps bridged."""
    present: Bools
    noise: Floats
    """Of the baseline, for each pixel."""
    widths: tuple[float, float]
    """Of the usual peak at half height, in modulations and in scans."""
    pixels: Ints
    """The flat index of each pixel in the run's image, or -1."""
    image_shape: tuple[int, ...]

    @classmethod
    def of(cls, signal: Floats, noise: Floats, grid: Grid) -> "Plane":
        """`noise` has a value for each modulation."""
        scans, pixels = signal.shape[1], helix.from_first_scan(signal, grid)
        noise = noise.take(np.arange(len(pixels)), mode="clip")
        widths = peak_widths(np.where(pixels >= 0, signal.take(pixels), np.nan), noise)
        if not grid.wraps and scans > 1:
            pixels = np.pad(pixels, ((0, 0), (0, 2 + round(3 * widths[1]))), constant_values=-1)
        values = np.where(pixels >= 0, signal.take(pixels), np.nan)
        local = np.repeat(noise[:, None], pixels.shape[1], axis=1)
        bridged = helix.without_gaps(values)
        if scans >= _LEAST_SCANS and len(bridged) > 1:
            # Where a hump fills a modulation, the baseline takes its slopes for noise. The next modulation has them too.
            change = np.median(np.abs(np.diff(bridged, axis=0)), axis=1)
            steady = helix.running_median(np.append(change, change[-1])[None], _STEADY * widths[0]).T
            local = np.clip(2 * steady, noise.min(), local)
        return cls(bridged, ~np.isnan(values), local, widths, pixels, signal.shape)

    @property
    def is_flat(self) -> bool:
        """Whether the run has one dimension."""
        return bool(self.signal.shape[1] == 1)

    @property
    def width1(self) -> float:
        return max(self.widths[0], _LEAST_WIDTH1)

    @property
    def width2(self) -> float:
        return 0.0 if self.is_flat else self.widths[1]

    @property
    def gaps(self) -> Bools:
        """The pixels without data, but for the single ones that a period of no whole number of scans leaves."""
        missing = ~self.present.ravel()
        return np.asarray(missing & (np.roll(missing, 1) | np.roll(missing, -1))).reshape(self.present.shape)

    def as_image(self, values: NDArray[Any]) -> NDArray[Any]:
        """Shaped as the run's signal, with zero where the plane does not reach."""
        image = np.zeros(math.prod(self.image_shape) + 1, values.dtype)
        image[self.pixels] = values
        return image[:-1].reshape(self.image_shape)
