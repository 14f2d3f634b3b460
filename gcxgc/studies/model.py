"""A classifier that was validated, and what it is used for."""

from dataclasses import dataclass, replace
from typing import final

import numpy as np
import pandas as pd

from gcxgc.arrays import Bools, Floats, Ints
from gcxgc.blobs.detect import detect
from gcxgc.errors import DataError, warn
from gcxgc.run import Run
from gcxgc.studies.align import aligned_to
from gcxgc.studies.learners import Linear
from gcxgc.studies.recipe import Recipe, Runs, best_peaks, fold_runs
from gcxgc.studies.samples import Sample
from gcxgc.studies.study import Study
from gcxgc.studies.tiling import to_square


def balanced_accuracy(labels: Ints, predicted: Ints) -> float:
    """The mean over the classes of the share that is predicted rightly."""
    sizes = np.bincount(labels)
    return float(np.mean(np.bincount(labels, labels == predicted)[sizes > 0] / sizes[sizes > 0]))


@final
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Model:
    """What `classify` gives. Its figures come from runs that were held out. It never changes."""

    _study: Study
    _recipe: Recipe
    _by: str
    _holdout: str | None
    _classes: list[str]
    _labels: Ints
    """For each run; -1 for one without a label."""
    _is_blank: Bools
    _held_out: Ints
    """What each labelled run was taken for."""
    _by_chance: Floats
    """The balanced accuracy for each shuffle of the labels."""
    _doubts: tuple[str, ...]

    @property
    def balanced_accuracy(self) -> float:
        return balanced_accuracy(self._labels[self._labels >= 0], self._held_out)

    @property
    def p_value(self) -> float:
        """How often shuffled labels do as well, counting the true ones; NaN without permutations."""
        as_good = np.count_nonzero(self._by_chance >= self.balanced_accuracy - 1e-12)
        return float(1 + as_good) / (1 + len(self._by_chance)) if len(self._by_chance) else float("nan")

    @property
    def confusion(self) -> pd.DataFrame:
        """A row for each true class, which the first column names, and a column for each predicted one."""
        counts = np.zeros((len(self._classes),) * 2, int)
        np.add.at(counts, (self._labels[self._labels >= 0], self._held_out), 1)
        table = pd.DataFrame(counts, columns=self._classes)
        table.insert(
            0, "true class" if self._by in self._classes else self._by, pd.Series(self._classes, dtype=str)
        )
        return table

    @property
    def predictions(self) -> pd.DataFrame:
        """The sheet's labelled rows, with what each was taken for while it was held out."""
        return self._with_predicted(self._study._where(self._labels >= 0), self._held_out)

    def _with_predicted(self, study: Study, predicted: Ints) -> pd.DataFrame:
        table = study.sheet.rename(columns={"predicted": "predicted (file)"})
        return table.assign(predicted=pd.Series([self._classes[at] for at in predicted], dtype=str))

    def _runs(self, study: Study) -> Runs:
        """Of a study that starts with the training runs."""
        if not self._recipe.top:
            return Runs.of(study, self._recipe)
        is_known = np.arange(len(study)) < len(self._study)
        is_blank = np.pad(self._is_blank, (0, len(study) - len(self._study)))
        return fold_runs(study, self._recipe, best_peaks(study, self._recipe, is_blank, [is_known])[0])

    def __repr__(self) -> str:
        p_value = f", p = {self.p_value:.2g}" if len(self._by_chance) else ""
        return (
            f"Model of {self._by}: balanced accuracy {self.balanced_accuracy:.2f} (chance {1 / len(self._classes):.2f})"
            f"{p_value}, with each {self._holdout or 'run'} held out; {self._recipe}"
        )


def predict(model: Model, data: Run | Study) -> pd.DataFrame:
    """The sheet, or the run's name, with the column `predicted`. The model is fitted on all its labelled runs.

    New runs are aligned and tiled as those were. Each gets one of the classes, even if it belongs to none.
    """
    known = model._study
    new = (
        data
        if isinstance(data, Study)
        else Study(_sheet=pd.DataFrame({"file": [data.name]}), _samples=(Sample.of(data),))
    )
    if known._is_subtracted != new._is_subtracted:
        warn("the blanks were subtracted from the model's runs or from the new ones, but not from both")
    if known._reference and new._reference is not known._reference:
        new = aligned_to(new, known._reference)
    for sample in new._samples:
        if sample.has_peaks and len(sample.peaks):
            places = to_square(sample.peaks, model._recipe.tiling.extent)
            if np.mean(((places < -0.02) | (places > 1.02)).any(axis=1)) > 0.2:
                warn(
                    f"many peaks of {sample.name} lie outside the times of the model's runs: is it of the same method?"
                )
    files = pd.DataFrame({"file": known._files + new._files})
    runs = model._runs(Study(_sheet=files, _samples=known._samples + new._samples))
    train = np.flatnonzero(model._labels >= 0)
    learner = runs.learner(train, np.arange(len(known), len(files)), is_alone=True)
    return model._with_predicted(new, learner.predict(model._labels[train]))


def importance(model: Model) -> Run:
    """An image of the percent of the decision that each tile carries, with its regions as blobs.

    For a linear model, that is how strongly the tile varies with the model's scores. For nearest neighbours, it is
    how much more a run differs there from its nearest run of another class than from that of its own.
    """
    runs, train = model._runs(model._study), np.flatnonzero(model._labels >= 0)
    learner, labels = runs.learner(train, train), model._labels[train]
    if isinstance(learner, Linear):
        weight = learner.importance(labels)
    else:
        rows, is_same = runs.rows[train], labels[:, None] == labels
        own = np.where(is_same & ~np.eye(len(train), dtype=bool), learner.distances, np.inf).argmin(axis=1)
        other = np.where(is_same, np.inf, learner.distances).argmin(axis=1)
        gains = ((rows - rows[other]) ** 2 - (rows - rows[own]) ** 2) / np.bincount(labels)[labels, None]
        weight = gains[is_same.sum(axis=1) > 1].sum(axis=0)
    if not (weight := np.maximum(weight, 0)).any():
        raise DataError("no region tells the classes apart")
    if model.p_value > 0.05:
        warn(
            f"the model is not shown to beat chance (p = {model.p_value:.2g}), so these regions may be noise"
        )
    tiling = model._recipe.tiling
    image = tiling.as_run(
        f"Importance for {model._by}, in percent", 100 * weight.reshape(tiling.shape) / weight.sum()
    )
    return detect(replace(image, _known_noise=10 * image._noise), min_area=1, smooth1=0, smooth2=0)
