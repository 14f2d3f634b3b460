"""Adding spectra up."""

import numpy as np

from clic_common.arrays import Floats, Ints, offsets, parts
from clic_common.progress import tracked
from clic_common.spectra.accuracy import EXACT_STEP, MEANINGFUL_STEP, PPM, mass_step, rounded
from clic_common.spectra.binning import channels
from clic_common.spectra.sparse import unchecked
from clic_common.spectra.store import Scans, Spectra, stacked
from clic_common.threads import mapped

_SAME_ION_PPM = 15
"""Two measurements of one ion differ by less than this. A 13C in place of a CH differs by more, up to m/z 300."""


def summed(scans: Scans, rows: Ints, owners: Ints, count: int, weights: Floats | None = None) -> Spectra:
    """For each of `count` owners, the weighted sum of its rows in their channels, in float64 and in their order."""
    order = np.argsort(owners, kind="stable")
    rows, factors = rows[order], np.ones(len(rows)) if weights is None else weights[order].astype(float)
    bounds = offsets(np.bincount(owners, minlength=count))

    def added(some: slice) -> Spectra:
        own = bounds[some.start : some.stop + 1]
        members, size = slice(own[0], own[-1]), own[-1] - own[0]
        choice = unchecked(factors[members], np.arange(size, dtype=np.int32), own, size)
        return Spectra.of_matrix(choice @ scans[rows[members]].as_matrix(), scans.bin)

    ions_before = offsets(scans.bounds[rows + 1] - scans.bounds[rows])[bounds]
    return stacked(scans[rows[:0]], *mapped(added, parts(ions_before)))


def summed_with_masses(
    spectra: Spectra, rows: Ints, owners: Ints, count: int, weights: Floats | None = None
) -> Spectra:
    """As `summed`, for the spectra of blobs. Ions of nearly one mass become one, at their mean weighted by intensity."""
    sums = summed(spectra, rows, owners, count, weights)
    if (step := mass_step(spectra)) > MEANINGFUL_STEP or not sums.has_ions:
        return sums
    counts, mz, intensity = spectra[rows].scaled(1.0 if weights is None else weights).as_measured()
    order = np.lexsort((mz, owner := np.repeat(owners, counts)))
    mz, intensity, owner = mz[order].astype(float), intensity[order].astype(float), owner[order]
    is_apart = (np.diff(mz) > _SAME_ION_PPM * PPM * mz[1:]) & (step < EXACT_STEP)
    is_first = np.append(True, is_apart | (np.diff(owner) > 0) | (np.diff(channels(mz, spectra.bin)) != 0))
    ion, weight = np.cumsum(is_first) - 1, intensity.clip(1e-100)
    masses = rounded(np.bincount(ion, weight * mz) / np.bincount(ion, weight), step)
    counts = np.bincount(owner[is_first], minlength=count)
    return sums.with_masses(
        Spectra.of(counts, masses, np.bincount(ion, intensity).astype(float), spectra.bin)
    )


def stretch_sums(scans: Scans, starts: Ints, weights: Floats) -> Spectra:
    """The weighted sum of each stretch of consecutive scans. For long stretches it is quicker than `summed`."""
    edges = np.append(starts, [len(scans)])

    def added(some: slice) -> Spectra:
        first, sums = edges[some.start], []
        part = scans[np.arange(first, edges[some.stop])]
        for at in range(some.start, some.stop):
            bounds = part.bounds[edges[at] - first : edges[at + 1] - first + 1]
            ions = slice(bounds[0], bounds[-1])
            turned = unchecked(
                part.intensity[ions].astype(float), part.mz[ions], bounds, part.width, is_turned=True
            )
            total = turned @ weights[edges[at] : edges[at + 1]]
            mz = np.flatnonzero(total).astype(np.int32)
            sums.append(Spectra(np.array([0, len(mz)]), mz, total[mz], scans.width, scans.bin))
        return stacked(*sums)

    return stacked(*mapped(added, tracked(stretches := parts(scans.bounds[edges]), len(stretches))))


def dense_means(scans: Scans, edges: Ints) -> Floats:
    """(stretches, channels) in float32: the mean of the consecutive scans between each two edges."""
    means, counts = np.empty((len(edges) - 1, scans.width), np.float32), np.diff(edges)
    for some in parts(scans.bounds[edges] - scans.bounds[edges[0]]):
        part, size = scans[np.arange(edges[some.start], edges[some.stop])], means[some].size
        starts = part.for_each_ion(np.repeat(np.arange(0, size, scans.width), counts[some]))
        means[some] = (
            np.bincount(starts + part.mz, part.intensity, size).reshape(-1, scans.width) / counts[some, None]
        )
    return means
