"""A study reuses the runs that it prepared before, but never one that would now come out otherwise."""

import os
import re
import subprocess
import sys
import time
from pathlib import Path

import pytest
from helpers import ROOT, command, write

import gcxgc
from clic.verbs import run_store

SCRIPT = """\
use mine
param least = 1
let known = load("known.csv")
let prepare(file) = load(file) |> select(Volume > least & early & Volume < total(known, Volume))
    |> select(Retention(2) < total(load("limit.csv"), Volume) + 100 * count(files("more/*.csv") |> each(read) |> stack))
study("sheet.csv", each: prepare) |> tile(grid: [4, 1]) |> table |> print
"""


def peaks(*volumes):
    return "name,rt1_min,rt2_s,volume\n" + "".join(
        f"p{at},{10 * at},{at},{x}\n" for at, x in enumerate(volumes, 1)
    )


@pytest.fixture(autouse=True)
def _project():
    write("s.clic", SCRIPT)
    write("mine.clic", "rule early: Retention(1) < 45\n")
    for name, volumes in {"a": (2, 3, 4, 5), "b": (3, 4, 5, 7), "known": (9,), "limit": (9,)}.items():
        write(f"{name}.csv", peaks(*volumes))
    write("more/one.csv", "x,y\n")
    write("sheet.csv", "file\na.csv\nb.csv\n")


def ran(*options):
    """What the script printed, and how many runs it reused."""
    outcome = command("run", "s.clic", *options)
    assert outcome.status == 0, outcome.err
    return outcome.out, int(found[1]) if (
        found := re.search(r"reused (\d+) of the 2 runs", outcome.err)
    ) else 0


def edit(name, old, new):
    """The file keeps its size and its date."""
    before = Path(name).stat()
    write(name, Path(name).read_text().replace(old, new))
    os.utime(name, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert Path(name).stat().st_size == before.st_size


def test_edits_that_leave_the_preparation_alone_reuse_every_run():
    first, reused = ran()
    write("s.clic", "# A new first line.\n" + SCRIPT.replace("prepare", "ready") + "print(7)\n")
    Path("a.csv").touch()
    assert reused == 0 and ran() == (f"{first}7\n", 2)


@pytest.mark.parametrize(
    "change, reused",
    [
        (("a.csv", ",5\n", ",6\n"), 1),
        (("mine.clic", "45", "35"), 0),
        (("s.clic", "least = 1", "least = 2"), 0),
        (("s.clic", "Volume > least", "Volume>2*least"), 0),
        (("known.csv", ",9\n", ",6\n"), 0),
        (("limit.csv", ",9\n", ",4\n"), 0),
    ],
)
def test_whatever_a_run_depends_on_makes_it_be_prepared_again(change, reused, monkeypatch):
    before, _ = ran()
    edit(*change)
    after = ran()
    monkeypatch.setenv("CLIC_CACHE_GB", "0")
    assert after == (ran()[0], reused) and after[0] != before


def test_a_file_that_a_pattern_newly_finds_counts():
    ran()
    write("more/two.csv", "x,y\n1,2\n")
    assert ran()[1] == 0 and ran()[1] == 2


def test_a_reused_run_repeats_its_warnings_and_protects_its_inputs():
    write("a.csv", peaks(2, 3, 4, 5) + "lost,,,7\n")
    ran()
    write("s.clic", SCRIPT + 'known |> save("limit.csv")\n')
    said = command("run", "s.clic").err
    assert "reused 2" in said and "without retention times" in said and "will not be replaced" in said


def test_a_damaged_store_costs_only_time():
    first, _ = ran()
    cut, flipped = run_store.kept()
    cut.write_bytes(cut.read_bytes()[:200])
    flipped.write_bytes(flipped.read_bytes().replace(b"p1", b"q1"))
    assert ran() == (first, 0) and ran() == (first, 2)


def test_the_store_keeps_its_limit_and_can_be_emptied(monkeypatch):
    ran()
    size = max(each.st_size for each in run_store.kept().values())
    monkeypatch.setenv("CLIC_CACHE_GB", str(3.5 * size / 1e9))
    ran("--set", "least=2")
    assert len(run_store.kept()) == 3 and ran("--set", "least=2")[1] == 2
    assert "Runs    0," in command("cache", "--clear").out and ran("--set", "least=2")[1] == 0
    monkeypatch.setenv("CLIC_CACHE_GB", "lots")
    assert "is no size" in command("run", "s.clic").err


def test_an_alignment_is_reused_only_for_the_same_runs_and_options(demo, monkeypatch):
    def table(steps):
        script = f'read("lab/samples.csv") |> top(4) |> study |> {steps} |> table(long: true) |> print'
        return command("run", write("s.clic", script)).out

    def anew(steps):
        with monkeypatch.context() as patches:
            patches.setenv("CLIC_CACHE_GB", "0")
            return table(steps)

    first = table("align")
    with monkeypatch.context() as patches:
        patches.delattr("gcxgc.studies.registering._fitted")
        patches.delattr("gcxgc.studies.filing._matched")
        assert table("align") == first
    for steps in ('align(model: "none")', 'select(@file != "sample_02.csv") |> align', "align |> align"):
        assert table(steps) == anew(steps) != first
    changed = gcxgc.read("lab/sample_03.csv")
    gcxgc.save(changed.assign(rt1_min=changed["rt1_min"] + 0.5), "lab/sample_03.csv")
    assert table("align") == anew("align") != first


@pytest.mark.slow
def test_two_scripts_at_once_and_a_changed_plugin():
    write("site/own-1.dist-info/METADATA", "Name: own\nVersion: 1\n")
    write("site/own-1.dist-info/entry_points.txt", "[clic.functions]\nScaled = own:scaled\n")
    write("site/own.py", "def scaled(x: float) -> float:\n    return 1 * x\n")
    write(
        "s.clic",
        'study("sheet.csv", each: load |> select(Scaled(Volume) > 4)) |> tile(grid: [1, 1]) |> table |> print',
    )

    def start():
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(ROOT), "site"])}
        arguments = [sys.executable, "-B", "-m", "clic", "run", "s.clic"]
        return subprocess.Popen(
            arguments, env=environment, text=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE
        )

    one, other = (each.communicate()[0] for each in [start(), start()])
    again, said = start().communicate()
    assert one == other == again and "a.csv,5\n" in one and "reused 2" in said
    edit("site/own.py", "1 * x", "2 * x")
    assert "a.csv,12\n" in start().communicate()[0]


@pytest.mark.slow
def test_deconvolved_runs_are_reused_with_the_ions_that_fill_their_gaps(demo):
    write("sheet.csv", "file\nanalyzed.cdf\nreference.cdf\n")
    steps = "load |> crop(rt1: 9..13) |> deconvolve"
    write("s.clic", f'study("sheet.csv", each: {steps}) |> align |> table(long: true) |> print')
    first, reused = ran()
    assert reused == 0 and "filled" in first and ran() == (first, 2)


def test_two_threads_do_not_count_on_the_same_room(monkeypatch):
    ran()
    limit = 3.5 * max(each.st_size for each in run_store.kept().values())
    monkeypatch.setenv("CLIC_CACHE_GB", str(limit / 1e9))
    monkeypatch.setattr("clic.verbs.study.cores", lambda: 2)
    writing = gcxgc.io.files.writing
    monkeypatch.setattr(gcxgc.io.files, "writing", lambda path: time.sleep(0.2) or writing(path))
    ran("--set", "least=2")
    assert sum(each.st_size for each in run_store.kept().values()) <= limit
