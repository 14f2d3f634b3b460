"""The background of each channel, which is taken from a spectrum only when that is asked for."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import vstack

from clic_common.progress import tracked
from clic_common.spectra import parts, unchecked
from clic_common.threads import mapped
from gcxgc.model.arrays import Floats, Ints
from gcxgc.model.spectra import Matrix, Scans, sealed, with_intensities
from gcxgc.processing.background import Background

_LEAST_QUIET = 8


@dataclass(frozen=True, eq=False)
class _LessLevel:
    """Only the ions that were recorded change, so the spectra stay as sparse as they were."""

    measured: Scans
    levels: Floats | Matrix
    """A row for each stretch that has a background of its own."""
    level_of_scan: Ints
    course: Floats
    """For each scan. Within a modulation, each channel's background rises and falls with that of the total."""

    @property
    def shape(self) -> tuple[int, int]:
        return self.measured.shape

    @property
    def nnz(self) -> int:
        return self.measured.nnz

    @property
    def indptr(self) -> Ints:
        return self.measured.indptr

    def __getitem__(self, rows: Ints) -> Matrix:
        own = self.measured[rows]
        intensity = np.empty_like(own.data)
        for some in parts(own.indptr) if own.nnz else ():
            ions, counts = (
                slice(*own.indptr[[some.start, some.stop]]),
                np.diff(own.indptr[some.start : some.stop + 1]),
            )
            if isinstance(self.levels, np.ndarray):
                places = np.repeat(self.level_of_scan[rows[some]] * self.shape[1], counts)
                level = self.levels.take(np.add(places, own.indices[ions], out=places))
            else:
                level = np.asarray(
                    self.levels[np.repeat(self.level_of_scan[rows[some]], counts), own.indices[ions]]
                )
            level *= np.repeat(self.course[rows[some]], counts)
            np.subtract(own.data[ions], level, out=intensity[ions], casting="same_kind")
        return with_intensities(own, intensity)


def without_level(spectra: Scans, background: Background) -> Scans:
    """Each channel less its mean over the quiet scans of its stretch."""
    quiet, total = background.quiet.ravel(), background.level.ravel()
    edges = np.append(background.starts, len(quiet))
    counts = np.add.reduceat(quiet, edges[:-1], dtype=np.int64)
    usable = np.flatnonzero(counts >= min(_LEAST_QUIET, max(1, counts.max())))
    if not len(usable):
        return spectra
    # With few ions over very many channels, a full table of levels would outweigh them.
    is_full = len(counts) * spectra.shape[1] <= max(spectra.nnz, 1 << 20)

    def levels(some: slice) -> Any:
        first, means = edges[some.start], list[Any]()
        scans = spectra[np.arange(first, edges[some.stop])]
        for at in range(some.start, some.stop):
            bounds = scans.indptr[edges[at] - first : edges[at + 1] - first + 1]
            ions = slice(bounds[0], bounds[-1])
            own = unchecked(
                scans.data[ions].astype(float), scans.indices[ions], bounds, scans.shape[1], is_turned=True
            )
            mean = (own @ quiet[edges[at] : edges[at + 1]].astype(float))[None] / max(counts[at], 1)
            means.append(mean if is_full else Matrix(mean))
        return (np.vstack if is_full else vstack)(means)

    found = mapped(levels, tracked(stretches := parts(spectra.indptr[edges]), len(stretches)))
    # A modulation that a peak fills from end to end borrows the background of the nearest quiet one.
    sources = usable[np.interp(np.arange(len(counts)), usable, np.arange(len(usable))).round().astype(int)]
    usual = np.zeros(len(counts))
    usual[usable] = [
        total[edges[at] : edges[at + 1]][quiet[edges[at] : edges[at + 1]]].mean() for at in usable
    ]
    source = np.repeat(sources, np.diff(edges))
    course = np.clip(
        np.divide(total, usual[source], out=np.ones(len(total)), where=usual[source] > 0), 0.5, 2
    )
    return _LessLevel(spectra, np.vstack(found) if is_full else sealed(Matrix(vstack(found))), source, course)
