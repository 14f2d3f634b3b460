"""A simulated run with exact masses, which drift."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from clic_common.arrays import Floats, Ints
from clic_common.spectra.accuracy import PPM
from clic_common.spectra.formulas import formula_of
from clic_common.spectra.store import Spectra
from clic_common.spectra.views import PixelSpectra
from gcxgc.model.grid import Grid
from gcxgc.model.image import Image
from gcxgc.model.run import Parts, Run

_BLEED = {"C5H15O3Si3": 300.0, "C7H21O4Si4": 150.0}
"""The counts of each ion in a scan."""
_MZ = (50, 450)
_START_S = 600.0
_PERIOD_S = 4.0
_SIGMA = (1.0, 2.5)
"""Of every peak, in modulations and in scans."""
_STRAY_COUNTS = 4
"""The mean size of an ion of noise."""


@dataclass(frozen=True)
class ExactPeak:
    modulation: float
    scan: float
    volume: float
    spectrum: Mapping[float, float]
    """The intensity of each true m/z."""


def exact_run(
    peaks: Sequence[ExactPeak],
    seed: int,
    *,
    shape: tuple[int, int] = (60, 100),
    drift_ppm: tuple[float, float] = (0, 0),
    scatter_ppm: float = 1.5,
    stray_ions: int = 5,
) -> Run:
    """With bleed, counting noise and stray ions. The masses' error moves from the first drift to the second."""
    rng, (m, n) = np.random.default_rng(seed), np.indices(shape).reshape(2, -1)
    everywhere, strays = np.arange(len(m)), stray_ions * len(m)
    ions: list[tuple[Floats | Ints, ...]] = [
        (everywhere, np.full(len(m), formula_of(each).mz), np.full(len(m), level))
        for each, level in _BLEED.items()
    ]
    ions.append(
        (rng.integers(len(m), size=strays), rng.uniform(*_MZ, strays), np.full(strays, _STRAY_COUNTS))
    )
    for peak in peaks:
        profile = np.exp(
            -0.5 * (((m - peak.modulation) / _SIGMA[0]) ** 2 + ((n - peak.scan) / _SIGMA[1]) ** 2)
        )
        pixels, heights = np.flatnonzero(profile > 1e-6), np.array(list(peak.spectrum.values()), float)
        levels = np.outer(profile[pixels] / profile.sum(), peak.volume * heights / heights.sum())
        ions.append(
            (np.repeat(pixels, len(heights)), np.tile(list(peak.spectrum), len(pixels)), levels.ravel())
        )
    pixel, mz, level = map(np.concatenate, zip(*ions, strict=True))
    # Two compounds with the same ion give one centroid.
    places, which = np.unique(np.column_stack([pixel, mz.round(5)]), axis=0, return_inverse=True)
    counts = rng.poisson(np.bincount(which.ravel(), level))
    (pixel, mz), counts = places[counts > 0].T, counts[counts > 0]
    drift = np.interp(np.sin(np.pi / 2 * pixel / len(m)), (0, 1), drift_ppm)
    mz = mz * (1 + PPM * (drift + rng.normal(0, scatter_ppm, len(mz))))
    sizes = np.bincount(pixel.astype(np.int64), minlength=len(m))
    spectra = Spectra.of(sizes, mz.astype(np.float32), counts.astype(np.float32))
    grid = Grid.regular(_START_S, _PERIOD_S, _PERIOD_S / shape[1], shape)
    image = Image(
        spectra.totals().reshape(shape), grid, PixelSpectra(spectra, everywhere.reshape(shape), _MZ)
    )
    return Run(Parts(image), "simulated")


def aromatic(carbons: int, hydrogens: int, others: str = "") -> dict[float, float]:
    """A sketch of a spectrum: the molecular ion with its 13C, and the losses of H and of C2H2."""
    whole = formula_of(f"C{carbons}H{hydrogens}{others}").mz
    lighter = [formula_of(f"C{carbons - c}H{hydrogens - h}{others}").mz for c, h in ((0, 1), (2, 2))]
    heavier = formula_of(f"[13C]C{carbons - 1}H{hydrogens}{others}").mz
    return {whole: 100, heavier: 1.1 * carbons, lighter[0]: 25, lighter[1]: 12}


def demo_run() -> Run:
    """Three dibenzothiophenes, and beside each the naphthalene with the same nominal mass. It drifts by 60 ppm."""
    peaks = []
    for more in range(3):
        peaks.append(
            ExactPeak(12 + 17 * more, 62 - 3 * more, 2e5 * (1 + more), aromatic(12 + more, 8 + 2 * more, "S"))
        )
        peaks.append(
            ExactPeak(10 + 17 * more, 35 - 3 * more, 9e5 / (1 + more), aromatic(14 + more, 16 + 2 * more))
        )
    return exact_run(peaks, 0, drift_ppm=(-10, 50))
