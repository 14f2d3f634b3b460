"""Classifying the runs of a study, without fooling anyone."""

import numpy as np

from clic_common.arrays import Bools, Ints
from clic_common.progress import tracked
from gcxgc.model.errors import DataError, choice, listing, note, plural, warn, whole
from gcxgc.model.rules import Rule
from gcxgc.model.tables import Table
from gcxgc.studies.align import align
from gcxgc.studies.design import STUDY_DESIGN, coded, confounded, shuffled
from gcxgc.studies.distances import METRICS
from gcxgc.studies.model import Classifier, Model, balanced_accuracy
from gcxgc.studies.recipe import Recipe, Runs, best_peaks, fold_runs
from gcxgc.studies.study import Cohort, Study, cohort_of
from gcxgc.studies.tiling import REPORT_GRID

METHODS = ("auto", "knn", "logistic")
_FINE_GRID = (200, 50)


def classify(
    study: Study,
    *,
    by: str,
    holdout: str | None = None,
    method: str = "auto",
    metric: str | None = None,
    k: float | None = None,
    components: float | None = None,
    top: float | None = None,
    blanks: Rule | None = None,
    permutations: float = 99,
    seed: float = 0,
) -> Model:
    """Predict the sheet's column `by` for each value of `holdout`, or each run, from all the others.

    Everything that compares runs by their labels or by their spread is fitted on the training runs of each fold, and
    again for each shuffle of the labels. `top` keeps that share of the peaks, by their outlier scores against the
    fold's `blanks`. A `metric` or a `k` asks for nearest neighbours.
    """
    cohort = cohort_of(study)
    method, rng = choice("method", method, METHODS), np.random.default_rng(whole("seed", seed))
    permutations = whole("permutations", permutations)
    if (top is None) != (blanks is None):
        raise DataError(
            "top and blanks go together: the top share of the peaks is that which stands out from the blanks"
        )
    by = str(Table.of(cohort.sheet).find(by)[0].name)
    holdout = holdout and str(Table.of(cohort.sheet).find(holdout)[0].name)
    labels, classes = _labels(cohort, by)
    groups = _groups(cohort, by, holdout, labels)
    is_blank = np.zeros(len(cohort), bool) if blanks is None else cohort.blanks(blanks)
    cohort, recipe = _prepared(cohort, method, metric, k, components, top)

    labelled = np.flatnonzero(labels >= 0)
    flaws = _design_flaws(cohort.where(labels >= 0), by, holdout, labels[labelled], groups[labelled], classes)
    for flaw in flaws:
        warn(STUDY_DESIGN, flaw)
    tried = np.tile(labels, (1 + permutations, 1))
    for row in tried[1:]:
        row[labelled] = shuffled(labels[labelled], groups[labelled], rng)
    predicted = _held_out(cohort, recipe, tried, groups, is_blank)[:, labelled]
    classifier = Classifier(
        study=cohort,
        recipe=recipe,
        by=by,
        holdout=holdout,
        classes=classes,
        labels=labels,
        is_blank=is_blank,
        held_out=predicted[0],
        by_chance=np.array(list(map(balanced_accuracy, tried[1:, labelled], predicted[1:]))),
        flaws=tuple(flaws),
    )
    note(repr(model := Model(classifier)))
    return model


def _labels(study: Cohort, by: str) -> tuple[Ints, list[str]]:
    labels, classes = coded(study.column(by))
    if len(classes) < 2:
        raise DataError(f'the column "{by}" needs two classes or more, and has {listing(classes) or "none"}')
    if np.bincount(labels[labels >= 0]).max() < 2:
        raise DataError(f'no two runs have the same value of "{by}", so it holds no classes')
    if unlabelled := int((labels < 0).sum()):
        note(f'left out {plural(unlabelled, "run")} without a value of "{by}"')
    return labels, classes


def _groups(study: Cohort, by: str, holdout: str | None, labels: Ints) -> Ints:
    if not holdout:
        # A file that is listed twice is one measurement.
        return np.unique(study.files, return_inverse=True)[1]
    if holdout == by:
        raise DataError(
            "holdout cannot be the column to predict: each class would be tested without being learned"
        )
    groups = coded(study.column(holdout))[0]
    if lacking := [study.files[at] for at in np.flatnonzero((groups < 0) & (labels >= 0))]:
        raise DataError(f'there is no value of "{holdout}" for {listing(lacking)}')
    if len(set(groups[labels >= 0])) < 2:
        raise DataError(f'all the runs have the same value of "{holdout}", so none can be held out')
    return groups


def _prepared(
    study: Cohort,
    method: str,
    metric: str | None,
    k: float | None,
    components: float | None,
    top: float | None,
) -> tuple[Cohort, Recipe]:
    wants_neighbours = metric is not None or k is not None
    if wants_neighbours and method == "logistic":
        raise DataError('metric and k are for the method "knn"')
    method = "knn" if wants_neighbours else method
    metric = choice("metric", metric or "euclidean", METRICS)
    if components is not None and (method == "auto" or metric != "euclidean"):
        raise DataError('components is for the method "logistic", and for "knn" with the euclidean metric')
    if top is not None and not 0 < top <= 1:
        raise DataError(f"top is a share, more than 0 and at most 1, not {top:g}")
    has_peaks, is_tiled = all(sample.has_peaks for sample in study.samples), study.tiling is not None
    if top and study.tiling and study.tiling.mode == "pixel" and study.tiling.within:
        raise DataError('top chooses among peaks: give tile the mode "blob-peak"')
    if method == "auto" and not is_tiled and not study.reference:
        if has_peaks:
            study = cohort_of(align(Study(study)))
        else:
            note("the runs are not aligned, since they have no blobs")
    study = study.tiled(_FINE_GRID if method == "auto" else REPORT_GRID)
    assert study.tiling
    return study, Recipe(
        method,
        study.tiling,
        metric,
        k=whole("k", 1 if k is None else k, 1),
        top=top,
        components=None if components is None else whole("components", components, 1),
        uses_peaks=has_peaks and not is_tiled and metric not in ("euclidean", "wasserstein"),
    )


def _design_flaws(
    study: Cohort, by: str, holdout: str | None, labels: Ints, groups: Ints, classes: list[str]
) -> list[str]:
    flaws = [
        f'"{by}" is confounded with "{header}": the model may be telling that apart instead'
        + ("" if header == holdout else f'. If "{header}" is a batch or a day, hold it out')
        for header in confounded(study.sheet, labels, by)
    ]
    if lone := [name for at, name in enumerate(classes) if len(set(groups[labels == at])) == 1]:
        flaws.append(
            f"only one {holdout or 'run'} has {listing(lone)}, which can never be right while that is held out"
        )
    return flaws


def _held_out(study: Cohort, recipe: Recipe, tried: Ints, groups: Ints, is_blank: Bools) -> Ints:
    """For each row of labels, what each run is taken for by the fold that has not seen it."""
    is_labelled, predicted = tried[0] >= 0, np.full(tried.shape, -1)
    trainings = [groups != group for group in np.unique(groups[is_labelled])]
    if recipe.method != "knn" and len(trainings) * len(tried) > 10_000:
        note(
            f"this takes {len(trainings) * len(tried):,} fits; a holdout column, or fewer permutations, makes it quicker"
        )
    if recipe.top:
        if not all((seen & is_blank).any() and (seen & ~is_blank).any() for seen in trainings):
            raise DataError(
                "a fold has no blank, or no sample, to score the peaks by: top needs both in two groups"
            )
        folds = (fold_runs(study, recipe, kept) for kept in best_peaks(study, recipe, is_blank, trainings))
    else:
        everything = Runs.of(study, recipe)
        folds = (everything for _ in trainings)
    for seen, runs in tracked(zip(trainings, folds, strict=True), len(trainings), "holding out"):
        train, test = np.flatnonzero(seen & is_labelled), np.flatnonzero(~seen & is_labelled)
        learner = runs.learner(train, test, is_alone=bool(recipe.top))
        predicted[:, test] = [learner.predict(labels[train]) for labels in tried]
    return predicted
