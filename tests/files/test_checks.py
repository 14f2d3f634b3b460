"""A chromatogram is held against what it says of itself."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import samples
from helpers import write, write_andi
from netCDF4 import Dataset

import gcxgc
from gcxgc.io.info import info

pytestmark = pytest.mark.filterwarnings("error::gcxgc.DataWarning")

SCANS = [[(57, x)] for x in samples.SIGNAL]


def chromatogram(values, fill=None, **attributes):
    with Dataset("a.cdf", "w", format="NETCDF3_CLASSIC") as dataset:
        dataset.setncatts(attributes)
        dataset.createDimension("point_number", 4)
        dataset.createVariable("actual_sampling_interval", "f4", ())[...] = 200
        dataset.createVariable("ordinate_values", "i4", ("point_number",), fill_value=fill)[: len(values)] = (
            values
        )
    return "a.cdf"


@pytest.mark.parametrize("fill", [None, -9999])
def test_values_that_were_never_written(fill):
    with pytest.warns(gcxgc.DataWarning, match="1 value never written"):
        assert info(chromatogram([5, 6, 7], fill))["total_intensity"] == 18


def test_ions_that_were_never_written():
    with Dataset(write_andi("a.cdf", samples.TIMES, SCANS, omit=["intensity_values"]), "a") as dataset:
        dataset.createVariable("intensity_values", "i4", ("point_number",))[:6] = samples.SIGNAL[:6]
    with pytest.raises(gcxgc.DataError, match="not written to its end"):
        info("a.cdf")


@pytest.mark.parametrize(("unit", "end_s"), [("ms", 0.6), ("Time-Sec", 600), ("Minutes", 36_000), ("", 600)])
def test_retention_units(unit, end_s):
    assert info(chromatogram([1, 2, 3, 4], retention_unit=unit))["end_s"] == pytest.approx(end_s)


def test_an_unknown_unit_is_not_taken_for_seconds():
    for path in (
        chromatogram([1, 2, 3, 4], retention_unit="ticks"),
        write("a.csv", "Time (ticks),y\n0,1\n50,9\n100,3\n150,4\n"),
    ):
        with pytest.raises(gcxgc.DataError, match=r'"ticks".*rate'):
            info(path)
        assert info(path, rate=2, modulation="none")["end_s"] == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("ions", "cause"),
    [([9, 9, 9, 9, 9, 9, 0, 0], "last 2 scans"), ([9, 9, 9, 0, 0, 9, 9, 9], "add up to 54")],
)
def test_ions_against_their_totals(ions, cause):
    with Dataset(write_andi("a.cdf", samples.TIMES, [[(57, x)] for x in ions]), "a") as dataset:
        dataset["total_intensity"][:] = 9
    with pytest.raises(gcxgc.DataError, match=f"damaged.*{cause}"):
        info("a.cdf")


def test_centroids_that_are_called_a_profile_stay_as_they_are():
    plain = gcxgc.load(write_andi("a.cdf", samples.TIMES, SCANS), modulation=2).objects("pixel").spectra()
    with Dataset("a.cdf", "a") as dataset:
        dataset.experiment_type = "Continuum Mass Spectrum"
    assert not (gcxgc.load("a.cdf", modulation=2).objects("pixel").spectra() != plain).nnz


def mzml(second_kind=b'"MS:1000511" value="1"'):
    return samples.mzml().replace(b'"MS:1000511" value="2"', second_kind)


def test_sim_scans_are_kept_apart():
    write("a.mzML", mzml(b'"MS:1000582"'))
    with pytest.warns(gcxgc.DataWarning, match="8 SIM scans"):
        assert gcxgc.load("a.mzML", modulation=2).signal.ravel().tolist() == samples.SIGNAL
    assert gcxgc.load("a.mzML", modulation=2, signal="sim").signal.ravel().tolist() == [9] * 8


def test_a_spectrum_of_nothing():
    write("a.mzML", mzml().replace(b"</run>", b'<spectrum defaultArrayLength="0"/></run>'))
    with pytest.warns(gcxgc.DataWarning, match="neither ions nor a time"):
        assert info("a.mzML")["scans"] == 16


@pytest.mark.parametrize(
    ("mz", "intensity", "deflated", "error"),
    [
        (("MS:1002312", samples.LINEAR), ("MS:1002313", samples.INTEGERS), False, 0),
        (("MS:1002746", samples.LINEAR), ("MS:1002748", samples.LOGARITHMS), True, 3e-4),
    ],
)
def test_numpress(mz, intensity, deflated, error):
    run = gcxgc.load(write("a.mzML", samples.numpress(mz, intensity, deflated)), modulation="none")
    ions = run.objects("pixel").spectra()[[0]]
    assert ions.indices.tolist() == [43, 57, 71, 207, 208, 429]
    np.testing.assert_allclose(ions.data, [900, 15, 123456, 7, 4e6, 1], rtol=error)
    with pytest.raises(gcxgc.DataError, match="damaged"):
        info(write("a.mzML", samples.numpress((mz[0], mz[1][:-2]), intensity, deflated)))


@pytest.mark.parametrize(
    "text", [samples.OPENCHROM, samples.OPENCHROM.replace(",", ";").replace(".", ","), samples.JCAMP_SCANS]
)
def test_scans_as_text(text):
    run = gcxgc.load(write("a.txt", text), modulation=2)
    assert (run.signal.ravel().tolist(), run.rt1[0]) == (samples.SIGNAL, 1)
    assert set(run.objects("pixel").spectra().indices) == {57}


def test_an_image_of_gc_image_with_spectra():
    write("a.gci", samples.GCI.replace(b"old.bin", b"old.cdf"))
    write_andi("a.cdf", samples.TIMES, SCANS)
    run = gcxgc.load("a.gci")
    assert (run.modulation, run.signal.ravel().tolist()) == (2, samples.SIGNAL)
    assert gcxgc.table(run)[["volume", "spectrum"]].to_numpy().tolist() == [[89_997, "57:90000"]]
    write_andi("a.cdf", samples.TIMES[:6], SCANS[:6])
    with pytest.warns(gcxgc.DataWarning, match="blobs were left out"):
        assert gcxgc.load("a.gci").modulation == 2


def test_a_signal_is_saved_as_a_chromatogram():
    signal = np.arange(8).reshape(2, 4) + 0.1
    gcxgc.save(gcxgc.Run.from_array(signal, 2, start=60), "a.cdf")
    np.testing.assert_array_equal(gcxgc.load("a.cdf").signal, signal)
    signal[0, 1] = np.nan
    gcxgc.save(gcxgc.Run.from_array(signal, 2, start=60), "gap.cdf")
    for path, times_s in (("a.cdf", samples.TIMES), ("gap.cdf", np.delete(samples.TIMES, 1))):
        with Dataset(path, "a") as dataset:
            assert "experiment_type" not in dataset.ncattrs()
            dataset.delncattr("gcxgc_layout")
        run = gcxgc.load(path, modulation="none")
        np.testing.assert_allclose(run.rt1 * 60, times_s)
        assert run.signal[-1] == pytest.approx(7.1)


def test_a_matrix_that_looks_like_a_signal():
    write("a.csv", "1,5\n2,9\n4,7\n8,6\n")
    assert gcxgc.load("a.csv", format="matrix", modulation=2).signal.tolist() == [[1, 2, 4, 8], [5, 9, 7, 6]]


@pytest.mark.parametrize("name", ["12:30.csv", "a?/b.csv", "NUL.csv"])
def test_windows_refuses_a_name_that_means_something_else_there(name, monkeypatch):
    table = gcxgc.read(write("a.csv", "a,b\n1,2\n"))
    gcxgc.save(table, Path("null.csv").absolute())
    monkeypatch.setattr("gcxgc.io.files.sys", SimpleNamespace(platform="win32"))
    with pytest.raises(gcxgc.DataError, match="on Windows"):
        gcxgc.save(table, name)
    assert sorted(path.name for path in Path().iterdir()) == ["a.csv", "null.csv"]
