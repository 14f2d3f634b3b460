from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import command, run, write, write_andi
from scipy.stats import exponnorm, norm
from targets import drifting_study, in_real_runs, rsd_after_correction

import gcxgc
from gcxgc.simulation.batch import write_batch
from gcxgc.simulation.compounds import Compound
from gcxgc.simulation.exact import ExactPeak, exact_run
from gcxgc.simulation.instrument import Instrument

INSTRUMENT = Instrument(modulations=90, scans=200, slant_s=0.03)
KNOWN = [
    Compound("a", "", 4.9, 1.2, 3e5, {91: 50, 92: 30, 65: 20}),
    Compound("b", "", 4.9, 1.25, 3e6, {57: 50, 71: 30, 85: 20}),
    Compound("c", "", 6.3, 4.97, 1e5, {128: 50, 127: 30, 102: 20}),
    Compound("d", "", 7.7, 2.5, 2e4, {207: 50, 96: 30, 191: 20}),
    Compound("e", "", 9.0, 3.0, 2e5, {105: 50, 120: 30, 77: 20}),
    Compound("f", "", 9.0, 3.25, 4e5, {105: 50, 120: 30, 77: 20}),
    Compound("g", "", 10.4, 2.0, 6e5, {149: 50, 167: 30, 279: 20}),
]


def listed(compounds):
    rows = [
        (each.name, each.rt1_min, each.rt2_s, ions[0], f"{ions[1]}:60 {ions[2]}:40")
        for each in compounds
        if (ions := [*each.spectrum])
    ]
    return pd.DataFrame(rows, columns=["name", "rt1_min", "rt2_s", "ion", "qualifiers"])


@pytest.fixture(scope="module")
def raw():
    return INSTRUMENT.measure(KNOWN, 0)[0]


@pytest.mark.parametrize("late", [(0, 0), (0.35, 0.2), (-0.3, -0.25)])
def test_each_target_has_the_volume_of_its_ion(raw, late):
    """One lies under a larger peak, one across the seam, one on bleed, and two are isomers."""
    sheet = listed(KNOWN)
    blobs = gcxgc.measure(
        raw, sheet.assign(rt1_min=sheet["rt1_min"] - late[0], rt2_s=sheet["rt2_s"] - late[1])
    ).blobs
    assert blobs["status"].tolist() == ["found"] * len(KNOWN)
    assert blobs["volume"].tolist() == pytest.approx([each.volume / 2 for each in KNOWN], rel=0.06)


def test_the_three_statuses(raw):
    sheet = listed(
        [*KNOWN[:3], replace(KNOWN[0], name="x", rt1_min=8.3), replace(KNOWN[0], name="y", rt1_min=50)]
    )
    sheet.loc[1, "qualifiers"] = "71:40"
    with pytest.warns(gcxgc.DataWarning, match='no data for "y"'):
        blobs = gcxgc.measure(raw, sheet).blobs
    assert blobs["status"].tolist() == ["found", "unconfirmed", "found", "absent", "absent"]
    assert blobs["volume"][1:].tolist() == pytest.approx([1.5e6, 5e4, 0, np.nan], rel=0.05, nan_ok=True)
    assert blobs["ratio_error"][1] == pytest.approx(50, abs=2)
    assert gcxgc.measure(raw, sheet[:3], ratio_tolerance=60).blobs["status"][1] == "found"


def test_one_peak_is_not_two_isomers(raw):
    twin = replace(KNOWN[6], name="twin", rt1_min=10.47)
    assert gcxgc.measure(raw, listed([*KNOWN, twin])).blobs["status"].tolist()[-2:] == ["found", "absent"]


def test_a_run_without_ions(raw):
    fid, sheet = gcxgc.Run.from_array(raw.signal, 5, 240), listed(KNOWN[2:])
    blobs = gcxgc.measure(fid, sheet[["name", "rt1_min", "rt2_s"]]).blobs
    assert blobs["volume"].tolist() == pytest.approx([each.volume for each in KNOWN[2:]], rel=0.1)
    with pytest.raises(gcxgc.DataError, match="one channel"):
        gcxgc.measure(fid, sheet)


def test_selected_ions_and_a_rider():
    scans, rng = np.arange(1200), np.random.default_rng(0)
    first = 2e4 * norm.pdf(scans, 560, 6)
    second = 3e6 * exponnorm.pdf(scans, 4, 800, 6) + 3e4 * norm.pdf(scans, 930, 6)
    ions = [
        [(91, rng.poisson(300 + first[at])), (92, rng.poisson(200 + 0.6 * first[at]))]
        if at < 600
        else [(128, rng.poisson(100 + second[at]))]
        for at in scans
    ]
    raw = gcxgc.load(write_andi("sim.cdf", 300 + scans * 0.2, ions), modulation="none")
    sheet = write("t.csv", "Compound;RT (s);Quant Ion;Qualifiers\nA;413;91,1;92:60\nB;487;128;\nC;360;128;\n")
    with pytest.warns(gcxgc.DataWarning, match='no data for "C"'):
        blobs = gcxgc.measure(raw, gcxgc.read(sheet)).blobs
    assert blobs["status"].tolist() == ["found", "found", "absent"]
    assert blobs["volume"][:2].tolist() == [pytest.approx(2e4, rel=0.03), pytest.approx(3e4, rel=0.25)]


def test_exact_masses():
    peaks = [ExactPeak(30, 50, 2e4, {184.0341: 1, 152.062: 1}), ExactPeak(30, 51, 9e5, {184.1247: 1})]
    sheet = pd.DataFrame(
        {"name": ["dbt"], "rt1_min": 12.0, "rt2_s": 2.0, "ion": "C12H8S", "qualifiers": "152.0620:100"}
    )
    blobs = gcxgc.measure(exact_run(peaks, 0), sheet).blobs
    assert (blobs["status"][0], blobs["volume"][0]) == ("found", pytest.approx(1e4, rel=0.05))


def test_targets_by_their_indices(raw):
    ladder = pd.DataFrame({"carbon": [8, 9, 10], "rt1_min": [4.0, 8.0, 12.0]})
    sheet = listed(KNOWN).assign(ri=lambda own: 700 + 25 * own["rt1_min"]).drop(columns="rt1_min")
    assert set(gcxgc.measure(raw, sheet, ladder=ladder).blobs["status"]) == {"found"}
    with pytest.raises(gcxgc.DataError, match="ladder"):
        gcxgc.measure(raw, sheet)


@pytest.mark.parametrize(
    "change, words",
    [
        ({"qualifiers": "92 65"}, "with its percent"),
        ({"ion": "base"}, "no m/z"),
        ({"ion": 900}, "scanned from"),
        ({"name": "a"}, "two targets"),
        ({"rt2_s": np.nan}, "no rt2_s"),
        ({"internal_standard": "z"}, "not among"),
    ],
)
def test_a_wrong_sheet(raw, change, words):
    with pytest.raises(gcxgc.DataError, match=words):
        gcxgc.measure(raw, listed(KNOWN).assign(**change))


def test_a_discovery_becomes_a_method(raw):
    gcxgc.save(
        gcxgc.template(
            gcxgc.annotate(
                gcxgc.deconvolve(raw),
                "name",
                lambda blobs: np.array([f"p{at}" for at in blobs.blobs["id"]], object),
            )
        ),
        "method.csv",
    )
    blobs = gcxgc.measure(raw, gcxgc.read("method.csv")).blobs
    assert len(blobs) == len(KNOWN) and set(blobs["status"]) == {"found"}


@pytest.fixture(scope="module")
def batch(tmp_path_factory):
    write_batch(folder := tmp_path_factory.mktemp("batch"))
    return run(
        "let s = study(sheet, each: load |> measure(read(targets)))",
        sheet=folder / "runs.csv",
        targets=folder / "targets.csv",
    )["s"]


def test_a_study_of_targets(batch):
    long = gcxgc.table(gcxgc.normalize(batch), long=True).set_index(["file", "compound"])
    assert len(long) == 40 and long.loc[("well.cdf", "Ethylbenzene"), ["status", "volume"]].tolist() == [
        "absent",
        0,
    ]
    true = 12 * 2e4 * (100 / 183) / (4e5 * 100 / 189)
    assert long.loc[("well.cdf", "Toluene"), "volume"] == pytest.approx(true, rel=0.02)
    assert long.loc[("well.cdf", "Toluene"), "volume_basis"] == "m/z 91 divided by Toluene-d8 on m/z 98"
    again = gcxgc.table(gcxgc.normalize(gcxgc.align(batch)), long=True)
    assert again["volume"].tolist() == long["volume"].tolist()
    assert gcxgc.compounds(batch)["ion"].tolist() == [78, 98, 91, 91]


def test_the_picture_of_a_target(batch):
    gcxgc.save(gcxgc.plot(batch, compound="toluene"), "a.svg")
    drawn = Path("a.svg").read_text("utf-8")
    assert all(each in drawn for each in ("m/z 92", "absent", "drain.cdf"))


@pytest.mark.parametrize("name", ["a.csv", "a.cdf"])
def test_saved_targets_make_a_study(raw, name):
    gcxgc.save(measured := gcxgc.measure(raw, listed(KNOWN)), name)
    long = gcxgc.table(gcxgc.study(pd.DataFrame({"file": [name]})), long=True).sort_values("compound")
    assert long["volume"].tolist() == measured.blobs["volume"].tolist() and set(long["status"]) == {"found"}


@pytest.mark.slow
def test_targets_in_real_runs(data):
    shares = in_real_runs(data, [20], delay_s=10)
    assert shares["right"] >= 0.9 and shares["false"] <= 0.03


def test_controls_correct_a_drift():
    rsds, compounds = rsd_after_correction(drifting_study(5, 41, 8))
    assert (
        rsds.max() < 3.5
        and compounds["control_rsd_after"].median() < 5 < compounds["control_rsd_before"].median()
    )


def test_controls_need_their_order():
    with pytest.raises(gcxgc.DataError, match="go together"):
        gcxgc.normalize(drifting_study(0, 6, 3), order="injection")


@pytest.mark.parametrize(
    "sheet, indices",
    [
        ("Standard,R.Time\nC10,5\nC11,7\nC12,10", (1050, 1166.67)),
        ("Carbon number,Apex RT\n10,5\n11,7\n12,10", (1050, 1166.67)),
        ("Peak name,RT (min)\nDecane,5\nUndecane,7\nDodecane,10", (1050, 1166.67)),
        ("Name,RI,RT (min)\nC8 ester,262320,5\nC9 ester,323120,7\nC10 ester,381020,10", (292720, 361720)),
        ("Name,Carbon,RI,RT (min)\nx,8,1125,5\ny,9,1225,7\nz,10,1325,10", (1175, 1291.67)),
    ],
)
def test_ladders_as_labs_keep_them(sheet, indices):
    peaks = gcxgc.load(
        write("peaks.csv", "Name,Retention Time (min),Area\nFirst,6.0,1000\nSecond,9.0,2000\n")
    )
    assert gcxgc.index(peaks, gcxgc.read(write("l.csv", sheet))).blobs["ri"].tolist() == pytest.approx(
        indices, abs=0.01
    )


def test_a_ladder_for_each_batch():
    for name, time in (("a", 6), ("b", 6.4)):
        write(f"{name}.csv", f"Name,Retention Time (min),Area\nX,{time},900\nY,{time + 3},500\n")
    write("s.csv", "file,batch\na.csv,A\nb.csv,B\n")
    write("l.csv", "batch,carbon,rt1_min\nA,10,5\nA,11,7\nA,12,10\nb,10,5.4\nb,11,7.4\nb,12,10.4\n")
    script = (
        'study("s.csv") |> index(read("l.csv"), by: "batch") |> align(model: "none") |> compounds |> print'
    )
    assert set(command("run", write("a.clic", script)).table["ri"].round(2)) == {1050, 1166.67}


def test_a_template_of_one_dimension():
    times = [4.7, 5.62, 7.0, 7.75, 9.3, 11.88, 12.6, 15.79, 17.4, 19.94, 22.8, 25.52]
    peaks = gcxgc.load(
        write("run.csv", "Retention Time (min),Area\n" + "".join(f"{each},1000\n" for each in times))
    )
    sheet = write("t.csv", "Compound,RT (min)\na,5.60\nb,7.73\nc,11.86\nd,15.77\ne,19.92\nf,25.50\n")
    assert (
        gcxgc.identify(peaks, gcxgc.read(sheet)).blobs.query("name != ''")["rt1_min"].tolist() == times[1::2]
    )


@pytest.mark.parametrize("bin, channel", [(0.38, 92), (0.3, 91)])
def test_a_target_is_called_by_the_channel_that_was_measured(raw, bin, channel):
    gcxgc.save(raw, "raw.cdf")
    own = gcxgc.load("raw.cdf", bin=bin)
    sheet = listed(KNOWN).head(1).assign(qualifiers="")
    given, whole = (gcxgc.measure(own, sheet.assign(ion=mz)).blobs.iloc[0] for mz in (91.65, channel))
    assert (given["ion"], given["volume"]) == (channel, whole["volume"])
