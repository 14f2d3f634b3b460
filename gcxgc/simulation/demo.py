"""The simulated pair of runs that the demo compares."""

import numpy as np
import pandas as pd

from gcxgc.arrays import Floats
from gcxgc.run import Run
from gcxgc.simulation.compounds import calibration_mix, fuel, weathered
from gcxgc.simulation.instrument import Instrument


def _aged_column(rt1_min: Floats, rt2_s: Floats) -> tuple[Floats, Floats]:
    return 0.988 * rt1_min - 0.1, 0.995 * rt2_s + 0.002 * rt1_min - 0.14


def demo_pair(seed: int = 0) -> dict[str, tuple[Run, pd.DataFrame]]:
    """The runs "analyzed" and "reference", each with its truth.

    The calibration mix stands among 260 other compounds, of which a tenth changed. The reference
    drifted, and a fifth less of it was injected.
    """
    rng = np.random.default_rng(seed)
    others = fuel(260, rng, (5.0, 33.0), avoid=calibration_mix(analyzed=True))
    analyzed = calibration_mix(analyzed=True) + weathered(others, rng, 0.1)
    reference = calibration_mix(analyzed=False) + others
    return {
        "analyzed": Instrument().measure(analyzed, 2 * seed + 1, "analyzed"),
        "reference": Instrument(injection=0.8, drift=_aged_column).measure(
            reference, 2 * seed + 2, "reference"
        ),
    }
