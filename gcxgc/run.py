"""One measurement: a signal, spectra and blobs, each of them optional."""

from dataclasses import dataclass
from functools import cached_property
from typing import final

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gcxgc.arrays import Floats, Ints, frozen
from gcxgc.blobs.background import estimate_background
from gcxgc.blobs.blobset import BlobSet
from gcxgc.blobs.widths import peak_widths
from gcxgc.errors import DataError, MissingData, choice, plural, positive
from gcxgc.grid import Grid
from gcxgc.objects import MODES, BlobObjects, PixelObjects
from gcxgc.spectra import PixelSpectra


@final
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Run:
    """A chromatogram, a peak table or a spectral library. Make one with `load` or `Run.from_array`.

    A run never changes. The fields with an underscore are shared within this package alone.
    """

    name: str = "the run"
    signal: Floats | None = None
    """(modulations, scans); NaN where there is no data. None for a peak table or a library."""
    _grid: Grid | None = None
    _spectra: PixelSpectra | None = None
    _mz_range: tuple[int, int] | None = None
    """The channels that the instrument recorded, where the file tells."""
    _blobs: BlobSet | None = None
    _labels: Ints | None = None
    """The id of each pixel's blob, or 0."""
    _ground: Floats | None = None
    """What in each pixel is no peak's signal; None unless the blobs were measured above it."""
    _table_period_s: float | None = None
    _known_noise: Floats | None = None
    _known_widths: tuple[float, float] | None = None
    _baseline_removed: bool = False
    _bands_removed: bool = False
    _unselected: "tuple[Run, np.ndarray] | None" = None
    """Of a selection image with its baseline still in: the run it was made from, and the pixels kept."""

    _pixel_times: Floats | None = None
    """What rules are to take for the pixels' times, if they were written for a run that drifted from this one."""

    def __post_init__(self) -> None:
        if self.signal is not None:
            frozen(self.signal)

    @classmethod
    def from_array(cls, signal: ArrayLike, modulation: float, start: float = 0.0) -> "Run":
        """A run from a (modulations, scans) image, its period and its first scan's time, in seconds."""
        try:
            image: Floats = np.ma.filled(np.ma.array(signal, dtype=float, copy=True, order="C"), np.nan)
        except (TypeError, ValueError) as error:
            raise DataError(f"the signal is not an array of numbers: {error}") from None
        if image.ndim != 2 or not image.size:
            raise DataError(f"the signal must be shaped (modulations, scans), not {image.shape}")
        if np.isinf(image).any() or not np.isfinite(start):
            raise DataError("the signal and the start must be finite; NaN marks a pixel without data")
        period_s = positive("modulation", modulation)
        return cls(signal=image, _grid=Grid.regular(start, period_s, period_s / image.shape[1], image.shape))

    @property
    def rt1(self) -> Floats | None:
        """The start of each modulation, in minutes."""
        return self._grid.rt1_min if self._grid else None

    @property
    def rt2(self) -> Floats | None:
        """The time of each scan within its modulation, in seconds."""
        return self._grid.rt2_s if self._grid else None

    @property
    def modulation(self) -> float | None:
        """The period in seconds, if it is known."""
        return self._grid.period_s if self._grid else self._table_period_s

    @property
    def blobs(self) -> pd.DataFrame | None:
        """A copy of the blob table, or None if blobs were never detected."""
        return None if self._blobs is None else self._blobs.with_notes_last(self._blobs.table)

    @property
    def noise(self) -> float:
        """The typical standard deviation of the background, in the signal's units."""
        return float(np.median(self._noise))

    @cached_property
    def _noise(self) -> Floats:
        """The noise of each modulation."""
        if self._known_noise is not None:
            return self._known_noise
        if self._unselected:
            return self._unselected[0]._noise
        return estimate_background(self._image("the noise")[0]).noise

    @cached_property
    def _peak_widths(self) -> tuple[float, float]:
        """At half height, in modulations and in scans."""
        return self._known_widths or peak_widths(self._image("the widths of peaks")[0], self._noise)

    def objects(self, mode: str) -> PixelObjects | BlobObjects:
        """The pixels or the blobs, as a compiled rule reads them."""
        if (mode := choice("mode", mode, MODES)) == "pixel":
            return PixelObjects(
                self.name, *self._image("pixel mode"), self._spectra, self._mz_range, self._pixel_times
            )
        blobs = self._detected(f"{mode} mode")
        return BlobObjects(self.name, blobs, mode, self._mz_range)

    def _image(self, purpose: str) -> tuple[Floats, Grid]:
        if self.signal is None or self._grid is None:
            raise MissingData(f"{purpose} needs a signal, and {self.name} is a list of peaks without one")
        return self.signal, self._grid

    def _detected(self, purpose: str) -> BlobSet:
        if self._blobs is None:
            raise MissingData(f"{purpose} needs blobs: apply baseline and detect to {self.name} first")
        return self._blobs

    def _repr_html_(self) -> str:
        from gcxgc.plots.notebook import as_html

        return as_html(self)

    def __repr__(self) -> str:
        parts = []
        if grid := self._grid:
            times = f"{grid.rt1_min[0]:.2f} to {grid.rt1_min[-1]:.2f} min"
            if grid.shape[1] == 1:
                parts.append(f"{plural(grid.shape[0], 'scan')}, {times}")
            else:
                parts.append(
                    f"{grid.shape[0]} × {grid.shape[1]} pixels, {times}, period {grid.period_s:.6g} s"
                )
        if self._spectra or (self._blobs is not None and self._blobs.peak_spectra is not None):
            parts.append("with spectra")
        parts.append("blobs not detected" if self._blobs is None else plural(len(self._blobs), "blob"))
        title = "Run" if self.name == Run.name else f"Run {self.name}"
        return f"{title}: {', '.join(parts)}"
