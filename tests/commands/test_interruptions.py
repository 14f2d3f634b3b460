"""Closed pipes, killed saves and names that are no text."""

import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from helpers import BLOBS, ROOT, command, run, write

import gcxgc
from gcxgc.io.files import writing

ENVIRONMENT = {**os.environ, "PYTHONPATH": str(ROOT)}


@pytest.mark.slow
def test_a_closed_pipe_ends_the_printing_and_not_the_script():
    write("a.csv", "x\n" + "123456789\n" * 50_000)
    write("a.clic", 'read("a.csv") |> print |> save("b.csv") |> save("c.csv")')
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([sys.executable, "-m", "clic", "run", "a.clic"], env=ENVIRONMENT, **pipes) as child:
        assert child.stdout.readline().strip() == b"x"
        child.stdout.close()
    assert child.returncode == 0 and len(gcxgc.read("c.csv")) == 50_000


@pytest.mark.slow
def test_the_next_save_removes_what_a_killed_one_left():
    dies = "import os, gcxgc.io.files\nwith gcxgc.io.files.writing('out/a.csv'): os._exit(9)"
    subprocess.run([sys.executable, "-c", dies], env=ENVIRONMENT)
    (litter,) = Path("out").iterdir()
    if os.name != "posix":
        os.utime(litter, (0, 0))
    write("out/.notes.tmp", "the user's")
    with writing("out/slow.csv") as under_way:
        gcxgc.save(pd.DataFrame({"x": [1]}), "out/b.csv")
        assert under_way.exists()
    assert sorted(os.listdir("out")) == [".notes.tmp", "b.csv", "slow.csv"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such name")
def test_a_name_that_is_no_text():
    name = os.fsdecode(b"gr\xf6sse.csv")
    write(name, BLOBS.read_bytes())
    assert "gr?sse.csv" in command("compare", name, BLOBS, "--out", "results").err
    write(name, "1,2,3\n4,9,6\n7,8,2\n")
    assert (
        command(
            "select", "Intensity(0) > 1", name, "--modulation", 3, "--mode", "pixel", "--out", "a.png"
        ).status
        == 0
    )


def test_a_phase_longer_than_the_run():
    with pytest.raises(gcxgc.DataError, match="phase of 1e"):
        gcxgc.load(write("a.csv", "1\n2\n3\n4\n"), modulation=2, points=2, phase=1e20)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it needs /dev/full and ulimit")
@pytest.mark.parametrize(
    ("step", "shell"), [("print", "{} > /dev/full"), ('save("a.xlsx")', "ulimit -f 2; {}")]
)
def test_a_full_disk_gives_one_error_and_leaves_nothing(step, shell):
    write("long.csv", "x\n" + "\n".join(map(str, range(5000))))
    write("s.clic", f'read("long.csv") |> {step}')
    done = subprocess.run(
        ["bash", "-c", shell.format(f"{sys.executable} -B -m clic run s.clic")],
        capture_output=True,
        text=True,
        env={**os.environ, "PYTHONPATH": str(ROOT)},
    )
    assert done.returncode == 1 and "cannot write" in done.stderr and "Traceback" not in done.stderr
    assert set(os.listdir()) - {"home"} == {"long.csv", "s.clic"}


def test_the_files_that_a_save_looks_at_do_not_grow_with_those_that_were_read(monkeypatch):
    looked_at, own = [], os.stat
    monkeypatch.setattr(os, "stat", lambda *given, **more: looked_at.append(1) or own(*given, **more))
    costs = []
    for count in (10, 40):
        for at in range(count):
            write(f"in/{at}.csv", "x\n1\n")
            write(f"out/{at}.csv", "old")
        looked_at.clear()
        run('for file in files("in/*.csv") {\n read(file) |> save("out/" + stem(file) + ".csv")\n}')
        costs.append(len(looked_at))
    assert costs[1] < 5 * costs[0]
