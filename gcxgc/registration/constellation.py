"""The largest peaks of two runs, and the odds that any two of them are the same compound."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from clic_common.arrays import Floats, Ints
from gcxgc.matching.evidence import name_odds
from gcxgc.model.blobset import BlobSet
from gcxgc.model.names import name_keys
from gcxgc.processing.similarity import Cosines
from gcxgc.registration.drift import drift_features
from gcxgc.registration.frames import Frame

LARGEST_SHIFT = 0.35
"""In the first dimension, as a share of the run."""
_VOTERS = 0.1
"""Pairs within this share of the run's length vote for a seed that has their shift."""
_SEEDS_APART = 0.2
"""Two seeds with one shift are at least this share of the run apart."""


def prominent(blobs: BlobSet, most: int) -> Ints:
    """The rows of the largest peaks, with a preference for those that stand out in their part of the run."""
    size = blobs.table["volume"].fillna(0).rank().to_numpy(float, copy=True)
    order = np.argsort(blobs.times[:, 0], kind="stable")
    size[order] -= 0.5 * ndimage.uniform_filter1d(size[order], max(1, len(size) // 12), mode="reflect")
    return np.sort(np.argsort(-size, kind="stable")[:most])


def likeness(analyzed: BlobSet, reference: BlobSet, rows: Ints, others: Ints) -> Floats:
    """(reference, analyzed): the odds that two peaks are one compound wherever they lie, by volume, spectrum and name.

    Each row averages 1, so that unrelated runs gain nothing.
    """
    sizes = [
        np.log(np.fmax(blobs.numbers("volume")[at], 1e-300))
        for blobs, at in ((reference, others), (analyzed, rows))
    ]
    gap = sizes[0][:, None] - sizes[1] - (np.median(sizes[0]) - np.median(sizes[1]))
    alike = np.exp(-0.5 * gap**2) + 1e-6
    # Amounts may differ as they like, so volumes never count for much.
    odds = 0.5 + 0.5 * alike / alike.mean(axis=1, keepdims=True)
    if (cosine := Cosines(reference, analyzed).table(others, rows)) is not None:
        alike = np.exp(12 * cosine)
        odds *= 0.05 + 0.95 * alike / alike.mean(axis=1, keepdims=True)
    return np.asarray(odds * name_odds(name_keys(reference)[others], name_keys(analyzed)[rows]))


@dataclass(frozen=True, eq=False)
class Constellations:
    """Places are in the unit square of the analyzed run: its length by its period."""

    reference: Floats
    analyzed: Floats
    """With copies beyond the seam."""
    peak: Ints
    """Which analyzed peak each place is a copy of."""
    odds: Floats
    pixel: Floats
    leeway: float = 1.0
    """How much drift is expected, as a share of the most that `drift_features` allows."""

    @classmethod
    def of(
        cls, analyzed: Floats, reference: Floats, odds: Floats, frame: Frame, period_s: float | None
    ) -> "Constellations":
        turns = np.array([0] if period_s is None else [0, -1, 1])
        copies = (analyzed + (turns[:, None] * [(period_s or 0) / 60, -(period_s or 0)])[:, None]).reshape(
            -1, 2
        )
        peak = np.tile(np.arange(len(analyzed)), len(turns))
        return cls(
            frame.to_square(reference), frame.to_square(copies), peak, odds, frame.pixel / frame.square
        )

    @property
    def blur(self) -> Floats:
        """How far a peak may at first be from where its neighbours' drift puts it."""
        return np.array([max(0.7 * self.pixel[0], 0.0004), max(0.7 * self.pixel[1], 0.006)])

    @cached_property
    def features(self) -> Floats:
        return self.features_at(self.reference)

    def features_at(self, places: Floats) -> Floats:
        low, high = self.reference[:, 0].min(), self.reference[:, 0].max()
        return self.leeway * drift_features(
            np.column_stack([(places[:, 0] - low) / max(high - low, 0.5), places[:, 1]])
        )

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(self.analyzed / self.blur)

    @cached_property
    def density(self) -> Floats:
        """Of the analyzed peaks around each. A class of compounds is a thin band, so the window is flat."""
        window = np.array([0.04, 0.012])
        nearby = KDTree(self.analyzed / window).query_ball_point(
            self.analyzed / window, 1, return_length=True
        )
        return np.asarray((nearby - 1) / (np.pi * window.prod()) + 1.5 * self.odds.shape[1])

    def seeds(self, count: int) -> list[tuple[int, int]]:
        """(reference, analyzed) pairs whose neighbours have partners under the same shift, of different shifts."""
        shifts = self.analyzed - self.reference[:, None]
        rows, places = np.nonzero((np.abs(shifts[..., 0]) < LARGEST_SHIFT) & (np.abs(shifts[..., 1]) <= 0.5))
        shifts = shifts[rows, places]
        scaled = self.reference / self.blur
        near = np.asarray(KDTree(scaled).query(scaled, [*range(2, min(12, len(scaled)) + 1)])[1])
        support = self._evidence(self.reference[near[rows]] + shifts[:, None]).sum(axis=1)
        support += np.log(self.odds[rows, self.peak[places]]) - np.abs(shifts / [0.12, 0.15]).sum(axis=1)
        best = np.argsort(-support, kind="stable")[:500]
        rows, places, shifts = rows[best], places[best], shifts[best]

        apart = np.abs(self.reference[rows, None] - self.reference[rows])
        agree = (np.abs(shifts[:, None] - shifts) < 3 * self.blur + apart @ [[0.12, 0.15], [0, 0.2]]).all(
            axis=2
        )
        strength = support[best] - support[best].min(initial=0) + 1
        votes = (agree & (apart[..., 0] < _VOTERS)) @ strength * strength
        seeds: list[tuple[int, int]] = []
        while len(seeds) < count and votes.any():
            seed = int(np.argmax(votes))
            seeds.append((int(rows[seed]), int(places[seed])))
            votes[agree[seed] & (apart[seed, :, 0] < _SEEDS_APART)] = 0
        return seeds

    def _evidence(self, places: Floats) -> Floats:
        """The log odds that a peak put at each place has met its partner, from a raster of the analyzed peaks."""
        cell = self.blur
        origin = np.array([-0.1, -0.6])
        shape = (np.array([1.2, 2.2]) / cell).astype(int) + 1

        def index(points: Floats) -> tuple[Ints, Ints]:
            cells = np.clip(np.rint((points - origin) / cell), 0, shape - 1).astype(int)
            return cells[..., 0], cells[..., 1]

        raster = np.zeros(shape, np.float32)
        np.add.at(raster, index(self.analyzed), 1 / (self.density * cell.prod()))
        raster[[0, -1]] = raster[:, [0, -1]] = 0
        return np.asarray(
            np.log(0.5 + 0.5 * ndimage.gaussian_filter(raster, (2.0, 1.5), truncate=3))[index(places)]
        )
