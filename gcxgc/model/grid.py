"""The retention times of an image's pixels."""

from dataclasses import dataclass, replace

import numpy as np

from clic_common.arrays import Floats, Ints, frozen


@dataclass(frozen=True, eq=False)
class Grid:
    """Pixel [m, n] lies at `rt1_min[m]`, `rt2_s[n]`."""

    rt1_min: Floats
    rt2_s: Floats
    period_s: float
    step_s: float
    wraps: bool = True
    """Whether the top of one modulation continues at the bottom of the next. Cropping ends that."""

    @classmethod
    def regular(cls, start_s: float, period_s: float, step_s: float, shape: tuple[int, ...]) -> "Grid":
        # Rounding to a nanosecond makes row 115 at 100 Hz equal to the 1.15 that a rule compares it with.
        rt1_min = np.round(start_s + np.arange(shape[0]) * period_s, 9) / 60
        rt2_s = np.round(np.arange(shape[1]) * step_s, 9)
        return cls(frozen(rt1_min), frozen(rt2_s), float(period_s), float(step_s))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rt1_min), len(self.rt2_s)

    def times(self, dimension: int) -> Floats:
        """Each pixel's time in that dimension, from 0, in time order."""
        return np.tile(self.rt2_s, self.shape[0]) if dimension else np.repeat(self.rt1_min, self.shape[1])

    def cropped(self, modulations: slice, scans: slice) -> "Grid":
        rt2_s = self.rt2_s[scans]
        wraps = self.wraps and len(rt2_s) == len(self.rt2_s)
        return replace(self, rt1_min=self.rt1_min[modulations], rt2_s=rt2_s, wraps=wraps)

    def position(self, rt1_min: Floats, rt2_s: Floats) -> tuple[Floats, Floats]:
        """The fractional m and n of these times, which may lie outside the image."""
        inside = np.clip(rt1_min, self.rt1_min[0], self.rt1_min[-1])
        m = np.interp(inside, self.rt1_min, np.arange(len(self.rt1_min)))
        return m + (rt1_min - inside) * 60 / self.period_s, (rt2_s - self.rt2_s[0]) / self.step_s

    def pixel(self, rt1_min: Floats, rt2_s: Floats) -> Ints:
        """The flat index of the nearest pixel, or -1 outside the image."""
        m, n = (np.rint(x) for x in self.position(rt1_min, rt2_s))
        inside = (m >= 0) & (m < self.shape[0]) & (n >= 0) & (n < self.shape[1])
        return np.where(inside, m * self.shape[1] + n, -1).astype(np.int64)


@dataclass(frozen=True, eq=False, kw_only=True)
class DriftedGrid(Grid):
    """A grid whose pixels show rules the times that they would have in another run."""

    moved: Floats
    """A row of (minutes, seconds) for each pixel."""

    def times(self, dimension: int) -> Floats:
        return self.moved[:, dimension]
