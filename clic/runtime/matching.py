"""`Match` and `RMatch`: the weighted cosine of the library search, against one spectrum.

The runtime stands without gcxgc, whose search has the same weights. A test holds the two together.
"""

from dataclasses import dataclass

import numpy as np

from clic.runtime.index import Floats
from clic.runtime.ions import Block

_INTENSITY_POWER = 0.35
_SIGNAL_IONS, _NOISE_FACTOR, _HIGHEST_FLOOR = 120, 4, 0.1


@dataclass(frozen=True)
class Spectrum:
    """One spectrum, in order of m/z."""

    mz: tuple[int, ...]
    intensity: tuple[float, ...]

    def __str__(self) -> str:
        pairs = zip(self.mz, self.intensity, strict=True)
        return " ".join(f"{mz}:{intensity!r}".removesuffix(".0") for mz, intensity in pairs)

    def weights(self, low: float, high: float) -> Floats:
        """By m/z, for the channels from `low` to `high`."""
        mz = np.array(self.mz)
        intensity = np.array(self.intensity) * ((mz >= low) & (mz <= high))
        return np.bincount(
            mz, _weights(Block(np.zeros(1, int), np.array([0, len(mz)]), mz, intensity))
        ).astype(float)


def _weights(block: Block) -> Floats:
    intensity = np.maximum(block.intensity, 0).astype(np.float64)
    floor = np.zeros(len(block.rows))
    if (crowded := np.diff(block.bounds) > _SIGNAL_IONS).any():
        ordered = intensity[np.lexsort((-intensity, block.for_each_ion(block.rows)))]
        firsts = block.bounds[:-1][crowded]
        floor[crowded] = np.minimum(
            _NOISE_FACTOR * ordered[firsts + _SIGNAL_IONS], _HIGHEST_FLOOR * ordered[firsts]
        )
    return np.where(intensity >= block.for_each_ion(floor), intensity**_INTENSITY_POWER * block.mz, 0)


def scores(block: Block, wanted: Floats, is_reverse: bool) -> Floats:
    """From 0 to 999. The reverse score leaves out the ions that the wanted spectrum lacks."""
    theirs = np.append(wanted, 0)[np.minimum(block.mz, len(wanted))]
    own = _weights(block) * (theirs > 0 if is_reverse else 1)
    lengths = np.sqrt(block.reduce(np.add, own**2) * (wanted @ wanted))
    return np.asarray(np.rint(999 * block.reduce(np.add, own * theirs) / np.where(lengths > 0, lengths, 1)))
