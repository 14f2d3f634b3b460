"""Which blobs of two runs share a row of their table. The blobs themselves stay as they were detected."""

from dataclasses import dataclass, replace

import numpy as np

from clic_common.arrays import Bools, Floats, Ints
from gcxgc.model import flags
from gcxgc.model.blobset import BlobSet

FILLED_FEATURES = ("volume", "area", "height")


@dataclass(frozen=True, eq=False)
class Pieces:
    """How the blobs of one run enter a comparison's rows."""

    main: Ints
    """For each blob, the row of the blob that stands for it: its own, unless it is a piece of another."""
    filled: Floats
    """For each blob, the `FILLED_FEATURES` of the other run at its place; NaN where they were not measured."""
    factors: Floats
    """For each blob, what brings its volume to the ions that its compound is measured on in both runs."""
    lent: Floats
    """For each blob, the share of its volume that is of compounds which only the other run shows as blobs."""

    @classmethod
    def of(cls, compound: Ints, blobs: BlobSet, filled: Floats, factors: Floats, lent: Floats) -> "Pieces":
        """The largest blob of each compound stands for the others."""
        largest, order = (
            np.zeros(compound.max(initial=0) + 1, np.int64),
            np.argsort(blobs.numbers("volume"), kind="stable"),
        )
        largest[compound[order]] = order
        return cls(largest[compound], filled, factors, lent)

    def where(self, keep: Bools) -> "Pieces":
        """`keep` must be alike for all the pieces of a row."""
        return Pieces(
            np.cumsum(keep)[self.main[keep]] - 1, self.filled[keep], self.factors[keep], self.lent[keep]
        )

    def scaled(self, volumes: float, heights: float) -> "Pieces":
        return replace(self, filled=self.filled * [volumes, 1, heights])

    def summed(self, values: Floats) -> Floats:
        """At each blob that stands for others, the sum over them all."""
        return np.bincount(self.main, values, len(self.main)).astype(float)

    def flags_of(self, blobs: BlobSet) -> list[str]:
        texts: list[str] = blobs.flags.tolist()
        for row in np.flatnonzero(self.lent).tolist():
            texts[row] = flags.union([texts[row], flags.OVERLAPPED])
        for piece in np.flatnonzero(self.main != np.arange(len(self.main))).tolist():
            texts[self.main[piece]] = flags.union([texts[self.main[piece]], texts[piece]])
        return texts


@dataclass(frozen=True, eq=False)
class Matches:
    """Which blobs of two runs share a row of their table."""

    pairs: Ints
    """A row of (analyzed row, reference row) for each match, of the blobs that stand for their pieces."""
    pieces: tuple[Pieces, Pieces]

    @classmethod
    def of(cls, *runs: tuple[Ints, BlobSet, Floats, Floats, Floats]) -> "Matches":
        """From the arguments of `Pieces.of` for the analyzed run and for the reference."""
        analyzed, reference = (Pieces.of(*each) for each in runs)
        _, rows, others = np.intersect1d(runs[0][0], runs[1][0], return_indices=True)
        pairs = np.column_stack([analyzed.main[rows], reference.main[others]])
        return cls(pairs[np.argsort(pairs[:, 0])], (analyzed, reference))

    def with_partners(self, chosen: list[Bools]) -> list[Bools]:
        """The chosen blobs of the two runs, and all those that share a row with them."""
        rows, others = self.pairs.T
        analyzed, reference = (
            pieces.summed(each * 1.0) > 0 for pieces, each in zip(self.pieces, chosen, strict=True)
        )
        analyzed[rows] = reference[others] = analyzed[rows] | reference[others]
        return [analyzed[self.pieces[0].main], reference[self.pieces[1].main]]

    def where(self, analyzed: Bools, reference: Bools) -> "Matches":
        rows, others = self.pairs[analyzed[self.pairs[:, 0]] & reference[self.pairs[:, 1]]].T
        pairs = np.column_stack([np.cumsum(analyzed)[rows], np.cumsum(reference)[others]]) - 1
        return Matches(pairs, (self.pieces[0].where(analyzed), self.pieces[1].where(reference)))
