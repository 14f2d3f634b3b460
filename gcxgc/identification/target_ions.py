"""Choosing from a spectrum the ions on which a compound is measured and confirmed."""

import numpy as np
import pandas as pd

from clic_common.arrays import Floats
from clic_common.spectra.accuracy import is_exact
from clic_common.spectra.ions import Ions
from clic_common.spectra.store import Spectra

_QUALIFIERS = 2
_LEAST_SHARE = 0.05
"""Of the base peak. The ratio of a weaker ion is too uncertain to confirm anything."""
_UNSPECIFIC = (18, 28, 32, 40, 44, 73, 147, 207, 281)
"""Those of air, of silyl groups and of column bleed. They serve only where a spectrum has no other."""


def target_ions(
    spectra: Spectra, quant_ions: Floats | None = None
) -> dict[str, "pd.Series[float] | pd.Series[str]"]:
    """The columns `ion` and `qualifiers` of a list of targets. Large and heavy ions come first, after a `quant_ion`."""
    ions = Ions.of(spectra if is_exact(spectra) else spectra.with_masses(None))
    chosen, qualifiers = np.full(len(ions), np.nan), [""] * len(ions)
    for row in np.flatnonzero(ions.largest > 0).tolist():
        own = ions[np.array([row])]
        mz, intensity = own.mz.astype(float).round(4), own.intensity.astype(float)
        worth = intensity * np.sqrt(mz) * np.where(np.isin(np.rint(mz), _UNSPECIFIC), 1e-3, 1)
        worth *= intensity >= _LEAST_SHARE * intensity.max()
        if quant_ions is not None:
            worth[(np.abs(mz - quant_ions[row]) < 0.002) & (intensity > 0)] = np.inf
        first, *others = np.argsort(-worth, kind="stable")[: min(1 + _QUALIFIERS, np.count_nonzero(worth))]
        chosen[row] = mz[first]
        qualifiers[row] = " ".join(
            f"{mz[at]:.10g}:{100 * intensity[at] / intensity[first]:.4g}" for at in others
        )
    return {"ion": pd.Series(chosen), "qualifiers": pd.Series(qualifiers, dtype=str)}
