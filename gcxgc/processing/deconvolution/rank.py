"""How many spectra a place holds.

One compound has one spectrum, whatever the shape of its peak. So its matrix of pixels by channels has rank one, but for
noise, skew and a detector that is not linear. A further spectrum must stand out from all three.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clic_common.arrays import Floats, Ints
from gcxgc.processing.deconvolution.places import Place

MOST_SPECTRA = 7
_ABOVE_NOISE = 1.12
"""The largest singular value of pure noise is √rows + √columns, to within a few percent."""
_LEAST_EFFECT = 0.02
"""Of the first singular value. A compound a tenth as large as another and one standard deviation away gives about 0.1."""
_NEXT_FEW = 12
"""So many singular vectors beyond the rank are searched for a further spectrum."""
_MOST_BINS = 400
"""A larger place is summed over more scans, which bounds the time."""


@dataclass(frozen=True, eq=False)
class Binned:
    """A place's ions, summed over a few scans. That keeps the peaks, and takes most of the noise's freedom."""

    ions: Floats
    background: Floats
    """The variance of each sum without a signal."""
    gain: float
    channels: Ints

    @classmethod
    def of(cls, place: Place, scans: int) -> "Binned":
        rows = np.flatnonzero(place.is_linear) if place.is_linear.any() else np.arange(len(place.pixels))
        scans = max(scans, len(rows) // _MOST_BINS)
        firsts = np.flatnonzero(np.diff(place.pixels[rows] // scans, prepend=-1))
        background = (
            np.outer(np.diff(firsts, append=len(rows)), place.variances + place.unrecorded) + place.gain**2
        )
        return cls(np.add.reduceat(place.ions[rows], firsts), background, place.gain, place.channels)

    def variance(self, expected: Floats) -> Floats:
        return np.asarray(self.background + self.gain * expected.clip(0))


@dataclass(frozen=True, eq=False)
class Whitened:
    """Ions over a scale for each row and one for each column, which make the noise 1 on average in both."""

    matrix: Floats
    rows: Floats
    columns: Floats

    @classmethod
    def of(cls, binned: Binned) -> "Whitened":
        variance, rows = binned.variance(binned.ions), np.ones(len(binned.ions))
        for _ in range(3):
            columns = (1 / rows) @ variance / len(rows)
            rows = variance @ (1 / columns) / len(columns)
        rows, columns = np.sqrt(rows), np.sqrt(columns)
        return cls(binned.ions / np.outer(rows, columns), rows, columns)

    @cached_property
    def factors(self) -> tuple[Floats, Floats, Floats]:
        return _singular(self.matrix)


def _singular(matrix: Floats) -> tuple[Floats, Floats, Floats]:
    """The singular value decomposition, by the eigenvectors of the smaller square. That is several times as quick."""
    if len(matrix) < len(matrix.T):
        right, sizes, left = _singular(matrix.T)
        return left.T, sizes, right.T
    squares, right = (each[..., ::-1] for each in np.linalg.eigh(matrix.T @ matrix))
    sizes = np.sqrt(squares.clip(0))
    return matrix @ right / sizes.clip(1e-150), sizes, right.T


def _without(matrix: Floats, directions: Floats) -> Floats:
    """With the span of these rows taken from each of its rows."""
    _, sizes, basis = np.linalg.svd(
        directions / np.linalg.norm(directions, axis=1, keepdims=True).clip(1e-300), False
    )
    basis = basis[sizes > 1e-6]
    return np.asarray(matrix - matrix @ basis.T @ basis)


def rank_of(binned: Binned, white: Whitened) -> int:
    left, sizes, right = white.factors
    height, width = white.matrix.shape
    mz = (binned.channels - binned.channels.mean()) / 100
    total = np.abs(left[:, 0]) * white.rows
    total /= total.max()
    # Saturation and a threshold make each ion of one compound some function of its height. So is the middle one of three
    # compounds in a row, which is why these count only against a second spectrum.
    bends = np.stack([total**2, total**3, np.minimum(total, 0.1)]) / white.rows
    for rank in range(1, min(MOST_SPECTRA, len(sizes) - 1)):
        free = max(height - rank, 1), max(width - rank, 1)
        # Real noise can be larger than that of counting. The smaller singular values tell.
        rest = sizes[rank + 2 :]
        excess = np.sqrt(max(1.0, float(rest @ rest) / max((height - rank - 2) * (width - rank - 2), 1)))
        least = max(_ABOVE_NOISE * excess * np.sqrt(free).sum(), _LEAST_EFFECT * sizes[0])
        if sizes[rank] < least:
            return rank
        some = slice(rank, rank + _NEXT_FEW)
        spectra = _without(right[some], np.vstack([right[:rank], right[0] * mz]))
        profiles = _without(left.T[some], np.vstack([left.T[:rank], bends]) if rank == 1 else left.T[:rank])
        core = np.linalg.qr(profiles.T).R * sizes[some] @ np.linalg.qr(spectra.T).R.T
        if np.linalg.norm(core, 2) < max(0.9 * least, 0.4 * sizes[rank]):
            return rank
    return max(1, min(MOST_SPECTRA, len(sizes) - 1))
