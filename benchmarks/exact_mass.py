"""Formulas, isotopes, lock masses and speed: python benchmarks/exact_mass.py DATA_FOLDER [PYTHON_WITH_MASSQL]"""

import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from speed import peer

import clic
import gcxgc
from clic_common.spectra.text import Spectrum
from gcxgc.model.run import blobs_of
from gcxgc.simulation.exact import ExactPeak, aromatic, exact_run

THREE_WINDOWS = "Relative(ion(202.0777)) > 15 & Relative(ion(200.062)) > 5 & Relative(ion(101.0386)) > 2"


def values(expression, run, mode="blob-peak"):
    session = clic.Session()
    session.run("use common")
    return session.compile(expression, mode=mode).evaluate(run)


def median_explained(orbitrap):
    """By each spectrum's own formula, and by another compound's."""
    others = np.random.default_rng(0).permutation(orbitrap.blobs["FORMULA"].to_numpy(object))
    both = gcxgc.annotate(orbitrap, "other", lambda _: others)
    return [np.median(values(f"Explained(@{column})", both)) for column in ("FORMULA", "other")]


def precision_and_recall(library, rule, element, rows=slice(None)):
    truth = library.blobs.filter(regex="(?i)^formula$").iloc[:, 0].str.contains(element).to_numpy()[rows]
    selected = values(rule, library)[rows] > 0
    return (truth & selected).sum() / selected.sum(), (truth & selected).sum() / truth.sum()


def held_out(library):
    """The half of MassBank's spectra to which the constants of `Isotopes` were not fitted."""
    return np.random.default_rng(0).random(len(library.blobs)) >= 0.5


def isobars_after_lock(folder, seed):
    """The found volume of each molecular ion over its true one. The two compounds have one apex."""
    spectra, volumes = (aromatic(12, 8, "S"), aromatic(14, 16)), (2e5, 6e5)
    peaks = [ExactPeak(45, 50, volume, spectrum) for volume, spectrum in zip(volumes, spectra, strict=True)]
    gcxgc.save(gcxgc.lock(exact_run(peaks, seed, drift_ppm=(0, 60)), "C7H21O4Si4"), folder / "locked.cdf")
    run = gcxgc.detect(gcxgc.load(folder / "locked.cdf"))
    found = [
        values(f'Intensity(ion("{each}"))', run, "blob-integration").sum() for each in ("C12H8S", "C14H16")
    ]
    return np.divide(
        found, [100 * volume / sum(each.values()) for volume, each in zip(volumes, spectra, strict=True)]
    )


def run_of(orbitrap, count, seed, **options):
    """A run of real spectra at random places."""
    rng, spectra = np.random.default_rng(seed), blobs_of(orbitrap, "").peak_spectra
    rows, shape = rng.permutation(np.arange(count) % len(spectra)), options["shape"]
    peaks = [
        ExactPeak(
            *rng.uniform(5, np.subtract(shape, 5)),
            10 ** rng.uniform(4.5, 6),
            dict(Spectrum.of(spectra[row[None]]).ions),
        )
        for row in rows
    ]
    return exact_run(peaks, seed, **options), peaks, rows


def share_named(orbitrap, verb):
    """Of 100 compounds in a run that drifts by 60 ppm: how many get their own formula from a search."""
    raw, peaks, rows = run_of(orbitrap, 100, 0, shape=(150, 150), drift_ppm=(0, 60))
    blobs = gcxgc.identify(verb(gcxgc.lock(raw, "C7H21O4Si4")), orbitrap).blobs
    formulas = blobs["name"].map(dict(zip(orbitrap.blobs["name"], orbitrap.blobs["FORMULA"], strict=True)))
    places = np.column_stack([(blobs["rt1_min"] * 60 - 600) / 4, blobs["rt2_s"] * 150 / 4 / 2.5])
    return np.mean(
        [
            (formulas[np.hypot(*(places - (peak.modulation, peak.scan / 2.5)).T) < 1.5] == formula).any()
            for peak, formula in zip(peaks, orbitrap.blobs["FORMULA"].to_numpy()[rows], strict=True)
        ]
    )


def speed(orbitrap, folder, peers):
    gcxgc.save(run_of(orbitrap, 1000, 1, shape=(600, 300), stray_ions=30)[0], path := folder / "large.cdf")
    run, rule, seconds = gcxgc.load(path), clic.compile(THREE_WINDOWS, mode="pixel"), []
    for _ in range(8):
        start, selected = time.perf_counter(), rule.matches(run).sum()
        seconds.append(time.perf_counter() - start)
    print(
        f"three windows: {seconds[0]:.2f} s at first, then {1000 * np.median(seconds):.1f} ms; {selected} scans"
    )
    if peers:
        print("MassQL:", peer(peers[0], "massql-exact", path))


def main(data, folder, peers):
    orbitrap = gcxgc.load(data / "exact-mass/orbitrap.msp.gz")
    print("Explained: {:.1f} % by its own formula, {:.1f} % by another".format(*median_explained(orbitrap)))
    library, replicates = (
        gcxgc.load(data / f"massbank-ei/{each}.msp.gz") for each in ("library", "replicates")
    )
    for rule, element in (("chlorinated", "Cl"), ("brominated", "Br")):
        for name, given in {
            "held out": (library, held_out(library)),
            "all": (library,),
            "replicates": (replicates,),
            "Orbitrap": (orbitrap,),
        }.items():
            print(rule, name, np.round(precision_and_recall(given[0], rule, element, *given[1:]), 2))
    print("isobars:", np.round([isobars_after_lock(folder, seed) for seed in range(5)], 3).tolist())
    print(
        "named with their formula:",
        {verb.__name__: share_named(orbitrap, verb) for verb in (gcxgc.detect, gcxgc.deconvolve)},
    )
    speed(orbitrap, folder, peers)


if __name__ == "__main__":
    warnings.simplefilter("ignore", gcxgc.DataWarning)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(scratch), sys.argv[2:])
