"""A classifier that was validated, and what it is used for."""

from dataclasses import dataclass
from typing import final

import numpy as np
import pandas as pd

from clic_common.arrays import Bools, Floats, Ints
from clic_common.warning_kinds import WarningKind
from gcxgc.model.errors import DataError, warn
from gcxgc.model.run import Run
from gcxgc.processing.detect import detect
from gcxgc.studies.bases import shared_basis
from gcxgc.studies.learners import Linear
from gcxgc.studies.recipe import Recipe, Runs, best_peaks, fold_runs
from gcxgc.studies.registering import aligned_to
from gcxgc.studies.samples import Sample
from gcxgc.studies.study import Cohort, Study, cohort_of
from gcxgc.studies.tiling import to_square

OUTSIDE_TIMES = WarningKind(
    "outside-times",
    "Many peaks of a new run lie outside the times of the runs that the model learned from. The prediction "
    "rests on the other peaks.",
    "Check that the run was measured by the same method.",
)
NOT_SIGNIFICANT = WarningKind(
    "not-significant",
    "The model does not do clearly better than shuffled labels, so the regions that it relies on may be noise.",
    "Measure more runs before you interpret the regions.",
)

_LEAST_IMPORTANCE = 0.01
"""What counts as noise in an image of importance, as a share of its highest tile."""
_MARGIN = 0.02
"""A new run's peak lies outside the model's times if it is past them by this share of their extent."""
_MOST_OUTSIDE = 0.2
"""The run gets a warning if more than this share of its peaks does."""
_SIGNIFICANT = 0.05
"""A model with a higher p than this usual limit gets a warning."""


def balanced_accuracy(labels: Ints, predicted: Ints) -> float:
    """The mean over the classes of the share that is predicted rightly."""
    sizes = np.bincount(labels)
    return float(np.mean(np.bincount(labels, labels == predicted)[sizes > 0] / sizes[sizes > 0]))


@dataclass(frozen=True, eq=False, kw_only=True)
class Classifier:
    """What a model is made of."""

    study: Cohort
    recipe: Recipe
    by: str
    holdout: str | None
    classes: list[str]
    labels: Ints
    """For each run; -1 for one without a label."""
    is_blank: Bools
    held_out: Ints
    """What each labelled run was taken for."""
    by_chance: Floats
    """The balanced accuracy for each shuffle of the labels."""
    flaws: tuple[str, ...]

    def with_predicted(self, study: Cohort, predicted: Ints) -> pd.DataFrame:
        table = study.sheet.rename(columns={"predicted": "predicted (file)"})
        return table.assign(predicted=pd.Series([self.classes[at] for at in predicted], dtype=str))

    def runs(self, study: Cohort) -> Runs:
        """Of a study that starts with the training runs."""
        if not self.recipe.top:
            return Runs.of(study, self.recipe)
        is_known = np.arange(len(study)) < len(self.study)
        is_blank = np.pad(self.is_blank, (0, len(study) - len(self.study)))
        return fold_runs(study, self.recipe, best_peaks(study, self.recipe, is_blank, [is_known])[0])


@final
@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """What `classify` gives. Its figures come from runs that were held out. It never changes."""

    _classifier: Classifier

    @property
    def balanced_accuracy(self) -> float:
        own = self._classifier
        return balanced_accuracy(own.labels[own.labels >= 0], own.held_out)

    @property
    def p_value(self) -> float:
        """How often shuffled labels do as well, counting the true ones; NaN without permutations."""
        own = self._classifier
        as_good = np.count_nonzero(own.by_chance >= self.balanced_accuracy - 1e-12)
        return float(1 + as_good) / (1 + len(own.by_chance)) if len(own.by_chance) else float("nan")

    @property
    def confusion(self) -> pd.DataFrame:
        """A row for each true class, which the first column names, and a column for each predicted one."""
        own = self._classifier
        counts = np.zeros((len(own.classes),) * 2, int)
        np.add.at(counts, (own.labels[own.labels >= 0], own.held_out), 1)
        table = pd.DataFrame(counts, columns=own.classes)
        table.insert(0, "true class" if own.by in own.classes else own.by, pd.Series(own.classes, dtype=str))
        return table

    @property
    def predictions(self) -> pd.DataFrame:
        """The sheet's labelled rows, with what each was taken for while it was held out."""
        own = self._classifier
        return own.with_predicted(own.study.where(own.labels >= 0), own.held_out)

    def __repr__(self) -> str:
        own = self._classifier
        p_value = f", p = {self.p_value:.2g}" if len(own.by_chance) else ""
        return (
            f"Model of {own.by}: balanced accuracy {self.balanced_accuracy:.2f} (chance {1 / len(own.classes):.2f})"
            f"{p_value}, with each {own.holdout or 'run'} held out; {own.recipe}"
        )


def classifier_of(model: Model) -> Classifier:
    return model._classifier


def predict(model: Model, data: Run | Study) -> pd.DataFrame:
    """The sheet, or the run's name, with the column `predicted`. The model is fitted on all its labelled runs.

    New runs are aligned and tiled as those were. Each gets one of the classes, even if it belongs to none.
    """
    own = classifier_of(model)
    known = own.study
    new = (
        cohort_of(data)
        if isinstance(data, Study)
        else Cohort(pd.DataFrame({"file": [data.name]}), (Sample.of(data),))
    )
    if known.is_subtracted != new.is_subtracted:
        raise DataError(
            "the blanks were subtracted from the model's runs or from the new ones, but not from both: prepare the "
            "new runs as the model's were"
        )
    shared_basis(known.samples[:1] + new.samples)
    if known.reference and new.reference is not known.reference:
        new = aligned_to(new, known.reference)
    for sample in new.samples:
        if sample.has_peaks and len(sample.peaks):
            places = to_square(sample.peaks, own.recipe.tiling.extent)
            if np.mean(((places < -_MARGIN) | (places > 1 + _MARGIN)).any(axis=1)) > _MOST_OUTSIDE:
                warn(
                    OUTSIDE_TIMES,
                    f"many peaks of {sample.name} lie outside the times of the model's runs: is it of the same method?",
                )
    files = pd.DataFrame({"file": known.files + new.files})
    runs = own.runs(Cohort(files, known.samples + new.samples))
    train = np.flatnonzero(own.labels >= 0)
    learner = runs.learner(train, np.arange(len(known), len(files)), is_alone=True)
    return own.with_predicted(new, learner.predict(own.labels[train]))


def importance(model: Model) -> Run:
    """An image of the percent of the decision that each tile carries, with its regions as blobs.

    For a linear model, that is how strongly the tile varies with the model's scores. For nearest neighbours, it is
    how much more a run differs there from its nearest run of another class than from that of its own.
    """
    own = classifier_of(model)
    runs, train = own.runs(own.study), np.flatnonzero(own.labels >= 0)
    learner, labels = runs.learner(train, train), own.labels[train]
    if isinstance(learner, Linear):
        weight = learner.importance(labels)
    else:
        rows, is_same = runs.rows[train], labels[:, None] == labels
        same = np.where(is_same & ~np.eye(len(train), dtype=bool), learner.distances, np.inf).argmin(axis=1)
        other = np.where(is_same, np.inf, learner.distances).argmin(axis=1)
        gains = ((rows - rows[other]) ** 2 - (rows - rows[same]) ** 2) / np.bincount(labels)[labels, None]
        weight = gains[is_same.sum(axis=1) > 1].sum(axis=0)
    if not (weight := np.maximum(weight, 0)).any():
        raise DataError("no region tells the classes apart")
    if model.p_value > _SIGNIFICANT:
        warn(
            NOT_SIGNIFICANT,
            f"the model is not shown to beat chance (p = {model.p_value:.2g}), so these regions may be noise",
        )
    tiling = own.recipe.tiling
    image = tiling.as_run(
        f"Importance for {own.by}, in percent",
        100 * weight.reshape(tiling.shape) / weight.sum(),
        _LEAST_IMPORTANCE,
    )
    return detect(image, min_area=1, smooth1=0, smooth2=0)
