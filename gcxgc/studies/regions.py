"""Making a compound's volumes cover the same part of the chromatogram in all the raw runs of a study."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from clic_common.arrays import Floats, Ints, linked
from gcxgc.comparison.overlap import Outlined
from gcxgc.comparison.pieces import INSIDE, SAME_SHAPE, may_be_one
from gcxgc.model.blobset import BlobSet
from gcxgc.model.grid import Grid
from gcxgc.model.run import grid_of
from gcxgc.studies.samples import Sample


@dataclass(frozen=True, eq=False)
class _Regions:
    """Each compound's outline, as the run that has most of it shows it."""

    pixels: Ints
    compound: Ints
    signal: Floats
    """Of that run, at the pixels."""
    source: Ints
    """Which run that is, for each compound; -1 if it has no outlines."""


def _outlined(samples: Sequence[Sample], grid: Grid) -> Iterator[tuple[int, Outlined]]:
    """One run at a time. One that could not be aligned has other pixels, and is passed over."""
    for at, sample in enumerate(samples):
        if sample.alignment and (own := grid_of(run := sample.open())) and own.shape == grid.shape:
            if outlined := Outlined.of(run):
                yield at, outlined


def like_with_like(
    samples: Sequence[Sample], compounds: Sequence[Ints], volumes: Floats, known: BlobSet, grid: Grid
) -> tuple[Ints, Floats]:
    """The compound that each is a piece of, or itself; and the volume that each run has at the place of each.

    `compounds` has the compound of each blob of each run, and `volumes` a row for each run. What is measured at a
    place leaves out the run's blobs, and is 0 if it does not stand out from the noise.
    """
    count = len(known)
    regions = _regions(samples, compounds, volumes, grid)
    own = np.bincount(regions.compound, regions.signal.clip(0), count)
    filled, votes, lacking = np.zeros(volumes.shape), [np.zeros((0, 2), np.int64)], np.zeros(count)
    for at, outlined in _outlined(samples, grid):
        within = outlined.within(regions.pixels, regions.compound, count)
        filled[at] = within.free[:, 0]
        lacking += volumes[at] == 0
        is_owned = outlined.row[regions.pixels] >= 0
        cover = regions.signal.clip(0)[is_owned]
        places, index = np.unique(
            np.column_stack([regions.compound, outlined.row[regions.pixels]])[is_owned],
            axis=0,
            return_inverse=True,
        )
        pieces, rows = places.T
        is_inside = (np.bincount(index, cover, len(places)) > INSIDE * own[pieces]) & (
            volumes[at, pieces] == 0
        )
        pieces, rows = pieces[is_inside], rows[is_inside]
        if not len(pieces):
            continue
        wholes, source = compounds[at][rows], regions.source[pieces]
        piece, mate = volumes[source, pieces], volumes[source, wholes]
        # As in a comparison: the blob must have the piece's share there. A rider's pixels hold a tail too.
        seen = within.shared[pieces, rows] / outlined.totals[rows] * (piece + mate) - np.maximum(
            own[pieces] - piece, 0
        )
        votes.append(np.column_stack([pieces, wholes])[(seen >= SAME_SHAPE * piece) & (mate > 0)])
    pairs, agreeing = np.unique(np.concatenate(votes), axis=0, return_counts=True)
    pairs = pairs[(2 * agreeing >= lacking[pairs[:, 0]]) & may_be_one(known, *pairs.T)]
    group, order = linked(count, *pairs.T), np.argsort(volumes.sum(axis=0), kind="stable")
    largest = np.zeros(count, np.int64)
    largest[group[order]] = order
    return largest[group], filled


def _regions(samples: Sequence[Sample], compounds: Sequence[Ints], volumes: Floats, grid: Grid) -> _Regions:
    source = np.where(volumes.any(axis=0), volumes.argmax(axis=0), -1)
    parts = [(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))]
    for at, outlined in _outlined(samples, grid):
        pixels = np.flatnonzero(outlined.row >= 0)
        pixels = pixels[source[compounds[at][outlined.row[pixels]]] == at]
        parts.append((pixels, compounds[at][outlined.row[pixels]], outlined.above[pixels]))
    pixels, compound, signal = (np.concatenate(each) for each in zip(*parts, strict=True))
    return _Regions(pixels, compound, signal, source)
