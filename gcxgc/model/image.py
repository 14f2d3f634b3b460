"""The signal of a run on its grid, and the selections that are made of it."""

from dataclasses import dataclass, fields, replace
from enum import IntEnum
from functools import cached_property
from typing import Self

import numpy as np

import gcxgc
from clic_common.arrays import Bools, Floats, Ints, frozen
from clic_common.spectra.views import PixelSpectra
from gcxgc.model.grid import Grid

Window = tuple[slice, slice]


class Removed(IntEnum):
    """What `baseline` has taken from a signal. Each step includes those before it."""

    NOTHING = 0
    BASELINE = 1
    BANDS = 2


@dataclass(frozen=True, eq=False)
class Image:
    signal: Floats
    """(modulations, scans); NaN where there is no data."""
    grid: Grid
    spectra: PixelSpectra | None = None
    removed: Removed = Removed.NOTHING
    known_noise: Floats | None = None
    """As an earlier step measured it. A signal that was selected, masked or smoothed no longer shows its noise."""
    known_widths: tuple[float, float] | None = None
    ions: str = ""
    """What the signal is of, such as "m/z 91". Empty for the total signal."""

    def __post_init__(self) -> None:
        frozen(self.signal)

    @cached_property
    def noise(self) -> Floats:
        """The standard deviation of the background in each modulation."""
        return (
            gcxgc.processing.background.estimate_background(self.signal).noise
            if self.known_noise is None
            else self.known_noise
        )

    @cached_property
    def widths(self) -> tuple[float, float]:
        """The usual widths of the peaks at half height, in modulations and in scans."""
        return self.known_widths or gcxgc.processing.peaks.widths.peak_widths(self.signal, self.noise)

    @property
    def pixels(self) -> Ints:
        """The flat index of each pixel."""
        return np.arange(self.signal.size).reshape(self.signal.shape)

    def selected(self, share: Bools | Floats) -> "Image":
        """Keep this share of each pixel. The other pixels become zero."""
        image = self._with_signal(
            np.where(share > 0, self.signal * share, self.signal - self.signal), share > 0
        )
        if self.removed:
            return image
        return Selection(
            **{each.name: getattr(image, each.name) for each in fields(Image)}, whole=self, share=share
        )

    def masked(self, keep: Bools) -> Self:
        """Leave the other pixels without data."""
        return self._with_signal(np.where(keep, self.signal, np.nan), keep)

    def _with_signal(self, signal: Floats, keep: Bools) -> Self:
        return replace(
            self, signal=signal, spectra=self.spectra and self.spectra.at(np.where(keep, self.pixels, -1))
        )

    def cropped(self, window: Window) -> Self:
        return replace(
            self,
            signal=self.signal[window].copy(),
            grid=self.grid.cropped(*window),
            spectra=self.spectra and self.spectra.at(self.pixels[window]),
            known_noise=None if self.known_noise is None else self.known_noise[window[0]],
        )

    def scaled(self, factor: float) -> Self:
        spectra = self.spectra and replace(self.spectra, factor=self.spectra.factor * factor)
        return replace(self, signal=self.signal * factor, spectra=spectra, known_noise=self.noise * factor)


@dataclass(frozen=True, eq=False, kw_only=True)
class Selection(Image):
    """A part of an image that still has its baseline. Its zeros are no background, so it keeps the whole image."""

    whole: Image
    share: Bools | Floats

    @cached_property
    def noise(self) -> Floats:
        return self.whole.noise if self.known_noise is None else self.known_noise

    def selected(self, share: Bools | Floats) -> Image:
        return self.whole.selected(self.share * share)

    def masked(self, keep: Bools) -> Self:
        return replace(super().masked(keep), whole=self.whole.masked(keep))

    def cropped(self, window: Window) -> Self:
        return replace(super().cropped(window), whole=self.whole.cropped(window), share=self.share[window])

    def scaled(self, factor: float) -> Self:
        return replace(super().scaled(factor), whole=self.whole.scaled(factor))
