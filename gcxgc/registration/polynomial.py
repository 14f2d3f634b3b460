"""Polynomial transforms: affine (Hollingsworth et al. 2006), and degrees 2 and 3 (Rempe et al.)."""

import math
from dataclasses import dataclass

import numpy as np

from clic_common.arrays import Bools, Floats
from gcxgc.registration.anchors import Anchors

_MARGIN = 0.15
"""How far beyond its anchors a polynomial keeps its curvature, as a share of their extent."""
_EXACT = 1e-9
"""Residuals below this are rounding, and must not decide which anchors are trimmed."""


@dataclass(frozen=True, eq=False)
class Basis:
    """The powers of the centred and scaled times, up to a degree. Degree -1 has none."""

    degree: int
    low: Floats
    high: Floats
    dimensions: int

    @classmethod
    def over(cls, times: Floats, degree: int, dimensions: int) -> "Basis":
        if not len(times):
            return cls(degree, np.zeros(2), np.ones(2), dimensions)
        return cls(degree, times.min(axis=0), times.max(axis=0), dimensions)

    def __call__(self, times: Floats) -> Floats:
        x, y = ((2 * times - self.low - self.high) / np.maximum(self.high - self.low, _EXACT)).T
        xs, ys = (np.vander(axis, self.degree + 1, increasing=True) for axis in (x, y))
        if self.dimensions == 1:
            return xs
        powers = [xs[:, total - j] * ys[:, j] for total in range(self.degree + 1) for j in range(total + 1)]
        return np.column_stack(powers) if powers else np.zeros((len(times), 0))


@dataclass(frozen=True, eq=False)
class PolynomialTransform:
    basis: Basis
    coefficients: Floats
    """Of the shift, with a column for each dimension."""
    trend: Floats
    """The shift's affine slopes. Far beyond the anchors they alone go on, where the powers would run wild."""

    def confined(self, times: Floats) -> Floats:
        margin = _MARGIN * (self.basis.high - self.basis.low)
        return np.clip(times, self.basis.low - margin, self.basis.high + margin)

    def __call__(self, times: Floats) -> Floats:
        near = self.confined(times)
        return times + self.basis(near) @ self.coefficients + (times - near) @ self.trend


@dataclass(frozen=True)
class Polynomial:
    degree: int
    dimensions: int = 2

    @property
    def fewest(self) -> int:
        return math.comb(self.degree + self.dimensions, self.dimensions)

    def fit(self, anchors: Anchors, trim: float) -> tuple[PolynomialTransform, Bools] | None:
        """Fit each dimension's shift as a polynomial in both times, by least squares with trimming.

        Degree 1 is the affine transform of Hollingsworth et al. (2006). Gives the transform and the anchors that it
        kept, or None if the anchors lie on too few lines to determine it.
        """
        basis = Basis.over(anchors.reference, self.degree, self.dimensions)
        design = basis(anchors.reference)
        coefficients, kept = _trimmed(design, anchors.shifts, np.ones((1, len(anchors)), bool), trim)
        if np.isnan(coefficients).any():
            return None
        trend = np.zeros((2, 2))
        if self.degree > 0:
            slopes = _least_squares(design[:, : 1 + self.dimensions], anchors.shifts, kept)[0, 1:]
            trend[: self.dimensions] = slopes * 2 / (basis.high - basis.low)[: self.dimensions, None]
        return PolynomialTransform(basis, coefficients[0], trend), kept[0]

    def errors(self, anchors: Anchors, training: Bools, trim: float, asked: Bools) -> Floats:
        """Fit on each row of `training`, and give the error at each true cell of `asked`, in order."""
        design = Basis.over(anchors.reference, self.degree, self.dimensions)(anchors.reference)
        coefficients, _ = _trimmed(design, anchors.shifts, training, trim)
        return np.asarray((design @ coefficients - anchors.shifts)[asked])


def _least_squares(design: Floats, shifts: Floats, training: Bools) -> Floats:
    """(fits, terms, 2) coefficients, one fit for each row of `training`; NaN where it is not determined.

    The normal equations let one matrix product set up all the folds of a cross-validation.
    """
    count, terms = design.shape
    if not terms:
        return np.zeros((len(training), 0, 2))
    weights = training.astype(float)
    gram = (weights @ (design[:, :, None] * design[:, None]).reshape(count, -1)).reshape(-1, terms, terms)
    moments = (weights @ (design[:, :, None] * shifts[:, None]).reshape(count, -1)).reshape(-1, terms, 2)
    spread = np.linalg.eigvalsh(gram)
    singular = spread[:, 0] <= 1e-12 * spread[:, -1]
    gram[singular] = np.eye(terms)
    return np.where(singular[:, None, None], np.nan, np.linalg.solve(gram, moments))


def _trimmed(design: Floats, shifts: Floats, training: Bools, trim: float) -> tuple[Floats, Bools]:
    """Fit, drop the worst `trim` share of each row of `training`, and fit again. The rows are of one size."""
    first = _least_squares(design, shifts, training)
    size = int(training[0].sum())
    keep = max(size - int(trim * size + 1e-9), design.shape[1])
    if keep >= size or not design.shape[1]:
        return first, training
    squares = np.nan_to_num((design @ first - shifts) ** 2) * training[:, :, None]
    mean_square = np.maximum(squares.sum(axis=1, keepdims=True) / size, _EXACT**2)
    misfit = np.where(training, (squares / mean_square).sum(axis=2), np.inf)
    kept = np.zeros_like(training)
    np.put_along_axis(kept, np.argpartition(misfit, keep - 1, axis=1)[:, :keep], True, axis=1)
    second = _least_squares(design, shifts, kept)
    # Trimming must not leave the anchors on a line.
    lost = np.isnan(second[:, 0, 0])
    return np.where(lost[:, None, None], first, second), np.where(lost[:, None], training, kept)
