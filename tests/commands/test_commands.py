import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import BLOBS, command, write

import clic
import gcxgc

# Hollingsworth et al. 2006, Table 1.
EXPECTED = {
    "Benzene": -0.9599,
    "Toluene": 0.8777,
    "Ethylbenzene": -0.9027,
    "o-Xylene": 0.3444,
    "1,2,4-Trimethylbenzene": -0.4211,
    "2-Hexanone": 0,
}


def test_the_demo_gives_the_papers_differences(demo):
    table = pd.read_csv("table.csv").dropna(subset="name")
    assert len(table) == 6
    assert dict(zip(table["name"], table["relative_diff"], strict=True)) == pytest.approx(EXPECTED, abs=0.005)


def test_the_demo_has_the_faults_of_real_runs_and_sums_up(demo):
    words = set(pd.read_csv("table.csv")["flags"].dropna().str.split("; ").sum())
    assert {"saturated", "streak", "on_band", "filled"} <= words
    lines = command("demo", ".").out.splitlines()
    assert len(lines) < 20 and max(map(len, lines)) < 100 and lines[7].endswith("Toluene")


def test_the_internal_standard_vanishes(demo):
    pair = gcxgc.crop(clic.run_script("demo.clic")["pair"], rt1=(9.5, 10.5), rt2=(3.6, 4.4))
    fuzzy = np.abs(gcxgc.fuzzydiff(pair).values)
    assert pair.scale == pytest.approx(1.25, rel=0.002)
    assert fuzzy.sum() < 0.005 * pair.analyzed.signal.sum() and fuzzy.max() < 0.1 * pair.analyzed.signal.max()


def test_the_demo_spares_an_edited_script(demo):
    write("demo.clic", "# mine")
    assert command("demo", ".").status == 1 and Path("demo.clic").read_text() == "# mine"


@pytest.mark.slow
def test_compare_and_its_script_give_one_table(data, monkeypatch):
    files = [data / "zushi-ms" / name for name in ("analyzed.cdf", "reference.cdf", "anchors.csv")]
    assert (
        command("compare", *files[:2], "--points", 160, "--anchors", files[2], "--out", "a/out").status == 0
    )
    monkeypatch.chdir("a")
    first = Path("out/table.csv").read_bytes()
    Path("out/table.csv").unlink()
    assert command("run", "out/compare.clic").status == 0
    assert Path("out/table.csv").read_bytes() == first and Path("out/fuzzydiff.png").stat().st_size > 10_000
    assert (pd.read_csv("out/table.csv")["status"] == "matched").sum() > 100


def test_compare_peak_tables(data):
    files = data / "r2dgc" / "SampleA.txt", data / "r2dgc" / "SampleB.txt"
    assert command("compare", *files, "--standard", "FAME_8", "--out", "out", "--no-report").status == 0
    assert sorted(path.name for path in Path("out").iterdir()) == ["compare.clic", "table.csv"]
    table = pd.read_csv("out/table.csv").set_index("name")
    assert (table["status"] == "matched").sum() == 24 and table["relative_diff"]["FAME_8"] == pytest.approx(0)


HEADER = "analyzed_rt1_min,analyzed_rt2_s,reference_rt1_min,reference_rt2_s\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("missing.cdf --anchors anchors.csv", "missing.cdf: there is no such file"),
        ("cut.cdf --anchors anchors.csv", "truncated"),
        ("reference.cdf --anchors two.csv", "too few anchors"),
        ("reference.cdf --anchors line.csv", "collinear"),
        ("reference.cdf --anchors table.csv --standard Hopane", '"Hopane" is missing'),
    ],
)
@pytest.mark.slow
def test_a_failed_comparison_says_why_and_writes_nothing(demo, arguments, cause):
    write("cut.cdf", Path("reference.cdf").read_bytes()[:500_000])
    write("two.csv", HEADER + "5,1,5,1\n9,2,9,2\n")
    write("line.csv", HEADER + "5,1,5,1\n10,2,10,2\n15,3,15,3\n")
    outcome = command("compare", "analyzed.cdf", *arguments.split(), "--out", "out")
    assert outcome.status == 1 and cause in outcome.err and "compare.clic:" in outcome.err
    assert not Path("out").exists()


def test_eval_and_select():
    table = command("eval", "-Percent(57)", BLOBS).table
    assert (
        table.columns.tolist() == "id name group rt1_min rt2_s volume area height snr spectrum value".split()
    )
    assert command("eval", "Percent(57)", BLOBS).out.splitlines()[1].endswith(f",{100 * 1000 / 2620!r}")
    outcome = command("select", "alkanes", BLOBS, "--use", "welthagen")
    assert outcome.table["name"].tolist() == ["plain"] and "1 of 6 blobs" in outcome.err
    assert command("select", "Ordinal(91) = 1", BLOBS, "--out", "a.msp").out == ""
    assert gcxgc.count(gcxgc.load("a.msp")) == 3


def test_pixels_come_in_time_order():
    gcxgc.save(gcxgc.Run.from_array([[1, 5], [7, np.nan]], modulation=6), "a.cdf")
    assert command("eval", "Intensity > 2", "a.cdf", "--mode", "pixel").out.split() == [
        "rt1_min,rt2_s,intensity,value", "0,0,1,0", "0,3,5,1", "0.1,0,7,1",
    ]  # fmt: skip
    assert command("select", "Intensity > 2", "a.cdf", "--mode", "pixel").table["intensity"].tolist() == [
        5,
        7,
    ]


def test_info(demo, simulated):
    assert json.loads(command("info", "analyzed.cdf", "--json").out) == {
        "format": "ANDI-MS",
        "scans": 90_000,
        "start_s": 240,
        "end_s": pytest.approx(2039.98),
        "total_intensity": simulated["analyzed"][0].signal.sum(),
        "mz_min": 35,
        "mz_max": 350,
        "blobs": None,
        "modulation_s": 5,
    }


def test_explain():
    out = command("explain", "Retention(1) < 90 s & Ordinal(57) = 1").out
    assert "time in s" in out and "Retention(1) < 1.5 & Ordinal(57) = 1" in out and "needed=" in out


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["eval", "Ordinal(", BLOBS], 1),
        (["eval", "Volume", BLOBS, "--mode", "pixel"], 1),
        (["select", "Name", BLOBS], 1),
        (["run", "missing.clic"], 1),
        (["run", "."], 1),
        (["info", "."], 1),
        (["eval", "1", BLOBS, "--mode", "pixle"], 2),
        (["eval", "1", BLOBS, "--modulation", "fast"], 2),
        (["eval", "1", BLOBS, "--nope"], 2),
        (["compare", BLOBS, BLOBS], 2),
    ],
)
def test_exit_status(arguments, status):
    outcome = command(*arguments)
    assert (outcome.status, outcome.out) == (status, "") and outcome.err


def test_check_and_fmt_expand_wildcards():
    write("run [1]/good.clic", "let a   = 1")
    write("run [1]/bad.clic", "let a = b\n")
    quick, through_typer = (command("check", "--json", *mark, "run [1]/*.clic") for mark in ([], ["--"]))
    assert quick == through_typer and quick.status == 1
    assert [Path(each["file"]).name for each in json.loads(quick.out)] == ["bad.clic"]
    assert command("fmt", "run [1]/g*.clic").status == 0
    assert Path("run [1]/good.clic").read_text() == "let a = 1\n"
    assert command("check", "*.nothing").status == 1


def test_the_kept_grammar_changes_nothing_even_if_it_is_damaged():
    def check():
        done = subprocess.run([sys.executable, "-m", "clic", "check", "a.clic"], capture_output=True)
        return done.returncode, done.stderr

    write("a.clic", "# a comment\nlet a = 1 ` 2\nlet b = (1 +\n")
    first = check()
    (kept,) = Path("home/cache").iterdir()
    assert first[0] == 1 and first[1].count(b"error") == 2 and check() == first
    kept.write_bytes(kept.read_bytes()[:2000])
    assert check() == first and kept.stat().st_size > 2000
    kept.unlink()
    kept.mkdir()
    assert check() == first
