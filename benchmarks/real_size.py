"""Whole commands on simulated runs of real size: python benchmarks/real_size.py [FOLDER]

It needs Linux, 3 GB in the folder, and enough memory to keep that in the system's cache.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from speed import ALKANE, heading, row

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
write_real_size("a.cdf"), write_real_size("b.cdf", drift=1, seed=2)
"""
STUDY = 12


def measured(commands, repeats):
    """For each, the median time and the most memory. They take turns, so that a slow minute is slow for all."""
    results = []
    for arguments in commands * repeats:
        Path("copy.cdf").unlink(missing_ok=True)
        start = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0, arguments
        results.append((time.perf_counter() - start, 1024 * usage.ru_maxrss))
    results = np.reshape(results, (repeats, len(commands), 2))
    return zip(np.median(results[..., 0], axis=0), results[..., 1].max(axis=0), strict=True)


def case(title, words, floor, times, sizes=None, repeats=5, against="the floor"):
    (seconds, memory), (least, _) = measured([["-m", "clic", *words], ["-c", *floor]], repeats)
    row(title, seconds, against, least, at_most=times)
    row("Its memory", memory, "one file", Path("a.cdf").stat().st_size, at_most=sizes, unit="B")


def main():
    if not Path("b.cdf").exists():
        # In a process of its own: on Linux, a child's peak memory is at least that of its parent.
        environment = os.environ | {"PYTHONPATH": str(Path(__file__).parent)}
        subprocess.run([sys.executable, "-c", MAKE], env=environment, check=True)
    files = ["a.cdf", "b.cdf"] * (STUDY // 2)
    Path("samples.csv").write_text("\n".join(["file", *files]))
    Path("study.clic").write_text('study("samples.csv") |> align |> table |> save("study.csv")')
    Path("save.clic").write_text('load("a.cdf") |> save("copy.cdf")')
    heading("Runs of real size")
    case("`clic info`", ["info", "a.cdf"], [READ, "a.cdf"], 1.5)
    case("`clic select`, pixel mode", ["select", ALKANE, "a.cdf", "--mode", "pixel"], [READ, "a.cdf"], 2.5, 1)
    words = ["compare", *files[:2], "--out", "out", "--no-report"]
    case("`clic compare --no-report`", words, [READ, *files[:2]], 5, 2, repeats=3)
    case("Loading and saving", ["run", "save.clic"], [READ + WRITE, "a.cdf"], 3, 1.5, 3, "netCDF4 doing both")
    cores = len(os.sched_getaffinity(0))
    case(f"A study of {STUDY}, to its table", ["run", "study.clic"], [READ, *files], 5, 2 * cores, repeats=1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        os.chdir(sys.argv[1] if sys.argv[1:] else temporary)
        main()
