"""How far apart runs are. Each run's volumes sum to 1, and both axes go from 0 to 1 over the study's extent."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from clic_common.arrays import Floats
from clic_common.progress import tracked
from clic_common.threads import mapped
from gcxgc.model.errors import DataError, choice, listing, note
from gcxgc.model.tables import Table
from gcxgc.studies.study import Cohort, Study, cohort_of
from gcxgc.studies.tiling import to_square

METRICS = ("euclidean", "wasserstein", "volume-wasserstein", "cdf", "cdf-correlation")
_CDF_STEPS = 4000
"""A cumulative distribution of peaks is sampled at so many places, which is finer than any run's modulations."""
_MOST_TRANSPORTED = 20_000
"""Peaks or tiles in two runs together. The table of their distances then takes up to 800 MB."""


@dataclass(frozen=True, eq=False)
class Distribution:
    """A run as shares at places in the unit square: its peaks, or all its tiles."""

    places: Floats
    shares: Floats
    shape: tuple[int, ...] | None = None
    """Of the tiles."""

    @classmethod
    def of_tiles(cls, tiles: Floats) -> "Distribution":
        places = (np.indices(tiles.shape).reshape(2, -1).T + 0.5) / tiles.shape
        return cls(places, tiles.ravel() / tiles.sum(), tiles.shape)

    @classmethod
    def of_peaks(cls, peaks: Floats, extent: Floats) -> "Distribution":
        return cls(to_square(peaks, extent), peaks[:, 2] / peaks[:, 2].sum())

    def cdf(self, dimension: int) -> Floats:
        if self.shape:
            return np.cumsum(self.shares.reshape(self.shape).sum(axis=1 - dimension))
        # The mean over each step, so that a peak's place within the step counts too.
        step, part = np.divmod(np.clip(self.places[:, dimension], 0, 1) * _CDF_STEPS, 1)
        rises = np.bincount(
            np.append(step, step + 1).astype(int),
            np.append(self.shares * (1 - part), self.shares * part),
            _CDF_STEPS,
        )
        return np.cumsum(rises[:_CDF_STEPS], dtype=float)


def require_volume(names: Sequence[str], totals: Sequence[float] | Floats) -> None:
    if empty := [name for name, total in zip(names, totals, strict=True) if not total > 0]:
        raise DataError(f"there is no volume to compare in {listing(empty)}: select the other samples")


def distributions(study: Cohort, extent: Floats | None = None) -> list[Distribution]:
    if study.tiling:
        require_volume(study.files, study.tiles.sum(axis=(1, 2)))
        return [Distribution.of_tiles(tiles) for tiles in study.tiles]
    peaks = [sample.peaks for sample in study.samples]
    require_volume(study.files, [each[:, 2].sum() for each in peaks])
    extent = study.extent if extent is None else extent
    return [Distribution.of_peaks(each, extent) for each in peaks]


def distances(study: Study, *, metric: str = "euclidean") -> pd.DataFrame:
    """Give the distance between each two runs, as a square table after its first column `file`.

    Each run is taken as shares of its volume at places in the unit square: its tiles if the study has any, and else
    its peaks.

    - "euclidean" is the root of the summed squared differences of the tiles. Without tiles it takes 50 × 50.
    - "wasserstein" is the least work that turns one run into the other, as the share that moves times how far it
      moves.
    - "volume-wasserstein" is the same between the two sets of shares, wherever they lie.
    - "cdf" is the mean gap between the cumulative distributions along each dimension.
    - "cdf-correlation" is 1 − r of those distributions.
    """
    cohort = cohort_of(study)
    metric = choice("metric", metric, METRICS)
    if metric == "euclidean" or not all(sample.has_peaks for sample in cohort.samples):
        cohort = cohort.tiled()
    runs = distributions(cohort)
    if metric == "wasserstein" and not cohort.tiling and sum(len(run.shares) for run in runs) > 20_000:
        note("exact transport between so many peaks takes minutes; tile makes it quicker")
    files = [
        name if cohort.files.count(name) == 1 else f"{name} ({row})"
        for row, name in tracked(enumerate(cohort.files, 1), len(cohort))
    ]
    table = pd.DataFrame(between(runs, runs, metric), columns=files)
    table.insert(0, "file", pd.Series(files, dtype=str), allow_duplicates=True)
    return Table(table, "distances", {"metric": metric}).published()


def between(ones: list[Distribution], others: list[Distribution], metric: str) -> Floats:
    if metric == "euclidean":
        result = cdist([run.shares for run in ones], [run.shares for run in others])
    elif metric.startswith("cdf"):
        parts = []
        for dimension in (0, 1):
            a, b = (np.array([run.cdf(dimension) for run in runs]) for runs in (ones, others))
            apart = cdist(a, b, "cityblock") / a.shape[1]
            # A flat CDF has no correlation, which counts as 0 unless the two are the same.
            parts.append(
                apart
                if metric == "cdf"
                else np.where(apart == 0, 0, np.nan_to_num(cdist(a, b, "correlation"), nan=1))
            )
        result = (parts[0] + parts[1]) / 2
    else:
        rows, columns = (
            np.triu_indices(len(ones), 1)
            if ones is others
            else np.indices((len(ones), len(others))).reshape(2, -1)
        )
        measure, result = (
            _transport if metric == "wasserstein" else _of_volumes,
            np.zeros((len(ones), len(others))),
        )
        result[rows, columns] = mapped(
            lambda pair: measure(ones[pair[0]], others[pair[1]]), zip(rows, columns, strict=True)
        )
        result = result + result.T if ones is others else result
    return np.asarray(result)


def _of_volumes(one: Distribution, other: Distribution) -> float:
    """Between the two sets of shares, wherever they lie."""
    from scipy.stats import wasserstein_distance

    return float(wasserstein_distance(one.shares[one.shares > 0], other.shares[other.shares > 0]))


def _transport(one: Distribution, other: Distribution) -> float:
    try:
        from ot import emd2
    except ImportError:
        raise DataError(
            'the metric "wasserstein" needs the package POT: install CLIC with its extra, as in pip install ".[transport]"'
        ) from None

    give, take = one.shares, other.shares
    if one.shape:
        # With a metric as the cost, what two runs have in the same tile stays there.
        give, take = np.maximum(give - take, 0), np.maximum(take - give, 0)
    sources, sinks, mass = np.flatnonzero(give), np.flatnonzero(take), float(give.sum())
    if not len(sources) or not len(sinks):
        return 0.0
    if len(sources) + len(sinks) > _MOST_TRANSPORTED:
        raise DataError(
            f"exact transport takes at most {_MOST_TRANSPORTED:,} peaks or tiles: tile on a coarser grid"
        )
    # The solver looks for its next step among neighbours in the list, and is much quicker if they are not so in the plane.
    sources, sinks = (np.random.default_rng(0).permutation(each) for each in (sources, sinks))
    cost = cdist(one.places[sources], other.places[sinks])
    return mass * float(emd2(give[sources] / mass, take[sinks] / take.sum(), cost, numItermax=10**9))
