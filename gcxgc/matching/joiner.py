"""Joining the pieces into which software cut one peak.

Two kinds of evidence propose pieces: that they lie close in one run, or that another run shows one blob where they lie.
`wholes` judges both alike.
"""

import numpy as np
import pandas as pd

from clic_common.arrays import Bools, Floats, Ints
from clic_common.spectra.similarity import DIFFERENT, IDENTICAL, SAME
from gcxgc.matching.nearness import likeliest, neighbours
from gcxgc.matching.outlines import INSIDE, Outlines, overlaps_of
from gcxgc.matching.peaks import Peaks

_NAMESAKES = np.array([4.5, 0.1])
"""How far apart two pieces of one name may lie, in modulations and in periods."""
_TAIL = np.array([2.5, 1])
"""The same for a peak and the crumbs of its tail, which can go all round the second dimension."""
_TWINS = np.array([2.5, 0.025])
"""The same for two that only their spectra join. It is narrow, since isomers lie close too."""
_CRUMB = 0.5
"""A namesake with less than this share of the volume can be a crumb of a tail."""
_TOUCHING = 0.1
"""Two blobs with the same spectrum need share no more than this to be one compound."""
_SAME_SHAPE = 0.5
"""Where one run has a piece, the whole blob of another has at least this share of the signal that the piece suggests.
With less, the piece is a compound that the other run lacks."""


def wholes(peaks: Peaks, pairs: Ints, least_cosine: Floats | float) -> Ints:
    """For each peak, the row of the peak that it is part of. `pairs` has rows of a whole and a piece, the best first.

    A piece is not joined if the spectra are less alike than `least_cosine`, if deconvolution told it from a neighbour,
    or if the whole would get two names. A piece takes in no other, so a row of isomers cannot become one chain.
    """
    is_allowed = ~(peaks.cosines(peaks, *pairs.T) < least_cosine) & ~peaks.is_separated[pairs].any(axis=1)
    name = np.where(peaks.names.sum(axis=1) > 0, peaks.names.argmax(axis=1) if len(peaks) else 0, -1)
    whole, is_whole = np.arange(len(peaks)), np.zeros(len(peaks), bool)
    for large, small in pairs[is_allowed].tolist():
        is_free = whole[large] == large and whole[small] == small and not is_whole[small]
        if is_free and (name[large] == name[small] or min(name[large], name[small]) < 0):
            whole[small], is_whole[large], name[large] = large, True, max(name[large], name[small])
    return whole


def near_pieces(peaks: Peaks, given: Floats, unit_s: float, period_s: float | None) -> tuple[Ints, Floats]:
    """The pairs of a peak and a smaller one of its run that may be its piece, and the cosine that each pair needs.

    `given` has the user's tolerances, or NaN. `unit_s` is the period that the default ones go by.
    """
    size = np.nan_to_num(peaks.size, nan=-1e3)
    rank, found = np.argsort(np.lexsort((*peaks.times.T[::-1], -size))), []
    for reach in (_NAMESAKES, _TAIL, _TWINS):
        tolerance = np.where(np.isnan(given), reach * [unit_s / 60, unit_s], given)
        large, small, _ = neighbours(peaks.times, peaks.times, tolerance, period_s)
        keep = rank[large] < rank[small]
        if reach is _TWINS:
            keep &= (peaks.vectors.counts[large] > 0) & (peaks.vectors.counts[small] > 0)
        else:
            keep &= peaks.name_agreement(peaks, large, small) > 0
        if reach is _TAIL:
            keep &= size[small] < size[large] + np.log(_CRUMB)
        least = np.full(len(large), IDENTICAL if reach is _TWINS else DIFFERENT)
        found.append((np.column_stack([large, small])[keep], least[keep]))
    pairs, least = map(np.concatenate, zip(*found, strict=True))
    order = np.lexsort(rank[pairs].T[::-1])
    return pairs[order], least[order]


def joined_by_outlines(
    peaks: Peaks, run: Ints, compound: Ints, volume: Floats, outlines: Outlines, may_match: bool
) -> Ints:
    """Give the compound of each peak anew, so that a compound covers the same region in all the raw runs.

    This is the idea of Reichenbach's peak-region features. First, with `may_match`, two compounds that cover one
    another and that no run has both of become one, since the top of a broad peak can be anywhere. Then a compound is
    joined to its neighbour if at least half of the runs that lack it show one blob over both.
    """
    for step in (_covering, _pieces)[not may_match :]:
        volumes = np.zeros((run.max(initial=0) + 1, compound.max(initial=-1) + 1))
        np.add.at(volumes, (run, compound), volume)
        of_blobs = np.split(compound, np.searchsorted(run, np.arange(1, len(volumes))))
        compounds = peaks.grouped(np.arange(len(compound)), compound)
        whole = step(compounds, volumes, *overlaps_of(of_blobs, volumes, outlines))
        compound = np.unique(whole[compound], return_inverse=True)[1]
    return compound


def _covering(compounds: Peaks, volumes: Floats, overlaps: pd.DataFrame, lacking: Floats) -> Ints:
    met = overlaps.groupby(["whole", "piece"], as_index=False)[["inside", "back"]].mean()
    pairs, shares = met[["whole", "piece"]].to_numpy(), np.sort(met[["inside", "back"]].to_numpy())
    is_found: Bools = volumes > 0
    covers = (shares[:, 1] >= INSIDE) & (shares[:, 0] >= INSIDE / 2)
    touches = (shares[:, 0] >= _TOUCHING) & (compounds.cosines(compounds, *pairs.T) >= SAME)
    worth = (
        shares.sum(axis=1)
        * (covers | touches)
        * ~(is_found[:, pairs[:, 0]] & is_found[:, pairs[:, 1]]).any(axis=0)
    )
    chosen = likeliest(pairs[:, 0], pairs[:, 1], worth)
    return wholes(compounds, pairs[chosen[np.argsort(-worth[chosen], kind="stable")]], DIFFERENT)


def _pieces(compounds: Peaks, volumes: Floats, overlaps: pd.DataFrame, lacking: Floats) -> Ints:
    is_piece = (overlaps["inside"] > INSIDE) & (overlaps["seen"] >= _SAME_SHAPE)
    pairs, votes = np.unique(
        overlaps.loc[is_piece, ["whole", "piece"]].to_numpy(), axis=0, return_counts=True
    )
    pairs = pairs[2 * votes >= lacking[pairs[:, 1]]]
    return wholes(compounds, pairs[np.argsort(-volumes.sum(axis=0)[pairs[:, 0]], kind="stable")], SAME)
