"""Tables that people type, and any table that CLIC saves."""

import zipfile

import openpyxl
import pandas as pd
import pytest
from helpers import command, peak_table, write
from hypothesis import given
from hypothesis import strategies as st

import gcxgc

pytestmark = pytest.mark.filterwarnings("error::gcxgc.DataWarning")


@pytest.mark.parametrize(
    "sheet",
    [
        "fraction,file\nfree,a.csv\nbound,b.csv\ntotal,c.csv\n",
        "fraction,file,mg\nfree,a.csv,1\nbound,b.csv,2\nTotal,c.csv,3\n",
        "Seeds, run in May\nfile,kind\na.csv,x\nb.csv,y\nc.csv,y\n",
        "Seeds; May; by AB\n\nKind;File\nx;a.csv\ny;b.csv\ny;c.csv\n",
    ],
)
def test_a_row_that_names_a_file_is_a_sample(sheet):
    for name in "abc":
        write(f"{name}.csv", "rt1_min,rt2_s,volume\n10,1.25,5\n")
    assert gcxgc.count(gcxgc.study(write("sheet.csv", sheet))) == 3


@pytest.mark.slow
def test_a_batch_finds_its_header_and_keeps_every_row():
    write("a.csv", "rt1_min,rt2_s,volume\n10,1.25,5\n")
    write("s.clic", 'param run = path("a.csv")\nload(run) |> table |> save("t.csv")')
    write("sheet.csv", "Seeds, run in May\nname,run\nfree,a.csv\ntotal,a.csv\n")
    assert command("batch", "s.clic", "sheet.csv", "--out", "o", "--stack", "t.csv", "--jobs", 1).status == 0
    assert gcxgc.read("o/t.csv")["name (sheet)"].tolist() == ["free", "total"]


@pytest.mark.parametrize(
    "text",
    [
        "Ladder, of May\ncarbon,time\n10,5.5\n11,6.5\n12,8\n",
        "# by AB, in May\ncarbon,time\n10,5.5\n11,6.5\n12,8\n",
        "# of carbons,time\n10,5.5\n11,6.5\n12,8\n",
    ],
)
def test_titles_as_wide_as_the_table(text):
    assert gcxgc.read(write("a.csv", text))["time"].tolist() == [5.5, 6.5, 8]


def test_a_total_is_held_against_its_column():
    with pytest.warns(gcxgc.DataWarning, match="skipped 1 row"):
        assert len(gcxgc.read(write("a.csv", "class,x\na,1\nb,2\nTotal,3\n"))) == 2
    with pytest.warns(gcxgc.DataWarning, match="kept as data"):
        assert len(gcxgc.read(write("a.csv", "class,x\na,1\nb,2\nTotal,70\n"))) == 3


@pytest.mark.parametrize("joint", ["; ", "\t", "|"])
def test_lists_in_unquoted_cells_are_no_columns(joint):
    name = joint.join(["Toluene", "1", "Toluol"])
    assert gcxgc.read(write("a.csv", "id,name,x\n" + f"1,{name},2\n" * 5))["name"].tolist() == [name] * 5


def test_two_delimiters_that_fit():
    with pytest.warns(gcxgc.DataWarning, match="option delimiter"):
        gcxgc.read(write("a.csv", "a;b,c\n1;2,3\n"))
    assert list(gcxgc.read("a.csv", delimiter="comma")) == ["a;b", "c"]


def test_only_the_wanted_sheet_is_read():
    book = openpyxl.Workbook()
    book.active.title = "notes"
    for row in (["rt1_min", "rt2_s", "volume"], [1.5, 2.125, "1.234"]):
        (book["peaks"] if "peaks" in book else book.create_sheet("peaks")).append(row)
    book.save("whole.xlsx")
    assert gcxgc.load("whole.xlsx", decimal=",").blobs[["rt2_s", "volume"]].to_numpy().tolist() == [
        [2.125, 1234]
    ]
    with zipfile.ZipFile("whole.xlsx") as whole, zipfile.ZipFile("a.xlsx", "w") as spoiled:
        for name in whole.namelist():
            spoiled.writestr(name, b"<<" if name.endswith("sheet1.xml") else whole.read(name))
    assert gcxgc.count(gcxgc.load("a.xlsx", sheet="peaks")) == 1
    with pytest.raises(gcxgc.DataError, match="damaged"):
        gcxgc.read("a.xlsx", sheet="notes")


PIECES = [
    *",;|\t\n\"' #=-+@:[{<\\_",
    "sep=;",
    "```",
    "Total",
    "1",
    "2,5",
    "x",
    "é",
    "Name: ",
    "Num Peaks: 1",
    "_x000A_",
]
TEXTS = (st.text(max_size=8) | st.lists(st.sampled_from(PIECES), max_size=6).map("".join)).map(
    lambda text: f"{text}q".replace("\r", "\n").strip()
)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
@given(data=st.data(), width=st.integers(1, 3), height=st.integers(1, 4))
def test_any_text_comes_back_or_is_refused(suffix, data, width, height):
    headers = [" ".join(data.draw(TEXTS).split()) + str(n) for n in range(width)]
    table = pd.DataFrame({header: [data.draw(TEXTS) for _ in range(height)] for header in headers}, dtype=str)
    try:
        gcxgc.save(table, f"a.{suffix}")
    except gcxgc.DataError:
        assert any(c < " " or c in "\ufffe\uffff" for c in "".join([*headers, *table.to_numpy().ravel()]))
    else:
        assert gcxgc.read(f"a.{suffix}").to_dict("list") == table.to_dict("list")


@pytest.mark.parametrize("suffix", ["csv", "msp"])
@given(names=st.lists(TEXTS.filter(lambda text: "\0" not in text) | st.just(""), min_size=1, max_size=3))
def test_any_name_of_a_blob_comes_back(suffix, names):
    run = peak_table([(n + 1, 2) for n in range(len(names))], names=names, spectrum="57:9")
    gcxgc.save(run, f"a.{suffix}")
    expected = [_printable(name) if suffix == "msp" else name for name in names]
    assert [
        _printable(name) if suffix == "msp" else name for name in gcxgc.load(f"a.{suffix}").blobs["name"]
    ] == expected


def _printable(text):
    """MSP has a space for a line break, and for any other control character."""
    return "".join(c if c.isprintable() else " " for c in text).strip()


def test_what_xml_cannot_hold():
    with pytest.raises(gcxgc.DataError, match="Excel cannot hold the text in row 2"):
        gcxgc.save(pd.DataFrame({"name": ["Inventane\uffff"]}), "a.xlsx")
