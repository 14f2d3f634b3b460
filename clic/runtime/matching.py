"""`Match` and `RMatch`: the weighted cosine of the library search, against one spectrum."""

from dataclasses import dataclass

import numpy as np

from clic.runtime.index import Floats
from clic.runtime.ions import Block
from clic_common.spectra import in_window, ion_texts, search_weights


@dataclass(frozen=True)
class Spectrum:
    """One spectrum, in order of m/z."""

    mz: tuple[int, ...]
    intensity: tuple[float, ...]

    def __str__(self) -> str:
        return " ".join(ion_texts(self.mz, self.intensity))

    def weights(self, *window: float) -> Floats:
        """By m/z, for the channels in the window."""
        mz = np.array(self.mz)
        intensity = np.array(self.intensity) * in_window(mz, window)
        return np.bincount(mz, search_weights(np.array([0, len(mz)]), mz, intensity)).astype(float)


def scores(block: Block, wanted: Floats, is_reverse: bool) -> Floats:
    """From 0 to 999. The reverse score leaves out the ions that the wanted spectrum lacks."""
    theirs = np.append(wanted, 0)[np.minimum(block.mz, len(wanted))]
    own = search_weights(block.bounds, block.mz, block.intensity) * (theirs > 0 if is_reverse else 1)
    lengths = np.sqrt(block.reduce(np.add, own**2) * (wanted @ wanted))
    return np.asarray(np.rint(999 * block.reduce(np.add, own * theirs) / np.where(lengths > 0, lengths, 1)))
