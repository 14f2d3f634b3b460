"""The local model of Gros, Nabi, Dimitriou-Christidis, Rutler and Arey, Anal. Chem. 84 (2012) 9033."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import Delaunay, QhullError

from clic_common.arrays import Bools, Floats
from gcxgc.registration.anchors import Anchors
from gcxgc.registration.polynomial import Polynomial
from gcxgc.registration.sibson import Mesh

_LEAST_SLOPE = 0.3
"""The most that the first dimension may be squeezed between two anchors, as a factor. No real drift comes near it."""


@dataclass(frozen=True, eq=False)
class LocalTransform:
    """First-dimension shifts are linear between anchors, and second-dimension shifts go by natural neighbours.

    Anchors that share a first-dimension time, or that swap their order, cannot all lie on one rising line.
    What the line leaves of their shifts goes by natural neighbours too, so that every anchor is met exactly.
    """

    knots: Floats
    """Rows of a first-dimension time and its shift."""
    mesh: Mesh | None
    """None for runs of one dimension."""
    shifts: Floats
    low: Floats
    extent: Floats
    trend: Floats
    """The affine slopes, by which the shifts go on beyond the anchors."""

    def __call__(self, times: Floats) -> Floats:
        if not (known := np.isfinite(times[:, 0] + times[:, 1])).all():
            return np.where(known[:, None], self(np.where(known[:, None], times, self.low)), np.nan)
        shift = np.zeros(times.shape)
        if self.mesh:
            weights = self.mesh.weights((times - self.low) / self.extent)
            beyond = times - (weights @ self.mesh.delaunay.points * self.extent + self.low)
            shift += weights @ self.shifts
            shift[:, 1] += beyond @ self.trend[:, 1]
        past_the_ends = times[:, 0] - np.clip(times[:, 0], self.knots[0, 0], self.knots[-1, 0])
        shift[:, 0] += np.interp(times[:, 0], *self.knots.T) + past_the_ends * self.trend[0, 0]
        return np.asarray(times + shift)


@dataclass(frozen=True)
class Local:
    dimensions: int = 2

    @property
    def fewest(self) -> int:
        return self.dimensions + 1

    def fit(self, anchors: Anchors, trim: float) -> tuple[LocalTransform, Bools] | None:
        """Fit a transform that meets every kept anchor exactly.

        In the first dimension, the shifts are joined by straight lines, after isotonic regression has made sure
        that the order of the peaks is kept. In the second, they are interpolated among natural neighbours. Such a
        model leaves no residuals, so an affine fit chooses the anchors to trim. Gives None if the anchors lie on a
        line.
        """
        from scipy.optimize import isotonic_regression

        if (affine := Polynomial(1, self.dimensions).fit(anchors, trim)) is None:
            return None
        points, same = np.unique(anchors.reference[affine[1]], axis=0, return_inverse=True)
        shifts = np.column_stack(
            [np.bincount(same, shift) / np.bincount(same) for shift in anchors.shifts[affine[1]].T]
        )
        times, column = np.unique(points[:, 0], return_inverse=True)
        counts, slack = np.bincount(column), (1 - _LEAST_SLOPE) * times
        line = (
            isotonic_regression(np.bincount(column, shifts[:, 0]) / counts + slack, weights=counts).x - slack
        )
        shifts[:, 0] -= line[column]
        low, extent = points.min(axis=0), np.ptp(points, axis=0)
        try:
            mesh = Mesh(Delaunay((points - low) / extent)) if self.dimensions == 2 else None
        except QhullError:
            return None
        return LocalTransform(
            np.column_stack([times, line]), mesh, shifts, low, extent, affine[0].trend
        ), affine[1]

    def errors(self, anchors: Anchors, training: Bools, trim: float, asked: Bools) -> Floats:
        """As `Polynomial.errors`."""
        errors = []
        for seen, wanted in zip(training, asked, strict=True):
            fitted, tested = self.fit(anchors[seen], trim), anchors[wanted]
            errors.append(
                fitted[0](tested.reference) - tested.analyzed if fitted else np.full((len(tested), 2), np.nan)
            )
        return np.concatenate(errors)
