"""The classifiers. Each is made from the training runs alone, and can then be given any labels for them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from clic_common.arrays import Floats, Ints
from gcxgc.model.errors import DataError

_MOST_TILES = 2000
"""Only so many tiles with the highest F statistic enter the regression. The others have next to no weight."""
_RIDGE = 0.1
"""The penalty, as a share of a run's mean sum of squares, so that it does not depend on the units."""


def reduced(train: Floats, test: Floats, components: int) -> tuple[Floats, Floats, Floats]:
    """The scores of both on the principal components of the training runs, and those components."""
    from sklearn.decomposition import PCA

    if components > min(train.shape):
        raise DataError(
            f"components can be at most {min(train.shape)}, since a fold trains on {len(train)} runs"
        )
    with np.errstate(invalid="ignore"):
        fitted = PCA(components, svd_solver="full").fit(train)
    return fitted.transform(train), fitted.transform(test), fitted.components_


def _class_means(rows: Floats, labels: Ints) -> tuple[Ints, Ints, Floats]:
    """The classes that occur, each row's index among them, and their means."""
    classes, index = np.unique(labels, return_inverse=True)
    members = (index == np.arange(len(classes))[:, None]).astype(rows.dtype)
    return classes, index, members @ rows / members.sum(axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class Neighbours:
    """k nearest neighbours. The nearest one breaks a tie."""

    distances: Floats
    """(test, train)."""
    k: int

    @cached_property
    def _nearest(self) -> Ints:
        if self.k > self.distances.shape[1]:
            raise DataError(
                f"k can be at most {self.distances.shape[1]}, the number of runs that a fold trains on"
            )
        return np.argsort(self.distances, axis=1, kind="stable")[:, : self.k]

    def predict(self, labels: Ints) -> Ints:
        votes = labels[self._nearest]
        support = (votes[:, :, None] == votes[:, None]).sum(axis=2)
        return np.asarray(votes[np.arange(len(votes)), support.argmax(axis=1)])


@dataclass(frozen=True, eq=False)
class Linear(ABC):
    """A classifier with a weight for each tile and class, in which each class counts the same."""

    train: Floats
    test: Floats
    components: int | None = None

    @abstractmethod
    def fit(self, labels: Ints) -> tuple[Floats, Floats]:
        """(tiles, classes that occur) weights, and the classes' offsets."""

    def predict(self, labels: Ints) -> Ints:
        if len(classes := np.unique(labels)) == 1:
            return np.full(len(self.test), classes[0])
        weights, offsets = self.fit(labels)
        return np.asarray(classes[(self.test @ weights + offsets).argmax(axis=1)])

    def importance(self, labels: Ints) -> Floats:
        """The variance of each tile that goes with the model's scores, times its share of all the tile's variance.

        The weights themselves would mislead: of ten compounds that say the same, a model may use two (Haufe et al. 2014).
        """
        rows = self.train - self.train.mean(axis=0)
        scores = rows @ self.fit(labels)[0]
        explained = ((scores @ np.linalg.lstsq(scores, rows, rcond=1e-8)[0]) ** 2).mean(axis=0)
        return np.asarray(explained**2 / np.maximum((rows**2).mean(axis=0), 1e-300))


class WeightedRidge(Linear):
    """Ridge regression on tiles that are weighted by their F statistic, which for two classes is t².

    Most tiles say nothing of the label, and would drown the few that do. A tile's scatter is raised by half the usual
    one, so that no nearly constant tile gets a huge statistic by luck (Tusher et al. 2001).
    """

    @cached_property
    def _centred(self) -> tuple[Floats, Floats, Floats]:
        centre = self.train.mean(axis=0)
        rows = self.train - centre
        return rows, centre, (rows**2).mean(axis=0)

    def fit(self, labels: Ints) -> tuple[Floats, Floats]:
        from sklearn.linear_model import ridge_regression

        rows, centre, variance = self._centred
        classes, index, means = _class_means(rows, labels)
        sizes = np.bincount(index)
        between = sizes @ means**2 / len(rows)
        scatter, spread = np.sqrt(np.maximum(variance - between, 0)), np.sqrt(variance)
        least = 0.5 * float(np.median(spread[spread > 1e-3 * spread.max()])) if spread.any() else 1.0
        statistic = between / (scatter + least) ** 2
        kept = np.argpartition(-statistic, min(_MOST_TILES, len(statistic) - 1))[:_MOST_TILES]
        scale, middle = statistic[kept] / (spread[kept] + least), means[:, kept].mean(axis=0)
        design = (rows[:, kept] - middle) * scale
        weights = np.zeros((rows.shape[1], len(classes)))
        if design.any():
            targets = np.eye(len(classes))[index] - 1 / len(classes)
            penalty, balance = (
                _RIDGE * float((design**2).sum()) / len(rows),
                len(rows) / len(classes) / sizes[index],
            )
            fitted = ridge_regression(
                design, targets, penalty, sample_weight=balance, solver="cholesky", check_input=False
            )
            weights[kept] = (fitted * scale).T
        return weights, -(centre[kept] + middle) @ weights[kept]


class Logistic(Linear):
    """Logistic regression on standardized tiles. It is fitted on their principal components: with all of them that
    is the same fit, and much quicker."""

    @cached_property
    def _scores(self) -> tuple[Floats, Floats, Floats]:
        centre, spread = self.train.mean(axis=0), self.train.std(axis=0)
        spread = spread + (0.1 * spread.mean() or 1)
        rows = (self.train - centre) / spread
        scores, _, axes = reduced(rows, rows[:1], self.components or min(rows.shape))
        return scores, centre, axes / spread

    def fit(self, labels: Ints) -> tuple[Floats, Floats]:
        from sklearn.linear_model import LogisticRegression

        scores, centre, axes = self._scores
        model: Any = LogisticRegression(class_weight="balanced", max_iter=5000).fit(scores, labels)
        weights, offsets = (model.coef_ @ axes).T, model.intercept_
        if len(model.classes_) == 2:
            weights, offsets = weights * [-0.5, 0.5], offsets * [-0.5, 0.5]
        return weights, offsets - centre @ weights
