"""One matcher files the peaks of pairs and of studies, by what they are and in no order."""

import itertools

import numpy as np
import pandas as pd
import pytest
from helpers import peak_table
from matching import filed_apart, filed_peaks, pair_scores
from simulated_tables import table_pair, table_study

import clic
import gcxgc
from gcxgc.comparison.pair import pair_of
from gcxgc.matching.matcher import _probability
from gcxgc.matching.nearness import likeliest
from gcxgc.studies.study import cohort_of, study_of

pytestmark = pytest.mark.filterwarnings("ignore::gcxgc.DataWarning")


def study(*runs):
    return study_of(pd.DataFrame({"file": [f"run{at}" for at in range(len(runs))]}), runs)


def compounds(aligned):
    """Each compound as the set of its runs and peaks."""
    table = gcxgc.table(aligned, long=True).dropna(subset="id")
    return {frozenset(zip(own["file"], own["id"], strict=True)) for _, own in table.groupby("compound")}


def matches(one, other):
    """The pairs of ids of two small tables, which a comparison and a study must agree on."""
    pairs = pair_of(gcxgc.register(one, other, model="none")).matches.pairs + 1
    together = [
        sorted(each) for each in compounds(gcxgc.align(study(one, other), model="none")) if len(each) == 2
    ]
    assert sorted([a, b] for (_, a), (_, b) in together) == pairs.tolist()
    return pairs.tolist()


def named(run):
    return gcxgc.annotate(
        gcxgc.annotate(run, "name", lambda own: own.blobs["name"].to_numpy(str) + "x"),
        "name",
        lambda own: own.blobs["name"].str[:-1].to_numpy(str),
    )


@pytest.mark.parametrize("seed", range(5))
def test_the_choice_and_its_probabilities_against_all_matchings(seed):
    rng = np.random.default_rng(seed)
    rows, others = np.array([0, 1, 1, 2, 2, 3]), np.array([0, 0, 1, 1, 2, 2])
    odds = rng.lognormal(1, 2, 6)
    ways = [np.array(way, bool) for way in itertools.product((0, 1), repeat=6)]
    ways = np.array([way for way in ways if len(set(rows[way])) == len(set(others[way])) == way.sum()])
    weights = np.exp(ways @ np.log(odds))
    np.testing.assert_allclose(_probability(rows, others, odds), weights @ ways / weights.sum())
    assert likeliest(rows, others, np.log(odds)).tolist() == np.flatnonzero(ways[weights.argmax()]).tolist()


@pytest.mark.parametrize(
    "evidence",
    [
        {"names": ["Hexanal", "Octane"]},
        {"spectrum": ["43:9 57:9 71:5 44:1", "43:9 57:9 44:6 82:3"]},
        {"ri": [800.0, 815.0]},
    ],
    ids=str,
)
def test_two_peaks_that_swap_places_are_told_apart(evidence):
    one = peak_table([[10, 1.0], [10, 1.06]], [5, 5], **{"names": "", "period": 5} | evidence)
    swapped = {key: each[::-1] for key, each in evidence.items()}
    other = peak_table([[10, 1.02], [10, 1.04]], [5, 5], **{"names": "", "period": 5} | swapped)
    assert matches(one, other) == [[1, 2], [2, 1]]


def test_a_librarys_name_is_evidence_and_the_users_is_binding():
    def table(first, second):
        rest = [[30 + 2 * n, 1 + n % 3] for n in range(10)]
        return peak_table([[10, 1], [20, 2], *rest], 5, [first, second, *(f"c{n}" for n in range(10))], 5)

    assert matches(table("A", "B"), table("B", "A"))[:2] == [[1, 1], [2, 2]]
    assert matches(named(table("A", "B")), named(table("B", "A")))[:2] == [[1, 2], [2, 1]]
    assert matches(named(table("A", "B")), named(table("C", "")))[:2] == [[2, 2], [3, 3]]


def test_clearly_different_spectra_never_match_whatever_the_library_called_them():
    one, other = (
        peak_table([[10, 1]], [5], ["A"], 5, spectrum=[each]) for each in ("57:9 71:5", "91:9 92:5")
    )
    assert matches(one, other) == []


@pytest.mark.parametrize("spectra", [False, True])
def test_a_study_of_two_is_the_pair(spectra):
    made = table_pair(300, spectra=spectra)
    pairs = pair_of(gcxgc.register(made.analyzed, made.reference)).matches.pairs + 1
    together = {
        each for each in compounds(gcxgc.align(study(made.analyzed, made.reference))) if len(each) == 2
    }
    assert together == {frozenset([("run0", a), ("run1", b)]) for a, b in pairs.tolist()} and len(pairs) > 130


def test_the_order_of_the_sheet_changes_nothing():
    made = table_study(6, 200)
    aligned, cohort, order = gcxgc.align(made), cohort_of(made), [4, 2, 5, 0, 3, 1]
    shuffled = gcxgc.align(
        study_of(cohort.sheet.iloc[order].reset_index(drop=True), [cohort.samples[at].open() for at in order])
    )
    assert compounds(shuffled) == compounds(aligned)
    pd.testing.assert_frame_equal(gcxgc.compounds(shuffled), gcxgc.compounds(aligned))
    assert min(pair_scores(filed_peaks(made, aligned))) > 0.985


def test_a_name_that_the_user_gave_binds_in_every_run_of_a_large_study():
    rng = np.random.default_rng(0)
    runs = [
        peak_table([[10, 1], [rng.uniform(12, 30), 2], [35, 3]], [5, 7, 9], ["", "Standard", ""], 5)
        for _ in range(20)
    ]
    table = gcxgc.table(gcxgc.align(study(*map(named, runs)), model="none"))
    assert table.shape == (20, 4) and (table["Standard"] == 7).all()


def test_a_group_that_shares_little_with_the_reference_is_aligned_within_itself():
    rng = np.random.default_rng(1)
    times, sizes, runs = rng.uniform([6, 0.8], [40, 4.2], (106, 2)), rng.lognormal(10, 1.3, 106), []
    for own, drift in itertools.product((np.arange(60), np.r_[:4, 60:106]), (0, 1, -1, 0.5)):
        moved = times[own] + drift * np.array([0.3, 0.08]) + rng.normal(0, [0.02, 0.01], (len(own), 2))
        runs.append(peak_table(moved, sizes[own], "", 5, true=own))
    aligned = gcxgc.align(study(*runs))
    peaks = filed_peaks(study(*runs), aligned).query("true >= 4")
    precision, recall = pair_scores(peaks)
    assert precision > 0.95 and recall == 1 and (aligned.quality["through"] != "").sum() == 3


def test_the_odour_study(data):
    apart, total = filed_apart(peaks := filed_peaks(gcxgc.study(data / "odour/samples.csv")))
    assert apart <= 0.005 * total > 16
    assert peaks.query("name == 'Pyrrole'").groupby("compound").size().max() == 12


def test_a_compound_that_wraps_round_is_one_match_and_one_spot(data):
    runs = [
        gcxgc.detect(gcxgc.baseline(gcxgc.load(data / f"zushi-ms/{each}.cdf")))
        for each in ("analyzed", "reference")
    ]
    pair = gcxgc.register(*runs)
    near = clic.compile("Abs(Retention(1) - 19.1) < 0.4 & Retention(2) > 2 & Retention(2) < 5", mode="pixel")
    tops = [
        run.rt2[np.nanargmax(run.signal * near.matches(run)) % len(run.rt2)]
        for run in (pair.analyzed, pair.reference)
    ]
    assert abs(tops[0] - tops[1]) < 0.35
    aligned = gcxgc.table(gcxgc.align(study(*runs)), long=True)
    own = aligned[
        (aligned["rt1_min"].between(18.8, 19.1)) & (aligned["volume"] > 2000) & (aligned["file"] == "run0")
    ]
    assert (aligned[aligned["compound"] == own["compound"].item()]["volume"] > 1500).all()
