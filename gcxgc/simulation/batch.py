"""A simulated batch of raw runs for targeted analysis: standards, a blank, samples and a spiked sample."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from gcxgc.io.save import save
from gcxgc.simulation.compounds import Compound, fuel
from gcxgc.simulation.instrument import Instrument

_RESPONSE = 2e4
"""The volume of one µg/L."""
_STANDARD = Compound("Toluene-d8", "", 5.4, 1.7, 4e5, {98: 100, 100: 62, 42: 14, 70: 13})
_TARGETS = (
    Compound("Benzene", "", 4.7, 1.2, _RESPONSE, {78: 100, 77: 24, 52: 18, 51: 17}),
    Compound("Toluene", "", 5.5, 1.75, _RESPONSE, {91: 100, 92: 61, 65: 12, 39: 10}),
    Compound("Ethylbenzene", "", 6.6, 1.5, _RESPONSE, {91: 100, 106: 30, 51: 11, 65: 9}),
)
_RUNS = {
    **{f"std{level}": ("standard", level, 1, (level,) * 3) for level in (1, 2, 5, 10, 20, 50)},
    "blank": ("blank", np.nan, 1, (0, 0, 0)),
    "well": ("sample", np.nan, 1, (3, 12, 0)),
    "drain": ("sample", np.nan, 10, (30, 8, 4)),
    "well_spiked": ("spike", np.nan, 1, (13, 22, 10)),
}
"""Each one's kind, its level if it is a standard, its dilution, and the amounts in its vial."""


def write_batch(folder: Path) -> None:
    """The runs, their sheet `runs.csv`, and the list `targets.csv`. Each run has its own injection and its own delay."""
    rng, known = np.random.default_rng(0), [_STANDARD, *_TARGETS]
    matrix = fuel(15, rng, (4.3, 7.2), avoid=known)
    for seed, (name, (kind, _, _, amounts)) in enumerate(_RUNS.items()):
        own = [
            replace(each, volume=each.volume * amount)
            for each, amount in zip(_TARGETS, amounts, strict=True)
            if amount
        ]
        delay_min = rng.normal(0, 0.02)
        compounds = [
            replace(each, rt1_min=each.rt1_min + delay_min)
            for each in (_STANDARD, *own, *matrix * (kind in ("sample", "spike")))
        ]
        instrument = Instrument(modulations=42, scans=150, width1_s=4.5, injection=rng.uniform(0.8, 1.2))
        save(instrument.measure(compounds, seed)[0], folder / f"{name}.cdf")
    rows = [(f"{name}.cdf", *own[:3]) for name, own in _RUNS.items()]
    save(pd.DataFrame(rows, columns=["file", "kind", "level", "dilution"]), folder / "runs.csv")
    targets = []
    for each in known:
        ion, *others = list(each.spectrum)[:3]
        qualifiers = " ".join(f"{mz}:{each.spectrum[mz]}" for mz in others)
        targets.append(
            (each.name, each.rt1_min, each.rt2_s, ion, qualifiers, _STANDARD.name * (each is not _STANDARD))
        )
    save(
        pd.DataFrame(targets, columns=["name", "rt1_min", "rt2_s", "ion", "qualifiers", "internal_standard"]),
        folder / "targets.csv",
    )
