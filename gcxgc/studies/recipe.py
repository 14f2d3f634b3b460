"""How a classifier gets from runs to labels. A fold and a prediction go the same way."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from clic_common.arrays import Bools, Floats, Ints
from gcxgc.studies.blanks import RADIUS, volume_near
from gcxgc.studies.distances import Distribution, between, distributions, require_volume
from gcxgc.studies.features import log_shares, shares
from gcxgc.studies.learners import Linear, Logistic, Neighbours, WeightedRidge, reduced
from gcxgc.studies.study import Cohort
from gcxgc.studies.tiling import Tiling


@dataclass(frozen=True, eq=False)
class Recipe:
    method: str
    tiling: Tiling
    metric: str = "euclidean"
    k: int = 1
    components: int | None = None
    top: float | None = None
    uses_peaks: bool = False
    """Whether the metric takes the peaks as they are, and not the tiles."""

    def __str__(self) -> str:
        name = {"auto": "F-weighted ridge regression", "logistic": "logistic regression"}
        parts = [name.get(self.method, f"{self.k}-nearest-neighbour by {self.metric} distance")]
        parts += [] if self.uses_peaks else ["on {} × {} tiles".format(*self.tiling.shape)]
        parts += [f"after {self.components} principal components"] * bool(self.components)
        parts += [f"of the top {100 * self.top:g} % of the peaks"] if self.top else []
        return " ".join(parts)


@dataclass(frozen=True, eq=False)
class Runs:
    """Runs as a recipe sees them. What is computed here rests on each run alone, or on a pair, and serves all folds."""

    recipe: Recipe
    tiles: Floats
    shapes: list[Distribution]

    @classmethod
    def of(cls, study: Cohort, recipe: Recipe) -> "Runs":
        tiled = study if study.tiling is recipe.tiling else replace(study, tiling=recipe.tiling)
        require_volume(study.files, tiled.tiles.sum(axis=(1, 2)))
        source = replace(study, tiling=None) if recipe.uses_peaks else tiled
        return cls(
            recipe,
            tiled.tiles,
            distributions(source, recipe.tiling.extent) if recipe.method == "knn" else [],
        )

    @classmethod
    def of_peaks(cls, peaks: list[Floats], recipe: Recipe) -> "Runs":
        """A run that has no peak left is taken to be flat."""
        tiles = np.array([recipe.tiling.of_peaks(each) for each in peaks])
        tiles[~tiles.any(axis=(1, 2))] = 1
        if not recipe.uses_peaks:
            return cls(recipe, tiles, [Distribution.of_tiles(each) for each in tiles])
        extent = recipe.tiling.extent
        stand_in = np.append(extent[0], [1])[None]
        shapes = [Distribution.of_peaks(each if each[:, 2].any() else stand_in, extent) for each in peaks]
        return cls(recipe, tiles, shapes)

    @cached_property
    def rows(self) -> Floats:
        return (
            shares(self.tiles)
            if self.recipe.method == "knn"
            else log_shares(self.tiles, self.recipe.method == "auto")
        )

    @cached_property
    def distances(self) -> Floats:
        return between(self.shapes, self.shapes, self.recipe.metric)

    def learner(self, train: Ints, test: Ints, is_alone: bool = False) -> Neighbours | Linear:
        """`is_alone` says that no other fold will want the distances."""
        recipe = self.recipe
        if recipe.method != "knn":
            kind = WeightedRidge if recipe.method == "auto" else Logistic
            return kind(self.rows[train], self.rows[test], recipe.components)
        if recipe.components:
            known, new, _ = reduced(self.rows[train], self.rows[test], recipe.components)
            return Neighbours(cdist(new, known), recipe.k)
        if is_alone:
            tested, trained = ([self.shapes[at] for at in part] for part in (test, train))
            return Neighbours(between(tested, trained, recipe.metric), recipe.k)
        return Neighbours(self.distances[np.ix_(test, train)], recipe.k)


def best_peaks(study: Cohort, recipe: Recipe, is_blank: Bools, trainings: list[Bools]) -> list[list[Bools]]:
    """For each training set and each run, the peaks that score among the top share of the training samples' peaks."""
    assert recipe.top
    weights = np.column_stack(
        [
            (seen & ~is_blank) / (seen & ~is_blank).sum() - (seen & is_blank) / (seen & is_blank).sum()
            for seen in trainings
        ]
    )
    scores = volume_near(replace(study, tiling=recipe.tiling), weights, RADIUS)
    within = [recipe.tiling.peaks_within(sample) for sample in study.samples]
    chosen = []
    for fold, seen in enumerate(trainings):
        known = np.concatenate([scores[at][within[at], fold] for at in np.flatnonzero(seen & ~is_blank)])
        least = np.quantile(known, 1 - recipe.top) if len(known) else np.inf
        chosen.append(
            [inside & (score[:, fold] >= least) for score, inside in zip(scores, within, strict=True)]
        )
    return chosen


def fold_runs(study: Cohort, recipe: Recipe, kept: list[Bools]) -> Runs:
    return Runs.of_peaks(
        [sample.peaks[keep] for sample, keep in zip(study.samples, kept, strict=True)], recipe
    )
