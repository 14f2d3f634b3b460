"""Judging detected blobs against the truth of a simulation."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from clic_common.arrays import Floats
from gcxgc.matching.nearness import likeliest, neighbours
from gcxgc.model.run import Run, blobs_of, image_of
from gcxgc.processing.baseline import baseline
from gcxgc.processing.detect import detect
from gcxgc.simulation.compounds import Compound
from gcxgc.simulation.instrument import Instrument


@dataclass(frozen=True)
class Score:
    recall: float
    false_blobs: int
    volume_errors: Floats
    """Of each compound that was found, as a share of its true volume."""


def score(run: Run, truth: pd.DataFrame) -> Score:
    """A compound is found if a blob of its own has its top within two modulations and four scans."""
    blobs, grid = blobs_of(run, "scoring"), image_of(run, "scoring").grid
    tolerance = np.array([2 * grid.period_s / 60, 4 * grid.step_s])
    rows, others, offset = neighbours(
        truth[["rt1_min", "rt2_s"]].to_numpy(), blobs.times, tolerance, grid.period_s
    )
    found = likeliest(rows, others, 2 - np.linalg.norm(offset / tolerance, axis=1))
    errors = blobs.numbers("volume")[others[found]] / truth["volume"].to_numpy()[rows[found]] - 1
    return Score(len(found) / len(truth), len(blobs) - len(found), errors)


def trial(
    snr: float, *, bleed: float = 150, slant_s: float = 0, on_seam: bool = False, seed: int = 0
) -> Score:
    """Detect with the defaults in a simulated run of separate peaks, each `snr` times as high as the noise there."""
    instrument, rng = Instrument(bleed=bleed, slant_s=slant_s), np.random.default_rng(seed)
    blank = instrument.measure([], seed)[0]
    unit = instrument.measure([Compound("", "", 20, 2, 1e9, {57: 1})], seed)[0]
    height = float(np.max(image_of(unit, "a trial").signal)) / 1e9
    # The noise is taken from the blank's differences, and owes nothing to the estimate that is on trial.
    noise = np.diff(image_of(blank, "a trial").signal, axis=1).std(axis=1) / np.sqrt(2)
    compounds = [
        Compound(
            "",
            "",
            (instrument.start_s + (m + rng.random()) * instrument.period_s) / 60,
            rt2_s + rng.uniform(-0.06, 0.06),
            snr * noise[m] / height,
            {57: 3, 71: 1},
        )
        for m in range(10, instrument.modulations - 10, 16)
        for rt2_s in ([instrument.period_s] if on_seam else [0.7, 1.6, 2.5, 3.4, 4.3])
    ]
    run, truth = instrument.measure(compounds, seed + 1)
    return score(detect(baseline(run)), truth)
