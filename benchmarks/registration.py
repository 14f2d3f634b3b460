"""The accuracy of automatic registration: python benchmarks/registration.py DATA_FOLDER [PAIRS]"""

import itertools
import sys
import time
from pathlib import Path

import numpy as np
from simulated_tables import table_pair

import gcxgc
from gcxgc.comparison.pair import pair_of
from gcxgc.model.run import parts_of, with_parts


def zushi(data):
    runs = [
        gcxgc.detect(gcxgc.baseline(gcxgc.load(data / "zushi-ms" / f"{name}.cdf")))
        for name in ("analyzed", "reference")
    ]
    anchors = gcxgc.read(data / "zushi-ms" / "anchors.csv")
    for model in ("none", "affine", "poly2", "poly3", "local", "auto"):
        print(" ", gcxgc.register(*runs, anchors=anchors, model=model, tolerance1=0.5))
    pair, times = gcxgc.register(*runs), anchors.to_numpy()
    errors = np.abs(np.column_stack(pair.transform(*times[:, 2:].T)) - times[:, :2])
    print(
        f"  {pair}\n  at the authors' anchors: median {np.median(errors, axis=0)}, RMSE {np.sqrt((errors**2).mean(axis=0))}"
    )


def nameless(path):
    """The run without its names, and the times of its deuterated standards."""
    run = gcxgc.load(path)
    blobs = run.blobs
    is_standard = blobs["name"].str.fullmatch(r"dC\d+|d-.*|.*-d") & ~blobs["name"].isin(
        ["dC14", "d-C6diacid"]
    )
    standards = blobs[is_standard & (blobs["Library Match Factor"] >= 800)].sort_values("volume")
    standards = standards.drop_duplicates("name", keep="last").set_index("name")[["rt1_min", "rt2_s"]]
    return with_parts(run, blobs=parts_of(run).blobs.with_columns({"name": ""})), standards


def standard_errors(analyzed, reference):
    """In seconds, for each standard that both runs have."""
    pair = gcxgc.register(analyzed[0], reference[0])
    true, start = analyzed[1].align(reference[1], join="inner", axis=0)
    return np.abs(np.column_stack(pair.transform(*start.to_numpy().T)) - true.to_numpy()) * [60, 1], pair


def seascape(data, count):
    runs = {
        path.name[6:14] + path.name[14:19]: nameless(path)
        for path in sorted((data / "seascape").glob("GCxGC*"))
    }
    pairs = [(a, b) for a, b in itertools.permutations(runs, 2) if abs(int(a[:8]) - int(b[:8])) > 7]
    errors, seconds, models = [], [], []
    for index in np.random.default_rng(0).choice(len(pairs), count, replace=False):
        start = time.perf_counter()
        try:
            found, pair = standard_errors(*(runs[name] for name in pairs[index]))
            models.append(pair.model)
        except gcxgc.DataError:
            found = np.full((19, 2), np.inf)
            models.append("refused")
        errors.append(found)
        seconds.append(time.perf_counter() - start)
    good = np.mean([(np.median(each, axis=0) <= [2.4, 0.03]).all() for each in errors])
    print(f"  {count} pairs: {100 * good:.0f} % have median errors within 2.4 s and 0.03 s")
    print(f"  {100 * np.mean(np.concatenate(errors)[:, 0] <= 2.4):.1f} % of the standards land within 2.4 s")
    print(
        f"  {np.median(seconds):.2f} s a pair, at most {max(seconds):.2f}; models:",
        {m: models.count(m) for m in set(models)},
    )


def simulated(drift, spectra):
    right = made = possible = 0
    for seed in range(10):
        truth = table_pair(drift=drift, spectra=spectra, seed=seed)
        rows, others = pair_of(gcxgc.register(truth.analyzed, truth.reference)).matches.pairs.T
        right += np.sum(truth.compounds[0][rows] == truth.compounds[1][others])
        made, possible = made + len(rows), possible + len(np.intersect1d(*truth.compounds))
    print(
        f"  drift {drift}, spectra {spectra}: {100 * right / made:.1f} % right, {100 * right / possible:.1f} % found"
    )


if __name__ == "__main__":
    print("zushi-ms")
    zushi(Path(sys.argv[1]))
    print("seascape")
    seascape(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 200)
    print("simulated")
    for options in itertools.product((0, 1, 2), (True, False)):
        simulated(*options)
