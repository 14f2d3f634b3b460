"""Targets, calibration curves and the drift of sensitivity: python benchmarks/targets.py DATA_FOLDER"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from findings import INTERNAL
from traces import MZ, as_run, library_of

import clic
import gcxgc
from gcxgc.model.blobset import BlobSet
from gcxgc.model.run import Parts, Run, image_of
from gcxgc.studies.study import study_of

CURVES = {
    "linear": lambda x: 50 + 100 * x,
    "quadratic": lambda x: 50 + 100 * x - 0.5 * x**2,
    "power": lambda x: 100 * x**0.8,
    "proportional": lambda x: 100 * x,
}


def with_targets(raw, spectra, rng, count=40):
    """A real run with `count` simulated peaks; and a list of those and of as many that are not there, with true volumes."""
    counts = image_of(raw, "").spectra.stored.dense(np.arange(601))
    seen, scans = counts.any(axis=0)[MZ], np.arange(len(counts))
    sigma, step_min = image_of(gcxgc.baseline(raw), "").widths[0] / 2.355, raw.rt1[1] - raw.rt1[0]
    usable = np.flatnonzero(spectra @ seen > 0.7 * spectra.sum(axis=1))
    places, rows, plain = rng.permutation(np.linspace(0.08, 0.92, 2 * count)) * len(scans), [], counts.copy()
    for number, (place, at) in enumerate(
        zip(places, rng.choice(usable, 2 * count, replace=False), strict=True)
    ):
        spectrum = spectra[at] * seen / (spectra[at] * seen).max()
        ion, *others = np.argsort(-spectrum)[:3]
        nearby = plain[int(place) - 15 : int(place) + 15]
        level = max(nearby[:, ion].max(), np.median(nearby[nearby > 0]))
        height = rng.uniform(20, 100) * level * 2 ** rng.uniform(-3, 1) * (number < count)
        added = np.outer(height * np.exp(-0.5 * ((scans - place) / sigma) ** 2), spectrum)
        counts[:, MZ] += (added := np.rint(added * rng.normal(1, 0.03, added.shape)))
        qualifiers = " ".join(f"{mz}:{100 * spectrum[mz]:.1f}" for mz in others if spectrum[mz] > 0.02)
        rt1_min = raw.rt1[0] + place * step_min + rng.uniform(-2, 2) / 60
        rows.append((f"target {number}", rt1_min, ion, qualifiers, added[:, ion].sum()))
    return as_run(counts, image_of(raw, "").grid), pd.DataFrame(
        rows, columns=["name", "rt1_min", "ion", "qualifiers", "true"]
    )


def in_real_runs(data, seeds, delay_s=0):
    """The share of the added targets that is right within 15 %, and of the others that is `found`."""
    spectra, tables = library_of(data)[0], []
    for path in sorted((data / "gcms-replicates").glob("*.cdf.gz")):
        raw = gcxgc.load(path, modulation="none")
        for seed in seeds:
            run, sheet = with_targets(raw, spectra, np.random.default_rng([seed, len(tables)]))
            blobs = gcxgc.measure(run, sheet.assign(rt1_min=sheet["rt1_min"] - delay_s / 60)).blobs
            tables.append(blobs.assign(true=sheet["true"]))
    there, absent = (pd.concat(tables).query(each) for each in ("true > 0", "true == 0"))
    return {
        "right": ((there["volume"] / there["true"] - 1).abs() <= 0.15).mean(),
        "confirmed": (there["status"] == "found").mean(),
        "false": (absent["status"] == "found").mean(),
    }


def coverage(model, weights, trials, seed=0):
    """The share of the intervals that hold the true amount, with a new calibration for each."""
    rng, levels = np.random.default_rng(seed), np.repeat([1.0, 2, 5, 10, 20, 50], 2)

    def measured(x):
        noise = rng.normal(0, 1, len(x))
        scatter = {"none": 30, "1/x": 8 * np.sqrt(x), "1/x^2": 4 * x}[weights]
        return (
            CURVES[model](x) * np.exp(0.05 * noise)
            if model == "power"
            else CURVES[model](x) + scatter * noise
        )

    amounts, true = np.tile(levels, trials), np.exp(rng.uniform(np.log(2), np.log(40), trials))
    standards = pd.DataFrame(
        {"trial": np.repeat(np.arange(trials), len(levels)), "amount": amounts, "volume": measured(amounts)}
    )
    curves = gcxgc.calibrate(standards, by="trial", model=model, weights=weights)
    found = gcxgc.quantify(pd.DataFrame({"trial": np.arange(trials), "volume": measured(true)}), curves)
    return float(((found["amount_low"] <= true) & (true <= found["amount_high"])).mean())


def drifting_study(seed, count=61, compounds=20):
    """Each compound's sensitivity falls or rises up to twofold in its own way. Every fifth run is a control."""
    rng, t = np.random.default_rng(seed), np.linspace(0, 1, count)[:, None]
    shapes = np.hstack([t, 1 - np.exp(-4 * t), np.sin(np.pi * t), (1 - np.cos(3 * np.pi * t)) / 2])
    volumes = (
        1e5
        * 2 ** (shapes[:, np.arange(compounds) % 4] * rng.uniform(-1, 1, compounds))
        * rng.normal(1, 0.02, (count, compounds))
    )
    columns = {
        "name": [f"c{at}" for at in range(compounds)],
        "rt1_min": 5.0 + np.arange(compounds),
        "rt2_s": 1.0,
    }
    runs = [
        Run(Parts(blobs=BlobSet.of(compounds, columns | {"volume": own})), str(at))
        for at, own in enumerate(volumes)
    ]
    sheet = pd.DataFrame(
        {"file": [run.name for run in runs], "injection": np.arange(count), "qc": np.arange(count) % 5 == 0}
    )
    return gcxgc.align(study_of(sheet.astype({"qc": int}), runs), model="none")


def rsd_after_correction(study):
    corrected = gcxgc.normalize(study, controls=lambda sheet: sheet["qc"].to_numpy() > 0, order="injection")
    samples = gcxgc.table(corrected).query("qc == 0").iloc[:, 3:]
    return 100 * samples.std() / samples.mean(), gcxgc.compounds(corrected)


def real_curves(folder):
    """For each model: the median miss of the standards and of a held-out day, and more of that day."""
    session = clic.Session()
    session["sheet"], session["recipe"], session["internal"] = (
        folder / "samples.csv",
        folder / "amounts.csv",
        INTERNAL,
    )
    session.run(
        """let points = study(sheet, each: load |> merge) |> align(min_samples: 8)
            |> normalize(standards: Regex(Name, internal), nearest: true) |> table(long: true)
            |> select(!Regex(@compound, internal))
            |> join(read(recipe) |> rename("name", "compound") |> rename("amount", "known"),
                by: ["compound", "level"], keep: "matched")"""
    )
    points = session["points"].query("status != 'absent'")
    for model in CURVES:
        own, held, limits = [], [], []
        for day in set(points["day"]):
            standards, weights = points[points["day"] != day], "none" if model == "power" else "1/x^2"
            curves = gcxgc.calibrate(standards, amount="known", by="compound", model=model, weights=weights)
            own.append(gcxgc.quantify(standards, curves))
            held.append(gcxgc.quantify(points[points["day"] == day], curves))
            limits.append(curves[["quantification_limit", "lowest_read_back"]].notna())
        own, held = (pd.concat(each).dropna(subset="amount") for each in (own, held))
        misses = [(each["amount"] / each["known"] - 1).abs().median() for each in (own, held)]
        covered = ~((held["known"] < held["amount_low"]) | (held["known"] > held["amount_high"]))
        figures = [*misses, covered.mean(), *pd.concat(limits).mean()]
        print(f'| `"{model}"` | ' + " | ".join(f"{100 * each:.0f} %" for each in figures) + " |")


if __name__ == "__main__":
    warnings.simplefilter("ignore", gcxgc.DataWarning)
    data = Path(sys.argv[1]).resolve()
    print("in real runs:", in_real_runs(data, (10, 11, 12)), "\n20 s late:", in_real_runs(data, (10,), 20))
    for model in CURVES:
        print(
            model,
            [
                coverage(model, each, 2000)
                for each in (("none",) if model == "power" else ("none", "1/x", "1/x^2"))
            ],
        )
    rsds = pd.concat(rsd_after_correction(drifting_study(seed))[0] for seed in range(3))
    print(f"the samples' RSD after the correction: median {rsds.median():.1f} %, at most {rsds.max():.1f} %")
    real_curves(data / "calibration")
