"""An interrupted copy leaves a file of the right size whose end is all zeros."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from clic_common.warning_kinds import WarningKind
from gcxgc.model.errors import DataError, warn

_FEWEST, _LONGER = 16, 4
"""So many zeros at the end are suspect, if that is so many times the longest stretch of zeros before them."""

_ZERO_TAIL = WarningKind(
    "zero-tail",
    "A detector's signal ends in a long stretch of zeros, which is read as the file has it. The detector was "
    "switched off, or a copy of the file was interrupted.",
    "If the method does not switch the detector off there, copy the file again.",
)


def _suspect_share(values: NDArray[Any]) -> str:
    """Words such as "the last 12 %", if the values end in far more zeros than they ever held before."""
    if len(values) < _FEWEST or values[-_FEWEST:].any():
        return ""
    *earlier, last = (np.diff(np.flatnonzero(values), prepend=-1, append=len(values)) - 1).tolist()
    # Zeros before the first value are a solvent delay.
    return (
        f"the last {100 * last / len(values):.3g} %" if last > _LONGER * max(earlier[1:], default=0) else ""
    )


def refuse_zero_tail(values: NDArray[Any], what: str) -> None:
    """For values that no instrument leaves at zero, such as the intensities of the ions that it recorded."""
    if share := _suspect_share(values):
        raise DataError(
            f"the file is damaged, as by a copy that was interrupted: {share} of {what} are zeros"
        )


def warn_of_zero_tail(signal: NDArray[Any]) -> None:
    """For a detector's signal, where nothing tells damage from a detector that was switched off."""
    if share := _suspect_share(signal):
        warn(
            _ZERO_TAIL,
            f"{share} of its values are zeros: the file may be damaged, as by a copy that was interrupted",
        )
