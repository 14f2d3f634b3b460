import numpy as np
import pandas as pd
import pytest
from helpers import gaussians
from scoring import trial

import clic
import gcxgc
from gcxgc.simulation.compounds import Compound
from gcxgc.simulation.instrument import Instrument


def noisy(image, seed=0):
    drift = 500 + 40 * np.sin(np.linspace(0, 3, image.size)).reshape(image.shape)
    return gcxgc.Run.from_array(image + drift + np.random.default_rng(seed).normal(0, 2, image.shape), 4)


def test_baseline_finds_the_level_and_the_noise():
    peaks = gaussians((200, 200), [(m, 20 + 7 * m % 160, 300) for m in range(10, 190, 4)])
    run = gcxgc.baseline(noisy(peaks))
    assert run.noise == pytest.approx(2, rel=0.05)
    assert abs((run.signal - peaks).mean()) < 0.1
    assert gcxgc.baseline(run) is run


def test_noise_alone_has_no_blobs():
    run = gcxgc.detect(gcxgc.baseline(noisy(np.zeros((400, 500)))))
    assert gcxgc.count(run) == 0 and len(gcxgc.table(run)) == 0


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_volumes_without_noise_in_any_unit(unit):
    image = unit * gaussians((60, 100), [(20, 30, 100), (20, 45, 40), (40, 70, 1)])
    blobs = gcxgc.detect(gcxgc.baseline(gcxgc.Run.from_array(image, 5))).blobs
    np.testing.assert_allclose(blobs["volume"], unit * 2 * np.pi * 4.5 * np.array([100, 40, 1]), rtol=0.02)
    assert blobs["rt2_s"].tolist() == [1.5, 2.25, 3.5]


@pytest.mark.parametrize("value", [0, 7, np.nan])
def test_a_flat_run(value):
    assert gcxgc.count(gcxgc.detect(gcxgc.baseline(gcxgc.Run.from_array(np.full((5, 9), value), 5)))) == 0


def test_a_peak_across_the_seam_is_one_blob():
    run, truth = Instrument(modulations=60).measure([Compound("x", "", 6, 4.98, 1e6, {57: 1})], seed=1)
    blobs = gcxgc.detect(gcxgc.baseline(run)).blobs
    assert blobs["volume"].tolist() == pytest.approx([1e6], rel=0.01)
    assert blobs["rt2_s"][0] == truth["rt2_s"][0]


@pytest.mark.parametrize("mode", ["blob-peak", "blob-integration"])
def test_a_weak_peak_on_heavy_bleed_has_its_own_base_peak(mode):
    weak = Compound("x", "", 12, 2, 25_000, {91: 100, 106: 40})
    run, _ = Instrument(modulations=110, bleed=5000).measure([weak], seed=1)
    assert (clic.compile("BasePeak", mode="pixel").evaluate(run)[96, 95:105] == 207).all()
    assert clic.compile("BasePeak", mode=mode).evaluate(gcxgc.detect(gcxgc.baseline(run))).tolist() == [91]


def test_the_zeros_of_a_selection_image_are_no_background():
    raw = noisy(gaussians((100, 200), [(30, 50, 300), (70, 150, 300)]))
    early = gcxgc.select(raw, clic.compile("Retention(2) < 1.5", mode="pixel").matches)
    blobs = gcxgc.detect(gcxgc.baseline(early)).blobs
    assert blobs["volume"].tolist() == pytest.approx([300 * 2 * np.pi * 4.5], rel=0.02)


@pytest.mark.parametrize("ground", ["local", "level"])
def test_detect_removes_a_baseline_that_is_still_there(ground):
    peak = gaussians((50, 100), [(25, 50, 1000)])
    assert gcxgc.detect(noisy(peak), ground=ground).blobs["volume"].tolist() == pytest.approx(
        [peak.sum()], rel=0.02
    )


@pytest.mark.parametrize("options", [{}, {"bleed": 3000}, {"on_seam": True}, {"slant_s": 0.04}], ids=str)
def test_weak_peaks_against_the_truth(options):
    score = trial(10, **options)
    assert score.recall >= 0.95 and score.false_blobs <= 4 and abs(np.median(score.volume_errors)) < 0.08


def test_the_slices_of_a_strong_slanting_peak_are_one_blob():
    assert np.abs(trial(1000, slant_s=0.05).volume_errors).max() < 0.01


def test_the_blobs_of_gc_image(data):
    signal = gcxgc.load(data / "gcimage" / "180815 1 ref mix.gci").signal
    theirs = pd.read_csv(data / "gcimage" / "180815 1 ref mix.blobs.csv")
    ours = gcxgc.detect(gcxgc.baseline(gcxgc.Run.from_array(signal, 3))).blobs
    offsets = theirs[["rt1_min", "rt2_s"]].to_numpy()[:, None] - ours[["rt1_min", "rt2_s"]].to_numpy()
    distance = np.abs(offsets / [0.05, 0.03]).max(axis=2)
    agrees = (distance.min(axis=1) < 1.01) & (
        abs(ours["volume"].to_numpy()[distance.argmin(axis=1)] / theirs["volume"] - 1) <= 0.05
    )
    assert agrees[theirs["name"].notna()].sum() == 24
    assert agrees[theirs["volume"] >= 80].mean() >= 0.93
