"""A simulated GC×GC-MS instrument."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, find
from scipy.special import erfc

from clic_common.arrays import Floats
from clic_common.spectra.store import Spectra
from clic_common.spectra.views import PixelSpectra
from gcxgc.model.grid import Grid
from gcxgc.model.image import Image
from gcxgc.model.run import Parts, Run
from gcxgc.simulation.artefacts import Band, Hump, Streak
from gcxgc.simulation.compounds import Compound

Drift = Callable[[Floats, Floats], tuple[Floats, Floats]]

_MZ = (35, 350)
_AIR = {40: 30.0, 44: 20.0}
_BLEED = {207: 1.0, 281: 0.4, 73: 0.3, 208: 0.2, 133: 0.1, 191: 0.1}


@dataclass(frozen=True)
class Instrument:
    start_s: float = 240.0
    period_s: float = 5.0
    modulations: int = 360
    scans: int = 250
    width1_s: float = 7.0
    """The standard deviation of a peak in the first dimension."""
    width2_s: float = 0.04
    tail_s: float = 0.03
    """The time constant of a peak's exponential tail in the second dimension."""
    slant_s: float = 0.0
    """How much earlier a compound leaves the second column in each next modulation, as the oven warms."""
    noise: float = 4.0
    """The standard deviation that the detector adds to each ion, beside the noise of counting."""
    bleed: float = 150.0
    """The intensity of m/z 207 at the end of the run."""
    stray_ions: float = 6.0
    """How many random ions a scan has, on average."""
    injection: float = 1.0
    drift: Drift | None = None
    artefacts: tuple[Band | Hump | Streak, ...] = ()

    def measure(
        self, compounds: list[Compound], seed: int, name: str = "simulated"
    ) -> tuple[Run, pd.DataFrame]:
        """The run, and the truth: each compound's name, group, volume, and the times of its highest pixel."""
        rng = np.random.default_rng(seed)
        shape = (self.modulations, self.scans)
        grid = Grid.regular(self.start_s, self.period_s, self.period_s / self.scans, shape)
        truth = pd.DataFrame(compounds, columns=["name", "group", "rt1_min", "rt2_s", "volume"])
        rt1_min, rt2_s = truth["rt1_min"].to_numpy(float), truth["rt2_s"].to_numpy(float)
        if self.drift:
            rt1_min, rt2_s = self.drift(rt1_min, rt2_s)
        truth["volume"] *= self.injection
        profiles = self._profiles(grid, rt1_min, rt2_s, np.array([each.slant_s for each in compounds]))
        peaks = profiles.argmax(axis=1) if compounds else np.zeros(0, int)
        most = np.array([each.ceiling for each in compounds]) / truth["volume"].to_numpy(float).clip(1e-300)
        compound, scan, share = find(profiles)
        profiles = csr_array((np.minimum(share, most[compound]), (compound, scan)), shape=profiles.shape)
        spectra = _spectra([each.spectrum for each in compounds], truth["volume"].to_numpy(float))

        ions = Spectra.of_matrix(profiles.T @ spectra + self._background(rng) + self._artefacts(grid))
        counts = ions.intensity + rng.normal(0, 1, len(ions.mz)) * np.sqrt(
            self.noise**2 + 0.25 * ions.intensity
        )
        ions = ions.with_intensities(np.rint(counts).astype(np.float32)).positive()

        m, n = np.divmod(np.asarray(peaks), self.scans)
        truth = truth.assign(rt1_min=grid.rt1_min[m], rt2_s=grid.rt2_s[n])
        pixels = PixelSpectra(ions, np.arange(len(ions)).reshape(shape), _MZ)
        return Run(Parts(Image(ions.totals().reshape(shape), grid, pixels)), name), truth

    def _profiles(self, grid: Grid, rt1_min: Floats, rt2_s: Floats, slants_s: Floats | float = 0.0) -> Any:
        """A row for each compound, with its share of each scan. Tails run on into the next modulation."""
        centre1, centre2 = grid.position(rt1_min, rt2_s)
        sigma1, sigma2, tail = (
            self.width1_s / self.period_s,
            self.width2_s / grid.step_s,
            self.tail_s / grid.step_s,
        )
        m = np.rint(centre1)[:, None] + np.arange(-int(5 * sigma1) - 1, int(5 * sigma1) + 2)
        slant = np.reshape(self.slant_s + slants_s, (-1, 1)) / grid.step_s
        centres = (centre2[:, None] - (m - centre1[:, None]) * slant)[:, :, None]
        n = np.rint(centres) + np.arange(-int(5 * sigma2) - 1, int(5 * sigma2 + 12 * tail) + 2)
        first = np.exp(-0.5 * ((m - centre1[:, None]) / sigma1) ** 2)
        late = n - centres
        second = np.exp(-late / tail) * erfc((sigma2 / tail - late / sigma2) / np.sqrt(2))
        share = first[:, :, None] * second
        share /= share.sum(axis=(1, 2), keepdims=True)
        scan = (m[:, :, None] * self.scans + n).astype(np.int64)
        size = self.modulations * self.scans
        inside = (scan >= 0) & (scan < size)
        return csr_array((share[inside], (np.nonzero(inside)[0], scan[inside])), shape=(len(m), size))

    def _artefacts(self, grid: Grid) -> Any:
        """They drift as the compounds do. Bleed alone does not grow with the injection."""
        times = np.array(np.meshgrid(grid.rt1_min, grid.rt2_s, indexing="ij")).reshape(2, -1)
        if self.drift:
            times = 2 * times - self.drift(*times)
        signals = np.array([each.signal(*times) for each in self.artefacts]).reshape(-1, times.shape[1])
        amounts = np.array([1 if isinstance(each, Band) else self.injection for each in self.artefacts])
        return csr_array(
            csr_array(signals * (signals > 0.5)).T
            @ _spectra([each.spectrum for each in self.artefacts], amounts)
        )

    def _background(self, rng: np.random.Generator) -> Any:
        """Air throughout, column bleed that rises with the oven's temperature, and stray ions."""
        size = self.modulations * self.scans
        rise = 0.1 + 0.9 * np.linspace(0, 1, size) ** 3
        levels = [np.full(size, level) for level in _AIR.values()]
        levels += [self.bleed * share * rise for share in _BLEED.values()]
        strays = rng.poisson(self.stray_ions * size)
        scan = np.concatenate([np.tile(np.arange(size), len(levels)), rng.integers(size, size=strays)])
        mz = np.concatenate([np.repeat([*_AIR, *_BLEED], size), rng.integers(_MZ[0], _MZ[1] + 1, strays)])
        intensity = np.concatenate([*levels, np.full(strays, 1.5 * self.noise)])
        return csr_array((intensity, (scan, mz)), shape=(size, _MZ[1] + 1))


def _spectra(sketches: list[dict[int, float]], sums: Floats) -> Any:
    spectra = np.zeros((len(sketches), _MZ[1] + 1))
    for row, (sketch, total) in enumerate(zip(sketches, sums, strict=True)):
        heights = np.array(list(sketch.values()), float)
        spectra[row, list(sketch)] = total * heights / heights.sum()
    return csr_array(spectra)
