"""Telling n-alkanes, and their carbon numbers, by a name or by a spectrum."""

import re

import numpy as np

from clic_common.arrays import Bools, Ints
from clic_common.spectra.store import Spectra
from gcxgc.model.names import name_key

_UNITS = ("", "hen", "do", "tri", "tetra", "penta", "hexa", "hepta", "octa", "nona")
_STEMS = {
    **dict(zip("meth eth prop but pent hex hept oct non".split(), range(1, 10), strict=True)),
    **{
        unit + ten: 10 * tens + units
        for tens, ten in enumerate("dec cos triacont tetracont pentacont hexacont".split(), 1)
        for units, unit in enumerate(_UNITS)
    },
    "undec": 11,
    "eicos": 20,
    "icos": 20,
    "heneicos": 21,
    "henicos": 21,
    "untriacont": 31,
}
_NAME = re.compile(
    r"(?P<heavy>d|perdeutero|deuterated)?n?(?:alkane)?(?:c(?P<carbon>\d{1,3})(?:h(?P<hydrogen>\d+))?n?(?:alkane)?"
    rf"|(?P<stem>{'|'.join(_STEMS)})ane?)(?P<labelled>d\d*)?(?:c\d+)?"
)

_LOWEST_MZ = 40
"""Air and water lie below."""
_LEAST_ALKYL = 0.35
"""An alkane has at least this share of its intensity in the alkyl ions CnH2n+1, at m/z 43, 57, 71 and so on."""
_LEAST_SERIES = 0.65
"""It has this share in those together with the ions CnH2n and CnH2n−1."""
_MOST_ALKENYL = 0.75
"""Its ions CnH2n−1 reach at most this share of the alkyl ions. In an alkene or an alcohol they are larger."""
_CLEAR = 3
"""A molecular ion is this many times as high as the loss of methyl, which marks a branch, and as any heavier ion."""


def carbon_by_name(name: str) -> tuple[int, bool]:
    """The carbon number of a name such as C14, n-C14, dC14 or tetradecane-d30, or 0; and whether it is deuterated."""
    if not (found := _NAME.fullmatch(re.sub(r"[\s_,()\[\]-]", "", name_key(name)))):
        return 0, False
    carbon = int(found["carbon"] or _STEMS.get(found["stem"], 0))
    if found["hydrogen"] and int(found["hydrogen"]) != 2 * carbon + 2:
        return 0, False
    return carbon, bool(found["heavy"] or found["labelled"])


def look_like_alkanes(spectra: Spectra) -> Bools:
    """Mark the spectra that the alkyl series dominates. Branched alkanes pass too."""
    seen = spectra.positive().within((_LOWEST_MZ, np.inf))
    alkyl, between, alkenyl = (seen.where(seen.mz % 14 == rest).totals() for rest in (1, 0, 13))
    whole = seen.totals()
    return np.asarray(
        (alkyl > _LEAST_ALKYL * whole)
        & (alkyl + between + alkenyl > _LEAST_SERIES * whole)
        & (alkenyl < _MOST_ALKENYL * alkyl)
    )


def carbons_by_spectrum(spectra: Spectra) -> Ints:
    """Read the carbon numbers of alkanes from their molecular ions, at m/z 14 n + 2. Gives 0 where none stands out.

    The molecular ion must be three times as high as the ion below it and as any heavier one, and higher than the
    loss of methyl, which marks a branch. The losses of ethyl and of propyl must be there.
    """
    carbons = np.zeros(len(spectra), np.int64)
    for row, (mz, intensity) in enumerate(spectra.positive()):
        ions = np.bincount(mz, intensity, spectra.width + 16)
        masses = np.arange(72, len(ions) - 14, 14)
        heavier = np.maximum.accumulate(ions[::-1])[::-1]
        # The fragments of a chain go on below the molecular ion, from the loss of ethyl down.
        is_clear = (
            (ions[masses] > _CLEAR * np.maximum(ions[masses - 1], heavier[masses + 3]))
            & (ions[masses] > ions[masses - 15])
            & (ions[masses - 29] > 0)
            & (ions[masses - 43] > 0)
        )
        carbons[row] = masses[is_clear].min() // 14 if is_clear.any() else 0
    return carbons
