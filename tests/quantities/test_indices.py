import numpy as np
import pandas as pd
import pytest
from helpers import peak_table, run, write
from identification import share_first, two_labs

import clic
import gcxgc

pytestmark = pytest.mark.filterwarnings("ignore::gcxgc.DataWarning")


def calibration_runs(data):
    folder = data / "calibration"
    return {file: gcxgc.load(folder / file) for file in pd.read_csv(folder / "samples.csv")["file"]}


def test_pieces_are_joined_and_isomers_are_not():
    times = [[10, 1], [10.1, 1.05], [10.1, 3.5], [10, 1.1], [14, 1]]
    pieces = peak_table(times, [100, 40, 5, 30, 20], ["A", "a", "A", "B", "A"], period=6)
    found = gcxgc.merge(pieces).blobs
    assert found[["name", "volume", "pieces"]].to_numpy().tolist() == [
        ["A", 145, 3],
        ["B", 30, 1],
        ["A", 20, 1],
    ]
    assert gcxgc.merge(pieces, tolerance1=5).blobs["volume"].tolist() == [165, 30]
    assert gcxgc.merge(gcxgc.merge(pieces)).blobs.equals(found)


def test_merged_volumes_are_those_that_the_author_summed(data):
    assigned, right = pd.read_csv(data / "calibration" / "assigned.csv"), 0
    for file, whole in calibration_runs(data).items():
        blobs, own = gcxgc.merge(whole).blobs, assigned[assigned["file"] == file]
        assert blobs["volume"].sum() == pytest.approx(whole.blobs["volume"].sum())
        right += sum(np.isclose(blobs["volume"], volume, rtol=1e-6).any() for volume in own["volume"])
    assert right / len(assigned) > 0.96


@pytest.mark.parametrize(
    "sheet",
    [
        "carbon,rt1_min\n10,10\n11,12\n14,21\n",
        "Compound_Name;Carbon_Number;RT\nTetradecane;14;21,0\nDecane;10;10,0\nUndecane;11;12,0\n",
        "Alkane,RT (s)\nn-Decane,600\nC11,720\nTetradecane,1260\n",
        "RI,Retention time (min)\n1000,10\n1100,12\n1400,21\n",
    ],
)
def test_indices_from_a_users_sheet_with_a_gap(sheet):
    write("ladder.csv", sheet)
    session = run(
        'let a = index(x, read("ladder.csv"))\nlet b = index(x, read("ladder.csv"), extrapolate: true)',
        x=peak_table([[9, 1], [10, 1], [11, 1], [15, 1], [21, 1], [24, 1]]),
    )
    expected = [950, 1000, 1050, 1200, 1400, 1500]
    assert session["b"].blobs["ri"].tolist() == pytest.approx(expected)
    for rule in ("RI", "LRI(1)"):
        found = clic.compile(rule).evaluate(session["a"])
        assert found.tolist() == pytest.approx([np.nan, *expected[1:-1], np.nan], nan_ok=True)


def test_a_ladder_without_names_or_spectra_asks_for_its_two_ends():
    bare = peak_table([[t, 1] for t in (5, 8, 9.3, 10.9, 13.7, 19)], [100, 100, 1, 100, 100, 100], period=6)
    for given in ({}, {"first": 9}):
        with pytest.raises(gcxgc.DataError, match="first: 8, last: 20"):
            gcxgc.ladder(bare, **given)
    assert gcxgc.ladder(bare, first=10, last=20)["carbon"].tolist() == [10, 12, 14, 16, 20]
    assert gcxgc.ladder(bare, first=9, last=14)[["carbon", "rt1_min"]].to_numpy().tolist() == [
        [9, 5],
        [10, 8],
        [11, 10.9],
        [12, 13.7],
        [14, 19],
    ]


def test_indices_equal_those_of_gc_image(data):
    for whole in calibration_runs(data).values():
        # GC Image's indices rest on the deuterated alkanes.
        ladder = gcxgc.ladder(gcxgc.select(whole, clic.compile('Like(Name, "dC*")').matches))
        blobs = gcxgc.index(whole, ladder).blobs
        inside = blobs[blobs["rt1_min"].between(*ladder["rt1_min"].iloc[[0, -1]])]
        assert len(inside) > 0.8 * len(blobs) and len(inside) == blobs["ri"].count()
        assert inside["ri"].tolist() == pytest.approx(inside["LRI I"].tolist(), abs=1)


@pytest.mark.parametrize(
    ("file", "carbons"),
    [("agilent/alkanes.D", [16, 17, 18, 19, 20, 22, 24, 26]), ("mzml/alkanes.mzML", list(range(10, 36)))],
)
def test_ladders_of_raw_runs(data, file, carbons):
    found = run('let found = load(path, modulation: "none") |> ladder', path=data / file)["found"]
    assert found["carbon"].tolist() == carbons


def test_an_index_tells_isomers_apart_and_rules_nothing_out():
    entry = "Name: {}\n{}Num Peaks: 3\n91 999; 105 {}; 106 500\n\n"
    entries = [("para", "RI: 865\n", 250), ("ortho", "RI: 950\n", 240), ("unknown", "", 900)]
    library = gcxgc.load(write("library.msp", "".join(entry.format(*each) for each in entries)))
    peaks = peak_table(
        [[1, 1], [2, 1]], ri=[945, 865], spectrum=["91:999 105:250 106:500", "91:999 105:900 106:500"]
    )
    assert gcxgc.identify(peaks, library).blobs["name"].tolist() == ["para", "unknown"]
    found = gcxgc.identify(peaks, library, ri_tolerance=10).blobs
    assert found["name"].tolist() == ["ortho", "unknown"]
    assert found["ri_error"].tolist() == pytest.approx([-5, np.nan], nan_ok=True)


def test_one_labs_spectra_in_anothers_library(data):
    shares = [share_first(*two_labs(data), ri_tolerance=each) for each in (None, 5, 20, 100)]
    assert 0.93 <= shares[0] <= min(shares[1:])


def test_one_molecular_ion_and_the_first_carbon_tell_a_mix_of_even_alkanes():
    spectra = [
        f"57:999 43:800 71:600 85:400 41:400 99:100 113:50{' 183:5 197:5 226:40' * (at == 2)}"
        for at in range(5)
    ]
    mix = peak_table([[8 + 3 * at, 1] for at in range(5)], 100, spectrum=spectra, period=6)
    assert gcxgc.ladder(mix, first=12)["carbon"].tolist() == [12, 14, 16, 18, 20]


def test_ordinary_alkanes_define_the_index_beside_deuterated_ones():
    names = ["Decane", "Undecane", "Dodecane", "Tridecane", "dC10", "dC11", "dC12"]
    mix = peak_table([[t, 1] for t in (6, 8, 10, 12, 5.7, 7.7, 9.7)], 100, names, period=6)
    assert gcxgc.ladder(mix)["rt1_min"].tolist() == [6, 8, 10, 12]


@pytest.mark.parametrize("columns", [["carbon", "rt1_min", "run"], ["carbon", "rt1_min"]])
def test_a_saved_ladder_moves_with_its_run(columns):
    names = ["Decane", "Undecane", "Dodecane", "Target", "P", "Q"]
    times = np.array([[6, 1], [8, 1.1], [10, 1.2], [7.5, 3], [6.4, 4], [9.3, 2]])
    for name, shift in (("early", 0), ("late", 0.3)):
        gcxgc.save(peak_table(times + np.array([shift, 0]), 100 + shift, names), f"{name}.csv")
    gcxgc.save(gcxgc.ladder(gcxgc.load("late.csv"))[columns], "ladder.csv")
    study = gcxgc.align(gcxgc.study(write("sheet.csv", "file\nearly.csv\nlate.csv\n")), reference="early.csv")
    found = gcxgc.compounds(gcxgc.index(study, gcxgc.read("ladder.csv"))).set_index("name")
    assert found["ri"]["Target"] == pytest.approx(1075)
