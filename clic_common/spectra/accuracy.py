"""How finely some spectra tell an ion's mass."""

import numpy as np

from clic_common.arrays import Floats, Ints
from clic_common.spectra.store import Scans, Spectra

PPM = 1e-6
USUAL_PPM = 10.0
"""The tolerance of an exact mass, unless another is given."""
EXACT_STEP = 0.004
"""Masses with a finer step than this are exact: they tell formulas apart."""
MEANINGFUL_STEP = 0.01
"""Up to this step, the decimals of a mass are worth keeping. A quadrupole's tell only how it was tuned."""

_STEPS = (1, 0.5, 0.1, 0.0625, 0.05, 0.01, 0.005, 0.001)
"""Those to which data systems round their masses."""
_ROUNDING = 0.2 * PPM
"""What single precision adds to such a mass."""
_SAMPLE = 2000
"""So many spectra are looked at."""
_STRONGEST = 200
"""Of those, so many tell the scatter."""
_FEWEST_PAIRS = 5
"""With fewer, it is not known."""
_COARSE_SCATTERS = ((0.025, 0.1), (0.008, 0.01))
"""Masses that were not rounded, but differ by more than the first from scan to scan, count as having the second step."""


def mass_step(scans: Scans, is_series: bool = False) -> float:
    """The smallest difference of m/z that means something in these spectra: 1 for whole masses, and 0 if none is seen.

    It is the step to which the masses were rounded. In a series of scans, their scatter counts too.
    """
    if scans[np.zeros(0, np.int64)].measured is None:
        return float(scans.has_ions)
    mz = scans[_sample(scans)].as_measured()[1].astype(float)
    for step in _STEPS if len(mz) else ():
        if (np.abs(mz - step * np.rint(mz / step)) <= _ROUNDING * mz).all():
            return step
    scatter = np.median(np.abs(np.diff(pairs))) if is_series and len(pairs := _pairs(scans)) else 0
    return next((step for least, step in _COARSE_SCATTERS if scatter > least), 0.0)


def is_exact(spectra: Spectra) -> bool:
    return spectra.measured is not None and mass_step(spectra) < EXACT_STEP


def scatter_ppm(scans: Scans) -> float:
    """The median difference of a strong ion's mass from one scan to the next; NaN if too few scans tell it."""
    pairs = _pairs(scans)
    return float(np.median(np.abs(pairs[:, 1] / pairs[:, 0] - 1)) / PPM) if len(pairs) else np.nan


def rounded(mz: Floats, step: float) -> Floats:
    """Computed masses, with no more digits than those that they came from. So `mass_step` stays true for them."""
    return np.round(np.rint(mz / step) * step if step >= EXACT_STEP else mz, 6)


def _sample(scans: Scans) -> Ints:
    rows = np.flatnonzero(scans.counts)
    return rows[:: len(rows) // _SAMPLE + 1]


def _pairs(scans: Scans) -> Floats:
    """Rows with the mass of a strong scan's largest ion and that of the next scan's, where they are in one channel."""
    rows = _sample(scans)
    rows = rows[rows < len(scans) - 1]
    rows = rows[np.argsort(-scans[rows].largest())[:_STRONGEST]]
    pairs = np.column_stack([_base_masses(scans[rows]), _base_masses(scans[rows + 1])])
    pairs = pairs[np.abs(pairs[:, 1] - pairs[:, 0]) < 0.5]
    return pairs if len(pairs) >= _FEWEST_PAIRS else pairs[:0]


def _base_masses(spectra: Spectra) -> Floats:
    counts, mz, intensity = spectra.as_measured()
    masses, order = np.full(len(counts), np.nan), np.argsort(intensity, kind="stable")
    masses[np.repeat(np.arange(len(counts)), counts)[order]] = mz[order]
    return masses
