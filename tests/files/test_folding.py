import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gcxgc
from gcxgc.model.run import Parts
from gcxgc.processing.folding import Series, fold, place


def folded(times, **options):
    series = Series(np.arange(1.0, len(times) + 1), np.asarray(times, float))
    return gcxgc.Run(Parts(place(series, *fold(series, "x", **options))))


@given(st.integers(200, 3000), st.sampled_from([0, 7, 50, -30, 333]), st.sampled_from([0.01, 0.04, 0.125]))
def test_each_scan_goes_where_its_time_says(hundredths, phase, step):
    scans, shift = Fraction(hundredths, 100), Fraction(phase, 100)
    run = folded(420 + step * np.arange(200), modulation=float(scans) * step, phase=float(shift) * step)
    position = [scan - shift + Fraction(1, 2) for scan in range(200)]
    cycles = [math.floor(each / scans) for each in position]
    expected = [
        [cycle - cycles[0], math.floor(each - cycle * scans)]
        for cycle, each in zip(cycles, position, strict=True)
    ]
    assert np.argwhere(~np.isnan(run.signal)).tolist() == expected
    assert run.signal[~np.isnan(run.signal)].tolist() == list(range(1, 201))
    assert run.rt1[0] * 60 == pytest.approx(420 + float(shift + cycles[0] * scans) * step)


def test_a_gap_leaves_empty_pixels():
    with pytest.warns(gcxgc.DataWarning, match="3 pixels"):
        run = folded(np.delete(np.arange(12), [3, 4, 9]), modulation=4)
    np.testing.assert_array_equal(run.signal, [[1, 2, 3, np.nan], [np.nan, 4, 5, 6], [7, np.nan, 8, 9]])


@pytest.mark.parametrize(
    "blur",
    [
        lambda t: np.round(t / 60, 3) * 60,
        lambda t: np.round(t / 60, 4) * 60,
        lambda t: t.astype(np.float32),
        lambda t: t + np.random.default_rng(0).uniform(-0.001, 0.001, len(t)),
    ],
    ids=["repeating", "rounded", "single precision", "jitter"],
)
def test_imprecise_times(blur):
    run = folded(blur(3000 + np.arange(30_000) / 100), modulation=3)
    np.testing.assert_array_equal(run.signal, np.arange(1, 30_001).reshape(100, 300))
    assert run.rt2[115] == 1.15


def test_one_dimensional_runs_keep_their_times():
    run = folded([6, 12, 30], modulation="none")
    assert run.signal.shape == (3, 1) and run.rt1.tolist() == [0.1, 0.2, 0.5]


@pytest.mark.parametrize(
    ("times", "options", "cause"),
    [
        ([0, 1, 2, 1.5], {"modulation": 2}, "backward at scan 4"),
        (range(20), {"modulation": 0.1}, "fewer than two scans"),
        (range(20), {"modulation": 500}, "longer than the run"),
        (range(20), {"modulation": 4, "points": 5}, "disagree"),
        (range(20), {"modulation": -4}, "more than 0"),
        ([0, 1, 2, 3, 1e9], {"modulation": 2}, "damaged"),
    ],
)
def test_refusals(times, options, cause):
    with pytest.raises(gcxgc.DataError, match=cause):
        folded(times, **options)
