"""The score that ranks a library's entries: a cosine that holds between labs, less a cost for the retention index.

The constants were chosen on three collections of spectra at once; docs/identification.md has the figures.
"""

from dataclasses import dataclass, replace

import numpy as np

from clic_common.spectra import noise_floors, nth_largest
from gcxgc.model.arrays import Floats, Ints

_INTENSITY_POWER, _MASS_POWER = 0.4, 0.6
_LEAST_KNEE, _KNEE_ION, _HIGHEST_KNEE = 0.0005, 61, 0.02
"""Below the knee an ion's weight is in proportion to its intensity, since labs cut their spectra off at different
heights. It lies at the 61st largest ion, within these shares of the base peak."""
_CLUSTER_MZ, _LEVELLING, _LEAST_LEVEL = 14, 0.35, 0.05
"""Tuning tilts a spectrum, but leaves the pattern among neighbouring ions. So each is divided by this power of the
level within one CH2 of it, which counts as at least that share of the highest level."""

_COST_WITHIN, _MOST_COST, _COST_WITHOUT_INDEX = 0.001, 0.1, 0.01
"""The share of its score that an entry loses for an index at the tolerance, for one far off, and for having none.
Libraries hold wrong indices, so none may rule out a far better spectrum."""
_FEWEST_HITS, _DEVIATIONS, _MOST_SCATTER = 10, 3 * 1.4826, 100
"""So many hits tell the offset. Their scatter is three standard deviations, from the median deviation. If it exceeds
one carbon number, they are mostly wrong hits and tell nothing."""


def ranking_weights(bounds: Ints, mz: Ints, intensity: Floats) -> Floats:
    """Weigh each ion. `bounds` parts the ions into spectra."""
    counts, intensity = np.diff(bounds), np.maximum(intensity, 0).astype(np.float64)
    if not len(intensity):
        return intensity
    base = np.repeat(_largest(bounds, intensity), counts).clip(1e-300)
    intensity[intensity < np.repeat(noise_floors(bounds, intensity), counts)] = 0
    knee = np.repeat(nth_largest(bounds, intensity, _KNEE_ION), counts) / base
    knee = _LEAST_KNEE + np.minimum(knee, _HIGHEST_KNEE)
    weights = (intensity / base + knee) ** _INTENSITY_POWER - knee**_INTENSITY_POWER

    place = np.repeat(np.arange(len(counts)) * (int(mz.max()) + 2 * _CLUSTER_MZ), counts) + mz
    below = np.append(0, np.cumsum(weights**2))
    level = np.sqrt(
        below[np.searchsorted(place, place + _CLUSTER_MZ, "right")]
        - below[np.searchsorted(place, place - _CLUSTER_MZ)]
    )
    level += _LEAST_LEVEL * np.repeat(_largest(bounds, level), counts)
    return np.asarray(weights / level.clip(1e-300) ** _LEVELLING * mz**_MASS_POWER)


def _largest(bounds: Ints, values: Floats) -> Floats:
    """Of each spectrum. For an empty one the result means nothing."""
    return np.asarray(np.maximum.reduceat(np.append(values, 0), bounds[:-1]))


@dataclass(frozen=True, eq=False)
class Indices:
    """The retention indices of the spectra and of the entries, with NaN for none."""

    own: Floats
    theirs: Floats
    tolerance: float
    offset: float = 0.0
    """By how much the first usually exceed the second."""

    def kept(self, rows: slice, entries: Ints) -> Floats:
        """(rows, entries): the share of the score that is left. At twice the tolerance, half of the most is lost."""
        own = self.own[rows, None]
        away = np.abs(own - self.offset - self.theirs[entries]) / self.tolerance
        cost = _COST_WITHIN * np.minimum(away, 1) + _MOST_COST * (1 - 1 / np.maximum(away, 1))
        return np.asarray(1 - np.nan_to_num(cost, nan=_COST_WITHOUT_INDEX, copy=False) * ~np.isnan(own))

    def fitted(self, errors: Floats) -> "Indices":
        """Take the offset from the errors of good hits, and widen a tolerance that is finer than their scatter."""
        if len(errors := errors[~np.isnan(errors)]) < _FEWEST_HITS:
            return self
        offset = float(np.rint(np.median(errors)))
        scatter = _DEVIATIONS * float(np.median(np.abs(errors - offset)))
        if scatter > _MOST_SCATTER:
            return self
        return replace(self, offset=offset, tolerance=max(self.tolerance, float(np.ceil(scatter))))
