"""Each real measurement, against totals and times that another reader gives or that its owners state."""

import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import write
from netCDF4 import Dataset

import clic
import gcxgc
from gcxgc.io.info import info

pytestmark = pytest.mark.filterwarnings("error::gcxgc.DataWarning")


def test_every_netcdf_file(data):
    warnings.filterwarnings("ignore", "the spectra are profiles")
    paths = [path for path in data.rglob("*") if path.suffix.lower() == ".cdf"]
    for path in paths:
        if path.read_bytes().startswith(b"PK"):
            with pytest.raises(gcxgc.DataError, match="ZIP archive"):
                info(path)
            continue
        with Dataset(path) as dataset:
            dataset.set_auto_mask(False)
            values = {
                name: np.ravel(variable[...])
                for name, variable in dataset.variables.items()
                if variable.dtype != "S1"
            }
        facts = info(path)
        if facts["blobs"]:
            assert facts["blobs"] == len(values["point_count"])
            continue
        if "ordinate_values" in values:
            signal, start = values["ordinate_values"], values["actual_delay_time"][0]
        else:
            signal, start = values["total_intensity"], values["scan_acquisition_time"][0]
        if "mass_values" in values:
            extents = zip(values["scan_index"], values["point_count"], strict=True)
            signal = np.array(
                [values["intensity_values"][at : at + count].sum(dtype=float) for at, count in extents]
            )
        expected = (len(signal), signal.sum(dtype=float), start)
        assert (facts["scans"], facts["total_intensity"], facts["start_s"]) == pytest.approx(expected), path
        assert np.nansum(gcxgc.load(path, modulation="none").signal) == pytest.approx(expected[1])
        assert (facts["modulation_s"] is None) == ("andi-vendors" in path.parts), path
    assert len(paths) == 35


@pytest.mark.parametrize(
    ("name", "options", "shape"),
    [
        ("zushi-ms/analyzed.cdf", {}, (318, 160)),
        ("zushi-ms/reference.cdf", {}, (318, 160)),
        ("rgcxgc/08GB.cdf", {}, (123, 500)),
        ("rgcxgc/09GB.cdf", {"modulation": 5}, (123, 500)),
        ("rgcxgc/mylbd5.CDF", {}, (409, 125)),
        ("one-column/1testdata.csv", {"modulation": 4}, (643, 101)),
        ("one-column/2testdata.csv", {"rate": 25.25}, (643, 101)),
        ("fid-csv/Example.csv", {}, (70, 600)),
        ("gcimage/180815 1 ref mix.bin", {}, (1313, 300)),
    ],
)
def test_periods(data, name, options, shape):
    assert gcxgc.load(data / name, **options).signal.shape == shape


def test_the_nominal_period_gets_a_warning(data):
    with pytest.warns(gcxgc.DataWarning, match="8.07165 s"):
        gcxgc.load(data / "zushi-ms" / "analyzed.cdf", modulation=8)


def test_one_dimensional_files_get_no_period(data):
    for path in [*(data / "agilent").glob("*.D"), data / "mzml" / "alkanes.mzML"]:
        with pytest.raises(gcxgc.DataError, match="shows none"):
            gcxgc.load(path)


@pytest.mark.parametrize(
    ("version", "scans", "total"), [(179, 43_728, 76458766.34661458), (181, 41_561, 25220234.42887932)]
)
def test_agilent_signals_as_rainbow_reads_them(data, version, scans, total):
    facts = info(data / "agilent" / f"{version}-GC-FID.D")
    assert (facts["scans"], facts["total_intensity"]) == pytest.approx((scans, total), rel=1e-12)


def test_agilent_scans_add_up_to_the_files_own_directory(data):
    path = data / "agilent" / "alkanes.D" / "data.ms"
    content = path.read_bytes()
    directory = np.frombuffer(content, ">i4", 3 * 1531, 2 * int.from_bytes(content[260:264]) - 2).reshape(
        -1, 3
    )
    run = gcxgc.load(path, modulation="none")
    np.testing.assert_allclose(run.rt1 * 60_000, directory[:, 1])
    np.testing.assert_allclose(run.signal[:, 0], directory[:, 2], rtol=0.002)


def test_rules_work_on_one_dimensional_runs(data):
    run = gcxgc.detect(gcxgc.baseline(gcxgc.load(data / "mzml" / "alkanes.mzML", modulation="none")))
    largest = run.blobs["volume"].nlargest(15).index
    assert clic.compile("alkanes_spectrum", use=["welthagen"]).matches(run)[largest].all()


def test_matrices_and_tables(data):
    for path in (data / "rgcxgc").rglob("*.csv.gz"):
        np.testing.assert_array_equal(
            gcxgc.load(path, modulation=5).signal, np.loadtxt(path, delimiter=",").T
        )
    for path in (data / "seascape").glob("*.csv.gz"):
        table = pd.read_csv(path, encoding_errors="replace")
        np.testing.assert_allclose(
            gcxgc.load(path).blobs[["rt1_min", "volume"]], table[["Retention I (min)", "Volume"]]
        )
    assert gcxgc.count(gcxgc.load(data / "chromspace" / "report.csv")) == 73


def test_the_stored_blobs_of_gc_image(data):
    ours = gcxgc.load(data / "gcimage" / "180815 1 ref mix.gci").blobs
    theirs = pd.read_csv(data / "gcimage" / "180815 1 ref mix.blobs.csv")
    columns = ["rt1_min", "rt2_s", "height", "volume", "area"]
    np.testing.assert_allclose(ours[columns], theirs[columns], atol=1e-3)
    assert ours["name"].tolist() == theirs["name"].fillna("").tolist()


@pytest.mark.parametrize(
    "name",
    ["zushi-ms/analyzed.cdf", "rgcxgc/mylbd5.CDF", "agilent/alkanes.D/data.ms"]
    + [f"agilent/{version}-GC-FID.D/{version}-GC-FID.CH" for version in ("008", "081", "179", "181")],
)
@pytest.mark.parametrize("kept", [0.6, 0.9])
def test_an_end_of_zeros_is_noticed(data, name, kept):
    content = (data / name).read_bytes()
    cut = write("cut", content[: int(len(content) * kept) // 8 * 8].ljust(len(content), b"\0"))
    with pytest.raises((gcxgc.DataError, gcxgc.DataWarning), match="damaged"):
        info(cut)


def test_a_detector_that_was_switched_off_is_no_damage(data):
    assert info(data / "coeluting" / "solvents.cdf.gz")["scans"] == 9221
