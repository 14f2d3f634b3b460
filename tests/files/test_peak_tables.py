"""Peak tables as vendors' programs and spreadsheets leave them, and the options that settle what they leave open."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import command, run, write

import clic
import gcxgc

pytestmark = pytest.mark.filterwarnings("error::gcxgc.DataWarning")

TIMES = "Name,1st Dimension Time (s),2nd Dimension Time (s)"
OWN = "Substanz;t1;t2;Fläche\nToluol;7,0;1,85;1000\nDecan;13,0;0,92;2000,5\n"
NONE = np.nan


def blobs(text, **options):
    return gcxgc.table(gcxgc.load(write("a.csv", text), **options))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"{TIMES},Area %,Area\nA,600,1.25,25,50000\n", [10, 1.25, 50000]),
        (f"{TIMES},Area..,Area\nA,600,1.25,25,50000\n", [10, 1.25, 50000]),
        (f"{TIMES},ΔArea,Area (%),AREA\nA,600,1.25,1,25,50000\n", [10, 1.25, 50000]),
        ("Retention I (min),Retention II (sec),Volume %,Volume\n10,1.25,25,7\n", [10, 1.25, 7]),
        (f"{TIMES},Area S1\nA,600,1.25,5\n", [10, 1.25, 5]),
        ("Name,R.T. (s),Area\nA,312.450,41200\n", [5.2075, NONE, 41200]),
        ("Name;R.T. (s);Area\nA;347,694;41200\n", [5.7949, NONE, 41200]),
        ('Name,R.T. (s),Area\nA,"347,694",41200\n', [5.7949, NONE, 41200]),
        ('Name,R.T. (s),Area\nA,"1,260.6",5\n', [21.01, NONE, 5]),
        ('Name,R.T. (s),Area\nA,"600,2",5.5\n', [10, 2, 5.5]),
        ("Name;R.T. (s);Area\nA;600,6;5,5\n", [10.01, NONE, 5.5]),
        ("Compound,Retention Time (min),Peak Area\nA,3.5,9\n", [3.5, NONE, 9]),
        ('Name,R.T. (s),Area\n,s,-\nA,"600, 2",5\n', [10, 2, 5]),
        ("rt1_min,rt2_s,volume\n3.5,,9\n", [3.5, NONE, 9]),
        ('"Name";"R.T...s.";"Area"\n"A";"""420.6 , 1.85""";2000,5\n', [7.01, 1.85, 2000.5]),
        ('Name,R.T. (s),Area\nA,"(420.6, 1.85)",5\n', [7.01, 1.85, 5]),
        ('Name,R.T. (s),Area\nA,"[420.6,1.85]",5\n', [7.01, 1.85, 5]),
        ('Name,R.T. (s),Area\nA,"7 min, 640 ms",5\n', [7, 0.64, 5]),
        ("Name;R.T. (s);Area;S/N\nA;555, 0.832;12.500;12,5\n", [9.25, 0.832, 12500]),
        ("Name;R.T. (s);Area;Match\nA;555, 0.832;12.500;812,5\n", [9.25, 0.832, 12500]),
        ("rt1_min;rt2_s;volume\n9,250;1,832;12.500\n", [9.25, 1.832, 12500]),
        ("rt1_min;rt2_s;volume\n9.250;1.832;12.500\n", [9.25, 1.832, 12.5]),
    ],
)
def test_times_and_volumes(text, expected):
    np.testing.assert_allclose(blobs(text)[["rt1_min", "rt2_s", "volume"]], [expected])


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (f"{TIMES},Area %\nA,600,1.25,25\n", {}, 'no volumes.*"volume=Area %"'),
        (f"{TIMES},Area S1,Area S2\nA,600,1.25,5,6\n", {}, '"S1", "S2".*option signal'),
        (f"{TIMES},Area,Area\nA,600,1.25,5,6\n", {}, 'two columns are called "Area"'),
        ("rt1_min,rt2_s,volume,LRI I\n9,1,5,about 700\n", {}, 'ri is empty.*"about 700"'),
        ("rt1_min,rt2,volume\n9,1,5\n", {}, '"rt2_s=rt2"'),
        ("rt1_min,rt2_s,volume\n9.5,1,5\n", {"decimal": ","}, "decimal point, despite"),
        *(
            ("rt1_min,rt2_s,volume\n9,1,5\n", {name: value}, f"option {name} has no effect")
            for name, value in {
                "signal": "S2",
                "sheet": 2,
                "rows": "first",
                "bin": 0.5,
                "phase": 1,
                "points": 5,
                "modulation": "none",
            }.items()
        ),
    ],
)
def test_doubts_are_told(text, options, cause):
    with pytest.warns(gcxgc.DataWarning, match=cause):
        blobs(text, **options)


@pytest.mark.parametrize(
    "text",
    [
        "Name;R.T. (s);Area\nA;555, 0.832;12.500\n",
        "Name;R.T. (s);Area\nA;555, 0.8;1.000\nB;600, 1.2;80\n",
        "rt1_min;rt2_s;volume;snr\n9.25;1.8;12.500;3,5\n",
    ],
)
def test_a_point_that_may_mark_thousands_is_refused(text):
    with pytest.raises(gcxgc.DataError, match=r"decimals or thousands.*option decimal"):
        blobs(text)


@pytest.mark.parametrize(
    ("content", "cause", "way_out", "volumes"),
    [
        (OWN, "option columns", {"columns": ["rt1_min=t1", "rt2_s=T2", "volume=Fläche"]}, [1000, 2000.5]),
        ('rt1_min,rt2_s,volume\n1,2,"1,234"\n', "option decimal", {"decimal": "."}, [1234]),
        ('rt1_min,rt2_s,volume\n1,2,"1,234"\n', "option decimal", {"decimal": ","}, [1.234]),
        ('Name,R.T. (s),Area\nA,"600,2",5\n', "option decimal", {"decimal": "."}, [5]),
        ("rt1_min:rt2_s:volume\n1:2:3\n", "option delimiter", {"delimiter": ":"}, [3]),
        (
            "name,rt1_min,rt2_s,volume\n、,1,2,3\n".encode("shift_jis"),
            "option encoding",
            {"encoding": "shift_jis"},
            [3],
        ),
    ],
)
def test_a_refusal_names_the_option_that_helps(content, cause, way_out, volumes):
    with pytest.raises(gcxgc.DataError, match=cause):
        blobs(content)
    assert blobs(content, **way_out)["volume"].tolist() == volumes


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": ["t1=rt1_min"]}, '"t1", which is none of our columns'),
        ({"columns": ["rt1_min=t1", "volume=Flache"]}, 'Did you mean "Fläche"'),
        ({"columns": ["rt1_min=zeit"]}, "no such column"),
        ({"columns": ["rt1_min"]}, "volume=Area"),
        ({"columns": ["rt1_min=t1", "rt2_s=t1"]}, "one column two names"),
        ({"format": "excel"}, "the choices are"),
        ({"format": "msp"}, "no spectra"),
        ({"format": "andi"}, "no netCDF"),
        ({"encoding": "klingon"}, "no encoding"),
        ({"encoding": "ascii"}, "not in the encoding"),
        ({"delimiter": ";;"}, "one character"),
    ],
)
def test_wrong_options(options, cause):
    with pytest.raises(gcxgc.DataError, match=cause):
        blobs(OWN, **options)


def test_the_options_in_a_script_and_on_the_command_line():
    write("a.csv", OWN)
    flags = ("--column", "rt1_min=t1", "--column", "rt2_s=t2", "--column", "volume=Fläche")
    table = command("select", "Volume > 0", "a.csv", *flags).table
    assert table[["Substanz", "rt1_min", "rt2_s", "volume"]].to_numpy().tolist()[1] == [
        "Decan",
        13,
        0.92,
        2000.5,
    ]
    assert 'volume is "Fläche"' in command("info", "a.csv", *flags).out
    assert json.loads(command("info", "a.csv", "--json", *flags).out)["columns"]["rt2_s"] == "t2"
    assert (
        command("compare", "a.csv", "a.csv", "--model", "none", "--no-report", "--out", "o", *flags).status
        == 0
    )
    assert command("run", "o/compare.clic").status == 0
    session = run(
        'let t = read("a.csv", columns: ["name=Substanz"], delimiter: ";", decimal: ",", format: "csv")'
    )
    assert session["t"].to_dict("list") == {
        "name": ["Toluol", "Decan"],
        "t1": [7, 13],
        "t2": [1.85, 0.92],
        "Fläche": [1000, 2000.5],
    }


def test_a_named_column_keeps_the_unit_that_it_states():
    table = blobs(
        "Zeit (s),Zeit 2 (ms),A\n600,1250,5\n",
        columns={"rt1_min": "Zeit (s)", "rt2_s": "Zeit 2 (ms)", "volume": "A"},
    )
    assert table[["rt1_min", "rt2_s"]].to_numpy().tolist() == [[10, 1.25]]


def test_an_area_for_each_signal():
    table = blobs(f"{TIMES},Area S1,Height S1,Area S2,Height S2\nA,600,1.25,5,1,6,2\n", signal="S2")
    assert table[["volume", "height", "Area S1"]].to_numpy().tolist() == [[6, 2, 5]]


def test_saturated_cells():
    text = (
        f"{TIMES},Area,Height\nA,60,1,1000,150\nB,70,1,saturated( 9500000 ),820\nC,80,1,4,Saturated (610)\n"
    )
    with pytest.warns(gcxgc.DataWarning, match="2 peaks saturated"):
        table = blobs(text)
    assert table[["volume", "height", "flags"]].to_numpy().tolist() == [
        [1000, 150, ""],
        [9500000, 820, "saturated"],
        [4, 610, "saturated"],
    ]


def test_a_target_that_was_not_found_is_no_peak():
    text = 'Name,R.T. (s),Type,Area\nA,"204, 0.7",Unknown,5\nB,"384.979 s, 0.640 s",Not Found,\n'
    with pytest.warns(gcxgc.DataWarning, match="skipped 1 row"):
        assert blobs(text)["name"].tolist() == ["A"]


def test_further_columns():
    text = (
        "Name,R.T. (s),Area,Retention Index,Lib. RI,Quant S/N,IntegrationBegin,Spectrum\n"
        'A,312.450,5,765.5,770,250,"310.250,1200",(65|120.5)(91|999)\nB,400.1,6,0.0000,,4,"398.120,900",(43|9)\n'
    )
    table = blobs(text)
    np.testing.assert_array_equal(table["ri"], [765.5, np.nan])
    assert table[["snr", "IntegrationBegin", "spectrum"]].to_numpy().tolist()[0] == [
        250,
        "310.250,1200",
        "91:999 65:120.5",
    ]
    assert blobs(f"{TIMES},Area,Quant S/N,Peak S/N\nA,60,1,5,2,3\n")["snr"].tolist() == [3]


def test_gc_images_placeholder_is_no_name():
    text = "Compound Name,Retention I (min),Retention II (sec),Volume\nBlob with BlobID = 1,1,1,5\nInventane,2,2,5\n"
    assert gcxgc.template(gcxgc.load(write("a.csv", text)))["name"].tolist() == ["Inventane"]


def test_one_dimensional_tables_are_compared_and_identified():
    rng = np.random.default_rng(0)
    times, volumes = np.cumsum(rng.uniform(20, 90, 40)), rng.lognormal(8, 1, 40)
    for name, shift in (("a", 0), ("b", 6)):
        names = [f"compound {n}" if name == "a" else "" for n in range(40)]
        pd.DataFrame({"Name": names, "R.T. (s)": times + shift, "Area": volumes}).to_csv(
            f"{name}.csv", index=False
        )
    one, other = (gcxgc.load(f"{name}.csv", modulation="none") for name in "ab")
    assert (gcxgc.table(gcxgc.register(one, other))["status"] == "matched").sum() == 40
    gcxgc.save(gcxgc.template(one), "template.csv")
    assert (
        gcxgc.identify(other, gcxgc.read("template.csv")).blobs["name"].tolist() == one.blobs["name"].tolist()
    )
    assert clic.compile("Retention(1) < 10").matches(one).sum() == (times < 600).sum()
    assert command("compare", "a.csv", "b.csv", "--out", "results").status == 0
