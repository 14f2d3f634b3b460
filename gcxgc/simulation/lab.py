"""A simulated lab's peak tables: an alkane ladder, a calibration series, and a study of treated and control samples."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from clic_common.arrays import Floats
from gcxgc.io.load import load
from gcxgc.io.save import save
from gcxgc.simulation.compounds import Compound, calibration_mix, fuel

FOLDS = {"Toluene": 4.0, "o-Xylene": 3.0, "2-Hexanone": 0.25}
"""Of the treated samples over the controls. Nothing else differs."""
_PERIOD_S, _RESPONSE = 5.0, 1e5
_LEVELS = (0.5, 1, 2, 5, 10)
_INTERNAL = (
    Compound("Toluene-d8", "", 7.6, 2.0, 5e5, {98: 100, 100: 62, 42: 14, 70: 13, 54: 8}),
    Compound("Naphthalene-d8", "", 22.0, 3.9, 5e5, {136: 100, 137: 11, 108: 10, 134: 9, 54: 6}),
)
_CARBONS = np.arange(6, 17)
_RUNGS_MIN = 4.5 + 3.1 * (_CARBONS - 6) - 0.04 * (_CARBONS - 6) ** 2


@dataclass(frozen=True, eq=False)
class SimulatedLab:
    tables: dict[str, pd.DataFrame]
    """By their file names."""

    def write(self, folder: Path) -> None:
        for file, table in self.tables.items():
            save(table, folder / file)
        save(load(folder / "library.csv"), folder / "library.msp")
        (folder / "library.csv").unlink()


def simulated_lab(seed: int = 0) -> SimulatedLab:
    """Times and sensitivity change by day, and the injection by run. The vendor's software names the standards alone."""
    rng, mix = np.random.default_rng(seed), calibration_mix(analyzed=True)
    known = [*mix, *_INTERNAL]
    compounds = known + fuel(120, rng, (5.0, 31.0), avoid=known)
    usual = np.array([each.volume for each in compounds])
    usual[: len(mix)] = _RESPONSE * rng.uniform(1, 2, len(mix))
    is_internal = np.array([each in _INTERNAL for each in compounds])
    shifts = rng.normal(0, [0.04, 0.02], (3, 2))
    tables = {}
    standards: list[tuple[object, ...]] = []
    samples: list[tuple[object, ...]] = []
    for day, shift in enumerate(shifts, 1):
        for level, amount in enumerate(_LEVELS, 1):
            standards.append((file := f"standard_{len(standards) + 1:02}.csv", level, day))
            volumes = (usual * np.where(is_internal, 1, amount))[: len(known)] * 1.2**-day
            tables[file] = _in_pieces(_peak_table(known, volumes, shift, 0.03, rng), rng)
        for treatment in ("control", "treated") * 3:
            mass_g = round(rng.uniform(0.8, 1.2), 2)
            samples.append((file := f"sample_{len(samples) + 1:02}.csv", treatment, day, mass_g))
            folds = np.array([FOLDS.get(each.name, 1) if treatment == "treated" else 1 for each in compounds])
            own = np.where(is_internal, 1, mass_g * folds * rng.lognormal(0, 0.2, len(usual)))
            table = _peak_table(compounds, usual * own * 1.2**-day, shift, 0.03, rng)
            table["name"] = table["name"].where(is_internal, "")
            tables[file] = table[table["volume"] > 0.1 * _RESPONSE].sort_values(["rt1_min", "rt2_s"])
    alkanes = _peak_table(_alkanes(), np.full(len(_CARBONS), 1e6), np.zeros(2), 0.1, rng)
    library = _peak_table(mix, usual[: len(mix)], np.zeros(2), 0, rng)
    library["ri"] = np.interp(library["rt1_min"], _RUNGS_MIN, 100 * _CARBONS).round()
    amounts = [(each.name, level, amount) for each in mix for level, amount in enumerate(_LEVELS, 1)]
    known_amounts = np.repeat(_LEVELS, 3)
    volumes = (_RESPONSE * known_amounts * rng.normal(1, 0.03, len(known_amounts))).round()
    return SimulatedLab(
        tables
        | {
            "alkanes.csv": alkanes.drop(columns="name"),
            "library.csv": library,
            "toluene.csv": pd.DataFrame({"amount": known_amounts, "volume": volumes}),
            "amounts.csv": pd.DataFrame(amounts, columns=["name", "level", "amount"]),
            "standards.csv": pd.DataFrame(standards, columns=["file", "level", "day"]),
            "samples.csv": pd.DataFrame(samples, columns=["file", "treatment", "day", "mass_g"]),
        }
    )


def _alkane_spectrum(carbons: int) -> dict[int, float]:
    alkyls = {14 * n + 1: 100 * 0.6 ** abs(n - 4) for n in range(3, carbons - 1)}
    return alkyls | {41: 45, 55: 16, 56: 15, 14 * carbons + 2: 6}


def _alkanes() -> list[Compound]:
    rungs = zip(_CARBONS.tolist(), _RUNGS_MIN.tolist(), strict=True)
    return [Compound("", "", time, 1.2, 1, _alkane_spectrum(carbons)) for carbons, time in rungs]


def _peak_table(
    compounds: list[Compound], volumes: Floats, shift: Floats, scatter: float, rng: np.random.Generator
) -> pd.DataFrame:
    times = np.array([(each.rt1_min, each.rt2_s) for each in compounds])
    rt1_min, rt2_s = (times + shift + rng.normal(0, [0.015, 0.008], times.shape)).T
    spectra = [
        " ".join(
            f"{mz}:{10 * height * rng.lognormal(0, 0.05):.0f}" for mz, height in sorted(each.spectrum.items())
        )
        for each in compounds
    ]
    return pd.DataFrame(
        {
            "name": [each.name for each in compounds],
            "rt1_min": (np.rint(rt1_min * 60 / _PERIOD_S) * _PERIOD_S / 60).round(4),
            "rt2_s": (rt2_s % _PERIOD_S).round(2),
            "volume": (volumes * rng.lognormal(0, 0.15) * rng.lognormal(0, scatter, len(volumes))).round(),
            "spectrum": spectra,
        }
    )


def _in_pieces(table: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """A quarter of the peaks lose a part to the next modulation."""
    lost = (table["volume"] * rng.uniform(0.2, 0.4, len(table)) * (rng.random(len(table)) < 0.25)).round()
    pieces = table.assign(rt1_min=(table["rt1_min"] + _PERIOD_S / 60).round(4), volume=lost)[lost > 0]
    return pd.concat([table.assign(volume=table["volume"] - lost), pieces]).sort_values("rt1_min")
