import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import BLOBS, command, peak_table, write

import clic
import gcxgc

CHROMATOF = (
    "Name,R.T. (s),Area,Height,Similarity,Spectrum\n"
    '"Décane, 2-methyl-","555, 0.832",1515177.5,2045,812,57.1:999 43:870.5\n'
    'Peak 2,"600, 1.250",20,3,,91:10\n'
)
GERMAN = (
    "Name;R.T. (s);Area;Height;Similarity;Spectrum\n"
    "Décane, 2-methyl-;555, 0,832;1.515.177,5;2.045;812;57,1:999 43:870,5\n"
    "Peak 2;600, 1,250;20;3;;91:10\n"
)
FORMS = {
    "plain": CHROMATOF.encode(),
    "Windows-1252 and CRLF": CHROMATOF.replace("\n", "\r\n").encode("cp1252"),
    "lone CR": CHROMATOF.replace("\n", "\r").encode(),
    "byte-order mark": CHROMATOF.encode("utf-8-sig"),
    "UTF-16": CHROMATOF.encode("utf-16"),
    "UTF-16 without a mark": CHROMATOF.encode("utf-16-le"),
    "titles": ("Report; of 3 May, 2020\n" + ",,,\n" * 60 + CHROMATOF + "\n,,,\n").encode(),
    "other case": CHROMATOF.replace("Name,R.T. (s),Area", " NAME ,r.t. (S),area").encode(),
    "from R": CHROMATOF.replace("R.T. (s)", "R.T...s.").encode(),
    "German": GERMAN.encode(),
    "German with tabs": GERMAN.replace(";", "\t").encode(),
    "totals": (CHROMATOF + "Total,,1515197.5,2048,812,\n").encode(),
    "pasted from a chat": f"```csv\n{CHROMATOF}```\n".encode(),
    "stated separator": ("sep=;\n" + GERMAN).encode(),
    "thousands": CHROMATOF.replace("1515177.5,2045", '"1,515,177.5","2,045"').encode(),
    "two columns": CHROMATOF.replace("R.T. (s)", "1st Dimension Time (min),2nd Dimension Time (s)")
    .replace('"555, 0.832"', "9.25,0.832")
    .replace('"600, 1.250"', "10,1.250")
    .encode(),
}


@pytest.mark.filterwarnings("ignore:skipped")
@pytest.mark.parametrize("form", FORMS)
def test_chromatof_tables_as_people_save_them(form):
    table = gcxgc.table(gcxgc.load(write("a.txt", FORMS[form])))
    assert table[["name", "rt1_min", "rt2_s", "volume", "height", "spectrum"]].to_numpy().tolist() == [
        ["Décane, 2-methyl-", 9.25, 0.832, 1515177.5, 2045, "57:999 43:870.5"],
        ["Peak 2", 10, 1.25, 20, 3, "91:10"],
    ]
    np.testing.assert_array_equal(table["Similarity"], [812, np.nan])


def test_a_vendors_area_is_our_volume():
    run = gcxgc.load(write("a.csv", CHROMATOF))
    assert clic.compile('Column("Area") = Volume').matches(run).all()
    with pytest.raises(clic.RunError, match="Volume"):
        clic.compile("Area > 5").matches(run)


def test_skipped_rows_are_counted():
    with pytest.warns(gcxgc.DataWarning, match="skipped 2 rows"):
        assert gcxgc.count(gcxgc.load(write("a.csv", CHROMATOF + "x,Not Found,,,,\ny,,,,,\n"))) == 2


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (CHROMATOF.replace("2045", "20x5"), 'Height on line 2 is "20x5"'),
        (CHROMATOF.replace("91:10", "91:ten"), "not a spectrum"),
        (CHROMATOF.replace("91:10", "100001:10"), "100,000"),
        (CHROMATOF[:-18], "truncated"),
        (CHROMATOF[:-11], "truncated"),
        (CHROMATOF.replace("Peak 2", "2,3-Butanediol"), "line 3 has 7 cells"),
        ('rt1_min,rt2_s,volume\n1,2,"1,234"\n', "decimals or thousands"),
        ("Name: x\nNum Peaks: 3\n57 1\n", "announces 3 ions and has 1"),
        (bytes(range(256)), "no format"),
    ],
)
def test_refusals(content, cause):
    with pytest.raises(gcxgc.DataError, match=cause):
        gcxgc.load(write("a.csv", content))


@pytest.mark.parametrize(
    "ions",
    [
        "57 999\n71 50.5",
        "57 999; 71 50.5;",
        '57\t999\t"C4H9; 3 4"\n71\t50,5\tC5H11+',
        "(57 999) (71 50.5)",
        "57,999 71,50.5",
    ],
)
def test_msp(ions):
    run = gcxgc.load(
        write("a.txt", f"NAME: x: y\nMW: 142\nodd line\nnum peaks: 2\n{ions}\nName: z\nNum Peaks: 0\n")
    )
    assert gcxgc.table(run)[["name", "spectrum"]].to_numpy().tolist() == [
        ["x: y", "57:999 71:50.5"],
        ["z", ""],
    ]
    assert run.blobs["MW"][0] == 142


AWKWARD = ["=1+1", "<b>", "[red]", "$x$", "'=x", "-ol", "NA", "007", 'a "b", c;', "α-pinene"]


@pytest.mark.parametrize("suffix", ["csv", "msp", "xlsx", "json"])
def test_what_we_write_we_read_back(suffix):
    rng = np.random.default_rng(0)
    ions = "57:0.1 43:3" if suffix == "msp" else "57:0.1 43:-3"
    run = peak_table(
        rng.random((10, 2)), rng.random(10), AWKWARD, spectrum=ions, score=rng.random(10), lot="007"
    )
    gcxgc.save(run if suffix == "msp" else gcxgc.table(run), f"a.{suffix}")
    assert run.blobs["name"].tolist() == AWKWARD
    pd.testing.assert_frame_equal(gcxgc.table(gcxgc.load(f"a.{suffix}")), gcxgc.table(run), check_exact=True)


def test_no_cell_is_a_formula():
    table = pd.DataFrame({"=name": AWKWARD, "x": [-1.5, np.inf, np.nan] + [0.0] * 7})
    gcxgc.save(gcxgc.save(table, "a.csv"), "a.json")
    assert Path("a.csv").read_text("utf-8-sig").startswith("'=name,x\n'=1+1,-1.5\n<b>,inf\n[red],\n")
    pd.testing.assert_frame_equal(gcxgc.read("a.csv"), table)
    assert [row["x"] for row in json.loads(Path("a.json").read_text("utf-8"))[:3]] == [-1.5, "inf", None]


def test_sort():
    table = pd.DataFrame({"name": ["b", "", "A", "a"], "x": [1, np.nan, 3, 1]})
    assert gcxgc.sort(table, "Name")["name"].tolist() == ["A", "a", "b", ""]
    assert gcxgc.top(gcxgc.sort(table, "x", descending=True), 3)["name"].tolist() == ["A", "b", "a"]


def test_a_missing_file_gets_its_nearest_neighbour():
    write("standards.csv", BLOBS.read_text())
    assert 'no such file. Did you mean "standards.csv"?' in command("info", "standard.csv").err
