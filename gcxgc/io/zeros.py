"""An interrupted copy leaves a file of the right size whose end is all zeros."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gcxgc.model.errors import warn

_FEWEST, _LONGER = 16, 4
"""So many zeros at the end are suspect, if that is so many times the longest stretch of zeros before them."""


def warn_of_zero_tail(values: NDArray[Any], what: str) -> None:
    """For a format that holds no total or count to tell damage from a detector that was switched off."""
    if len(values) < _FEWEST or values[-_FEWEST:].any():
        return
    *earlier, last = (np.diff(np.flatnonzero(values), prepend=-1, append=len(values)) - 1).tolist()
    # Zeros before the first value are a solvent delay.
    if last > _LONGER * max(earlier[1:], default=0):
        warn(
            "zero-tail",
            f"the last {100 * last / len(values):.3g} % of {what} are zeros: "
            "the file may be damaged, as by a copy that was interrupted",
        )
