"""The ways in which runs of real size are kept small give what the plain ways give."""

from pathlib import Path

import numpy as np
import pytest
from helpers import command, write_andi
from netCDF4 import Dataset
from scipy import ndimage

import clic
import gcxgc
from clic_common.progress import watching
from gcxgc.processing.peaks.extremes import closed, dilated, opened


@pytest.fixture(autouse=True)
def _as_if_large(monkeypatch):
    monkeypatch.setattr("clic_common.spectra.packed.MOST_UNPACKED", 0)


def scans_file(width, is_shuffled=False, name="a.cdf"):
    rng = np.random.default_rng(width)
    dense = rng.integers(1, 900, (200, width)) * (rng.random((200, width)) < 12 / width)
    dense[:, 73] = rng.integers(50, 60, 200)
    dense[:, 0] = dense[[0, 7, 8, 130, 199]] = 0
    dense[1, -1] = 5
    order = rng.permutation if is_shuffled else np.asarray
    scans = [[(float(mz), row[mz]) for mz in order(np.flatnonzero(row))] for row in dense]
    return write_andi(name, np.arange(200) / 10, scans), dense


@pytest.mark.parametrize("width", [255, 256, 257, 513, 4096, 4097, 70_000])
@pytest.mark.parametrize("is_shuffled", [False, True])
def test_channels_of_any_width_and_order_are_read_and_written(width, is_shuffled):
    path, dense = scans_file(width, is_shuffled)
    run = gcxgc.load(path, modulation=2)
    assert np.array_equal(run.objects("pixel").spectra().toarray(), dense)
    highest = clic.compile(f"Intensity({width - 1})", mode="pixel").evaluate(run)
    assert np.array_equal(highest.ravel(), dense[:, -1])
    gcxgc.save(run, "copy.cdf")
    with Dataset("copy.cdf") as copy:
        assert copy["mass_values"][:].tolist() == np.nonzero(dense)[1].tolist()
        assert copy["intensity_values"][:].tolist() == dense[dense > 0].tolist()
        assert copy["point_count"][:].tolist() == np.count_nonzero(dense, axis=1).tolist()


def test_the_baseline_of_a_few_spectra_is_that_of_all():
    run = gcxgc.baseline(gcxgc.load(scans_file(600)[0], modulation=2))
    is_kept = np.random.default_rng(0).random(run.signal.shape) < 0.3
    some = gcxgc.mask(run, lambda _: ~is_kept).objects("pixel").spectra().toarray()
    whole = run.objects("pixel").spectra().toarray()
    assert np.array_equal(some, whole * is_kept.reshape(-1, 1))
    assert 0 < whole[:, 73].max() < 50


def test_info_keeps_no_ions_and_tells_the_same():
    path, dense = scans_file(600)
    told = command("info", path, "--modulation", "2").out
    assert f"Total intensity  {dense.sum()}\n" in told and "1 to 599" in told


def test_reading_and_saving_tell_how_far_they_are(monkeypatch):
    monkeypatch.setattr("gcxgc.io.formats.andi.ions._BLOCK_IONS", 256)
    path, heard = scans_file(600, name="größe.cdf")[0], []
    with watching(lambda share, step: heard.append((step, share))):
        gcxgc.save(gcxgc.load(Path(path), modulation=2), "b.cdf")
    shares = [share for step, share in heard if step == "reading"]
    assert len(shares) > 5 and shares == sorted(shares) and shares[-1] == 1
    assert heard[-1][0] != "reading"


@pytest.mark.parametrize("sizes", [(1, 1), (3, 1), (1, 7), (5, 13), (41, 99)])
def test_running_extremes_are_those_of_scipy(sizes):
    values = np.random.default_rng(0).normal(size=(17, 40))
    for ours, theirs in [
        (dilated, ndimage.maximum_filter),
        (opened, ndimage.grey_opening),
        (closed, ndimage.grey_closing),
    ]:
        assert np.array_equal(ours(values, *sizes), theirs(values, size=sizes, mode="nearest"))
