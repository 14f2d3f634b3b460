"""Pairs of simulated peak tables with a known drift."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import gcxgc
from clic_common.arrays import Floats, Ints
from clic_common.spectra.text import from_texts
from gcxgc.model.blobset import BlobSet
from gcxgc.model.run import Parts, Run
from gcxgc.simulation.compounds import fuel
from gcxgc.studies.study import study_of

PERIOD_S, STEP_S = 5.0, 0.01


@dataclass(frozen=True)
class TablePair:
    analyzed: Run
    reference: Run
    compounds: tuple[Ints, Ints]
    """Which compound each row of the two is."""


def drifted(times: Floats, amount: float) -> Floats:
    """At amount 1, up to 2.6 minutes and 0.6 seconds, and far from affine."""
    x, y = ((times - [5, 0]) / [55, PERIOD_S]).T
    shift = [
        0.3 + 2.6 * x - 0.6 * x**2 + 0.35 * np.sin(5 * x),
        0.1 + 0.45 * y * (1 - 0.6 * x) + 0.15 * np.sin(4 * x),
    ]
    return np.asarray(times + amount * np.column_stack(shift))


def table_pair(
    count: int = 600,
    *,
    drift: float = 1.0,
    lost: float = 1 / 3,
    spectra: bool = True,
    named: bool = False,
    seed: int = 0,
) -> TablePair:
    """Each run lacks `lost` of the other's peaks, and amounts differ about threefold. Peaks wrap around the seam."""
    rng = np.random.default_rng(seed)
    compounds = fuel(count, rng, (5.0, 60.0))
    true = np.array([(each.rt1_min, each.rt2_s) for each in compounds])
    fate = rng.random(count) * (1 + lost)
    runs, present = [], (np.flatnonzero(fate < 1), np.flatnonzero(fate > lost))
    for name, rows, amount in zip(("analyzed", "reference"), present, (drift, 0), strict=True):
        times = drifted(true[rows], amount) + rng.normal(0, [0.01, 0.008], (len(rows), 2))
        turns, rt2_s = np.divmod(np.rint(times[:, 1] / STEP_S) * STEP_S, PERIOD_S)
        columns = {
            "rt1_min": (np.rint(times[:, 0] * 60 / PERIOD_S) + turns) * PERIOD_S / 60,
            "rt2_s": rt2_s,
            "volume": [compounds[row].volume * rng.lognormal(0, 0.8) for row in rows],
            "name": [compounds[row].name * named for row in rows],
        }
        texts = (
            " ".join(f"{mz}:{x * rng.lognormal(0, 0.1)}" for mz, x in compounds[row].spectrum.items())
            for row in rows
        )
        blobs = BlobSet.of(len(rows), columns, from_texts(texts) if spectra else None)
        runs.append(Run(Parts(blobs=blobs), f"simulated {name}"))
    return TablePair(runs[0], runs[1], present)


def table_study(
    runs: int, peaks: int, *, spectra: bool = False, named: float = 0, seed: int = 0
) -> gcxgc.Study:
    """Each run lacks a fifth of the compounds and has 5 % of stray peaks. The column `true` tells which is which.

    The share `named` of the compounds has names.
    """
    rng = np.random.default_rng(seed)
    compounds = fuel(round(peaks * 0.95 / 0.8), rng, (5.0, 60.0))
    true = np.array([(each.rt1_min, each.rt2_s, each.volume) for each in compounds])
    names = np.array([f"compound {n}" * (rng.random() < named) for n in range(len(true))], object)
    made = {}
    for at in range(runs):
        rows, strays = np.flatnonzero(rng.random(len(true)) < 0.8), peaks // 20
        own = np.vstack(
            [
                true[rows],
                rng.uniform([5, 0.5, true[:, 2].min()], [60, 4.5, np.median(true[:, 2])], (strays, 3)),
            ]
        )
        times = drifted(own[:, :2], rng.uniform(0, 0.3)) + rng.normal(0, [0.01, 0.008], (len(own), 2))
        turns, rt2_s = np.divmod(np.rint(times[:, 1] / STEP_S) * STEP_S, PERIOD_S)
        columns = {
            "rt1_min": (np.rint(times[:, 0] * 60 / PERIOD_S) + turns) * PERIOD_S / 60,
            "rt2_s": rt2_s,
            "volume": own[:, 2] * rng.lognormal(0, 0.5, len(own)),
            "name": [*names[rows], *[""] * strays],
            "true": np.append(rows, len(true) + at * strays + np.arange(strays)),
        }
        texts = (
            " ".join(f"{mz}:{x * rng.lognormal(0, 0.1)}" for mz, x in compounds[row].spectrum.items())
            for row in np.append(rows, rng.integers(len(true), size=strays))
        )
        blobs = BlobSet.of(len(own), columns, from_texts(texts) if spectra else None)
        made[f"simulated_{at}.csv"] = Run(Parts(blobs=blobs), f"simulated_{at}.csv")
    return study_of(pd.DataFrame({"file": list(made)}), made.values())
