import gzip
import itertools
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from exact_mass import held_out, isobars_after_lock, median_explained, precision_and_recall, values
from helpers import command, run, write, write_andi
from netCDF4 import Dataset

import clic
import gcxgc
from clic_common.spectra.centroids import centroided
from gcxgc.simulation.exact import ExactPeak, demo_run, exact_run
from gcxgc.studies.study import study_of

SULFUR = {184.0341: 100, 185.0375: 14, 152.062: 20}
HYDROCARBON = {184.1247: 100, 185.128: 14, 152.156: 20}


def of(expression, *spectra, **columns):
    return (
        clic.compile(expression, mode="blob-peak").evaluate(clic.spectra(spectra, columns=columns)).tolist()
    )


@pytest.fixture
def orbitrap(data):
    return gcxgc.load(data / "exact-mass/orbitrap.msp.gz")


@pytest.fixture(scope="module")
def locked():
    return gcxgc.lock(demo_run(), "C7H21O4Si4")


@pytest.mark.parametrize(
    "formula, mz",
    [
        ("C7H7", 91.05423),
        ("C7H7+", 91.05423),
        ("C₁₂H₈S", 184.03412),
        ("C6D6", 84.08406),
        ("[13C]C6H7", 92.05758),
        ("[C14H10]2+", 89.03858),
    ],
)
def test_the_mass_of_an_ion(formula, mz):
    assert run(f'let f = "{formula}"\nlet w = ion(f, 5)')["w"] == pytest.approx(
        (mz * 0.999995, mz * 1.000005), abs=1e-5
    )


@pytest.mark.parametrize(
    "text, words",
    [
        ('Intensity(ion("c7h7"))', "no formula"),
        ('Intensity(ion("C7Xx"))', "no formula"),
        ('Intensity(ion("C7H7", 0))', "tolerance"),
        ('Explained("")', "no formula"),
        ('Isotopes("C2")', "Cl, Br, S or Si"),
        ("Intensity(91.05)", "ion(91.0542)"),
    ],
)
def test_the_checker_marks(text, words):
    outcome = command("check", write("a.clic", f"rule a: {text} > 1"))
    assert outcome.status == 1 and words in outcome.err + outcome.out


def test_windows_against_plain_arithmetic(data, orbitrap):
    text = gzip.decompress((data / "exact-mass/orbitrap.msp.gz").read_bytes()).decode()
    entries = [np.array(re.findall(r"(?m)^([\d.]+)\t(\d+)", each), float).T for each in text.split("\nNAME:")]
    for mass in (91.05423, 128.06205, 207.03235):
        inside = [height * (np.abs(mz / mass - 1) <= 1e-5) for mz, height in entries]
        channel = [height * (np.floor(mz + 0.38) == round(mass)) for mz, height in entries]
        expected = {
            f"Intensity(ion({mass}))": [own.sum() for own in inside],
            f"Relative(ion({mass}))": [
                100 * own.sum() / all[1].max() for own, all in zip(inside, entries, strict=True)
            ],
            f"Ordinal(ion({mass}))": [
                1 + (all[1] > own.max()).sum() if own.any() else np.inf
                for own, all in zip(inside, entries, strict=True)
            ],
            f"ExactMass({round(mass)})": [
                all[0][own.argmax()] * own.any() for own, all in zip(channel, entries, strict=True)
            ],
            f"Without([ion({mass})], Intensity({round(mass)}))": [
                (one - other).sum() for one, other in zip(channel, inside, strict=True)
            ],
        }
        for expression, plain in expected.items():
            np.testing.assert_allclose(values(expression, orbitrap), plain, err_msg=expression)
    assert values("ExactMass(BasePeak) = ExactMass(0)", orbitrap).mean() > 0.98


@pytest.mark.parametrize(
    "rule", ['Intensity(ion("C7H7"))', 'Explained("C7H8")', "Without([ion(91.0542)], BasePeak)"]
)
@pytest.mark.parametrize("masses", [(91, 92), (91.1, 92.05)])
def test_a_window_on_nominal_data_is_an_error(rule, masses):
    with pytest.raises(clic.RunError, match="nominal"):
        of(rule, dict.fromkeys(masses, 100))


def test_masses_that_scatter_are_nominal_whatever_their_digits():
    with pytest.raises(clic.RunError, match="nominal"):
        values("Intensity(ion(207.0324))", exact_run([], 0, scatter_ppm=300), "pixel")


def test_a_nominal_spectrum_among_exact_ones_has_no_value():
    assert of('Intensity(ion("C7H7"))', {91.0542: 5}, {91: 7}) == pytest.approx([5, np.nan], nan_ok=True)


def test_explained_against_every_fragment():
    atoms, rng = {12: 6, 1.00782503: 5, 15.99491462: 2, 34.96885268: 1}, np.random.default_rng(0)
    fragments = np.array(
        [np.dot(each, list(atoms)) for each in itertools.product(*(range(n + 1) for n in atoms.values()))]
    )[1:]
    mz = np.sort(rng.choice(fragments[fragments > 30], 25, replace=False) - 0.00054858) * (
        1 + rng.uniform(-2e-5, 2e-5, 25)
    )
    is_near = (np.abs((mz[:, None] + 0.00054858) / fragments - 1) < 1e-5).any(axis=1)
    assert of('Explained("C6H5ClO2")', dict.fromkeys(mz, 1)) == pytest.approx([100 * is_near.mean()])
    with_parent, alone = {112.0074: 60, 113.0108: 20, 114.0045: 20}, {77.0386: 80, 113.0108: 20}
    assert of("Explained(@f)", with_parent, alone, alone, f=["C6H5Cl", "C6H5Cl", ""]) == pytest.approx(
        [100, 80, np.nan], nan_ok=True
    )


def test_real_spectra_are_explained_by_their_own_formula(orbitrap):
    own, other = median_explained(orbitrap)
    assert own >= 95 and other < 35


def test_each_cluster_fits_its_own_atoms_best():
    clusters = {
        "Cl": (100, 32),
        "Cl2": (100, 64, 10),
        "Cl3": (100, 96, 31, 3),
        "Cl4": (78, 100, 48, 10),
        "Br": (100, 97),
        "Br2": (51, 100, 49),
        "BrCl": (77, 100, 24),
        "S": (100, 4.5),
    }
    spectra = [{250 + 2 * at: height for at, height in enumerate(each)} for each in clusters.values()]
    scores = np.array([of(f'Isotopes("{atoms}")', *spectra) for atoms in clusters])
    assert scores.diagonal().min() > 950 and scores.argmax(axis=0).tolist() == list(range(len(clusters)))
    assert of('Isotopes("Cl")', {146.0029: 100, 148.0: 32}, {146.1096: 100, 148.1252: 32}) == pytest.approx(
        [999, 0], abs=20
    )


@pytest.mark.parametrize(
    "rule, element, least", [("chlorinated", "Cl", (0.87, 0.72)), ("brominated", "Br", (0.87, 0.62))]
)
def test_halogens_in_spectra_that_were_held_out(data, rule, element, least):
    library = gcxgc.load(data / "massbank-ei/library.msp.gz")
    assert (np.array(precision_and_recall(library, rule, element, held_out(library))) >= least).all()


def test_a_real_tetrachlorobiphenyl_and_dde(data):
    raw = gcxgc.load(data / "zushi-ms/reference.cdf", modulation=8.0717)
    assert {246, 292} <= set(values("chlorinated * BasePeak", gcxgc.detect(raw)))


def test_lock_follows_a_real_drift_beyond_its_search(data):
    raw = gcxgc.load(data / "zushi-ms/analyzed.cdf", modulation=8.0717)
    masses = values(
        "ExactMass(281) * (BasePeak = 281 & Volume > 10)", gcxgc.detect(gcxgc.lock(raw, "C7H21O4Si4"))
    )
    assert masses[masses > 0] == pytest.approx(281.051, abs=0.022) and (masses > 0).sum() >= 3


def test_isobars_after_lock_saved_and_loaded():
    assert isobars_after_lock(Path(), 7) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("ions, drift, words", [("C7H7", 0, "no steady ion"), ("C7H21O4Si4", 300, "widen")])
def test_lock_needs_its_ion(ions, drift, words):
    raw = exact_run([], 0, drift_ppm=(drift, drift), stray_ions=100, shape=(20, 100))
    with pytest.raises(gcxgc.DataError, match=words):
        gcxgc.lock(raw, ions)
    assert run('let m = r |> lock([ion("C7H21O4Si4", 500), ion(207.03235, 500)])', r=raw)["m"]


def test_bleed_is_not_taken_from_its_isobar():
    blobs = gcxgc.detect(exact_run([ExactPeak(30, 50, 3e4, {207.1168: 1})], 0))
    found = [values(f"Intensity(ion({mz}))", blobs, "blob-integration")[0] for mz in (207.1168, 207.0324)]
    assert found == pytest.approx([3e4, 0], abs=900)


def isobars(second, seed):
    others = [ExactPeak(at, 30, 2e5, {100.0519 + at: 5, 77.0386: 1}) for at in (8, 16, 44, 52)]
    peaks = [ExactPeak(30, 50, 2e5, HYDROCARBON), ExactPeak(30, 53, second, SULFUR), *others]
    return gcxgc.deconvolve(exact_run(peaks, seed))


def test_deconvolve_parts_compounds_with_one_nominal_spectrum():
    blobs = isobars(1e5, 0).blobs.query("rt1_min == 12")
    assert blobs["volume"].tolist() == pytest.approx([2e5, 1e5], rel=0.03)
    assert blobs["quant_ion"].tolist() == pytest.approx([184.1247, 184.0341], abs=3e-4)


@pytest.mark.slow
def test_a_study_measures_an_isobar_on_its_own_mass():
    amounts = [1e5, 2e3, 0]
    runs = [isobars(amount, seed) for seed, amount in enumerate(amounts)]
    study = gcxgc.align(study_of(pd.DataFrame({"file": list("abc")}), runs), model="none")
    row = run('let c = s |> compounds |> select(Ordinal(ion("C12H8S")) = 1)', s=study)["c"]
    assert row["quant_ion"].item() == pytest.approx(184.0341, abs=3e-4)
    assert gcxgc.table(study)[row["compound"].item()].tolist() == pytest.approx(amounts, rel=0.1, abs=100)


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx", "a.msp", "a.cdf"])
def test_the_masses_survive_a_file(locked, name):
    before = gcxgc.merge(gcxgc.detect(locked))
    gcxgc.save(gcxgc.table(before) if name == "a.xlsx" else before, name)
    masses = values("ExactMass(BasePeak)", before)
    assert values("ExactMass(BasePeak)", gcxgc.load(name)).tolist() == masses.tolist()
    assert masses[:2] == pytest.approx([184.12465, 184.03412], abs=2e-4)


def test_the_classes_of_a_run_by_exact_mass(locked):
    script = (
        'rule s: Ordinal(ion("C12H8S")) = 1\nrule h: Ordinal(ion("C14H16")) = 1\nlet g = groups(r, [s, h])'
    )
    assert run(script, r=locked)["g"]["volume"][:2].tolist() == pytest.approx([2e5, 9e5], rel=0.02)


def test_the_formula_decides_between_hits(locked):
    ions = "184 100\n185 14\n183 25\n158 12\n"
    entries = [f"Name: {each}\nFormula: {each}\nNum Peaks: 4\n{ions}" for each in ("C14H16", "C12H8S")]
    both, one = (gcxgc.load(write("a.msp", "\n".join(entries[:count]))) for count in (2, 1))
    blobs = gcxgc.identify(gcxgc.detect(locked), both).blobs[:2]
    assert blobs["name"].tolist() == ["C14H16", "C12H8S"] and blobs["explained"].min() > 99
    assert gcxgc.identify(gcxgc.detect(locked), one).blobs["name"][:2].tolist() == ["C14H16", ""]


def test_a_noisy_profile_is_one_ion():
    mz = np.arange(890, 951) / 10
    shape = sum(
        height * np.exp(-0.5 * ((mz - at) / 0.28) ** 2) for at, height in ((91.05, 3000), (92.06, 1800))
    )
    scans = [list(zip(mz, np.random.default_rng(seed).poisson(shape), strict=True)) for seed in range(8)]
    with Dataset(write_andi("a.cdf", 60 + np.arange(8), scans), "a") as dataset:
        dataset.experiment_type = "Continuum Mass Spectrum"
    raw = gcxgc.load("a.cdf", modulation=2)
    assert values("Relative(90) + Relative(93)", raw, "pixel").max() < 0.1
    assert values("Relative(92)", raw, "pixel") == pytest.approx(60, abs=6)
    assert raw.signal.ravel().tolist() == [sum(dict(each).values()) for each in scans]
    assert values("ExactMass(91)", raw, "pixel") == pytest.approx(91.05, abs=0.03)


def test_ions_whose_zeros_were_left_out_stay_apart():
    mz = np.concatenate([at + 0.0004 * np.arange(-3, 4) for at in (128.0527, 128.062)])
    _, masses, sums = centroided(np.array([14]), mz, np.tile([3.0, 4, 5, 6, 5, 4, 3], 2))
    assert (masses.tolist(), sums.tolist()) == ([128.0527, 128.062], [30, 30])


def test_a_real_profile(data):
    raw = gcxgc.load(data / "exact-mass/profile.mzML.gz", modulation="none")
    masses = values('ExactMass(ion("C10H8", 20))', raw, "pixel")
    assert np.median(masses[masses > 0]) == pytest.approx(128.06205, rel=3e-6) and (masses > 0).sum() == 12
