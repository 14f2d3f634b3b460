"""What a library's entry loses of its score for a retention index that differs from the peak's."""

from dataclasses import dataclass, replace

import numpy as np

from clic_common.arrays import Floats, Ints

_COST_WITHIN = 0.001
"""The share of its score that an entry loses for an index at the tolerance. It only breaks ties."""
_MOST_COST = 0.1
"""The share that it loses for an index far off. Libraries hold wrong indices, so none may rule out a far better
spectrum.
"""
_COST_WITHOUT_INDEX = 0.01
"""The share that it loses for having no index."""
_FEWEST_HITS = 10
"""So many good hits tell the offset between two labs' indices."""
_DEVIATIONS = 3 * 1.4826
"""Three standard deviations, in median absolute deviations."""
_MOST_SCATTER = 100
"""In index units. Hits that scatter by more than one carbon number are mostly wrong, and tell nothing."""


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
