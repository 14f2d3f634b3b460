import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import NEEDS_POT, run
from sklearn.decomposition import PCA
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from studies import shuffled_within_days

import gcxgc
from gcxgc.simulation.study import simulated_study
from gcxgc.studies.design import confounded, shuffled
from gcxgc.studies.study import cohort_of

pytestmark = pytest.mark.filterwarnings("ignore::gcxgc.DataWarning")


def is_blank(sheet):
    return sheet["kind"] == "blank"


@pytest.fixture(scope="module")
def model(seeds):
    return gcxgc.classify(seeds[0], by="kind", holdout="day")


def test_blanks_are_told_from_samples_by_the_planted_compounds(model, seeds):
    assert (
        model.confusion.to_numpy().tolist() == [["blank", 6, 0], ["sample", 0, 22]] and model.p_value == 0.01
    )
    regions = gcxgc.importance(model).blobs.nlargest(10, "volume")
    gaps = np.abs(regions[["rt1_min", "rt2_s"]].to_numpy()[:, None] - seeds[1].planted)
    assert (gaps < [0.5, 0.15]).all(axis=2).any(axis=0).all() and regions["volume"].sum() > 90


def test_new_runs_are_aligned_and_predicted(model):
    truth = simulated_study()
    rng = np.random.default_rng(1)
    for row in (0, 2):
        table = truth.tables[row]
        moved = table.assign(
            rt1_min=table["rt1_min"] + 0.5, volume=3 * table["volume"] * rng.lognormal(0, 0.2, len(table))
        )
        gcxgc.save(moved, "new.csv")
        new = gcxgc.load("new.csv")
        assert gcxgc.predict(model, new).to_numpy().tolist() == [["new.csv", truth.sheet["kind"][row]]]


@pytest.mark.parametrize(("k", "components"), [(1, None), (3, None), (1, 3)])
def test_neighbours_equal_a_scikit_learn_pipeline(seeds, k, components):
    study = gcxgc.tile(seeds[0], grid=[30, 30])
    rows = gcxgc.table(study).iloc[:, 5:].to_numpy()
    pipeline = make_pipeline(
        *[PCA(components, svd_solver="full")] * bool(components), KNeighborsClassifier(k)
    )
    sheet = study.sheet.assign(odd=np.where(np.arange(28) % 2, "yes", "no"))
    expected = cross_val_predict(
        pipeline,
        rows / rows.sum(axis=1, keepdims=True),
        sheet["odd"].to_numpy(str),
        groups=sheet["day"],
        cv=LeaveOneGroupOut(),
    )
    found = gcxgc.classify(
        gcxgc.Study(replace(cohort_of(study), sheet=sheet)),
        by="odd",
        holdout="day",
        k=k,
        components=components,
    )
    assert found.predictions["predicted"].tolist() == expected.tolist()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "logistic"},
        {"method": "logistic", "components": 3},
        {"metric": "cdf", "top": 0.3, "blanks": is_blank},
        pytest.param({"metric": "wasserstein", "top": 0.1, "blanks": is_blank}, marks=NEEDS_POT),
        {"top": 0.5, "blanks": is_blank},
    ],
    ids=lambda options: " ".join(options) or "auto",
)
def test_a_held_out_day_is_predicted_as_by_a_model_that_never_saw_it(seeds, options):
    study = gcxgc.tile(seeds[0], grid=[40, 20])
    whole = gcxgc.classify(study, by="country", holdout="day", permutations=0, **options)
    rest = gcxgc.classify(
        gcxgc.select(study, lambda s: s["day"] != 3), by="country", permutations=0, **options
    )
    day = gcxgc.select(study, lambda sheet: (sheet["day"] == 3) & ~is_blank(sheet))
    assert (
        gcxgc.predict(rest, day)["predicted"].tolist()
        == whole.predictions.query("day == 3")["predicted"].tolist()
    )
    assert np.isnan(whole.p_value) and gcxgc.importance(whole).signal.sum() == pytest.approx(100)


def test_noise_is_not_learned(study_of):
    """With thousands of tiles and 24 runs, weights from outside the folds would be right every time."""
    accuracies = []
    for seed in range(4):
        runs = np.random.default_rng(seed).random((24, 300, 3)) * [30, 4, 100]
        study = gcxgc.tile(study_of(*runs, label=["a", "b"] * 12))
        accuracies.append(gcxgc.classify(study, by="label", permutations=0).balanced_accuracy)
    assert np.mean(accuracies) < 0.62


def test_shuffles_respect_the_design():
    labels, groups = np.array([0, 0, 1, 1, 0, 1, 1]), np.array([0, 0, 1, 1, 2, 2, 2])
    seen = {tuple(shuffled(labels, groups, np.random.default_rng(seed))) for seed in range(80)}
    assert seen == {(a, a, 1 - a, 1 - a, *rest) for a in (0, 1) for rest in ((0, 1, 1), (1, 0, 1), (1, 1, 0))}


def test_what_counts_as_confounded():
    sheet = pd.DataFrame(
        {
            "file": [f"{n // 10}.csv" for n in range(20)],
            "batch": ["x"] * 10 + ["y"] * 10,
            "order": range(20),
            "date": [f"2024-01-{day:02}" for day in range(1, 21)],
            "mixed": ["p", "q"] * 10,
            "id": [f"s{n}" for n in range(20)],
            "only_for_some": [""] * 10 + ["u", "v"] * 5,
        }
    )
    labels = np.repeat([0, 1], 10)
    assert confounded(sheet, labels) == ["batch", "order", "date"]
    assert confounded(sheet[7:13][["file", "batch", "mixed"]], labels[7:13]) == ["batch"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "knid"}, 'Did you mean "kind"'),
        ({"by": "file"}, "holds no classes"),
        ({"by": "day", "holdout": "day"}, "cannot be the column to predict"),
        ({"by": "kind", "holdout": "country"}, 'no value of "country" for "simulated_01.csv"'),
        ({"by": "kind", "top": 0.1}, "go together"),
        ({"by": "kind", "k": 40}, "k can be at most 27"),
        ({"by": "kind", "method": "logistic", "k": 3}, 'for the method "knn"'),
        ({"by": "kind", "method": "knn", "components": 28}, "components can be at most 27"),
    ],
)
def test_mistakes(seeds, options, message):
    with pytest.raises(gcxgc.DataError, match=message):
        gcxgc.classify(seeds[0], **options)


def test_reports_keep_the_warnings_and_keep_names_as_text(seeds):
    sheet = seeds[0].sheet.replace({"country": {"A": "<b>$x$"}})
    run(
        's |> report("study.html") |> classify(by: "country", k: 1) |> report("model.html")',
        s=gcxgc.Study(replace(cohort_of(seeds[0]), sheet=sheet)),
    )
    study, model = (Path(f"{name}.html").read_text("utf-8") for name in ("study", "model"))
    assert study.count("<img") == 3 and model.count("<img") == 5
    assert (
        "is confounded with &quot;cultivar&quot;" in model
        and "&lt;b&gt;$x$" in model
        and "<b>$x$" not in model
    )


def test_seascape(seascape):
    with warnings.catch_warnings(action="error"):
        model = gcxgc.classify(seascape, by="daytime", holdout="run_day")
    assert model.balanced_accuracy >= 0.72 and model.p_value <= 0.02
    chance = [
        gcxgc.classify(shuffled_within_days(seascape, seed), by="daytime", holdout="run_day", permutations=19)
        for seed in range(4)
    ]
    assert np.mean([each.balanced_accuracy for each in chance]) == pytest.approx(0.5, abs=0.08)
    assert min(each.p_value for each in chance) > 0.05
    with pytest.warns(gcxgc.DataWarning, match='"bloom" is confounded with "run_day"'):
        gcxgc.classify(seascape, by="bloom", permutations=0)
