"""The real raw runs, read as a chemist would. benchmarks/ground.py prints the figures."""

import ground
import pytest
from helpers import command

import clic
import gcxgc
from gcxgc.comparison.summary import summary

pytestmark = pytest.mark.filterwarnings("ignore::gcxgc.DataWarning")


@pytest.fixture(scope="module")
def pairs(data):
    return {name: ground.compared(data, name) for name in ground.PAIRS}


def rows_at(table, rt1_min, rt2_s):
    return table[table["analyzed_rt1_min"].between(*rt1_min) & table["analyzed_rt2_s"].between(*rt2_s)]


def test_planted_peaks(data):
    peaks = ground.planting(data, ground.FIRST, range(8)).query("crowding < 0.2")
    on_clear, on_bands = peaks.groupby("on_band")["right"].mean()
    assert on_bands >= 0.8 and on_clear >= 0.9


def test_the_largest_changes_are_no_bleed(pairs):
    assert sum(ground.bleed_among_changes(table) for table, _, _ in pairs.values()) <= 2


@pytest.mark.parametrize("name", ground.PAIRS)
def test_most_of_the_volume_matches_either_way_round(pairs, name):
    table, forth, back = pairs[name]
    assert ground.unmatched_share(table) <= 0.1
    assert forth.scale * back.scale == pytest.approx(1, rel=0.001) and forth.matches == back.matches


def test_the_flat_top_and_the_obvious_pair_of_the_plasma_runs(pairs):
    table = pairs["08GB/09GB"][0]
    assert rows_at(table, (10.1, 10.6), (3.3, 3.8))[["status", "flags"]].to_numpy().tolist() == [
        ["matched", "saturated; on_band"]
    ]
    assert rows_at(table, (16.8, 16.85), (4.2, 4.3))["reference_rt1_min"].tolist() == pytest.approx(
        [16.9], abs=0.01
    )


def test_default_tolerances_lose_no_matches(data):
    runs = [
        ground.detected(gcxgc.load(data / "rgcxgc" / name, modulation=5)) for name in ("08GB.cdf", "09GB.cdf")
    ]
    assert (
        gcxgc.register(*runs).matches
        >= 0.96 * gcxgc.register(*runs, tolerance1=10 / 60, tolerance2=0.25).matches
    )


def test_the_slanting_compounds_of_zushi_are_whole_and_matched(pairs):
    table, forth, _ = pairs["zushi-ms"]
    rule = clic.compile(
        "BasePeak = 218 & Abs(Retention(1) - 19.2) < 0.5 & Retention(2) > 2.5 & Retention(2) < 5"
    )
    assert rule.matches(forth.analyzed).sum() == 1
    # That one, and two with m/z 202 that stayed on the second column for more than a period.
    for rt1_min, rt2_s in (((18.8, 19.2), (4, 4.5)), ((22.9, 23.2), (1.3, 1.7)), ((24.1, 24.4), (2.1, 2.5))):
        row = rows_at(table, rt1_min, rt2_s).nlargest(1, "analyzed_volume")
        assert row["status"].item() == "matched" and abs(row["relative_diff"].item()) < 0.15


@pytest.mark.parametrize("name", ["rgcxgc/08GB.cdf", "fid-csv/Example.csv"])
def test_another_phase(data, name):
    assert min(ground.steady_share(data, name, ground.FIRST[name], phase) for phase in (0.1, 1, 2)) >= 0.95


def test_a_run_of_bands_has_hardly_a_blob(data):
    blobs = ground.detected(gcxgc.load(data / "fid-csv" / "Example.csv", modulation=3)).blobs
    assert len(blobs) < 10 and blobs.query("rt1_min > 0.1")["snr"].max() < 7


def test_a_run_of_one_dimension_matches_itself(data):
    path = data / "agilent" / "alkanes.D"
    outcome = command("compare", path, path, "--modulation", "none", "--out", "out", "--no-report")
    count = gcxgc.count(ground.detected(gcxgc.load(path, modulation="none")))
    assert count > 20 and f"Peaks: {count} matched, 0 analyzed only, 0 reference only" in outcome.out


def test_a_peak_whose_place_is_covered_is_not_called_gone(pairs):
    lone = {
        line.split()[0]: line
        for line in summary(pairs["zushi-ms"][1], 15)
        if "reference only " in line or "only, under" in line
    }
    covered = [float(at) for at, line in lone.items() if "?" in line and "under a peak" in line]
    gone = [float(at) for at, line in lone.items() if "gone" in line]
    # In the analyzed run, a broad peak lies at 31 min, and nothing near 44 min.
    assert pytest.approx(31, abs=0.2) in covered and pytest.approx(43.8, abs=0.5) in gone
