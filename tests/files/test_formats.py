import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import samples
from helpers import command, peak_table, write
from netCDF4 import Dataset
from openpyxl import Workbook, load_workbook
from samples import SIGNAL, rows

import clic
import gcxgc

pytestmark = pytest.mark.filterwarnings("ignore:skipped")
IMAGE = [SIGNAL[:4], SIGNAL[4:]]

TIMED = {
    **{f"Agilent {version}": samples.agilent_signal(version) for version in (8, 81, 179, 181)},
    "mzML": samples.mzml(),
    "mzML in seconds, uncompressed": samples.mzml("second", compress=False),
    "GC Image": samples.GCI,
    "minutes": rows("{m},{x},,", "Path,File,Date\nSignal: FID1A,,\nTime (min),pA\n"),
    "seconds, by spaces": rows("  {s}   {x}", "t/s  FID\n"),
    "no unit": rows("{m}\t{x}"),
    "German": rows("{s};{x}", "Zeit [s];Signal\n").replace(b".", b","),
    "time last": rows("{x},{s}", "Signal,Time (s)\n"),
    "with row numbers and remarks": rows("{n},{s},{x},ok", ",time_s,signal,note\n") + b"End of data\n",
    "a row of units": rows("{s},{x}", "Time,Signal\ns,pA\n"),
}


@pytest.mark.parametrize("form", TIMED)
def test_files_with_times(form):
    write("A.BIN", samples.BIN)
    for content in (TIMED[form], gzip.compress(TIMED[form])):
        run = gcxgc.load(write("a.dat", content), modulation=2, rate=2 if form == "no unit" else None)
        assert run.signal.tolist() == IMAGE
        assert (run.rt1[0], run.rt2[1]) == pytest.approx((1, 0.5))


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (rows("{x}"), {"modulation": 2, "points": 4}),
        (rows("{x}", "FID\n"), {"rate": 2, "points": 4}),
        (rows("{x},0"), {"rate": 2, "modulation": 2}),
        (rows("{n},{x}", "scan,signal\n"), {"rate": 2, "modulation": 2}),
    ],
)
def test_files_without_times(content, options):
    run = gcxgc.load(write("a.txt", content), start=60, **options)
    assert run.signal.tolist() == IMAGE and run.rt1.tolist() == [1, 62 / 60]


def test_matrices():
    image = np.random.default_rng(0).normal(size=(6, 9))
    image[2, 3] = np.nan
    run = gcxgc.Run.from_array(image, 3)
    gcxgc.save(gcxgc.diff(gcxgc.register(run, gcxgc.Run.from_array(0 * image, 3), model="none")), "ours.csv")
    pd.DataFrame(image).to_csv("turned.csv", header=False, index=False)
    pd.DataFrame(image.T, index=np.arange(9) / 3, columns=np.arange(6) * 0.05).to_csv("axes.csv")
    for name, options in (("ours.csv", {}), ("turned.csv", {"rows": "first"}), ("axes.csv", {})):
        with pytest.warns(gcxgc.DataWarning, match="missing"):
            np.testing.assert_array_equal(gcxgc.load(name, modulation=3, **options).signal, image)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"#DIV/0!\n" + rows("{x}"), 'line 1 is "#DIV/0!"'),
        (b"about 59.5,3\n" + rows("{s},{x}"), 'line 1 is "about 59.5"'),
        (rows("{s},", "Time (s),Signal\n"), "no signal"),
        (rows("{s},{x}", "Time (s),Signal\n,4\n"), "line 2 has no time"),
        (rows("{s},{x},1", "Time (s),FID1,FID2\n"), '2 signals, "FID1", "FID2"'),
        (rows("{s},{x}"), "minutes from seconds"),
        (b"rt1_min,rt2_s\ns,s\n60,1\n", 'the unit "s"'),
        (samples.mzml().replace(b'MS:1000574" name="zlib', b'MS:1003780" name="zstd'), "zstd"),
        (b'<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><mzML>&b;</mzML>', "entities"),
        (b"<!DOCTYPE html><html>", "web page"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "old Excel"),
        (samples.GCI, "a.bin, is not beside it"),
    ],
)
def test_refusals(content, cause):
    with pytest.raises(gcxgc.DataError, match=cause):
        gcxgc.load(write("a.csv", content), modulation="none")


def test_an_agilent_folder():
    write("run.d/FID1A.CH", samples.agilent_signal(179))
    assert gcxgc.load("run.d", points=4).signal.tolist() == IMAGE
    write("run.d/data.ms", samples.agilent_spectra())
    with pytest.raises(gcxgc.DataError, match="option signal"):
        gcxgc.load("run.d", points=4)
    run = gcxgc.load("run.d", points=4, signal="ms")
    assert (
        clic.compile("1000 * Intensity(57) + Intensity(43)", mode="pixel").evaluate(run).tolist()
        == [[3320] * 4] * 2
    )


def test_gc_image_keeps_its_blobs():
    write("a.gci", samples.GCI)
    assert gcxgc.load(write("a.bin", samples.BIN)).blobs[["name", "volume", "rt2_s"]].to_numpy().tolist() == [
        ["x", 89_997, 1.5]
    ]


@pytest.mark.parametrize(("unit", "seconds"), [("Time-Sec", 1), ("time in Minutes", 60)])
@pytest.mark.parametrize("own_times", [False, True])
def test_andi_chromatography(unit, seconds, own_times):
    with Dataset("a.cdf", "w", format="NETCDF3_CLASSIC") as dataset:
        dataset.retention_unit = unit
        dataset.createDimension("point_number", 8)
        dataset.createVariable("ordinate_values", "f4", ["point_number"])[:] = SIGNAL
        dataset.createVariable("actual_delay_time", "f4")[...] = 0 if own_times else 60 / seconds
        dataset.createVariable("actual_sampling_interval", "f4")[...] = 0.5 / seconds
        if own_times:
            dataset.createVariable("raw_data_retention", "f8", ["point_number"])[:] = (
                np.array(samples.TIMES) / seconds
            )
    run = gcxgc.load("a.cdf", modulation=2)
    assert run.signal.tolist() == IMAGE and run.rt1[0] == pytest.approx(1)


def test_vendor_tables():
    gc_image = "BlobID,Compound Name,Group Name,Retention I (min),Retention II (sec),Peak Value,Volume\n7,a,g,1.5,2,3,4\n"
    row = gcxgc.load(write("a.csv", gc_image)).blobs.iloc[0]
    assert row[["id", "name", "group", "rt1_min", "rt2_s", "height", "volume"]].tolist() == [
        7,
        "a",
        "g",
        1.5,
        2,
        3,
        4,
    ]
    hits = "RT1tr,RT2tr,Area,CompoundName\n1.5,2,4,best\n1.5,2,4,second\n3.5,1,6,other\nTotal,,10,\n"
    assert gcxgc.load(write("b.csv", hits)).blobs["name"].tolist() == ["best", "other"]
    beside = "rt1_min,rt2_s,volume,,rt1_min,rt2_s\n1,2,3,,4,5\n,,,,6,7\n"
    assert gcxgc.load(write("c.csv", beside)).blobs["rt1_min"].tolist() == [1]


def test_workbooks():
    workbook = Workbook()
    workbook.active.append(["Notes"])
    for title, volume in (("Day 1", 1.234), ("Day 2", "2,5")):
        sheet = workbook.create_sheet(title)
        for row in (["Report"], [], ["rt1_min", "rt2_s", "volume"], [1, 2, volume]):
            sheet.append(row)
        workbook.save(f"{title}.xlsx")
    assert gcxgc.load("Day 1.xlsx").blobs["volume"][0] == 1.234
    assert (
        gcxgc.load("Day 2.xlsx", sheet="day 2").blobs["volume"][0]
        == gcxgc.read("Day 2.xlsx", sheet=3)["volume"][0]
        == 2.5
    )
    assert "option sheet" in command("info", "Day 2.xlsx").err


def test_names_stay_text_in_every_output(capsys):
    names = ["=1+1", "<b>", "[red]", "$x$"]
    table = gcxgc.table(peak_table(np.ones((4, 2)), 1, names))
    gcxgc.save(table, "a.xlsx")
    assert [(cell.value, cell.data_type) for cell in load_workbook("a.xlsx").active["B"][1:]] == [
        (name, "s") for name in names
    ]
    shown = command("peaks.csv", stdin="Volume > 0").out
    assert all(name in shown for name in names)
    gcxgc.save(gcxgc.Run.from_array(np.eye(4), 4), r"$x_$.cdf")
    gcxgc.save(gcxgc.colorize(gcxgc.load(r"$x_$.cdf")), "a.svg")
    assert "$x_$.cdf" in Path("a.svg").read_text("utf-8")
