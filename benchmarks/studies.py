"""Accuracy, speed and memory of studies: python benchmarks/studies.py DATA_FOLDER"""

import sys
import tempfile
import time
import tracemalloc
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import gcxgc
from gcxgc.model.image import Removed
from gcxgc.model.run import parts_of, with_parts
from gcxgc.simulation.compounds import fuel
from gcxgc.simulation.instrument import Instrument
from gcxgc.simulation.study import simulated_study
from gcxgc.studies.study import cohort_of


def timed(what, work):
    start = time.perf_counter()
    result = work()
    print(f"{what}: {time.perf_counter() - start:.2f} s", result if isinstance(result, gcxgc.Model) else "")
    return result


def shuffled_within_days(study, seed):
    rng = np.random.default_rng(seed)
    labels = study.sheet.groupby("run_day")["daytime"].transform(lambda day: rng.permutation(day.to_numpy()))
    return gcxgc.Study(replace(cohort_of(study), sheet=study.sheet.assign(daytime=labels)))


def seascape(data):
    study = gcxgc.study(data / "seascape" / "samples.csv")
    for method in ("auto", "logistic", "knn"):
        timed(
            method,
            lambda method=method: gcxgc.classify(study, by="daytime", holdout="run_day", method=method),
        )
    aligned = gcxgc.align(study)
    models = [
        gcxgc.classify(shuffled_within_days(aligned, seed), by="daytime", holdout="run_day")
        for seed in range(20)
    ]
    accuracies, p_values = np.array([(model.balanced_accuracy, model.p_value) for model in models]).T
    print(f"20 shuffles: mean accuracy {accuracies.mean():.2f}; {(p_values <= 0.05).sum()} with p <= 0.05")
    first = gcxgc.select(study, lambda sheet: sheet.index < 28)
    timed("Wasserstein, 28 real tables", lambda: gcxgc.distances(gcxgc.tile(first), metric="wasserstein"))
    timed("outliers", lambda: gcxgc.outliers(study, blanks=lambda sheet: sheet["daytime"] == "Night"))


def raw(data):
    study = gcxgc.study(
        data / "rgcxgc" / "myrothecium" / "samples.csv",
        each=lambda path: gcxgc.detect(gcxgc.baseline(gcxgc.load(path, modulation=5))),
    )
    for method in ("auto", "logistic", "knn"):
        print("myrothecium", gcxgc.classify(study, by="class", method=method))


def simulated(folder):
    study = gcxgc.study(simulated_study().write(folder))
    timed("the report's experiment", lambda: gcxgc.classify(study, by="kind", method="knn"))

    rng = np.random.default_rng(0)

    def filled(_):
        run = gcxgc.Run.from_array(rng.lognormal(0, 1, (50, 50)), 5)
        return with_parts(run, image=replace(parts_of(run).image, removed=Removed.BASELINE))

    noise = gcxgc.study(folder / "samples.csv", each=filled)
    timed("Wasserstein, every tile filled", lambda: gcxgc.distances(gcxgc.tile(noise), metric="wasserstein"))

    one = gcxgc.detect(gcxgc.baseline(Instrument().measure(fuel(260, rng, (5, 33)), 0)[0]))
    gcxgc.save(one, folder / "raw.cdf")
    for count in (5, 500):
        tracemalloc.start()
        sheet = pd.DataFrame({"file": [str(folder / "raw.cdf")] * count})
        cohort_of(
            gcxgc.tile(
                gcxgc.study(sheet, each=lambda path: with_parts(gcxgc.load(path), blobs=parts_of(one).blobs))
            )
        ).tiles.sum()
        print(f"{count} raw runs: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB at most")
        tracemalloc.stop()


if __name__ == "__main__":
    warnings.simplefilter("ignore", gcxgc.DataWarning)
    seascape(Path(sys.argv[1]))
    raw(Path(sys.argv[1]))
    with tempfile.TemporaryDirectory() as name:
        simulated(Path(name))
