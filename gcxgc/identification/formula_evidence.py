"""Letting the exact masses of a spectrum speak for or against the formulas of its library hits."""

import numpy as np
import pandas as pd

from clic_common.arrays import Floats, Ints
from clic_common.errors import DataError
from clic_common.progress import tracked
from clic_common.spectra.accuracy import USUAL_PPM, is_exact
from clic_common.spectra.explained import explained
from clic_common.spectra.formulas import formula_of
from clic_common.spectra.ions import Ions
from clic_common.spectra.store import Spectra
from clic_common.text import loosely
from gcxgc.model.blobset import BlobSet

LEAST_EXPLAINED = 50
"""A formula that explains a lower percent is not that of the compound."""
_HEADERS = ("formula", "molecular formula", "mol formula", "molform")


def formulas_of(library: BlobSet, spectra: Spectra) -> list[str] | None:
    """Each entry's formula; None unless the library has formulas and the searched spectra have exact masses."""
    headers = [each for each in map(str, library.table) if loosely(each) in map(loosely, _HEADERS)]
    return library.texts(headers[0]).tolist() if headers and is_exact(spectra) else None


def explained_by(spectra: Spectra, entries: Ints, formulas: list[str]) -> Floats:
    """For a row of entries for each spectrum, the percent that each one's formula explains; NaN where nothing tells."""
    ions, result = Ions.of(spectra), np.full(entries.shape, np.nan)
    rows, places = np.nonzero((entries >= 0) & ~ions.is_nominal[:, None])
    groups = pd.Series(range(len(rows))).groupby(np.array(formulas, object)[entries[rows, places]])
    for text, members in tracked(groups, groups.ngroups, "formulas"):
        pairs = members.to_numpy()
        try:
            result[rows[pairs], places[pairs]] = explained(
                ions[rows[pairs]], formula_of(str(text)), USUAL_PPM
            )
        except DataError:
            continue
    return result


def kept_shares(percents: Floats) -> Floats:
    """What each hit keeps of its score: all if none of the row explains more, and half if it explains 100 points less."""
    best = np.nan_to_num(percents).max(axis=1, keepdims=True)
    return np.asarray(1 - np.nan_to_num(best - percents) / 200)
