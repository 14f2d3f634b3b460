"""Fine channels, which keep the ions of one nominal mass apart.

Backgrounds, sums and deconvolution all work on numbered channels. A run with exact masses gets a channel for each mass that
recurs in it, so the same methods serve. Afterwards each sum gets the mean mass of the ions that went into it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from clic_common.arrays import Floats, Ints, offsets, parts
from clic_common.spectra.accuracy import EXACT_STEP, MEANINGFUL_STEP, PPM, mass_step, rounded, scatter_ppm
from clic_common.spectra.binning import channels
from clic_common.spectra.sparse import unchecked
from clic_common.spectra.store import Scans, Spectra, stacked
from clic_common.threads import mapped

_SMOOTHING_PPM = (2.0, 10.0)
"""The histogram of the masses is smoothed by twice their scatter, within these limits."""
_LEAST_PROMINENCE = 1.8
"""In roots of the count of ions, whose noise is 0.5. Four ions on empty ground reach it."""
_FOOT = 0.3
"""A mass ends where the root of the histogram has fallen to this share of its prominence."""
_MARGIN = 6
"""Its channel reaches so many smoothing widths further, since weak ions scatter more."""
_MOST_MASSES = 20_000
"""Only so many get a channel of their own, the most prominent first."""


@dataclass(frozen=True, eq=False)
class FineChannels:
    """They are numbered from 1 in order of m/z. Each nominal channel has one more, for the ions that lie in no other."""

    edges: Floats
    """The two ends of each recurring mass, one mass after another."""
    numbers: Ints
    """Of the nominal channels from 0 on, and then of the recurring masses."""
    centres: Floats
    """The m/z of each number."""
    step: float
    bin: float

    @classmethod
    def of(cls, scans: Scans) -> "FineChannels | None":
        """None if the decimals of these scans' masses mean nothing."""
        if not scans.has_ions or (step := mass_step(scans, is_series=True)) > MEANINGFUL_STEP:
            return None
        lows, middles, highs = _recurring(scans, step) if step < EXACT_STEP else np.zeros((3, 0))
        centres = np.append(np.arange(scans.width + 1), middles)
        numbers = np.argsort(np.argsort(centres, kind="stable")).astype(np.int32)
        return cls(np.column_stack([lows, highs]).ravel(), numbers, np.sort(centres), step, scans.bin)

    @property
    def parts_isobars(self) -> bool:
        return bool(len(self.edges))

    def numbered(self, mz: Floats) -> Ints:
        place, nominal = np.searchsorted(self.edges, mz, "right"), len(self.numbers) - len(self.edges) // 2
        rest = np.minimum(channels(mz, self.bin), nominal - 1)
        return np.asarray(self.numbers[np.where(place % 2, nominal + place // 2, rest)])

    def resolved(self, scans: Scans) -> Spectra:
        """The spectra in the fine channels."""

        def block(rows: Ints) -> Spectra:
            counts, mz, intensity = scans[rows].as_measured()
            return self._spectra(counts, self.numbered(mz), intensity)

        return stacked(*mapped(block, scans.parts() or [np.zeros(0, np.int64)]))

    def _spectra(self, counts: Ints, numbers: Ints, values: Floats) -> Spectra:
        return Spectra.of_matrix(unchecked(values, numbers, offsets(counts), len(self.centres)), self.bin)

    def mean_masses(
        self, scans: Scans, rows: Ints, owners: Ints, count: int, weights: Floats | None = None
    ) -> Spectra:
        """For each of `count` owners and each fine channel, the mean m/z in its rows, weighted by intensity."""
        from scipy.sparse import csr_array

        factors, shape = np.ones(len(rows)) if weights is None else weights, (count, len(self.centres))
        totals: Any = csr_array(shape)
        moments: Any = csr_array(shape)
        for some in parts(offsets(scans.counts[rows]), 1 << 22):
            counts, mz, intensity = scans[rows[some]].as_measured()
            places = np.repeat(owners[some], counts), self.numbered(mz)
            weight = (intensity * np.repeat(factors[some], counts)).astype(float).clip(1e-100)
            totals += csr_array((weight, places), shape=shape)
            moments += csr_array((weight * mz, places), shape=shape)
        whole, moment = Spectra.of_matrix(totals), Spectra.of_matrix(moments)
        return whole.with_intensities(moment.intensity / whole.intensity)

    def masses_at(self, masses: Spectra, rows: Ints, numbers: Ints) -> Floats:
        """What `mean_masses` gave for these channels of these owners, or else the channel's own m/z."""
        mz = masses.at(rows, numbers)
        return rounded(np.where(mz > 0, mz, self.centres[numbers]), self.step)

    def restored(self, spectra: Spectra, masses: Spectra) -> Spectra:
        """Spectra in the fine channels as ordinary ones, with the masses that `mean_masses` gave."""
        mz = self.masses_at(masses, spectra.rows, spectra.mz)
        order = np.lexsort((mz, spectra.rows))
        return Spectra.of(spectra.counts, mz[order], spectra.intensity[order], self.bin)

    def changed(self, spectra: Spectra, change: Callable[[Spectra], Floats]) -> Spectra:
        """The same measured ions, with the intensities that `change` gives for their fine channels."""
        counts, mz, raw = spectra.as_measured()
        fine = self._spectra(counts, numbers := self.numbered(mz), raw)
        place = fine.places(np.repeat(np.arange(len(counts)), counts), numbers)[0]
        sums = fine.intensity[place]
        shares = np.divide(raw, sums, out=1 / np.bincount(place)[place], where=sums != 0)
        intensity = (change(fine)[place] * shares).astype(spectra.intensity.dtype)
        return replace(Spectra.of(counts, mz, intensity, self.bin), width=spectra.width)


def _recurring(scans: Scans, step: float) -> Floats:
    """The lower ends, the middles and the upper ends of the peaks in a histogram of all the masses, with cells of 1 ppm."""
    from scipy.ndimage import gaussian_filter1d
    from scipy.signal import find_peaks, peak_widths

    counts = np.zeros(int(np.log(scans.width + 1) / PPM) + 2, np.float32)
    for rows in scans.parts():
        mz = scans[rows].as_measured()[1].astype(float)
        np.add.at(counts, (np.log(mz.clip(1)) / PPM).astype(np.int64), np.float32(1))
    # Rounded masses fill only some cells. At m/z 100, the smoothing must bridge those.
    sigma = float(np.clip(np.fmax(2 * scatter_ppm(scans), step / 100 / PPM), *_SMOOTHING_PPM))
    roots = np.sqrt(gaussian_filter1d(counts, sigma) * sigma * np.sqrt(2 * np.pi))
    tops, found = find_peaks(roots, prominence=_LEAST_PROMINENCE, wlen=2001)
    is_parted = np.flatnonzero(found["prominences"] > roots[tops] / 2)
    tops = tops[np.sort(is_parted[np.argsort(-found["prominences"][is_parted])[:_MOST_MASSES]])]
    lows, highs = peak_widths(roots, tops, 1 - _FOOT, wlen=2001)[2:]
    valleys = [left + roots[left:right].argmin() for left, right in pairwise(tops)]
    ends = [_middle_of_valley(roots, *each) for each in zip(valleys, tops[1:], strict=True)]
    lows = np.maximum(lows - _MARGIN * sigma, [0, *ends][: len(tops)])
    highs = np.minimum(highs + _MARGIN * sigma, [*ends, np.inf][: len(tops)])
    return np.exp((np.array([lows, tops, highs]) + 0.5) * PPM)


def _middle_of_valley(roots: Floats, first: int, top: int) -> float:
    """Between two masses, the histogram can be empty for a long way."""
    return first + float(np.argmax(roots[first : top + 1] > roots[first])) / 2
