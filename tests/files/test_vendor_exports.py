"""The text that vendors' programs export. All the files here are invented, in those programs' layouts."""

import base64
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import command, run, write

import gcxgc

pytestmark = pytest.mark.filterwarnings("error::gcxgc.DataWarning")

SIGNAL = [-3, 0, 40, 900, 2500, 870, 35, 1]
PEAKS = "Peak#\tR.Time\tArea\tHeight\tName\n1\t0.512\t1200\t600\t\n3\t1.250\t4800\t2400\tToluene\n"


def shimadzu(file="mix.gcd", detectors=("Ch1",)):
    text = f"[Header]\nData File Name\tC:\\runs\\{file}\n\n"
    for times, name in enumerate(detectors, 1):
        text += f"[Peak Table({name})]\n# of Peaks\t3\n{PEAKS}\n[Compound Results({name})]\n# of IDs\t0\n\n"
        text += (
            f"[Chromatogram ({name})]\n# of Points\t8\nIntensity Multiplier\t0.5\nR.Time (min)\tIntensity\n"
        )
        text += "".join(f"{1 + at / 120:.5f}\t{x * times}\n" for at, x in enumerate(SIGNAL)) + "\n"
    return text


@pytest.mark.parametrize(
    "spelled",
    [str, lambda text: text.replace("\t", ","), lambda text: text.replace("0.5", "0,5").replace("1.", "1,")],
)
def test_shimadzu_gives_its_signal_or_its_peaks(spelled):
    write("a.txt", spelled(shimadzu()).replace("\n", "\r\n"))
    signal = gcxgc.load("a.txt", modulation="none")
    np.testing.assert_array_equal(signal.signal.ravel(), np.array(SIGNAL) / 2)
    peaks = gcxgc.load("a.txt", part="peaks").blobs
    assert peaks[["id", "name", "rt1_min", "volume"]].to_numpy().tolist() == [
        [1, "", 0.512, 1200],
        [3, "Toluene", 1.25, 4800],
    ]


def test_shimadzu_with_several_detectors_or_data_files():
    write("two.txt", shimadzu(detectors=("Ch1", "Ch2")))
    with pytest.raises(gcxgc.DataError, match="2 signals"):
        gcxgc.load("two.txt", modulation="none")
    assert gcxgc.load("two.txt", modulation="none", signal="Ch2").signal.max() == 2500
    assert gcxgc.count(gcxgc.load("two.txt", part="peaks", signal="Ch2")) == 2
    write("day.txt", shimadzu("a.gcd") + shimadzu("b.gcd").replace("4800", "100"))
    with pytest.raises(gcxgc.DataError, match="2 samples"):
        gcxgc.load("day.txt", part="peaks")
    assert gcxgc.load("day.txt/b.gcd").blobs["volume"].tolist() == [1200, 100]
    assert gcxgc.study("day.txt").sheet["sample"].tolist() == ["a.gcd", "b.gcd"]


def test_a_shimadzu_export_that_was_cut_is_refused():
    whole = shimadzu()
    for text in (whole.rpartition("1.05")[0], whole.partition("3\t1.25")[0]):
        with pytest.raises(gcxgc.DataError, match="truncated"):
            gcxgc.load(write("a.txt", text), modulation="none")


def test_a_part_that_is_not_there_is_refused():
    with pytest.raises(gcxgc.DataError, match="no signal"):
        gcxgc.load(write("a.txt", PEAKS), part="signal")
    with pytest.raises(gcxgc.DataError, match="no table of peaks"):
        gcxgc.load(write("a.txt", "Time (s),FID\n1,5\n2,6\n3,7\n"), part="peaks")


OF_THE_SPECTROMETER = """   Area Percent Report
  Signal     : TIC: a.D\\data.ms

 peak  R.T. first  max last  PK   peak      corr.   corr.    % of
   #   min   scan scan scan  TY  height     area    % max.   total
 ---  ----- ----- ---- ---- ---  -------   -------  ------  -------
  1   3.100   100  110  120 rBV2     500      2000  25.00%  20.000%

  2  21.250 11000 11010 11020 PV 10    1500      8000 100.00%  80.000%

                        Sum of corrected areas:       10000
"""
OF_THE_CHROMATOGRAPH = "".join(
    f"""Signal {n}: {name},

Peak RetTime Type  Width     Area      Height     Area
  #   [min]        [min]   [pA*s]      [pA]         %
----|-------|----|-------|----------|----------|--------|
   1   3.100 BB S  0.0857 {2000 * n}.00000  500.00000 20.00000
Data File a.D
Peak RetTime Type  Width     Area      Height     Area
  #   [min]        [min]   [pA*s]      [pA]         %
----|-------|----|-------|----------|----------|--------|
   2  21.250 MM    0.0745  8.00000e3 1500.00000 80.00000
Totals :                   1.00000e4 2000.00000

"""
    for n, name in enumerate(["FID1 A", "TCD2 B"], 1)
)


@pytest.mark.parametrize("text", [OF_THE_SPECTROMETER, OF_THE_CHROMATOGRAPH])
def test_chemstations_area_reports(text):
    write("Report.TXT", text.replace("\n", "\r\n").encode("utf-16"))
    peaks = gcxgc.load("Report.TXT", signal=1).blobs
    assert peaks[["rt1_min", "volume", "height"]].to_numpy().tolist() == [
        [3.1, 2000, 500],
        [21.25, 8000, 1500],
    ]
    with pytest.raises(gcxgc.DataError, match="truncated"):
        gcxgc.load(write("cut.txt", text.partition("21.250")[0]))


def test_a_report_of_two_detectors_needs_a_choice():
    with pytest.raises(gcxgc.DataError, match='"FID1 A", "TCD2 B"'):
        gcxgc.load(write("Report.TXT", OF_THE_CHROMATOGRAPH))
    assert gcxgc.load("Report.TXT", signal="TCD").blobs["volume"][0] == 4000


UNKNOWNS = "Component RT,Base Peak Area,Component Area,Compound Name,Sample Name,File Name\n" + "".join(
    f"{5 + peak + run / 500},7,{100 * (peak + 1) * run},C{peak},leaf {run},leaf{run}.D\n"
    for peak in range(4)
    for run in (1, 10, 2)
)


def test_a_table_of_many_samples_is_a_folder_of_runs():
    with pytest.warns(gcxgc.DataWarning, match="3 samples"):
        assert gcxgc.load(write("day.csv", UNKNOWNS)).blobs["volume"].sum() == 13_000
    one = gcxgc.load("day.csv/LEAF 1")
    assert one.blobs["volume"].tolist() == [100, 200, 300, 400]
    assert command("eval", "PercentResponse", "day.csv/leaf 1").table["value"].tolist() == [10, 20, 30, 40]
    with pytest.raises(gcxgc.DataError, match='Did you mean "leaf'):
        gcxgc.load("day.csv/leaf")
    write("day.csv", UNKNOWNS.replace(",400,C3", ",401,C3"))
    assert gcxgc.load("day.csv/leaf 1").blobs["volume"].sum() == 1001


def test_a_table_of_many_samples_is_a_study():
    write("day.csv", UNKNOWNS)
    write("sheet.csv", "file,dose\nday.csv/leaf 10,high\nday.csv/leaf 2,low\n")
    session = run(
        'let all = study("day.csv") |> align |> table\nlet two = study("sheet.csv") |> align |> table'
    )
    assert session["all"][["sample", "C1"]].to_numpy().tolist() == [
        ["leaf 1", 200],
        ["leaf 10", 2000],
        ["leaf 2", 400],
    ]
    assert session["two"][["dose", "C0"]].to_numpy().tolist() == [["high", 1000], ["low", 200]]
    assert (
        "will not be replaced"
        in command("run", write("a.clic", 'load("day.csv/leaf 2") |> save("day.csv")')).err
    )


def test_replicates_of_one_sample_are_told_apart_by_their_files():
    write("day.csv", UNKNOWNS.replace("leaf 2,", "leaf 1,"))
    assert gcxgc.study("day.csv").sheet["sample"].tolist() == ["leaf1.D", "leaf10.D", "leaf2.D"]


def test_amdis_gives_each_component_once_with_its_volume():
    models = [
        (100, 5.0, 57, 2, 90),
        (100, 5.0, 57, 1, 100),
        (101, 5.004, 71, 3, 80),
        (100, 5.003, 105, 1, 30),
    ]
    models += [(200, 6.0, 91, 0, 500), (200, 6.002, 91, 0, 490), (300, 7.0, 43, 2, 60)]
    text = "".join(
        f"NAME: |SC{scan}|CN1|MP1-MODN:{ion}(%90.0)|RT{time}|IS1|XN{volume}|OR{rank}|NT0\nNUM PEAKS: 1\n({ion},999 )\n\n"
        for scan, time, ion, rank, volume in models
    )
    assert gcxgc.load(write("a.elu", text)).blobs["volume"].tolist() == [100, 30, 500, 60]


@pytest.mark.parametrize(
    "table",
    [
        "(XYW..XYW)\n90,10,1 91,20,1 92,30,1 93,40,1 94,40,1 95,40,1 96,7,1",
        "(X++(Y..Y))\n90 10 20 30 40\n94 40 40 7",
        "(X++(Y..Y))\n90+10+20+30+40+40+40+7",
        "(X++(Y..Y))\n90A0B0C0D0UG",
        "(X++(Y..Y))\n90A0J0U\n93D0%Tl3\n96G",
    ],
)
def test_the_forms_of_a_jcamp_table(table):
    text = f"##TITLE=a\n##FIRSTX=90\n##LASTX=96\n##NPOINTS=7\n##YFACTOR=2\n##XYDATA={table}\n##END="
    spectrum = gcxgc.table(gcxgc.load(write("a.jdx", text)))["spectrum"][0]
    assert sorted(spectrum.split()) == ["90:20", "91:40", "92:60", "93:80", "94:80", "95:80", "96:14"]


def test_a_jcamp_table_cannot_repeat_a_value_without_end():
    with pytest.raises(gcxgc.DataError, match="damaged"):
        gcxgc.load(write("a.jdx", "##TITLE=a\n##NPOINTS=2\n##XYDATA=(X++(Y..Y))\n90As99999999999\n##END="))


@pytest.mark.parametrize("order", [(0, 1, 2), (1, 0, 2), (2, 0, 1)])
def test_the_symbols_of_jcamp_tell_which_factor_is_whose(order):
    lists = {"SYMBOL": "XIT", "UNITS": ("M/Z", "COUNTS", "MINUTES"), "FACTOR": ("1", "10", "1")}
    text = "##TITLE=a\n" + "".join(
        f"##{key}={', '.join(own[at] for at in order)}\n" for key, own in lists.items()
    )
    text += "".join(f"##PAGE=T={time}\n##DATA TABLE=(XI..XI), PEAKS\n91, 5; 92, 3\n" for time in (1, 1.5, 2))
    facts = gcxgc.io.info.info(write("a.jdx", text + "##END NTUPLES=\n##END="))
    assert [facts[key] for key in ("mz_min", "end_s", "total_intensity")] == [91, 120, 240]


def test_a_jcamp_run_without_an_end_has_to_end_with_a_whole_scan():
    scan = "##SCAN_NUMBER={0}\n##RETENTION_TIME={0}\n##NPOINTS=2\n##XYDATA=(XY..XY)\n91, 5\n92, 3\n"
    text = "##TITLE=\n" + "".join(map(scan.format, (1, 2, 3)))
    assert gcxgc.load(write("a.jdx", text), modulation="none").signal.ravel().tolist() == [8, 8, 8]
    for cut in (text.rpartition("92")[0], text.rpartition("##XY")[0], text.rpartition("##NP")[0]):
        with pytest.raises(gcxgc.DataError, match="truncated"):
            gcxgc.load(write("a.jdx", cut), modulation="none")


def test_an_mzml_of_chromatograms_alone():
    def array(kind, values, unit=""):
        data = base64.b64encode(np.array(values, "<f8").tobytes()).decode()
        terms = f'<cvParam accession="MS:1000523"/><cvParam accession="{kind}" unitAccession="{unit}"/>'
        return f"<binaryDataArray>{terms}<binary>{data}</binary></binaryDataArray>"

    def trace(name, kind, values):
        arrays = array("MS:1000595", [1, 1.5, 2], "UO:0000031") + array("MS:1000515", values)
        return f'<chromatogram id="{name}" defaultArrayLength="3"><cvParam accession="{kind}"/>{arrays}</chromatogram>'

    write(
        "a.mzML",
        f"<mzML>{trace('BPC', 'MS:1000628', [1, 2, 1])}{trace('TIC', 'MS:1000235', [3, 9, 4])}</mzML>",
    )
    facts = gcxgc.io.info.info("a.mzML")
    assert (facts["end_s"], facts["total_intensity"]) == (120, 16)
    assert gcxgc.io.info.info("a.mzML", signal="BPC")["total_intensity"] == 4


def test_a_strict_workbook_with_escapes():
    book = openpyxl.Workbook()
    for row in (["name", "volume"], ["benzene_x000D_", 100], ["lot_x005F_x0041_", 200]):
        book.active.append(row)
    book.save("usual.xlsx")
    with zipfile.ZipFile("usual.xlsx") as usual, zipfile.ZipFile("strict.xlsx", "w") as strict:
        for name in usual.namelist():
            part = usual.read(name).decode()
            for kind, last in (("spreadsheetml", "main"), ("officeDocument", "relationships")):
                part = part.replace(
                    f"schemas.openxmlformats.org/{kind}/2006/{last}", f"purl.oclc.org/ooxml/{kind}/{last}"
                )
            strict.writestr(name, part)
    for name in ("usual.xlsx", "strict.xlsx"):
        assert gcxgc.read(name).to_dict("list") == {"name": ["benzene", "lot_x0041_"], "volume": [100, 200]}
    gcxgc.save(pd.DataFrame({"name": ["lot_x0041_"], "volume": [1]}), "ours.xlsx")
    assert gcxgc.read("ours.xlsx")["name"][0] == "lot_x0041_"
