"""What real runs hold beside their peaks. Each gives its signal at any times, and has a sketch of a spectrum."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from clic_common.arrays import Floats


@dataclass(frozen=True)
class Band:
    """Column bleed, which leaves the second column ever earlier as the oven warms."""

    height: float
    first_s: float
    last_s: float
    """Its second-dimension time at the start of the run, and that which it falls toward."""
    decay_min: float = 20.0
    sigma_s: float = 0.05
    spectrum: ClassVar[dict[int, float]] = {207: 100, 281: 45, 73: 35, 208: 20, 147: 15}

    def signal(self, rt1_min: Floats, rt2_s: Floats) -> Floats:
        age = rt1_min - rt1_min.min()
        crest_s = self.last_s + (self.first_s - self.last_s) * np.exp(-age / self.decay_min)
        return np.asarray(self.height * (0.4 + 0.6 * age / age.max()) * _bell(rt2_s - crest_s, self.sigma_s))


@dataclass(frozen=True)
class Hump:
    """Thousands of isomers that no column resolves."""

    height: float
    rt1_min: float
    rt2_s: float
    sigma_min: float = 3.0
    sigma_s: float = 0.35
    spectrum: ClassVar[dict[int, float]] = {95: 100, 81: 90, 67: 75, 109: 60, 123: 35, 137: 20}

    def signal(self, rt1_min: Floats, rt2_s: Floats) -> Floats:
        return (
            self.height
            * _bell(rt1_min - self.rt1_min, self.sigma_min)
            * _bell(rt2_s - self.rt2_s, self.sigma_s)
        )


@dataclass(frozen=True)
class Streak:
    """Solvent that breaks through the modulator, and so comes in a stretch of time, whatever the second dimension."""

    height: float
    rt1_min: float
    sigma_s: float = 3.0
    spectrum: ClassVar[dict[int, float]] = {49: 100, 84: 65, 86: 42, 51: 31, 47: 14}

    def signal(self, rt1_min: Floats, rt2_s: Floats) -> Floats:
        return self.height * _bell(60 * (rt1_min - self.rt1_min) + rt2_s, self.sigma_s)


def _bell(away: Floats, sigma: float) -> Floats:
    return np.asarray(np.exp(-0.5 * (away / sigma) ** 2))
