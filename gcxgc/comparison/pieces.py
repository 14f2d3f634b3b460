"""Making the two volumes of a row cover the same part of the chromatogram.

This is the idea of Reichenbach's peak-region features. The blobs stay as they were detected; what one run cut into
pieces is joined in the table, and what one run lacks is measured at its place.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import find

from clic_common.arrays import Bools, Floats, Ints
from clic_common.spectra.similarity import DIFFERENT, SAME
from gcxgc.comparison.overlap import Outlined, Within
from gcxgc.model import flags
from gcxgc.model.blobset import BlobSet
from gcxgc.model.names import could_be_namesakes, name_keys
from gcxgc.processing.similarity import Cosines
from gcxgc.registration.matching import one_to_one

FILLED_FEATURES = ("volume", "area", "height")
INSIDE = 0.5
"""A blob lies in another run's blob if this share of its signal does."""
_TOUCHING = 0.1
"""Two blobs with the same spectrum need share no more than this."""
SAME_SHAPE = 0.5
"""Where one run has a piece, the whole blob of the other has at least this share of what the piece suggests.
With less, the piece is a compound that the other run lacks."""


@dataclass(frozen=True, eq=False)
class Pieces:
    """How the blobs of one run enter a comparison's rows."""

    main: Ints
    """For each blob, the row of the blob that stands for it: its own, unless it is a piece of another."""
    filled: Floats
    """For each blob, the `FILLED_FEATURES` of the other run at its place; NaN where they were not measured."""

    @classmethod
    def apart(cls, count: int) -> "Pieces":
        return cls(np.arange(count), np.full((count, len(FILLED_FEATURES)), np.nan))

    def where(self, keep: Bools) -> "Pieces":
        """`keep` must be alike for all the pieces of a row."""
        return Pieces(np.cumsum(keep)[self.main[keep]] - 1, self.filled[keep])

    def scaled(self, volumes: float, heights: float) -> "Pieces":
        return replace(self, filled=self.filled * [volumes, 1, heights])

    def summed(self, values: Floats) -> Floats:
        """At each blob that stands for others, the sum over them all."""
        return np.bincount(self.main, values, len(self.main)).astype(float)

    def flags_of(self, blobs: BlobSet) -> list[str]:
        texts: list[str] = blobs.flags.tolist()
        for piece in np.flatnonzero(self.main != np.arange(len(self.main))).tolist():
            texts[self.main[piece]] = flags.union([texts[self.main[piece]], texts[piece]])
        return texts


@dataclass(frozen=True, eq=False)
class Matches:
    """Which blobs of two runs share a row of their table."""

    pairs: Ints
    """A row of (analyzed row, reference row) for each match, of the blobs that stand for their pieces."""
    pieces: tuple[Pieces, Pieces]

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


@dataclass(frozen=True, eq=False)
class Side:
    """One run, and what the other run holds at the places of its blobs."""

    own: Outlined
    other: Within
    is_covered: Bools
    """Whether the other run has data for most of each blob."""

    @classmethod
    def of(cls, own: Outlined, other: Outlined, to_own: Ints, to_other: Ints) -> "Side":
        """`to_own` has the pixel of this run for each pixel of the other, or -1; `to_other` is the reverse."""
        pixels = np.flatnonzero((to_own >= 0) & (own.row[to_own] >= 0))
        mine, count = np.flatnonzero(own.row >= 0), len(own.blobs)
        has_data = (to_other[mine] >= 0) & ~np.isnan(other.above[to_other[mine]])
        is_covered = np.bincount(own.row[mine], has_data - 0.5, count) > 0
        return cls(own, other.within(pixels, own.row[to_own[pixels]], count), is_covered)


def may_be_one(blobs: BlobSet, rows: Ints, others: Ints) -> Bools:
    """Whether nothing says that these pairs of blobs of one run are two compounds."""
    names, is_separated = name_keys(blobs), flags.has_any(blobs.flags, flags.OVERLAPPED)
    return np.asarray(
        (names[rows] == names[others])
        & ~is_separated[rows]
        & ~is_separated[others]
        & ~(Cosines(blobs, blobs)(rows, others) < SAME)
    )


def _shares(side: Side, opposite: Side) -> tuple[Ints, Ints, Floats]:
    """Pairs of a blob and a blob of the other run, with the share of the first's signal that lies in the second."""
    others, rows, signal = find(opposite.other.shared)
    return rows, others, signal / np.maximum(side.own.totals, 1e-300)[rows]


def matched_by_overlap(sides: tuple[Side, Side], pairs: Ints) -> Ints:
    """The pairs, and those of the other blobs that cover one another: the top of a broad peak can be anywhere."""
    blobs = sides[0].own.blobs, sides[1].own.blobs
    rows, others, forth = _shares(*sides)
    back = (
        np.asarray(sides[0].other.shared[rows, others]) / np.maximum(sides[1].own.totals, 1e-300)[others]
        if len(rows)
        else forth
    )
    is_free = ~np.isin(rows, pairs[:, 0]) & ~np.isin(others, pairs[:, 1])
    is_free &= np.minimum(forth, back) >= _TOUCHING
    is_free &= could_be_namesakes(*blobs, rows, others)
    free = np.flatnonzero(is_free)
    cosine = Cosines(*blobs)(rows[free], others[free])
    covers = (np.maximum(forth, back) >= INSIDE) & (np.minimum(forth, back) >= INSIDE / 2)
    free = free[(cosine >= SAME) | (covers[free] & ~(cosine < DIFFERENT))]
    new = free[one_to_one(rows[free], others[free], 2 - np.minimum(forth + back, 2)[free], 2)]
    pairs = np.concatenate([pairs, np.column_stack([rows[new], others[new]])])
    return pairs[np.argsort(pairs[:, 0])]


def pieces_of(side: Side, opposite: Side, pairs: Ints) -> Pieces:
    """`pairs` has this side's rows first. The largest of the pieces stands for them all."""
    blobs, count = side.own.blobs, len(side.own.blobs)
    partner = np.full(len(opposite.own.blobs), -1)
    partner[pairs[:, 1]] = pairs[:, 0]
    rows, wholes, share = _shares(side, opposite)
    is_inside = (share > INSIDE) & (partner[wholes] >= 0) & ~np.isin(rows, pairs[:, 0])
    rows, wholes = rows[is_inside], wholes[is_inside]
    main, volume = np.arange(count), blobs.numbers("volume")
    if len(rows):
        mates, totals = partner[wholes], side.own.totals
        ratio = opposite.own.totals[wholes] / (totals[rows] + totals[mates])
        # A rider's pixels hold a tail too, which both runs have.
        seen = np.asarray(side.other.shared[rows, wholes]) / ratio - np.maximum(totals - volume, 0)[rows]
        is_piece = (seen >= SAME_SHAPE * volume[rows]) & may_be_one(blobs, rows, mates)
        main[rows[is_piece]] = mates[is_piece]
    largest = np.arange(count)
    order = np.argsort(volume, kind="stable")
    largest[main[order]] = order
    return Pieces(largest[main], np.where(side.is_covered[:, None], side.other.free, np.nan))
