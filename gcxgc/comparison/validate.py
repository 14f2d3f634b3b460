"""The experiment of Rempe, Reichenbach and Scott: how many anchors does each model need?"""

from typing import Any

import numpy as np
import pandas as pd

from gcxgc.comparison.pair import Comparison, pair_of
from gcxgc.model.errors import DataError, whole
from gcxgc.model.tables import Table
from gcxgc.registration.anchors import Anchors
from gcxgc.registration.fit import MODELS, model_for

ERRORS = ("train_rmse1_min", "train_rmse2_s", "test_rmse1_min", "test_rmse2_s")
FLOORS = ("benchmark_rmse1_min", "benchmark_rmse2_s")
_EVERY_SIZE_UP_TO = 60
"""Anchors. Beyond this the errors change slowly, and only seven more sizes are tried."""


def validate(
    comparison: Comparison, *, trials: float = 100, benchmark: Comparison | None = None, seed: float = 0
) -> pd.DataFrame:
    """Measure how each model's error falls with the number of anchors, as Rempe, Reichenbach and Scott did.

    For each number of anchors, `trials` random sets of that size are drawn. Each model is fitted to the set, in
    both directions and without trimming, and its root mean square error is taken on the set and on the other
    anchors. The table has the means, in minutes and in seconds.

    `benchmark` is a comparison of two replicates. Their error before registration is the floor below which no model
    can go.
    """
    anchors, trials = pair_of(comparison).fit.anchors, whole("trials", trials, 1)
    if (count := len(anchors)) < 4:
        raise DataError(f"too few anchors: validate needs 4, and the comparison has {count}")
    rng = np.random.default_rng(whole("seed", seed))
    sizes = range(3, min(count, _EVERY_SIZE_UP_TO + 1))
    larger = [
        round(size) for size in np.geomspace(_EVERY_SIZE_UP_TO, 0.9 * count, 7) if count > _EVERY_SIZE_UP_TO
    ]
    rows: list[tuple[Any, ...]] = []
    for size in sorted({*sizes, *larger}):
        training = rng.permuted(np.tile(np.arange(count) < size, (trials, 1)), axis=1)
        for name in MODELS:
            if size < (model := model_for(name, anchors)).fewest:
                continue
            directions = (anchors, Anchors(anchors.reference, anchors.analyzed))
            errors = [
                model.errors(each, training, 0, np.ones_like(training)).reshape(trials, count, 2)
                for each in directions
            ]
            squares, seen = np.concatenate(errors) ** 2, np.tile(training, (2, 1))[..., None]
            rmse = np.sqrt(
                np.hstack([(squares * part).sum(axis=1) / part.sum(axis=1) for part in (seen, ~seen)])
            )
            # A split whose anchors lie on a line determines no transform, and is left out.
            if len(rmse := rmse[~np.isnan(rmse).any(axis=1)]):
                rows.append((name, int(size), *rmse.mean(axis=0)))
    table = pd.DataFrame(
        sorted(rows, key=lambda row: list(MODELS).index(row[0])), columns=["model", "anchors", *ERRORS]
    )
    if benchmark is not None:
        if not len(replicates := pair_of(benchmark).fit.anchors):
            raise DataError("the benchmark has no anchors to measure its error on")
        table[list(FLOORS)] = np.sqrt((replicates.shifts**2).mean(axis=0))
    return Table(table, "validation").published()
