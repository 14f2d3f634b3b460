"""The pixels of a place as a small image."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from clic_common.arrays import Bools, Floats, Ints
from gcxgc.processing.peaks import helix

_TOP = 0.4
"""A profile's top is the centre of what lies above this share of its height, which leaves out its tail."""
_SIGMAS = 2.355
"""In a Gaussian's width at half height."""
_SMOOTHING = 0.2
"""The standard deviation of the smoothing, as a share of the usual width at half height."""


@dataclass(frozen=True, eq=False)
class Patch:
    m: Ints
    n: Ints
    """Of each pixel, from 1, so that the image has an empty margin."""
    widths: tuple[float, float]
    """Of the run's usual peak, at half height."""

    @classmethod
    def of(cls, pixels: Ints, top: int, scans: int, widths: tuple[float, float]) -> "Patch":
        m, n = helix.apart(pixels - top, scans)
        return cls(m - m.min() + 1, n - n.min() + 1, widths)

    def image(self, values: Floats | Bools) -> Floats:
        image = np.zeros((self.m.max() + 2, self.n.max() + 2, *values.shape[1:]))
        image[self.m, self.n] = values
        return image

    def smoothed(self, columns: Floats) -> Floats:
        sigmas = (_SMOOTHING * self.widths[0], _SMOOTHING * self.widths[1], 0)
        image = self.image(np.column_stack([columns, np.ones(len(columns))]))
        sums = ndimage.gaussian_filter(image, sigmas, mode="constant")[self.m, self.n]
        return np.asarray(sums[:, :-1] / sums[:, -1:])

    def distances(self, profiles: Floats) -> Floats:
        """Between the tops of every two profiles, in standard deviations of the usual peak."""
        weights = (profiles / profiles.max(axis=0).clip(1e-300) - _TOP).clip(1e-12)
        tops = (weights / weights.sum(axis=0)).T @ np.column_stack([self.m, self.n]) * _SIGMAS / self.widths
        return np.asarray(np.linalg.norm(tops[:, None] - tops, axis=2))

    def is_top(self, values: Floats, pixel: int) -> bool:
        near = (np.abs(self.m - self.m[pixel]) <= 1) & (np.abs(self.n - self.n[pixel]) <= 1)
        return bool(values[near].max() <= values[pixel])

    def joined_to(self, mask: Bools, pixel: int) -> Bools:
        labels = ndimage.label(self.image(mask), np.ones((3, 3)))[0][self.m, self.n]
        return np.asarray(labels == labels[pixel])

    @property
    def rim(self) -> Bools:
        """The first and the last pixels of each stretch of scans."""
        inside = self.image(np.ones(len(self.m))) > 0
        dm, dn = (0, 1) if self.n.max() > 1 else (1, 0)
        return np.asarray(~(inside[self.m - dm, self.n - dn] & inside[self.m + dm, self.n + dn]))
