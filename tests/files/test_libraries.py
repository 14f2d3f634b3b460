"""Spectral libraries and templates."""

from pathlib import Path

import numpy as np
import pytest
import samples
from helpers import peak_table, run, write

import gcxgc

pytestmark = pytest.mark.filterwarnings("error::gcxgc.DataWarning")

LIBRARIES = {"msp": samples.MSP, "mgf": samples.MGF, "jcamp": samples.JCAMP, "elu": samples.ELU}


@pytest.mark.parametrize("form", LIBRARIES)
def test_the_same_two_spectra(form):
    table = gcxgc.table(gcxgc.load(write("a.txt", LIBRARIES[form].replace("\n", "\r\n").encode("utf-16"))))
    assert table["spectrum"].tolist() == ["91:999 92:600 65:120", "57:999 43:900"]
    if form == "elu":
        assert table[["name", "rt1_min"]].to_numpy().tolist() == [["", 7], ["", 13.5]]
    else:
        assert table["name"].tolist() == ["Toluene", "Decane"]
        np.testing.assert_array_equal(table["ri"], [765, np.nan])
    assert gcxgc.count(gcxgc.load("a.txt", format=form)) == 2


@pytest.mark.parametrize("form", LIBRARIES)
def test_a_missing_ion_is_noticed(form):
    for text in (
        LIBRARIES[form].rpartition("57")[0],
        LIBRARIES[form].replace("43 900", "").replace("(43,900 )", ""),
    ):
        with pytest.raises(gcxgc.DataError, match="truncated or damaged"):
            gcxgc.load(write("a.txt", text))


def test_the_keys_of_msp():
    table = gcxgc.load(write("a.msp", samples.MSP)).blobs
    assert table[["CAS#", "NIST#", "RI"]].to_numpy().tolist()[0] == ["108-88-3", 4321, 765]
    assert table["FORMULA"].tolist() == ["", "C10H22"]


@pytest.mark.parametrize(
    ("line", "index"),
    [
        ("RETENTIONINDEX: 1000,5", 1000.5),
        ("Retention_index: StdNP=1220/4/9 SemiStdNP=1234/5/6", 1234),
        ("Retention_index: StdPolar=1900/8/3", np.nan),
        ("RI: -1", np.nan),
        ("RI: 1,043", 1043),
        ("RI: -1\nRETENTIONINDEX: 1008", 1008),
        ("Comments: StdNP=990/5/9 SemiStdNP=1004/4/20", 1004),
        ("Synon: RI VAR5 ALK: TRUE\nSynon: RI: 1043,57\nSynon: RI MDN35 FAME: 262320", 1043.57),
        ('Comments: "column=DB-5" "retention index=1006"', 1006),
        ("Comments: from the ladder, RI=1007.", 1007),
    ],
)
def test_retention_indices(line, index):
    np.testing.assert_equal(
        gcxgc.load(write("a.msp", f"Name: a\n{line}\nNum Peaks: 1\n57 1\n")).blobs["ri"][0], index
    )


@pytest.mark.parametrize(
    "ions", ["65;120\n91;999", "(65;120) (91;999)", "65;120;91;999", "65,0;120\n91,0;999"]
)
def test_a_semicolon_may_part_the_numbers_of_a_pair(ions):
    table = gcxgc.table(gcxgc.load(write("a.msp", f"Name: a\nNum Peaks: 2\n{ions}\n")))
    assert table["spectrum"][0] == "91:999 65:120"


def test_an_infrared_spectrum_is_refused():
    with pytest.raises(gcxgc.DataError, match="INFRARED"):
        gcxgc.load(
            write(
                "a.jdx", samples.JCAMP.replace("MASS", "INFRARED").partition("##TITLE=Decane")[0] + "##END="
            )
        )
    assert gcxgc.load(write("a.jdx", samples.JCAMP.replace("MASS", "INFRARED"))).blobs["name"].tolist() == [
        "Decane"
    ]


def test_msp_is_written_by_nists_rules():
    peaks = peak_table([(10, 1.5)], spectrum="57:999 85:-300", **{"RI": 700, "# hits": 2, "Num Peaks": 9})
    with pytest.warns(gcxgc.DataWarning, match="1 ion with a negative"):
        gcxgc.save(peaks, "a.msp")
    lines = Path("a.msp").read_text().splitlines()
    assert (lines[0], lines[-2:]) == ("Name: Unnamed blob 1", ["Num Peaks: 1", "57 999"])
    back = gcxgc.load("a.msp").blobs
    assert back[["name", "ri", "column # hits", "Num Peaks (2)"]].to_numpy().tolist() == [["", 700, 2, 9]]


def test_a_template_of_gc_image():
    table = gcxgc.load(write("a.bt", samples.TEMPLATE.replace("<clic>C", "<volume>2</volume><clic>C"))).blobs
    assert table[["id", "name", "group", "rt1_min", "rt2_s", "volume", "rule"]].to_numpy().tolist() == [
        [1, "ethylbenzene", "aromatics", 8, 2, 1000.5, "Ordinal(91) = 1 & Relative(106) > 10"],
        [5, "decane", "", 12, 0.8, 2, ""],
    ]


@pytest.mark.parametrize("verb", ["load", "read"])
@pytest.mark.parametrize(("ions", "name"), [("91:999 106:300", "ethylbenzene"), ("91:999 92:600", "")])
def test_its_constraints_count(verb, ions, name):
    write("a.bt", samples.TEMPLATE)
    peaks = peak_table([(8, 2), (12, 0.8)], spectrum=[ions, "57:999"])
    named = run(f'let named = identify(peaks, {verb}("a.bt"))', peaks=peaks)["named"]
    assert named.blobs["name"].tolist() == [name, "decane"]


def test_what_is_not_known_of_templates():
    with pytest.raises(gcxgc.DataError, match=r"second dimension starts at 0\.5"):
        gcxgc.load(write("a.bt", samples.TEMPLATE.replace('col2="0"', 'col2="0.5"')))
    with pytest.warns(gcxgc.DataWarning, match="polygons"):
        gcxgc.load(write("a.bt", samples.TEMPLATE.replace("</peaks>", "</peaks><polygons><p/></polygons>")))
    with pytest.warns(gcxgc.DataWarning, match='"decane" hold a placeholder'):
        gcxgc.load(write("a.bt", samples.TEMPLATE.replace("COMPOUND_NAME=", "Match")))
