"""The compounds of the simulated samples. Their spectra are sketches of EI spectra, not measurements."""

from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True)
class Compound:
    name: str
    group: str
    rt1_min: float
    rt2_s: float
    volume: float
    spectrum: dict[int, float]
    slant_s: float = 0.0
    """How much more it slants than the instrument's other peaks do."""
    ceiling: float = np.inf
    """The height at which it saturates the ion source."""


RESPONSE = 4e6
"""The volume of one unit of amount."""

# Name, times, spectrum, and the analyzed and reference amounts of Hollingsworth et al. 2006, Table 1.
_CALIBRATION: tuple[tuple[str, float, float, dict[int, float], float, float], ...] = (
    ("Benzene", 5.5, 2.2, {78: 100, 77: 24, 52: 18, 51: 17, 50: 15, 39: 10, 79: 7}, 0.090, 4.399),
    ("Toluene", 8.3, 2.9, {91: 100, 92: 68, 65: 12, 39: 10, 63: 7, 51: 6, 93: 5}, 13.5, 0.879),
    ("2-Hexanone", 10.0, 3.9, {43: 100, 58: 55, 57: 17, 41: 15, 100: 9, 85: 7, 71: 6}, 2.0, 2.0),
    ("Ethylbenzene", 12.4, 2.6, {91: 100, 106: 30, 51: 11, 65: 9, 77: 8, 92: 8, 105: 5}, 0.45, 8.798),
    ("o-Xylene", 14.3, 3.3, {91: 100, 106: 52, 105: 21, 77: 13, 51: 11, 39: 10, 92: 8}, 0.900, 0.439),
    ("1,2,4-Trimethylbenzene", 18.2, 3.0, {105: 100, 120: 52, 119: 15, 77: 12, 91: 10, 39: 7}, 0.900, 2.209),
)

# For each class: its share of the compounds, where it starts in the first dimension, its band in the
# second, and the ions that its members have in common. The last band lies across the seam.
_CLASSES: dict[str, tuple[float, float, tuple[float, float], dict[int, float]]] = {
    "alkane": (0.30, 0.0, (1.05, 1.4), {57: 100, 43: 80, 71: 60, 85: 35, 41: 40, 56: 14, 99: 8}),
    "alkene": (0.22, 0.0, (1.45, 1.9), {55: 100, 41: 75, 69: 62, 56: 50, 70: 45, 83: 40, 97: 25}),
    "alkylbenzene": (0.20, 0.5, (2.3, 3.2), {119: 100, 91: 45, 105: 30, 134: 30, 77: 12, 117: 12}),
    "naphthalene": (0.11, 0.6, (3.4, 4.2), {141: 100, 156: 65, 115: 28, 128: 22, 77: 8, 153: 12}),
    "ester": (0.09, 0.1, (2.0, 3.6), {74: 100, 87: 55, 43: 28, 55: 22, 59: 12, 143: 10}),
    "acid": (0.08, 0.2, (4.6, 5.25), {60: 100, 73: 65, 41: 30, 43: 28, 55: 24, 129: 12}),
}


def calibration_mix(analyzed: bool) -> list[Compound]:
    """The five aromatics of the 2006 paper and its internal standard, in one of its two samples."""
    return [
        Compound(name, "calibration", rt1_min, rt2_s, RESPONSE * amounts[0 if analyzed else 1], spectrum)
        for name, rt1_min, rt2_s, spectrum, *amounts in _CALIBRATION
    ]


def difficult_peaks() -> list[Compound]:
    """One that is far too large for the detector, and one that slants steeply."""
    return [
        Compound(
            "Diethyl phthalate",
            "contaminant",
            23.0,
            4.3,
            10 * RESPONSE,
            {149: 100, 177: 25, 150: 12, 65: 8, 76: 7},
            ceiling=9e5,
        ),
        Compound(
            "Pyrene",
            "aromatic",
            16.0,
            4.2,
            0.3 * RESPONSE,
            {202: 100, 200: 21, 203: 17, 101: 15, 201: 14},
            0.1,
        ),
    ]


def fuel(
    count: int, rng: np.random.Generator, rt1_min: tuple[float, float], avoid: list[Compound] | None = None
) -> list[Compound]:
    """Compounds in the bands of their classes. They may overlap one another, but stay clear of `avoid`."""
    compounds: list[Compound] = []
    groups = list(_CLASSES)
    while len(compounds) < count:
        group = groups[rng.choice(len(groups), p=[_CLASSES[group][0] for group in groups])]
        _, onset, band, ions = _CLASSES[group]
        along = rng.uniform(onset, 1)
        rt1 = rt1_min[0] + along * (rt1_min[1] - rt1_min[0])
        rt2 = rng.uniform(*band)
        if any(abs(rt1 - other.rt1_min) < 1.1 and abs(rt2 - other.rt2_s) < 0.7 for other in avoid or ()):
            continue
        if any(abs(rt1 - other.rt1_min) < 0.25 and abs(rt2 - other.rt2_s) < 0.13 for other in compounds):
            if rng.random() < 0.98:
                continue
        spectrum = {mz: height * rng.lognormal(0, 0.07) for mz, height in ions.items()}
        heaviest = 100 + 14 * round(along * 11)
        for mz in (heaviest, *rng.integers(45, heaviest, 4).tolist()):
            spectrum.setdefault(mz, rng.uniform(1, 9))
        volume = 0.02 * RESPONSE * rng.lognormal(0, 0.9)
        compounds.append(Compound(f"{group} {len(compounds) + 1}", group, rt1, rt2, volume, spectrum))
    return compounds


def weathered(compounds: list[Compound], rng: np.random.Generator, share: float) -> list[Compound]:
    """The same sample after `share` of its compounds have grown or shrunk several times over."""
    factors = np.where(rng.random(len(compounds)) < share, rng.choice([0.15, 0.3, 3, 6], len(compounds)), 1)
    return [
        replace(each, volume=each.volume * factor) for each, factor in zip(compounds, factors, strict=True)
    ]
