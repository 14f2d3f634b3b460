"""Finding traces by their ions: python benchmarks/traces.py DATA_FOLDER

One part is a simulated, crowded run. The other adds simulated peaks to real runs of one dimension.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.stats import exponnorm

import gcxgc
from clic_common.spectra.store import Spectra
from clic_common.spectra.text import from_texts
from clic_common.spectra.views import PixelSpectra
from gcxgc.model.grid import Grid
from gcxgc.model.image import Image
from gcxgc.model.run import Parts, Run, blobs_of, image_of
from gcxgc.studies.study import study_of

MZ = np.arange(401)
BLEED = {207: 60, 281: 25, 73: 20, 208: 12, 133: 6, 191: 6}
ROWS = {"alkane": 35, "alkene_or_cycloalkane": 65, "alkylbenzene": 110}
"""The classes of the crowd, and the scan around which each lies."""


def library_of(data):
    """The spectra from m/z 35 to 400 with a base peak of 1, and their classes."""
    blobs = blobs_of(gcxgc.load(data / "massbank-ei/library.msp.gz"), "")
    dense = blobs.peak_spectra.dense(MZ) * (MZ >= 35)
    is_whole = dense.sum(axis=1) > 0.7 * blobs.peak_spectra.totals()
    return dense[is_whole] / dense[is_whole].max(axis=1, keepdims=True), blobs.texts("Class")[is_whole]


def as_run(counts, grid, name="simulated"):
    ions = Spectra.of_matrix(csr_array(counts.astype(np.float32)))
    spectra = PixelSpectra(ions, np.arange(len(ions)).reshape(grid.shape), ions.channels_seen)
    return Run(Parts(Image(ions.totals().reshape(grid.shape), grid, spectra)), name)


def crowded(
    library,
    seed,
    *,
    hydrocarbons=80,
    traces=120,
    sigma=(0.9, 2.5),
    background=2.0,
    threshold=0,
    modulations=150,
):
    """A run with that many hydrocarbons in each of three rows, and traces of which half lie in the rows; and the truth."""
    (spectra, classes), rng = library, np.random.default_rng(seed)
    m, n = (each.ravel() for each in np.indices((modulations, 200)))
    level = np.full((len(m), len(MZ)), background, np.float32) * (MZ >= 35)
    band = 0.3 + np.exp(-0.5 * ((n - 185 + 15 * m / modulations) / 3) ** 2)
    level[:, list(BLEED)] += np.outer(band * (0.3 + m / modulations), list(BLEED.values()))
    truth = []

    def add(kind, place, spectrum, height):
        x, y = (m - place[0]) / sigma[0], (n - place[1] + 0.8 * (m - place[0])) / sigma[1]
        near = np.flatnonzero((np.abs(x) < 6) & (y > -6) & (y < 14))
        widths, tail = rng.uniform(0.9, 1.1, 2), rng.uniform(0.4, 1)
        own = np.exp(-0.5 * (x[near] / widths[0]) ** 2) * exponnorm.pdf(
            y[near] / widths[1] + 0.6 * tail, tail
        )
        top, own = near[own.argmax()], own / own.max()
        height = height(top) if callable(height) else height
        level[near] += np.outer(height * own, spectrum)
        truth.append((kind, m[top], n[top], height * own.sum() * spectrum.sum(), spectrum))

    for kind, row in ROWS.items():
        for at in rng.choice(np.flatnonzero(classes == kind), hydrocarbons):
            add(
                "crowd",
                (rng.uniform(4, modulations - 4), rng.normal(row, 5)),
                spectra[at],
                10 ** rng.uniform(2, 5),
            )
    for number, at in enumerate(
        rng.choice(np.flatnonzero(~np.isin(classes, list(ROWS))), traces, replace=False)
    ):
        second = rng.normal(rng.choice(list(ROWS.values())), 5) if number % 2 else rng.uniform(135, 165)
        size, base = 10 ** rng.uniform(1, 2), spectra[at].argmax()
        place = rng.uniform(4, modulations - 4), second
        add(
            "rows" if number % 2 else "clear",
            place,
            spectra[at],
            lambda top, size=size, base=base: size * np.sqrt(level[top, base]),
        )
    counts = rng.poisson(level)
    run = as_run(counts * (counts > threshold), Grid.regular(300, 4, 0.02, (modulations, 200)))
    return run, pd.DataFrame(truth, columns=["kind", "m", "n", "volume", "spectrum"])


def unit(spectra):
    return spectra / np.linalg.norm(spectra, axis=1, keepdims=True).clip(1e-30)


def judged(run, truth, sigma=(0.9, 2.5)):
    """The truth with `is_found` and the `ratio` of its volume; and the share of the run's rows that is no compound."""
    blobs = blobs_of(run, "")
    m, n = (blobs.times[:, 0] - run.rt1[0]) * 60 / run.modulation, blobs.times[:, 1] / run.rt2[1]
    far = np.hypot((truth[["m"]].to_numpy() - m) / sigma[0], (truth[["n"]].to_numpy() - n) / sigma[1])
    cosines = unit(np.stack(truth["spectrum"])) @ unit(blobs.summed_spectra.dense(MZ).clip(0)).T * (far < 2.5)
    best = (cosines - 0.01 * far).argmax(axis=1) if len(blobs) else np.zeros(len(truth), int)
    ratio = np.append(blobs.numbers("volume"), np.nan)[best] / truth["volume"]
    is_found = cosines.max(axis=1, initial=0) >= 0.8
    return truth.assign(is_found=is_found, ratio=ratio.where(is_found)), np.mean(cosines.max(axis=0) < 0.7)


def in_a_crowd(library, seeds=(0, 1, 2), **options):
    """For the traces in the rows and in the clear: the shares found, and with the volume within 25 %; and the false rows."""
    made = (crowded(library, seed, **options) for seed in seeds)
    results = [judged(gcxgc.deconvolve(run), truth, options.get("sigma", (0.9, 2.5))) for run, truth in made]
    truth = pd.concat([each for each, _ in results])
    shares = (
        truth.assign(is_right=(truth["ratio"] - 1).abs() <= 0.25)
        .groupby("kind")[["is_found", "is_right"]]
        .mean()
    )
    return shares, float(np.mean([false for _, false in results]))


def spiked(data, library, seed, count=40):
    """The four real runs with the same traces, each at its own amount in each run; and the truth."""
    (spectra, _), rng = library, np.random.default_rng(seed)
    runs = [
        gcxgc.load(path, modulation="none") for path in sorted((data / "gcms-replicates").glob("*.cdf.gz"))
    ]
    counts = [image_of(run, "").spectra.stored.dense(np.arange(601)) for run in runs]
    detected = [gcxgc.detect(gcxgc.baseline(run)) for run in runs]
    maps = [gcxgc.register(each, detected[0], model="affine").transform for each in detected]
    seen, sigma = counts[0].any(axis=0)[MZ], image_of(detected[0], "").widths[0] / 2.355
    usable = np.flatnonzero(spectra @ seen > 0.7 * spectra.sum(axis=1))
    places = rng.permutation(np.linspace(0.08, 0.92, count)) * len(counts[0]) + rng.uniform(-5, 5, count)
    truth = []
    for place, at in zip(places, rng.choice(usable, count, replace=False), strict=True):
        spectrum = spectra[at] * seen / (spectra[at] * seen).max()
        nearby = counts[0][int(place) - 15 : int(place) + 15]
        levels = nearby.max(axis=0)
        height = rng.uniform(20, 100) * max(levels[spectrum.argmax()], np.median(levels[levels > 0]))
        rt1_min, factors = (
            np.interp(place, np.arange(len(counts[0])), runs[0].rt1),
            2 ** rng.uniform(-3, 1, len(runs)),
        )
        for run, own, moved, factor in zip(runs, counts, maps, factors, strict=True):
            x = (np.arange(len(own)) - np.interp(moved(rt1_min, 0)[0], run.rt1, np.arange(len(own)))) / sigma
            near = np.flatnonzero(np.abs(x) < 6)
            added = np.outer(factor * height * np.exp(-0.5 * x[near] ** 2), spectrum)
            own[np.ix_(near, MZ)] += np.rint(added * rng.normal(1, 0.03, added.shape))
        truth.append((rt1_min, spectrum, factors))
    made = [as_run(own, image_of(run, "").grid, run.name) for run, own in zip(runs, counts, strict=True)]
    return made, truth


def in_real_runs(data, library, seeds=(0, 1)):
    """The share of the traces that is a compound of the study, and whose volumes follow their amounts within 1.5 times."""
    results = []
    for seed in seeds:
        runs, truth = spiked(data, library, seed)
        sheet = pd.DataFrame({"file": [run.name for run in runs]})
        study = gcxgc.align(study_of(sheet, map(gcxgc.deconvolve, runs)), reference=runs[0].name)
        found, volumes = gcxgc.compounds(study), gcxgc.table(study).iloc[:, 1:].to_numpy(float)
        spectra = unit(from_texts(found["spectrum"]).dense(MZ))
        for rt1_min, spectrum, factors in truth:
            cosines = spectra @ unit(spectrum[None])[0] * ((found["rt1_min"] - rt1_min).abs() < 0.06)
            amounts = volumes[:, cosines.argmax()] / factors
            follows = amounts.min() > 0 and np.abs(np.log(amounts / np.median(amounts))).max() <= np.log(1.5)
            results.append((cosines.max() >= 0.8, cosines.max() >= 0.8 and follows))
    return np.mean(results, axis=0)


if __name__ == "__main__":
    warnings.simplefilter("ignore", gcxgc.DataWarning)
    library = library_of(Path(sys.argv[1]))
    for options in ({}, {"sigma": (0.7, 4), "background": 20}, {"background": 3, "threshold": 5}):
        shares, false = in_a_crowd(library, (10, 11, 12), **options)
        print(options, shares.round(2), f"{false:.1%} of the rows are no compound", sep="\n")
    print(
        "noise and bleed alone:",
        len(gcxgc.deconvolve(crowded(library, 0, hydrocarbons=0, traces=0)[0]).blobs),
    )
    print(
        "real runs: {:.0%} found, {:.0%} follow their amounts".format(
            *in_real_runs(Path(sys.argv[1]), library, (10, 11, 12))
        )
    )
