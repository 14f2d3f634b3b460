"""Whole commands on simulated runs of real size: python benchmarks/real_size.py [FOLDER]

It needs Linux, 4 GB in the folder, and enough memory to keep that in the system's cache.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from speed import ALKANE

READ = """
import sys
from netCDF4 import Dataset
for path in sys.argv[1:]:
    with Dataset(path) as file:
        file.set_auto_maskandscale(False)
        arrays = {name: (each.dimensions, each[:]) for name, each in file.variables.items()}
"""
WRITE = """
with Dataset("copy.cdf", "w", format="NETCDF3_64BIT_OFFSET") as file:
    file.set_fill_off()
    for along, values in dict(arrays.values()).items():
        file.createDimension(*along, len(values))
    made = [(file.createVariable(name, values.dtype, along), values) for name, (along, values) in arrays.items()]
    for variable, values in made:
        variable[:] = values
"""
MAKE = """
from standard_run import write_real_size
write_real_size("a.cdf"), write_real_size("b.cdf", drift=1, seed=2), write_real_size("c.cdf", mass_defect=0.1)
"""
STUDY = 6


def measured(arguments, **environment):
    """The seconds and the peak memory of one process."""
    Path("copy.cdf").unlink(missing_ok=True)
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, *arguments],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"CLIC_HOME": "home"} | environment,
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, arguments
    return time.perf_counter() - start, 1024 * usage.ru_maxrss


def show(title, pairs, against, target=None, memory_target=None):
    """`pairs` has our measurement and the other for each turn, so that a slow minute is slow for both."""
    (seconds, memory), (others, _) = np.transpose(pairs, (1, 2, 0))
    ratios, share = seconds / others, memory.max() / Path("a.cdf").stat().st_size

    def judged(value, most):
        return "" if most is None else f"{most} ×" + ", **missed**" * bool(value > most)

    cells = [
        title,
        f"{np.median(seconds):.1f} s",
        f"{against}, {np.median(others):.1f} s",
        f"{np.median(ratios):.2g} × ({ratios.min():.2g} to {ratios.max():.2g})",
        judged(np.median(ratios), target),
        f"{memory.max() / 1e6:,.0f} MB, {share:.2f} ×",
        judged(share, memory_target),
    ]
    print(f"| {' | '.join(cells)} |", flush=True)


def case(title, words, floor, *targets, turns=7, against="the floor"):
    pairs = [[measured(["-m", "clic", *words]), measured(["-c", *floor])] for _ in range(turns)]
    show(title, pairs, against, *targets)


def study(files, turns=3):
    Path("samples.csv").write_text("\n".join(["file", *files]))
    start = 'study("samples.csv", each: load |> baseline |> detect) |> align |> table'
    Path("first.clic").write_text(f'{start} |> save("study.csv")')
    Path("edited.clic").write_text(f'{start} |> top(3) |> save("study.csv")')
    times, cores = [], len(os.sched_getaffinity(0))
    for _ in range(turns):
        measured(["-m", "clic", "cache", "--clear"])
        scripts = [measured(["-m", "clic", "run", name]) for name in ("first.clic", "edited.clic")]
        times.append([*scripts, measured(["-c", READ, *files])])
    show(
        f"A study of {len(files)}, to its aligned table",
        np.array(times)[:, [0, 2]],
        "the floor",
        5,
        2 * cores,
    )
    show("The same again, after an edit", np.array(times)[:, [1, 0]], "the first time", 0.25)


def main():
    if not Path("c.cdf").exists():
        # In a process of its own: on Linux, a child's peak memory is at least that of its parent.
        environment = os.environ | {"PYTHONPATH": str(Path(__file__).parent)}
        subprocess.run([sys.executable, "-c", MAKE], env=environment, check=True)
    files = [f"{name}{copy}.cdf" for copy in range(STUDY // 2) for name in "ab"]
    for name in files:
        Path(name).unlink(missing_ok=True)
        Path(name).hardlink_to(f"{name[0]}.cdf")
    Path("save.clic").write_text('load("a.cdf") |> save("copy.cdf")')
    measured(["-m", "clic", "check", "save.clic"])
    print("| Work | CLIC | Against | Ratio | Target | Memory | Target |\n" + "|---" * 7 + "|")
    case("`clic info`", ["info", "a.cdf"], [READ, "a.cdf"], 2)
    select = ["select", ALKANE, "--mode", "pixel"]
    case("`clic select`, pixel mode", [*select, "a.cdf"], [READ, "a.cdf"], 3, 1)
    case("The same, with masses that are not whole", [*select, "c.cdf"], [READ, "c.cdf"], turns=3)
    words = ["compare", "a.cdf", "b.cdf", "--out", "out", "--no-report"]
    case("`clic compare --no-report`", words, [READ, "a.cdf", "b.cdf"], 6, 2, turns=5)
    both = "netCDF4 doing both"
    case("Loading and saving", ["run", "save.clic"], [READ + WRITE, "a.cdf"], 3, 1.5, turns=3, against=both)
    study(files)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        os.chdir(sys.argv[1] if sys.argv[1:] else temporary)
        main()
