"""Compounds that only their own ions show, in one run and across runs."""

import numpy as np
import pandas as pd
import pytest
from helpers import run
from scipy.stats import exponnorm, norm
from traces import as_run, crowded, in_a_crowd, in_real_runs, library_of

import gcxgc
from gcxgc.model.grid import Grid
from gcxgc.model.run import blobs_of
from gcxgc.processing.deconvolution import traces
from gcxgc.studies.study import study_of

LARGE = {43: 0.25, 57: 0.35, 71: 0.2, 85: 0.12, 99: 0.05, 142: 0.03}
SMALL = {65: 0.1, 91: 0.5, 92: 0.15, 120: 0.25}
SCANS, BACKGROUND = np.arange(1500), 30


def one_dimension(peaks, seed=0, name="simulated"):
    """`peaks` has the profile over the scans and the spectrum of each compound."""
    level = np.full((len(SCANS), 160), float(BACKGROUND)) * (np.arange(160) >= 35)
    for profile, spectrum in peaks:
        level[:, list(spectrum)] += np.outer(profile, list(spectrum.values()))
    counts = np.random.default_rng(seed).poisson(level)
    return as_run(counts, Grid.regular(300, 0.2, 0.2, (len(SCANS), 1)), name)


def peak(scan, volume):
    return volume * norm.pdf(SCANS, scan, 5)


def with_trace(volume, seed, name="simulated"):
    """Five tailing peaks, and a trace on the tail of the second."""
    hosts = [
        (2e6 * exponnorm.pdf(SCANS, 3, 200 + 250 * at, 5), LARGE | {100 + 9 * at: 0.1}) for at in range(5)
    ]
    return gcxgc.deconvolve(one_dimension([*hosts, (peak(475, volume), SMALL)], seed, name))


@pytest.mark.parametrize("later", [25, 40, 60])
def test_a_rider_with_a_hundredth_of_its_neighbour(later):
    large = 2e7 * exponnorm.pdf(SCANS, 3, 700, 5)
    blobs = gcxgc.deconvolve(one_dimension([(large, LARGE), (peak(700 + later, 2e5), SMALL)])).blobs
    assert blobs["volume"].tolist() == pytest.approx([2e7, 2e5], rel=0.1)
    assert blobs["quant_ion"][1] == 91


def test_the_snr_is_that_of_the_clearest_ion_and_sets_the_threshold():
    raw = one_dimension([(peak(300, 1e6), LARGE), (peak(600, 1e6), LARGE), (peak(900, 2500), SMALL)])
    true = 2500 * norm.pdf(0, 0, 5) * SMALL[91] / np.sqrt(BACKGROUND)
    assert gcxgc.deconvolve(raw).blobs["snr"].iloc[-1] == pytest.approx(true, rel=0.25)
    assert run("let n = r |> deconvolve(snr: 30) |> count", r=raw)["n"] == 2
    assert len(gcxgc.deconvolve(gcxgc.deconvolve(raw), snr=30).blobs) == 2


def test_the_quant_ion_is_not_one_that_a_neighbour_has():
    trace = {57: 0.5, 91: 0.2, 120: 0.2, 65: 0.1}
    raw = one_dimension([(peak(700, 2e6), LARGE), (peak(708, 1e5), trace)])
    assert gcxgc.deconvolve(raw).blobs["quant_ion"].iloc[1] in (91, 120)


def test_the_traces_are_taken_from_what_held_them():
    raw = one_dimension([(peak(700, 2e6), LARGE), (peak(710, 1e4), SMALL), (peak(300, 3000), SMALL)])
    before, after = (blobs_of(verb(raw), "") for verb in (gcxgc.detect, gcxgc.deconvolve))
    assert len(after) == 3
    assert after.numbers(
        "volume"
    ).sum() + after.remainder.unresolved.sum() + after.remainder.background.sum() == pytest.approx(
        before.numbers("volume").sum()
        + before.remainder.unresolved.sum()
        + before.remainder.background.sum(),
        rel=0.002,
    )


@pytest.fixture(scope="module")
def series():
    """The trace is clear, weak, too weak to be found, and absent."""
    volumes = [4e4, 6e3, 500, 0]
    return volumes, [with_trace(volume, seed, f"run{seed}") for seed, volume in enumerate(volumes)]


def trace_of(study):
    compounds, long = gcxgc.compounds(study), gcxgc.table(study, long=True)
    return long[long["compound"] == compounds.query("quant_ion == 91")["compound"].item()].set_index("file")


def aligned(runs, **columns):
    sheet = pd.DataFrame({"file": [each.name for each in runs], **columns})
    return gcxgc.align(study_of(sheet, runs), model="none")


def test_a_study_measures_a_compound_in_the_runs_that_lack_it(series):
    volumes, runs = series
    study = aligned(runs)
    trace = trace_of(study)
    assert trace["status"].tolist() == ["found", "found", "filled", "absent"]
    assert trace["volume"].tolist() == pytest.approx(volumes, rel=0.1, abs=250)
    assert trace["id"].notna().tolist() == [True, True, False, False]
    assert study.quality["peaks"].tolist() == [6, 6, 5, 5]
    for again in (aligned(runs[::-1]), gcxgc.align(study, model="none")):
        pd.testing.assert_frame_equal(
            trace_of(again).sort_index()[["status", "volume"]], trace[["status", "volume"]]
        )


def test_a_blank_is_subtracted_with_what_was_filled(series):
    study = aligned(series[1][:3], kind=["sample", "sample", "blank"])
    before = trace_of(study)["volume"]
    after = run('let t = s |> subtract(blanks: @kind = "blank")', s=study)["t"]
    assert trace_of(after)["volume"].tolist() == pytest.approx((before - before["run2"])[:2].tolist())


@pytest.mark.parametrize("other", [1, 2, 3])
def test_a_pair_measures_like_a_study_of_two(series, other):
    volumes, runs = series
    table = gcxgc.table(gcxgc.register(runs[0], runs[other], model="none"))
    row = table.loc[(table["analyzed_rt1_min"] - (300 + 475 * 0.2) / 60).abs().idxmin()]
    assert ("filled" in row["flags"]) == (other > 1)
    assert row["reference_volume"] == pytest.approx(volumes[other], rel=0.1, abs=250)
    in_study = trace_of(aligned([runs[0], runs[other]]))["volume"].tolist()
    assert [row["analyzed_volume"], row["reference_volume"]] == pytest.approx(in_study)


@pytest.mark.slow
def test_a_crowded_run(data):
    shares, false = in_a_crowd(library_of(data), [20])
    assert (shares.loc[["rows", "clear"]].to_numpy() >= [[0.55, 0.35], [0.85, 0.7]]).all() and false <= 0.05


def test_noise_and_bleed_are_no_compounds(data):
    raw, _ = crowded(library_of(data), 20, hydrocarbons=0, traces=0, modulations=50)
    assert len(gcxgc.deconvolve(raw).blobs) == 0


@pytest.mark.slow
def test_traces_in_real_runs(data):
    found, follows = in_real_runs(data, library_of(data), [20])
    assert found >= 0.85 and follows >= 0.75


@pytest.mark.slow
def test_real_streaks_that_the_runs_cut_differently_are_matched_whole(data):
    runs = [
        gcxgc.load(data / f"zushi-ms/{each}.cdf", modulation=8.0717) for each in ("analyzed", "reference")
    ]
    table = gcxgc.table(gcxgc.normalize(gcxgc.register(*map(gcxgc.deconvolve, runs))))
    early = table[table["registered_rt1_min"] < 8]
    assert (early["status"] == "matched").sum() == 2
    assert early.query("status == 'matched'")["percent_volume"].abs().max() < 30
    assert early.query("status != 'matched'")["reference_volume"].sum() < 100


@pytest.mark.slow
def test_stray_ions_start_no_search(simulated, monkeypatch):
    """A lone spike is many times the noise of a channel that is nearly always empty."""
    raw, truth = simulated["analyzed"]
    fits, fitted = [], traces.fitted
    monkeypatch.setattr(traces, "fitted", lambda *given, **named: fits.append(1) or fitted(*given, **named))
    assert 0.9 * len(truth) < len(gcxgc.deconvolve(raw).blobs) <= len(truth) > len(fits)
