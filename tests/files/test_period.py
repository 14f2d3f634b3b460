import numpy as np
import pytest
from helpers import write
from scipy import ndimage

import gcxgc
from gcxgc.processing.folding import Series, fold


def modulated(scans):
    """Peaks on a faint line of bleed."""
    rng, count = np.random.default_rng(0), int(300 * scans)
    m, n = np.divmod(np.arange(count), scans)
    signal = rng.normal(50, 1, count) + 4 * np.exp(-0.5 * ((n - 0.2 * scans) / (scans / 30)) ** 2)
    for a, b, height in rng.uniform([0, 0.1, 5], [m[-1], 0.9, 500], (int(m[-1] / 3), 3)):
        signal += height * np.exp(-0.5 * (((m - a) / 1.3) ** 2 + ((n - b * scans) / (scans / 30)) ** 2))
    return Series(signal, np.arange(count) / 33)


@pytest.mark.parametrize("scans", [23.81, 50.5, 100, 301.4])
def test_the_period_to_a_fraction_of_a_scan(scans):
    assert fold(modulated(scans), "x")[0].period_s * 33 == pytest.approx(scans, abs=0.1)


@pytest.mark.parametrize("given", [99, 200])
def test_a_period_that_disagrees_is_a_warning(given):
    with pytest.warns(gcxgc.DataWarning, match="100 scans"):
        fold(modulated(100), "x", points=given)


@pytest.mark.parametrize("kind", ["noise", "ladder", "flat"])
def test_no_period_is_invented(kind):
    scans = np.arange(40_000)
    signal = np.random.default_rng(0).normal(size=len(scans)) * (kind != "flat")
    signal += (kind == "ladder") * 1000 * np.exp(-0.5 * ((scans % 1500 - 700) / 20) ** 2)
    with pytest.raises(gcxgc.DataError, match="shows none"):
        fold(Series(signal, scans / 20), "x")


def test_a_file_without_times_needs_only_one_of_its_options():
    path = write("a.txt", "\n".join(map(str, modulated(100).signal)))
    assert gcxgc.load(path, rate=25).modulation == 4 and gcxgc.load(path, modulation=4).signal.shape == (
        300,
        100,
    )
    with pytest.raises(gcxgc.DataError, match="every 100 scans"):
        gcxgc.load(path)


@pytest.mark.parametrize("seed", range(3))
def test_a_long_run_of_peaks_alone_has_its_period(seed):
    rng, signal = np.random.default_rng(seed), np.zeros((900, 800))
    signal[rng.integers(900, size=3000), rng.integers(800, size=3000)] = rng.lognormal(13, 0.7, 3000)
    signal = ndimage.gaussian_filter(signal, (0.8, 2.4)) + rng.normal(1350, 140, signal.shape)
    assert fold(Series(signal.ravel(), np.arange(signal.size) / 200), "x")[0].period_s == pytest.approx(4)
