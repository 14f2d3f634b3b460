"""How alike the blobs of two runs are by their spectra, over the m/z that both runs scanned."""

import numpy as np

from clic_common.arrays import Floats, Ints
from clic_common.spectra.similarity import paired_products, products, unit_vectors
from gcxgc.model.blobset import BlobSet
from gcxgc.processing.scan_range import scan_range


class Cosines:
    """The cosines of the blobs of one set with those of another."""

    def __init__(self, one: BlobSet, other: BlobSet) -> None:
        self._vectors = None
        if (own := one.summed_spectra) and (theirs := other.summed_spectra):
            shared = scan_range(one) & scan_range(other)
            self._vectors = [unit_vectors(each.binned(own.bin).within(shared)) for each in (own, theirs)]

    def __call__(self, rows: Ints, others: Ints) -> Floats:
        """Of each of these pairs of rows; NaN where one of the two has no spectrum."""
        if self._vectors is None:
            return np.full(len(rows), np.nan)
        return paired_products(self._vectors[0], self._vectors[1], rows, others)

    def table(self, rows: Ints, others: Ints) -> Floats | None:
        """Of each of these rows with each of those; None without spectra."""
        return None if self._vectors is None else products(self._vectors[0][rows], self._vectors[1][others])
