"""The simulated pair of runs that the demo compares."""

from dataclasses import replace

import numpy as np
import pandas as pd

from clic_common.arrays import Floats
from gcxgc.model.run import Run
from gcxgc.simulation.artefacts import Band, Hump, Streak
from gcxgc.simulation.compounds import calibration_mix, difficult_peaks, fuel, weathered
from gcxgc.simulation.instrument import Instrument

HARD = Instrument(artefacts=(Band(4000, 1.8, 0.2), Streak(20_000, 4.45), Hump(1500, 27, 2.7)))
"""An instrument with the faults of real ones."""


def _aged_column(rt1_min: Floats, rt2_s: Floats) -> tuple[Floats, Floats]:
    return 0.988 * rt1_min - 0.1, 0.995 * rt2_s + 0.002 * rt1_min - 0.14


def demo_pair(seed: int = 0) -> dict[str, tuple[Run, pd.DataFrame]]:
    """The runs "analyzed" and "reference", each with its truth.

    The calibration mix stands among 260 other compounds, of which a tenth changed. The reference
    drifted, and a fifth less of it was injected. Both runs have a band of bleed, a streak of solvent, a hump, a
    saturated peak and a steeply slanting one.
    """
    rng = np.random.default_rng(seed)
    others = fuel(260, rng, (5.0, 33.0), avoid=calibration_mix(analyzed=True) + difficult_peaks())
    analyzed = calibration_mix(analyzed=True) + weathered(others, rng, 0.1) + difficult_peaks()
    reference = calibration_mix(analyzed=False) + others + difficult_peaks()
    return {
        "analyzed": HARD.measure(analyzed, 2 * seed + 1, "analyzed"),
        "reference": replace(HARD, injection=0.8, drift=_aged_column).measure(
            reference, 2 * seed + 2, "reference"
        ),
    }


def response_factors() -> pd.DataFrame:
    """Made-up masses per unit of volume, for the classes of the library `welthagen` that the demo's runs hold."""
    factors = {
        "Alkanes": 1.0,
        "Alkenes and cycloalkanes": 0.98,
        "n-Alkane acids": 1.45,
        "Alkyl-substituted benzenes": 0.91,
        "Naphthalenes": 0.88,
        "unassigned": 1.0,
    }
    return pd.DataFrame({"group": list(factors), "factor": list(factors.values())})


def specification() -> pd.DataFrame:
    """Made-up limits in percent, for the cookbook's certificate."""
    rows = [("Saturates", 10, 100), ("Aromatics", 0, 35), ("Polar compounds", 0, 25)]
    return pd.DataFrame(rows, columns=["group", "least", "most"])
