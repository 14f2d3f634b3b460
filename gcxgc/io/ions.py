"""What the readers of all formats say about the ions that they hand over."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from clic_common.arrays import Floats, Ints
from clic_common.spectra.store import Spectra
from clic_common.warning_kinds import WarningKind
from gcxgc.model.errors import plural, warn

_MASSLESS = WarningKind(
    "massless-ions",
    "The file lists intensities below m/z 1, where no ion can be. The spectra are read without them.",
    "Some programs pad their spectra in this way. If there are many, check the export.",
)


def warn_of_massless(count: int) -> None:
    if count:
        warn(_MASSLESS, f"left out {plural(count, 'ion')} below m/z 1")


def as_spectra(counts: Ints, mz: NDArray[Any], intensity: Floats, bin: float) -> Spectra:
    """The spectra of ions as the file has them, `counts` to a spectrum."""
    spectra = Spectra.of(counts, mz, intensity, bin)
    warn_of_massless(int(np.count_nonzero(intensity[mz < 1 - bin])))
    return spectra
