"""The baseline under fast scans, groups of selected ions, selections and ion images."""

import numpy as np
import pandas as pd
import pytest
from helpers import gaussians, run, write_andi
from scipy.stats import norm

import gcxgc


def one_dimension(signal, rate):
    return gcxgc.detect(gcxgc.baseline(gcxgc.Run.from_array(signal[:, None], 1 / rate))).blobs


@pytest.mark.parametrize("rate", [2, 5, 25, 100, 400])
def test_areas_do_not_depend_on_the_sampling_rate(rate):
    t, areas = np.arange(400 * rate) / rate, [3e4, 1e4, 6e4, 2e4, 4e4]
    peaks = sum(area * norm.pdf(t, 70 * at, 0.6 * at + 0.4) for at, area in enumerate(areas, 1))
    blobs = one_dimension(800 + 0.3 * t + peaks + np.random.default_rng(rate).normal(0, 3, len(t)), rate)
    assert (blobs["volume"] / rate).tolist() == pytest.approx(areas, rel=0.02)


@pytest.mark.parametrize("wider", [8, 20])
def test_a_broad_peak_among_narrow_ones_keeps_its_area(wider):
    t = np.arange(15000) / 10
    peaks = sum(1e4 * norm.pdf(t, at, 1) for at in (100, 200, 300, 400, 1300)) + 1e5 * norm.pdf(t, 800, wider)
    blobs = one_dimension(50 + peaks + np.random.default_rng(0).normal(0, 2, len(t)), 10)
    assert blobs["volume"].max() / 10 == pytest.approx(1e5, rel=0.02)


@pytest.mark.parametrize("modulation", ["none", 4])
def test_a_change_of_selected_ions_is_no_peak(modulation):
    groups = {
        0: {77: 200, 78: 90},
        93: {73: 5000, 78: 90, 207: 2000},
        217: {105: 150},
        290: {105: 150, 281: 4000},
    }
    t, rng = np.arange(8000) / 20, np.random.default_rng(0)
    tops = {42: 77, 102: 73, 250: 105, 342: 281}
    shapes = {mz: 1e4 * norm.pdf(t, at, 1.5 if modulation == "none" else 0.15) for at, mz in tops.items()}
    scans = []
    for scan, time in enumerate(t):
        ions = groups[max(start for start in groups if start <= time)]
        scans.append(
            [(mz, rng.poisson(level + (mz in shapes and shapes[mz][scan]))) for mz, level in ions.items()]
        )
    blobs = gcxgc.detect(
        gcxgc.baseline(gcxgc.load(write_andi("sim.cdf", t, scans), modulation=modulation))
    ).blobs
    assert blobs["volume"][blobs["volume"] > 2000].tolist() == pytest.approx([2e5] * 4, rel=0.04)


@pytest.fixture
def raw():
    """Two compounds on a background of 50 counts in each of three channels."""
    first, second = (gaussians((40, 50), [(m, 25, 1)]).ravel() for m in (12, 28))
    ions = 50 + np.outer(first, [9000, 1000, 0]) + np.outer(second, [0, 2000, 6000])
    scans = [list(zip((57, 91, 106), scan, strict=True)) for scan in np.random.default_rng(0).poisson(ions)]
    return gcxgc.load(write_andi("run.cdf", np.arange(2000) / 25, scans), modulation=2)


@pytest.mark.parametrize("order", [1, -1])
def test_an_ion_image_and_a_selection_commute(raw, order):
    steps = [
        "image(Intensity(91))",
        'select(Retention(1) in 0.7..1.2 & Retention(2) in 0.5..1.5, mode: "pixel")',
    ]
    table = run(f"let t = x |> {' |> '.join(steps[::order])} |> baseline |> detect |> table", x=raw)["t"]
    assert table["volume"].tolist() == pytest.approx([2000 * 2 * np.pi * 1.5 * 3], rel=0.03)
    assert table["volume_basis"].tolist() == ["m/z 91"]


def test_an_ion_image_is_not_deconvolved(raw):
    with pytest.raises(gcxgc.DataError, match=r"total signal.*m/z 91"):
        gcxgc.deconvolve(run("let ion = x |> baseline |> image(Intensity(91))", x=raw)["ion"])


@pytest.mark.parametrize("ground", ["local", "level"])
def test_removing_the_bands_keeps_the_blobs(raw, ground):
    named = run(
        f'rule a: BasePeak = 106\nlet y = x |> detect(ground: "{ground}") |> label(a, into: "name")', x=raw
    )["y"]
    assert named.blobs["name"].tolist() == ["", "a"]
    pd.testing.assert_frame_equal(gcxgc.baseline(named, bands=True).blobs, named.blobs)
