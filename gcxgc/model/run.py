"""One measurement: an image with its spectra, its blobs, or both."""

from dataclasses import dataclass, replace
from typing import Any, final

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import gcxgc
from clic_common.arrays import Bools, Floats
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError, MissingData, choice, plural, positive
from gcxgc.model.grid import Grid
from gcxgc.model.image import Image
from gcxgc.model.objects import MODES, BlobObjects, PixelObjects
from gcxgc.model.remainder import Remainder


@dataclass(frozen=True, eq=False)
class Parts:
    """What a run is made of. A peak table has no image, and a raw run no blobs."""

    image: Image | None = None
    blobs: BlobSet | None = None


@final
@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """A chromatogram, a peak table or a spectral library. Make one with `load` or `Run.from_array`. It never changes."""

    _parts: Parts
    name: str = "the run"

    @classmethod
    def from_array(cls, signal: ArrayLike, modulation: float, start: float = 0.0) -> "Run":
        """Make a run of a (modulations, scans) image, its period and its first scan's time, in seconds."""
        try:
            image: Floats = np.ma.filled(np.ma.array(signal, dtype=float, copy=True, order="C"), np.nan)
        except (TypeError, ValueError) as error:
            raise DataError(f"the signal is not an array of numbers: {error}") from None
        if image.ndim != 2 or not image.size:
            raise DataError(f"the signal must be shaped (modulations, scans), not {image.shape}")
        if np.isinf(image).any() or not np.isfinite(start):
            raise DataError("the signal and the start must be finite; NaN marks a pixel without data")
        period_s = positive("modulation", modulation)
        return cls(Parts(Image(image, Grid.regular(start, period_s, period_s / image.shape[1], image.shape))))

    @property
    def signal(self) -> Floats | None:
        """(modulations, scans); NaN where there is no data. None for a peak table or a library."""
        return image.signal if (image := self._parts.image) else None

    @property
    def rt1(self) -> Floats | None:
        """The start of each modulation, in minutes."""
        return grid.rt1_min if (grid := grid_of(self)) else None

    @property
    def rt2(self) -> Floats | None:
        """The time of each scan within its modulation, in seconds."""
        return grid.rt2_s if (grid := grid_of(self)) else None

    @property
    def modulation(self) -> float | None:
        """The period in seconds, if it is known."""
        return (grid_of(self) or blobs_of(self, "the period")).period_s

    @property
    def blobs(self) -> pd.DataFrame | None:
        """A copy of the blob table, or None if blobs were never detected."""
        return None if (blobs := self._parts.blobs) is None else blobs.as_table().published()

    @property
    def noise(self) -> float:
        """The typical standard deviation of the background, in the signal's units."""
        return float(np.median(image_of(self, "the noise").noise))

    def objects(self, mode: str) -> PixelObjects | BlobObjects:
        """The pixels or the blobs, as a compiled rule reads them."""
        if (mode := choice("mode", mode, MODES)) == "pixel":
            return PixelObjects(self.name, image_of(self, "pixel mode"))
        return BlobObjects(self.name, blobs_of(self, f"{mode} mode"), mode)

    def _repr_html_(self) -> str:
        return gcxgc.plots.notebook.as_html(self)

    def __repr__(self) -> str:
        image, blobs, words = self._parts.image, self._parts.blobs, []
        if grid := grid_of(self):
            times = f"{grid.rt1_min[0]:.2f} to {grid.rt1_min[-1]:.2f} min"
            if grid.shape[1] == 1:
                words.append(f"{plural(grid.shape[0], 'scan')}, {times}")
            else:
                words.append(
                    f"{grid.shape[0]} × {grid.shape[1]} pixels, {times}, period {grid.period_s:.6g} s"
                )
        if (image and image.spectra) or (blobs is not None and blobs.peak_spectra is not None):
            words.append("with spectra")
        words.append("blobs not detected" if blobs is None else plural(len(blobs), "blob"))
        title = "Run" if self.name == Run.name else f"Run {self.name}"
        return f"{title}: {', '.join(words)}"


def parts_of(run: Run) -> Parts:
    return run._parts


def with_parts(run: Run, **parts: Any) -> Run:
    return Run(replace(parts_of(run), **parts), run.name)


def grid_of(run: Run) -> Grid | None:
    return image.grid if (image := parts_of(run).image) else None


def has_blobs(run: Run) -> bool:
    return parts_of(run).blobs is not None


def remainder_in(run: Run) -> Remainder | None:
    return blobs.remainder if (blobs := parts_of(run).blobs) else None


def patch_times(run: Run) -> Floats:
    """A row of (minutes, seconds) for each patch of the run's remainder, if it has one."""
    remainder = remainder_in(run)
    return np.zeros((0, 2)) if remainder is None else remainder.times


def with_patches(run: Run, keep: Bools) -> Run:
    """Keep these patches of the run's remainder, if it has one."""
    if (blobs := parts_of(run).blobs) is None or blobs.remainder is None:
        return run
    return with_parts(run, blobs=replace(blobs, remainder=blobs.remainder.where(keep)))


def with_patch_column(run: Run, header: str, cells: Any) -> Run:
    """Set a column of the patches of the run's remainder, if it has one."""
    if (blobs := parts_of(run).blobs) is None or blobs.remainder is None:
        return run
    return with_parts(run, blobs=replace(blobs, remainder=blobs.remainder.with_column(header, cells)))


def image_of(run: Run, purpose: str) -> Image:
    if (image := parts_of(run).image) is None:
        raise MissingData(f"{purpose} needs a signal, and {run.name} is a list of peaks without one")
    return image


def blobs_of(run: Run, purpose: str) -> BlobSet:
    if (blobs := parts_of(run).blobs) is None:
        raise MissingData(f"{purpose} needs blobs: apply baseline and detect to {run.name} first")
    return blobs
