"""How alike two spectra are, over the m/z that both runs scanned."""

import numpy as np

from gcxgc.model.arrays import Floats, Ints
from gcxgc.model.blobset import BlobSet
from gcxgc.model.spectra import Matrix, totals, unit_spectra
from gcxgc.processing.scan_range import scan_range


def _units(one: BlobSet, other: BlobSet) -> tuple[Matrix, Matrix] | None:
    if one.summed_spectra is None or other.summed_spectra is None:
        return None
    width = max(one.summed_spectra.shape[1], other.summed_spectra.shape[1])
    shared = scan_range(one) & scan_range(other)
    left, right = (
        unit_spectra(shared.cut(each), width) for each in (one.summed_spectra, other.summed_spectra)
    )
    return left, right


def cosines(one: BlobSet, other: BlobSet, rows: Ints, others: Ints) -> Floats | None:
    """Of each of these rows with each of those; None without spectra."""
    if (units := _units(one, other)) is None:
        return None
    left, right = units[0][rows], units[1][others]
    used = np.intersect1d(left.indices, right.indices)
    return np.asarray(left[:, used].toarray() @ right[:, used].toarray().T)


class PairedCosines:
    """The cosines of pairs of blobs from two runs; NaN where one of them has no spectrum."""

    def __init__(self, one: BlobSet, other: BlobSet) -> None:
        self._units = _units(one, other)

    def __call__(self, rows: Ints, others: Ints) -> Floats:
        result = np.full(len(rows), np.nan)
        if self._units is None:
            return result
        left, right = self._units
        for first in range(0, len(rows), 5000):
            part = slice(first, first + 5000)
            result[part] = left[rows[part]].multiply(right[others[part]]).sum(axis=1)
        return np.where((totals(left)[rows] > 0) & (totals(right)[others] > 0), result, np.nan)
