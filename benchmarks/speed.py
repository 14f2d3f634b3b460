"""Every speed target, each side by side with what it is set against: python benchmarks/speed.py [--peers PYTHON]

PYTHON is that of an environment with `pip install massql PyMassSpec`; MassQL's lark clashes with ours.
"""

import argparse
import json
import os
import platform
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
from netCDF4 import Dataset
from scipy.sparse import csr_array
from standard_run import MZ, PERIOD_S, compounds, write_run

import clic
import gcxgc
from clic.compiler.rule import evaluator_of
from clic_common.spectra.store import Spectra
from gcxgc.model.blobset import BlobSet
from gcxgc.model.run import Parts

ALKANE = "Ordinal(57) <= 2 & Ordinal(71) <= 2"
AROMATIC = "Relative(91) > 15 & Relative(77) > 5 & Relative(128) > 10"
OTHER = "Ordinal(60) = 1 & Ordinal(73) = 2"
WELTHAGEN = "alkanes alkenes acids alkylbenzenes polar_benzenes hydronaphthalenes naphthalenes".split()


def seconds(work, repeats=5, before=lambda: None):
    """The median. `work` gets what `before` gives."""
    times = []
    for _ in range(repeats):
        given = before()
        start = time.perf_counter()
        result = work(given)
        times.append(time.perf_counter() - start)
        del given, result
    return float(np.median(times))


def traced(work):
    tracemalloc.start()
    work()
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most


def row(work, ours, against, theirs, *, at_most=None, faster=None, unit="s"):
    def shown(x):
        return f"{x / 1e6:,.0f} MB" if unit == "B" else f"{x:.2f} s" if x >= 1 else f"{1000 * x:.3g} ms"

    ratio = f"{theirs / ours:.{int(theirs < 10 * ours)}f} × faster" if faster else f"{ours / theirs:.1f} ×"
    is_met = faster == 1 or theirs / ours >= faster if faster else at_most is None or ours / theirs <= at_most
    target = "" if faster == 1 else f"{faster} × faster" if faster else f"{at_most} ×" if at_most else ""
    print(
        f"| {work} | {shown(ours)} | {against} | {shown(theirs)} | {ratio} | {target}{'' if is_met else ', **missed**'} |",
        flush=True,
    )


def read_arrays(path):
    with Dataset(path) as dataset:
        dataset.set_auto_maskandscale(False)
        return [variable[:] for variable in dataset.variables.values()]


def by_sorting(dense):
    """The alkane rule from each spectrum's channels in the order of their ranks."""
    return among_the_two_largest(dense, dense[np.arange(len(dense)), np.argsort(-dense, axis=1)[:, 1]])


def by_sorting_values(dense):
    """The quickest way with a dense array. It gives no ranks, and serves only a rule with a limit on them."""
    return among_the_two_largest(dense, np.sort(dense, axis=1)[:, -2])


def among_the_two_largest(dense, second):
    least = np.minimum(dense[:, 57 - MZ[0]], dense[:, 71 - MZ[0]])
    return (least > 0) & (least >= second)


def peer(python, name, path):
    done = subprocess.run(
        [python, Path(__file__).with_name("peers.py"), name, path], capture_output=True, check=True
    )
    return json.loads(done.stdout)


def command(*arguments, folder=None):
    return lambda _: subprocess.run(arguments, cwd=folder, capture_output=True, check=True)


def rules(path, ions, peers):
    alkane, aromatic, other = (clic.compile(text, mode="pixel") for text in (ALKANE, AROMATIC, OTHER))
    classes = [clic.compile(name, mode="pixel", use=["welthagen"]) for name in WELTHAGEN]

    def load(_=None):
        return gcxgc.load(path, modulation=5)

    def warm():
        """Loaded anew each time, so that nothing of the rule that is timed can be remembered."""
        other.matches(run := load())
        return run

    matrix = (run := load()).objects("pixel").spectra()
    floor = seconds(lambda _: matrix.data.max(), 15)
    dense = np.ascontiguousarray(matrix.toarray()[:, MZ[0] :], float)
    sorting, values_only = (
        seconds(way, 3, lambda dense=dense: dense) for way in (by_sorting, by_sorting_values)
    )
    assert np.array_equal(by_sorting(dense), alkane.matches(run).ravel())
    del dense
    quick, is_sparse = seconds(alkane.matches, 7, warm), ions < 100
    row("Alkane rule, warm", quick, "the floor", floor, at_most=3)
    row("The same", quick, "sorting a dense array", sorting, faster=100 if is_sparse else 40)
    row("The same", quick, "sorting its values alone", values_only, faster=1)
    first = seconds(alkane.matches, 5, load)
    row(
        "The same, first after loading",
        first,
        "sorting a dense array",
        sorting,
        faster=15 if is_sparse else 8,
    )
    row("The same", first, "sorting its values alone", values_only, faster=1)
    if peers:
        theirs = peer(peers, "massql", path)
        assert theirs["selected"] == aromatic.matches(run).sum(), (theirs, aromatic.matches(run).sum())
        row(
            "Three `Relative`s, warm",
            seconds(aromatic.matches, 7, warm),
            "MassQL",
            theirs["seconds"],
            faster=30,
        )
    row(
        "Seven Welthagen classes, warm",
        seconds(lambda run: [each.matches(run) for each in classes], 7, warm),
        "the floor",
        floor,
        at_most=15,
    )
    loading = seconds(lambda _: load().objects("pixel").spectra())
    row("Loading", loading, "netCDF4", seconds(lambda _: read_arrays(path)), at_most=3)
    if peers:
        row("The same", loading, "PyMassSpec", peer(peers, "pymassspec", path)["seconds"], faster=20)
    memory = traced(lambda: [each.matches(run) for run in [load()] for each in (alkane, *classes)])
    row("Memory, loading and evaluating", memory, "8 bytes an ion", 8 * matrix.nnz, at_most=3, unit="B")


def comparing(path, ions):
    other = write_run(path.with_name("other.cdf"), ions, drift=1, seed=2)
    words = "compare", path, other, "--out", path.parent, "--no-report"
    whole = seconds(command(sys.executable, "-m", "clic", *words, folder=path.parent))
    assert 1900 <= len(gcxgc.read(path.with_name("table.csv"))) <= 2200
    row(
        "`clic compare --no-report`",
        whole,
        "netCDF4 reading both",
        seconds(lambda _: [read_arrays(x) for x in (path, other)]),
    )
    if ions < 100:
        row("The same", whole, "the limit", 5, at_most=1)


def starting(folder):
    numpy = seconds(command(sys.executable, "-c", "import numpy"), 11)
    (folder / "demo.clic").write_bytes((Path(clic.__file__).parent / "cli" / "demo.clic").read_bytes())
    for words in (["--help"], ["check", "demo.clic"]):
        ours = seconds(command(sys.executable, "-m", "clic", *words, folder=folder), 11)
        row(f"`clic {words[0]}`", ours, "importing numpy", numpy, at_most=3)
    slowest = max(
        seconds(
            lambda _, name=name: evaluator_of(clic.compile(name, use=["welthagen"])).program.function(), 21
        )
        for name in WELTHAGEN
    )
    row("Compiling the slowest Welthagen rule", slowest, "the limit", 0.005, at_most=1)


def scaling(folder):
    rule, measured = clic.compile(ALKANE, mode="pixel"), []
    for modulations in (360, 3600):
        path = write_run(folder / "long.cdf", 60, modulations)

        def scans(_=None, path=path):
            return rule.matches(gcxgc.load(path, modulation=5))

        rng = np.random.default_rng(0)
        rt1_min, rt2_s, spectra = compounds(2000 * modulations // 360, modulations, rng, PERIOD_S)
        jittered = (
            {
                "rt1_min": rt1_min + rng.normal(0, 0.03, len(rt2_s)),
                "rt2_s": rt2_s + rng.normal(0, 0.01, len(rt2_s)),
            }
            for _ in "ab"
        )
        matrix = Spectra.of_matrix(csr_array(np.pad(spectra, ((0, 0), (MZ[0], 0)))))
        tables = [
            gcxgc.Run(Parts(blobs=BlobSet.of(len(rt2_s), each, matrix, period_s=5.0))) for each in jittered
        ]

        def blobs(_=None, tables=tables):
            return gcxgc.register(*tables, model="none")

        measured.append([seconds(scans), traced(scans), seconds(blobs), traced(blobs)])
    titles = (
        "Ten times the scans: load and rule",
        "Its memory",
        "Ten times the blobs: matching",
        "Its memory",
    )
    for title, small, large in zip(titles, *measured, strict=True):
        row(title, large, "the standard size", small, at_most=12, unit="B" if "memory" in title else "s")


def heading(title):
    print(f"\n{title}\n\n| Work | CLIC | Against | That | Ratio | Target |\n|---|---|---|---|---|---|")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", metavar="PYTHON")
    peers = parser.parse_args().peers
    print(
        f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}, numpy {np.__version__}"
    )
    with tempfile.TemporaryDirectory() as name:
        for ions in (60, 400):
            heading(f"{ions} ions a scan")
            rules(path := write_run(Path(name) / "run.cdf", ions), ions, peers)
            comparing(path, ions)
        heading("Starting and growing")
        starting(Path(name))
        scaling(Path(name))
