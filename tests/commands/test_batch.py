import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pandas as pd
import pytest
from helpers import ROOT, command, write

SCRIPT = """\
use limits
param file = path("none.csv")
param least = 0
param tag = "untagged"
let run = load(file) |> select(Volume > least & early)
run |> table |> save("tables/" + tag + ".csv")
run |> count |> print
"""


@pytest.fixture
def project():
    write("scripts/s.clic", SCRIPT)
    write("home/limits.clic", "rule early: Retention(1) < 100\n")
    for name in "abc":
        write(f"data/{name}.csv", f"name,rt1_min,rt2_s,volume\n{name},1,1,2\n{name},2,2,3\n")
    write("data/sheet.csv", "File;Least;tag;remark\r\na.csv;2,5;007;=1+1\r\nb.csv;;1.10;\r\nc.csv;1;;\r\n")


def batch(*options, out="out"):
    outcome = command("batch", "scripts/s.clic", "data/sheet.csv", "--out", out, *options)
    return outcome, sorted(line.split()[2] for line in outcome.err.splitlines() if "finished" in line)


def results(folder):
    files = (
        path
        for path in Path(folder).rglob("*")
        if path.is_file() and path.name[0] != "." and path.name != "log.txt"
    )
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


@pytest.mark.slow
@pytest.mark.on_windows
def test_rows_get_their_params_and_only_what_changed_is_redone(project):
    outcome, done = batch()
    assert (outcome.status, done) == (0, ["a", "b", "c"]), outcome.err
    made = results("out")
    assert {name for name in made if "tables" in name} == {
        "a/tables/007.csv",
        "b/tables/1.10.csv",
        "c/tables/untagged.csv",
    }
    assert [made[f"{name}/output.txt"] for name in "abc"] == ["1\n", "2\n", "2\n"]
    assert made["summary.csv"].splitlines()[1] == 'a.csv,"2,5",007,\'=1+1,a,ok,'

    Path("data/a.csv").touch()
    assert batch()[1] == [] and results("out") == made
    write("data/b.csv", Path("data/b.csv").read_text().replace(",3", ",4"))
    Path("out/c/output.txt").unlink()
    assert batch("--jobs", 1)[1] == ["b", "c"]
    write("out/a/my notes.txt", "mine")
    write("data/sheet.csv", Path("data/sheet.csv").read_text().replace("007", "008"))
    assert batch()[1] == ["a"] and set(results("out/a")) == {"my notes.txt", "output.txt", "tables/008.csv"}
    for changed in ("home/limits.clic", "scripts/s.clic"):
        write(changed, Path(changed).read_text() + "# changed\n")
        assert batch()[1] == ["a", "b", "c"]


@pytest.mark.slow
def test_a_bad_row_fails_alone_and_loses_its_old_results(project):
    batch()
    write("data/a.csv", b"CDF\x01 truncated")
    write("data/sheet.csv", "file,least,tag\na.csv,,\nb.csv,,\nc.csv,many,\n,1,x\nb.csv,1,../../../escaped\n")
    outcome, done = batch()
    summary = pd.read_csv("out/summary.csv")
    assert (
        outcome.status == 1 and done == ["b"] and summary["folder"].tolist() == ["a", "b", "c", "row", "b-2"]
    )
    for row, cause in {
        0: "truncated",
        2: "cannot be set to 'many'",
        3: "file on line 5 is empty",
        4: "outside",
    }.items():
        assert summary["status"][row] == "failed" and cause in summary["message"][row]
    assert results("out/a") == {} and "s.clic:5" in Path("out/a/log.txt").read_text()


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("scripts/s.clic", "param file = 1\nprnt(file)", "unknown name `prnt`"),
        ("data/sheet.csv", "run,day\na.csv,1\n", "no column of the sheet is a param"),
        ("data/sheet.csv", "file,least\n", "has no rows"),
    ],
)
def test_what_would_fail_every_row_stops_at_once(project, file, text, message):
    write(file, text)
    outcome = batch()[0]
    assert outcome.status == 1 and message in outcome.err and not Path("out").exists()


@pytest.fixture
def slow(project):
    """Eight rows, each of which takes a moment."""
    write("scripts/s.clic", SCRIPT + 'run |> plot |> save("plot.svg")\n')
    write(
        "data/sheet.csv",
        "name,file,least\n" + "".join(f"r{n},{'abc'[n % 3]}.csv,{n / 3}\n" for n in range(8)),
    )
    assert batch(out="expected")[0].status == 0
    return results("expected")


def wait_for_a_row():
    for _ in range(6000):
        if list(Path("out").glob("r*/plot.svg")) and list(Path("out").glob(".clic-work-*")):
            return
        time.sleep(0.01)
    pytest.fail("no row finished")


def started(*options):
    arguments = [
        sys.executable,
        "-m",
        "clic",
        "batch",
        "scripts/s.clic",
        "data/sheet.csv",
        "--out",
        "out",
        *options,
    ]
    return subprocess.Popen(
        arguments, env={**os.environ, "PYTHONPATH": str(ROOT)}, stderr=subprocess.PIPE, text=True
    )


@pytest.mark.slow
def test_after_a_kill_it_goes_on(slow):
    process = started("--jobs", "1")
    assert any("finished" in line for line in process.stderr)
    assert "another batch is writing" in batch()[0].err
    process.kill()
    # The pipe closes only when the workers have left too.
    process.communicate(timeout=30)
    outcome, done = batch()
    assert outcome.status == 0 and 0 < len(done) < 8 and "r0" not in done
    assert results("out") == slow and not list(Path("out").glob(".clic-work-*"))


@pytest.mark.slow
def test_a_worker_that_dies_fails_one_row(slow):
    import psutil

    process = started("--jobs", "1")
    wait_for_a_row()
    next(
        child for child in psutil.Process(process.pid).children() if "spawn_main" in " ".join(child.cmdline())
    ).kill()
    process.communicate(timeout=60)
    summary = pd.read_csv("out/summary.csv")
    assert process.returncode == 1 and summary["message"].dropna().str.contains("process died").tolist() == [
        True
    ]
    assert len(batch()[1]) == 1 and results("out") == slow


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same(slow):
    from distributed import LocalCluster

    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "n_workers": 2,
        "threads_per_worker": 2,
    }
    with LocalCluster(**options, silence_logs=50) as cluster:
        victim = cluster.workers[0].pid
        killer = threading.Thread(
            target=lambda: (wait_for_a_row(), os.kill(victim, getattr(signal, "SIGKILL", 9)))
        )
        killer.start()
        outcome, done = batch("--scheduler", cluster.scheduler_address)
        killer.join()
        assert cluster.workers[0].pid != victim
    assert outcome.status == 0 and len(done) == 8 and results("out") == slow, outcome.err


def test_the_rows_tables_are_stacked_beside_the_sheet():
    write("s.clic", 'param file = path("")\nread(file) |> save("out/top.csv")')
    write("a.csv", "name,x\np,1\nq,2\n"), write("b.csv", "name,y\nr,3\n")
    write("sheet.csv", "file,name,lot\na.csv,first,1.10\nnone.csv,second,2\nb.csv,third,007\n")
    outcome = command("batch", "s.clic", "sheet.csv", "--out", "o", "--jobs", "1", "--stack", "out/top.csv")
    assert outcome.status == 1 and "is stacked without the rows" in outcome.err
    assert Path("o/top.csv").read_text().splitlines() == [
        "file,name (sheet),lot,name,x,y",
        "a.csv,first,1.10,p,1,",
        "a.csv,first,1.10,q,2,",
        "b.csv,third,007,r,,3",
    ]


@pytest.mark.slow
def test_a_row_that_kills_its_worker_fails_alone():
    from distributed import LocalCluster

    def die_on_the_large_file():
        import gcxgc

        load = gcxgc.load
        gcxgc.load = lambda path, **options: os._exit(1) if "large" in str(path) else load(path, **options)

    for name in ("large", "small"):
        write(f"{name}.csv", "rt1_min,rt2_s,volume\n1,2,3\n")
    write("count.clic", 'param file = path("small.csv")\nload(file) |> count |> print')
    write("two.csv", "file\nlarge.csv\nsmall.csv\n")
    options = {"host": "127.0.0.1", "n_workers": 1, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(**options, scheduler_kwargs={"allowed_failures": 0}, silence_logs=50) as cluster:
        with cluster.get_client() as client:
            client.register_worker_callbacks(die_on_the_large_file)
        command("batch", "count.clic", "two.csv", "--out", "o", "--scheduler", cluster.scheduler_address)
    assert pd.read_csv("o/summary.csv")["status"].tolist() == ["failed", "ok"]


@pytest.mark.slow
@pytest.mark.on_windows
@pytest.mark.parametrize("name", ["out/a/tables/007.csv", "out/untagged.csv"])
def test_a_result_that_is_open_in_another_program_stays_whole(project, monkeypatch, name):
    options = ("--jobs", "1", "--stack", "tables/untagged.csv")
    batch(*options)
    before = results("out/a"), Path(name).read_text()
    write("data/a.csv", "name,rt1_min,rt2_s,volume\nz,1,1,20\n")

    def locked(change):
        def changed(*paths, **options):
            if Path(name).absolute() in (Path(each).absolute() for each in paths):
                raise PermissionError(13, "The process cannot access the file")
            return change(*paths, **options)

        return changed

    with open(name), monkeypatch.context() as patches:
        # Windows itself refuses to move or to delete a file that is open.
        for change in () if os.name == "nt" else ("replace", "unlink"):
            patches.setattr(os, change, locked(getattr(os, change)))
        outcome, _ = batch(*options)
    assert (
        outcome.status == 1
        and f"{Path(name)}: permission denied. Is it open in another program?" in outcome.err
    )
    assert Path(name).read_text() == before[1] and (results("out/a") == before[0]) == ("007" in name)
    assert batch(*options)[0].status == 0 and ",z," in Path("out/a/tables/007.csv").read_text()
