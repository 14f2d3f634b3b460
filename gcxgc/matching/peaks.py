"""What is known of peaks, or of compounds that several peaks make, in the form in which they are compared."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from operator import and_
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from clic_common.arrays import Bools, Floats, Ints
from clic_common.spectra.similarity import mean_vectors, paired_products, unit_vectors
from clic_common.spectra.store import Spectra, stacked
from gcxgc.model import flags
from gcxgc.model.blobset import BlobSet
from gcxgc.model.names import name_keys
from gcxgc.processing.scan_range import ScanRange, scan_range

_MAIN_PIECE = 1.5
"""Of several peaks of one run and name, one that is this many times as large as another is the likelier bearer."""
_OF_A_PIECE = 0.03
"""What the name of such a smaller peak counts for."""
_NUMBERS = ("wrap_s", "size", "breadth", "index")
_MARKS = ("is_separated", "is_streak")


@dataclass(frozen=True, eq=False)
class Peaks:
    """Each array has a row for each peak or compound."""

    times: Floats
    """Minutes and seconds, on the shared time scale."""
    wrap_s: Floats
    """How much later it lies in the second dimension if it stayed on that column for more than a period."""
    size: Floats
    """The logarithm of the volume over the run's median; NaN if it is not known."""
    breadth: Floats
    """Its width over that of the run's usual peak; 1 if it is not known."""
    index: Floats
    """The retention index, or NaN."""
    names: "csr_array[Any, tuple[int, int]]"
    """With a column for each name: the share of the named peaks that bear it."""
    binding: Ints
    """The column of a name that the user gave to this peak alone in its run; -1 for none."""
    vectors: Spectra
    """The spectra as unit vectors, over the m/z that all the runs scanned. One that is not known is empty."""
    is_separated: Bools
    """Whether deconvolution told it from a compound that it overlaps."""
    is_streak: Bools
    """Whether it runs through the second dimension, so that its time there means nothing."""
    count: Ints
    """How many peaks it is made of."""

    @classmethod
    def of(cls, runs: Iterable[tuple[BlobSet, Floats | float]]) -> "tuple[Peaks, Ints]":
        """The blobs of these runs one after another, and the run of each. With each run comes its `wrap_s`."""
        tables, spectra, ranges = [], [], [ScanRange()]
        for at, (blobs, wrap_s) in enumerate(runs):
            tables.append(_facts(blobs).assign(wrap_s=wrap_s, run=at))
            spectra.append(blobs.summed_spectra or Spectra.of(np.zeros(len(blobs), int), *np.zeros((2, 0))))
            ranges.append(scan_range(blobs))
        table, shared = pd.concat(tables, ignore_index=True), reduce(and_, ranges)
        name = pd.factorize(table["name"].where(table["name"] != ""))[0]
        named = np.flatnonzero(name >= 0)
        peaks = cls(
            times=table[["rt1_min", "rt2_s"]].to_numpy(float, copy=True),
            names=csr_array(
                (table["name_weight"].to_numpy()[named], (named, name[named])),
                shape=(len(name), name.max(initial=0) + 1),
            ),
            binding=np.where(table["is_binding"], name, -1),
            vectors=stacked(*(unit_vectors(each.binned(spectra[0].bin).within(shared)) for each in spectra)),
            count=np.ones(len(table), np.int64),
            **{column: table[column].to_numpy(float, copy=True) for column in _NUMBERS},
            **{column: table[column].to_numpy(bool) for column in _MARKS},
        )
        return peaks, table["run"].to_numpy(np.int64)

    def __len__(self) -> int:
        return len(self.count)

    def grouped(self, rows: Ints, group: Ints) -> "Peaks":
        """The compounds that these single peaks make. `group` numbers them from 0, without a gap."""
        count = np.bincount(group)
        members = csr_array((np.ones(len(rows)), (group, rows)), shape=(len(count), len(self)))

        def mean(values: Floats) -> Floats:
            own = values[rows]
            known = np.bincount(group, ~np.isnan(own), len(count))
            return np.bincount(group, np.nan_to_num(own), len(count)) / np.where(known > 0, known, np.nan)

        names, binding = members @ self.names, np.full(len(count), -1)
        np.maximum.at(binding, group, self.binding[rows])
        others: dict[str, Any] = {name: mean(getattr(self, name)) for name in _NUMBERS}
        others |= {name: np.bincount(group, getattr(self, name)[rows], len(count)) > 0 for name in _MARKS}
        return Peaks(
            times=np.column_stack([mean(each) for each in self.times.T]),
            names=csr_array(names.multiply(1 / names.sum(axis=1).clip(1)[:, None])),
            binding=binding,
            vectors=mean_vectors(self.vectors, rows, group, len(count)),
            count=count,
            **others,
        )

    def cosines(self, other: "Peaks", rows: Ints, others: Ints) -> Floats:
        """Of the spectra of these pairs; NaN where one of the two has none."""
        if not (self.vectors.has_ions and other.vectors.has_ions):
            return np.full(len(rows), np.nan)
        return paired_products(self.vectors, other.vectors, rows, others)

    def name_agreement(self, other: "Peaks", rows: Ints, others: Ints) -> Floats:
        """For these pairs, the chance that a named peak of each has the same name; NaN where one has no name."""
        agreement = np.full(len(rows), np.nan)
        is_named = (self.names.sum(axis=1) > 0)[rows] & (other.names.sum(axis=1) > 0)[others]
        agreement[is_named] = self.names[rows[is_named]].multiply(other.names[others[is_named]]).sum(axis=1)
        return agreement


def _facts(blobs: BlobSet) -> pd.DataFrame:
    volume = pd.Series(blobs.numbers("volume"))
    size = np.log(volume.where(volume > 0))
    names = pd.Series(name_keys(blobs), dtype=object)
    is_users = blobs.is_named_by_user
    columns = {
        "rt1_min": blobs.times[:, 0],
        "rt2_s": blobs.times[:, 1],
        "size": size - _median(size),
        "breadth": blobs.extents ** (0.5 if blobs.times[:, 1].any() else 1),
        "index": blobs.retention_indices,
        "name": names,
        "name_weight": np.where(
            volume.groupby(names).transform("max") > _MAIN_PIECE * volume, _OF_A_PIECE, 1
        ),
        "is_binding": is_users & ~names.where(is_users).duplicated(keep=False),
        "is_streak": flags.has_any(blobs.flags, flags.STREAK),
        "is_separated": flags.has_any(blobs.flags, flags.OVERLAPPED, flags.MANUAL),
    }
    return pd.DataFrame(columns)


def _median(values: Any) -> float:
    return float(values.median()) if values.notna().any() else np.nan
