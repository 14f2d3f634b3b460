"""Finding where a run in selected-ion monitoring (SIM) changes from one group of ions to the next."""

import numpy as np
import pandas as pd

from clic_common.arrays import Ints
from clic_common.spectra.store import Scans

_MOST_IONS = 64
"""A SIM group holds up to about 60 ions on common instruments. A run with a larger scan is a full scan."""
_MOST_EMPTY = 0.1
"""The share of empty scans above which ions come and go by a threshold, and not by the method."""
_STEADY_SCANS = 8
"""An ion that is in so many scans in a row, and missing from as many beside them, did not just drop out."""
_ABRUPT = 0.5
"""A background ion starts at more than this share of its median. The ion of a peak starts far lower."""


def group_starts(spectra: Scans, noise: float) -> Ints:
    """Give the scans at which another group of ions begins. A full scan has none.

    Each ion brings its own background, so the total signal steps where the list of ions changes. Such a place is
    where ions that are steadily there begin or end at their full height, which adds up to several times the `noise`.
    """
    counts = spectra.counts
    if not spectra.has_ions or counts.max() > _MOST_IONS or np.mean(counts == 0) > _MOST_EMPTY:
        return np.zeros(0, np.int64)
    own = spectra[np.arange(len(spectra))]
    ions = pd.DataFrame({"scan": own.rows, "mz": own.mz, "intensity": own.intensity}).sort_values(
        ["mz", "scan"]
    )
    is_new = (ions["mz"].diff() != 0) | (ions["scan"].diff() > _STEADY_SCANS)
    spells = ions.groupby(is_new.cumsum()).agg(
        start=("scan", "first"),
        end=("scan", "last"),
        first=("intensity", "first"),
        last=("intensity", "last"),
        usual=("intensity", "median"),
        scans=("scan", "size"),
    )
    spells = spells[spells["scans"] >= _STEADY_SCANS]
    steps = np.zeros(len(counts) + 1)
    for place, height in ((spells["start"], spells["first"]), (spells["end"] + 1, spells["last"])):
        np.add.at(steps, place, height * (height > _ABRUPT * spells["usual"]))
    return np.flatnonzero(steps[1:-1] > 5 * noise) + 1
