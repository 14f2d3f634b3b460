"""Deconvolution of simulated and real runs, and its speed: python benchmarks/deconvolution.py DATA_FOLDER [PART ...]

The parts are `simulated`, `real` and `speed`.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from overlaps import Case, score, simulate
from standard_run import PERIOD_S, write_run

import gcxgc
from gcxgc.model.run import parts_of

CASES = {
    "tailing": Case(),
    "fronting": Case("fronting"),
    "uneven slices, long tails": Case("uneven"),
    "narrow: σ of 0.6 and 1.5": Case(sigma=(0.6, 1.5)),
    "skewed by 0.8 scans": Case(skew=0.8),
    "saturated": Case(ceiling=8000),
    "apexes of 300 to 3,000": Case(apex=(300, 3000)),
    "four or five compounds": Case(sizes=(1, 4, 5)),
    "0.4 to 0.7 σ apart": Case(apart=(0.4, 0.7)),
    "0.2 to 0.4 σ apart": Case(apart=(0.2, 0.4)),
    "ions below 15 not recorded": Case(threshold=15),
    "8 taken from every ion": Case(loss=8),
    "one dimension": Case(is_flat=True),
    "one dimension, 8 taken": Case(is_flat=True, loss=8),
}
GROUPS, SEEDS = 90, (11, 12)
COMPARED_MZ = [mz for mz in range(85, 501) if not 147 <= mz <= 149]
"""The reference spectra's range, without the ions that all silylated compounds share."""


def shares_right(library, case, method, groups=GROUPS, seeds=SEEDS):
    """The shares of the overlapped and of the single compounds that are right, and the false compounds for each true one."""
    results = [
        score(method(run), truth, case) for run, truth in (simulate(library, case, groups, s) for s in seeds)
    ]
    truth = pd.concat([each for each, _ in results])
    right = truth.groupby(truth["size"] > 1)["is_right"].mean()
    return right.get(True, np.nan), right.get(False, np.nan), sum(n for _, n in results) / len(truth)


def best_cosines(run, references):
    """For each reference spectrum, the cosine of the blob that is most like it."""
    spectra = []
    for each in (references, run):
        dense = each.objects("blob-integration").spectra().toarray()
        dense = np.pad(dense, ((0, 0), (0, 501)))[:, COMPARED_MZ]
        spectra.append(dense / np.linalg.norm(dense, axis=1, keepdims=True))
    return dict(zip(references.blobs["name"], (spectra[0] @ spectra[1].T).max(axis=1), strict=True))


def detected(run):
    return gcxgc.detect(gcxgc.baseline(run))


def simulated(data):
    library = parts_of(gcxgc.load(data / "massbank-ei/library.msp.gz")).blobs.peak_spectra
    print("case: overlapped right, singles right, false")
    print("tailing, detect alone: {:.0%} {:.0%} {:.1%}".format(*shares_right(library, Case(), detected)))
    for name, case in CASES.items():
        print("{}: {:.0%} {:.0%} {:.1%}".format(name, *shares_right(library, case, gcxgc.deconvolve)))


def real(data):
    run = gcxgc.deconvolve(gcxgc.load(data / "coeluting/gcms1.cdf.gz", modulation="none"))
    for name, cosine in best_cosines(run, gcxgc.load(data / "coeluting/gcms1.msp")).items():
        print(f"gcms1, {name}: {cosine:.3f}")
    for file, options in {
        "coeluting/gcms1.cdf.gz": {"modulation": "none"},
        "coeluting/solvents.cdf.gz": {"modulation": "none"},
        "zushi-ms/analyzed.cdf": {"points": 160},
        "zushi-ms/reference.cdf": {"points": 160},
    }.items():
        before = detected(gcxgc.load(data / file, **options))
        after = gcxgc.deconvolve(before).blobs
        counts = {word: int(after["flags"].str.contains(word).sum()) for word in ("overlapped", "unresolved")}
        share = after["volume"].sum() / before.blobs["volume"].sum()
        print(
            f"{file}: {len(before.blobs)} blobs, {len(after)} compounds, {share:.3f} of the volume, {counts}"
        )


def speed(_):
    def seconds(*arguments):
        start = time.perf_counter()
        subprocess.run([sys.executable, "-m", "clic", *arguments], check=True, capture_output=True)
        return time.perf_counter() - start

    with tempfile.TemporaryDirectory() as folder:
        for ions in (60, 400):
            one, other = (write_run(f"{folder}/{n}.cdf", ions, drift=n, seed=n + 1) for n in (0, 1))
            period = "--modulation", str(PERIOD_S)
            compare = min(
                seconds("compare", one, other, "--no-report", "--out", folder, *period) for _ in range(2)
            )
            own = min(seconds("eval", "Volume", one, "--deconvolve", *period) for _ in range(2))
            print(f"{ions} ions: {own:.1f} s, {own / compare:.1f} times clic compare's {compare:.1f} s")


if __name__ == "__main__":
    for part in sys.argv[2:] or ("simulated", "real", "speed"):
        {"simulated": simulated, "real": real, "speed": speed}[part](Path(sys.argv[1]))
