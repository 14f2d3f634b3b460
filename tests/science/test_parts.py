"""Selections, and pixels that two blobs share."""

import numpy as np
import pytest
from helpers import write
from netCDF4 import Dataset

import clic
import gcxgc
from gcxgc.simulation.compounds import calibration_mix
from gcxgc.simulation.instrument import Instrument

RULE = clic.compile("Relative(91) > 30 | Retention(2) > 4", mode="pixel").matches


@pytest.fixture(scope="module")
def raw():
    return gcxgc.crop(Instrument().measure(calibration_mix(analyzed=True), 1)[0], rt1=(5, 15))


@pytest.mark.parametrize("bands", [False, True])
@pytest.mark.parametrize("more", [lambda run: run, lambda run: gcxgc.mask(run, lambda run: run.signal > 1e6)])
def test_saving_a_selection_changes_no_later_step(raw, more, bands):
    selection = more(gcxgc.select(raw, RULE))
    loaded = gcxgc.load(gcxgc.save(selection, "a.cdf") and "a.cdf")
    np.testing.assert_array_equal(loaded.signal, selection.signal)
    direct, later = (gcxgc.baseline(run, bands=bands) for run in (selection, loaded))
    np.testing.assert_array_equal(later.signal, direct.signal)
    assert gcxgc.table(gcxgc.detect(later)).equals(gcxgc.table(gcxgc.detect(direct)))


def test_a_selection_loses_the_baseline_of_the_whole_run_at_any_phase(raw):
    gcxgc.save(gcxgc.select(raw, RULE), "a.cdf")
    expected = (gcxgc.baseline(raw).signal * RULE(raw)).sum()
    for phase in (0, 1.3):
        assert np.nansum(gcxgc.baseline(gcxgc.load("a.cdf", phase=phase)).signal) == pytest.approx(expected)
    with Dataset("a.cdf") as dataset:
        assert dataset["total_intensity"][:].sum() == pytest.approx((raw.signal * RULE(raw)).sum())


@pytest.fixture
def shared():
    """Two blobs of GC Image that own 60 % and 40 % of the pixel between them."""
    blob = (
        "<blob><name>{0}</name><peak><x>{1}</x><y>0</y></peak><left>{2}</left><right>{3}</right>"
        "<top>0</top><bottom>0</bottom><mask>{4}</mask></blob>"
    )
    write("two.bin", np.array([200, 50, 80, 0, 0, 0, 0, 0], ">f8").tobytes())
    header = (
        '<?xml version="1.0"?><header><image><dimensions><width>4</width><height>2</height></dimensions>'
        "<samplingRate>1</samplingRate><startTime>0</startTime><modulationPeriod>4</modulationPeriod></image>"
        f"<analysis><blobs>{blob.format('a', 0, 0, 1, '100 60')}{blob.format('b', 2, 1, 2, '40 100')}"
        "</blobs></analysis></header>"
    )
    return gcxgc.load(write("two.gci", header))


def test_a_blob_owns_its_share_of_a_pixel(shared):
    assert shared.blobs["volume"].tolist() == [230, 100]
    for keep, pixels in (
        ([True, False], [200, 30, 0]),
        ([False, True], [0, 20, 80]),
        ([True, True], [200, 50, 80]),
    ):
        once = gcxgc.select(shared, lambda run, keep=keep: keep)
        twice = gcxgc.select(once, lambda run: run.blobs["volume"] > 0)
        assert once.signal[0, :3].tolist() == twice.signal[0, :3].tolist() == pytest.approx(pixels)


def test_shares_follow_a_crop_and_a_mask(shared):
    assert gcxgc.select(gcxgc.crop(shared, rt2=(1, 3)), lambda run: [True]).signal[0].tolist() == [20, 80, 0]
    assert np.isnan(gcxgc.mask(shared, lambda run: [True, False]).signal[0]).tolist() == [
        True,
        True,
        False,
        False,
    ]
