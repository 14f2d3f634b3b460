import csv
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import BLOBS, peak_table, write

import clic
import gcxgc
from clic.compiler.rule import evaluator_of

CASES = list(csv.reader(BLOBS.with_name("values.csv").read_text().splitlines()))[1:]

# Reichenbach et al. 2005, sections 2.2, 3 and 4, with the name of the built-in rule where there is one.
PAPER = {
    "Retention(2) < 1.0": None,
    "Intensity(14)": None,
    "Ordinal(14) = 1": None,
    "(Percent(14) + Percent(28) + Percent(42)) < 50": None,
    "(Relative(57) > 20) & (Retention(2) > 2.0)": None,
    "(Ordinal(91) = 1) & (Ordinal(106) <= 3)": None,
    "(Ordinal(57) <= 2) & (Ordinal(71) <= 2) & (Retention(2) >= 1) & (Retention(2) <= 1.5)": "alkanes",
    "((Ordinal(55) = 1) | (Ordinal(69) = 1)) & (Intensity(55) > 0) & (Intensity(69) > 0) & (((Relative(56) > 15) "
    "+ (Relative(57) > 15) + (Relative(70) > 15) + (Relative(83) > 15) + (Relative(97) > 15)) >= 3) "
    "& (Retention(2) >= 1) & (Retention(2) <= 2)": "alkenes",
    "(Ordinal(60) = 1) & (Ordinal(73) = 2)": "acids",
    "((Relative(91) > 15) & (Intensity(91) > Intensity(77)) & (Relative(77) > 5) & ((Retention(2) > 2) "
    "| (Retention(1) < 28.33))) | ((Relative(77) > 25) & (Retention(2) < 2) & (Retention(1) < 28.33))": "alkylbenzenes",
    "(Relative(77) > 25) & (Retention(2) > 2)": "polar_benzenes",
    "(Relative(91) > 15) & (Relative(77) > 5) & (Relative(128) > 10) & (Retention(2) > 2)": "hydronaphthalenes",
    "(((Relative(128) > 15) & (Relative(77) > 5)) | ((Relative(141) > 50) | (Relative(155) > 50) "
    "| (Relative(169) > 50))) & (Retention(2) > 2)": "naphthalenes",
    "Ordinal(45) < 3": "butanediol",
    "Ordinal(57) < 3 & Retention(1) < 2.3": "decane",
    "Ordinal(57) < 3 & Retention(1) > 2.3 & Retention(2) < 1.8": "undecane",
    "Ordinal(56) < 3 & Retention(1) < 3.7": "octanol",
    "Ordinal(57) < 3 & Retention(2) > 1.8": "nonanal",
    "Ordinal(73) < 3": "ethylhexanoic_acid",
    "Ordinal(122) < 3": "dimethylphenol",
    "Ordinal(121) < 3": "dimethylaniline",
    "Ordinal(74) < 3 & Retention(1) < 4.6": "methyl_decanoate",
    "Ordinal(74) < 3 & Retention(1) > 4.6 & Retention(1) < 5.2": "methyl_undecanoate",
    "Ordinal(74) < 3 & Retention(1) > 5.2": "methyl_dodecanoate",
    "Ordinal(138) < 3": "dicyclohexylamine",
}


def values(text, **options):
    return clic.compile(text, **options).evaluate(gcxgc.load(BLOBS)).tolist()


@pytest.mark.parametrize("mode", ["blob-peak", "blob-integration"])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case[0])
def test_values_of_a_separate_implementation(case, mode):
    np.testing.assert_allclose(values(case[0], mode=mode), np.array(case[1:], float), rtol=1e-11)


def test_counts_on_real_files(data):
    rows = list(csv.DictReader((data.parent / "cases" / "counts.csv").read_text().splitlines()))
    runs = {name: gcxgc.load(data / name, points=160) for name in {row["file"] for row in rows}}
    found = [
        clic.compile(row["expression"], mode=row["mode"]).matches(runs[row["file"]]).sum() for row in rows
    ]
    assert found == [int(row["selected"]) for row in rows]


@pytest.fixture(scope="module")
def random_peaks(tmp_path_factory):
    rng = np.random.default_rng(0)
    mz = [43, 45, 55, 56, 57, 60, 69, 70, 71, 73, 74, 77, 83, 91, 97, 121, 122, 128, 138, 141, 155, 169]
    rows = [
        f"{rng.choice([2, 3, 5, 20, 30])},{rng.choice([0.5, 1, 1.5, 1.9, 2, 3])},"
        + " ".join(f"{m}:{rng.integers(1, 999)}" for m in rng.choice(mz, rng.integers(2, 12), replace=False))
        for _ in range(6000)
    ]
    return gcxgc.load(
        write(tmp_path_factory.mktemp("peaks") / "p.csv", "\n".join(["rt1_min,rt2_s,spectrum", *rows]))
    )


@pytest.mark.parametrize(("printed", "name"), PAPER.items())
def test_the_papers_rules_compile_and_are_the_built_in_ones(printed, name, random_peaks):
    assert clic.compile(printed).warnings == ()
    if name:
        is_class = name.endswith("s")
        expected = clic.compile(f"Masses(50.., {printed})" if is_class else printed).matches(random_peaks)
        assert expected.any()
        assert (clic.compile(name, use=["welthagen", "grob"]).matches(random_peaks) == expected).all()
        if is_class:
            assert clic.compile(f"{name}_spectrum", use=["welthagen"]).matches(random_peaks)[expected].all()


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("Ordinal(57)\u00a0≤ 2 AND not Relative(71) ≥ 60", "Ordinal(57) <= 2 & !(Relative(71) >= 60)"),
        ("3 − 1 – 1 ≠ 1 or FALSE", "0"),
        ("ordinal(57) == TRUE", "Ordinal(57) = 1"),
        ("COMPOUND_NAME = “ PLAIN ”", "Intensity(142) > 0"),
        ('Contains(Name + "!", "ON!")', "Intensity() = 5"),
        ('Column("VOLUME") * 2', "200"),
        ('Column("volume") = "100"', "1"),
        ("PercentResponse", "100 * 100 / 600"),
        ("Retention(1) < 1700 s", "Retention(1) < 1700 / 60"),
        ("Retention(1) = 28.33 min", "Retention(1) = 28.33"),
        ("Retention(2) + 500ms", "Retention(2) + 0.5"),
        ("1 min + 30 s + Retention(1)", "1.5 + Retention(1)"),
        ("Abs(Retention(1) - 11) <= 2 * 30 s", "Abs(Retention(1) - 11) <= 1"),
        ("Max(Retention(1), 600 s) > 11 min", "Retention(1) > 11"),
        ("If(Intensity(57), 1 min, 30 s) + Retention(2)", "If(Intensity(57), 60, 30) + Retention(2)"),
        ("Retention(1) / 30 s", "Retention(1) * 2"),
        ("Intensity(56 + 0.5)", "Intensity(57)"),
        ("Intensity(1 - 1)", "0"),
        ("Round(0.49999999999999994) + Round(-2.5)", "-3"),
        ("57 |> Ordinal > 1", "Ordinal(57) > 1"),
        ("let f(x) = Relative(x)\nMasses(..56, f(43))", "100 * (Intensity(43) > 0)"),
        ("Masses(50.., Masses(..60, Intensity))", "Intensity(50..60)"),
    ],
)
def test_other_spellings(text, same):
    assert values(text) == values(same)


def test_a_polygon_includes_its_edges():
    points = [[1, 1], [2, 1.3], [3, 1.3], [2, 2], [2, 2.01], [0.9, 1], [3.5, 2.5], [1.1, 1.1], [2.5, 1.75]]
    rule = clic.compile("Inside(polygon([[60 s, 1], [4, 1000 ms], [2.5, 1.5], [4, 2.5], [2, 2]]))")
    assert rule.matches(peak_table(points)).tolist() == [1, 1, 1, 1, 0, 0, 0, 1, 1]


def test_text_is_never_code():
    hostile = "'); __import__('os') #\\"
    assert values(f'If(Volume, "{hostile}", Name)') == [hostile] * 6


def test_a_rule_pickles_and_is_shared_between_threads(simulated):
    run = gcxgc.baseline(simulated["analyzed"][0])
    rule = clic.compile("alkanes", mode="pixel", use=["welthagen"])
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(rule.matches, [run] * 8))
    expected = pickle.loads(pickle.dumps(rule)).matches(run)
    assert expected.any() and all((result == expected).all() for result in results)
    with pytest.raises(AttributeError):
        rule.mode = "blob-peak"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (" + ".join(["Intensity(57)"] * 5000), 5e6),
        (" | ".join(f"Ordinal({mz}) = 1" for mz in range(1, 5001)), 1),
        ("(1 + " * 199 + "Intensity(57)" + ")" * 199, 1199),
        ("-" * 3000 + "Intensity(57)", 1000),
        (
            "let a0 = Intensity(57)\n" + "".join(f"let a{i + 1} = a{i} + 1\n" for i in range(3000)) + "a3000",
            4000,
        ),
    ],
    ids=["sum", "alternatives", "brackets", "signs", "definitions"],
)
@pytest.mark.slow
def test_large_expressions(text, expected):
    rule = pickle.loads(pickle.dumps(clic.compile(text)))
    assert rule.evaluate(gcxgc.load(BLOBS))[0] == expected


def test_repeated_parts_are_computed_once():
    source = evaluator_of(
        clic.compile("Percent(57) > 2 * 5 | Percent(57) < 1 | Ordinal(57) = 1")
    ).program.source()
    assert source.count(".intensity(") == 1 and source.count("share") == 1 and "10.0" in source


def test_what_the_data_cannot_answer():
    fid = gcxgc.Run.from_array(np.ones((3, 4)), modulation=4)
    library = gcxgc.load(write("l.msp", "Name: x\nNum Peaks: 1\n57 1\n"))
    assert clic.compile("Intensity(0)", mode="pixel").evaluate(fid).sum() == 12
    for text, mode, run, reason in [
        ("1 & Ordinal(57) = 1", "pixel", fid, "`Ordinal` cannot be evaluated: .* no mass spectra"),
        ("Volume", "blob-peak", fid, "needs blobs"),
        ("Retention(1)", "blob-peak", library, "no retention times"),
        ("Intensity", "pixel", gcxgc.load(BLOBS), "pixel mode needs a signal"),
        ('Column("volum")', "blob-peak", gcxgc.load(BLOBS), 'Did you mean "volume"'),
        ('Column("name") > 1', "blob-peak", gcxgc.load(BLOBS), "holds text"),
    ]:
        with pytest.raises(clic.RunError, match=reason):
            clic.compile(text, mode=mode).evaluate(run)


def test_an_unrecorded_channel_is_a_warning(simulated):
    (warning,) = clic.compile("Relative(57) > 1 | Relative(28) > 1", mode="pixel").check(
        simulated["analyzed"][0]
    )
    assert (warning.column, warning.message) == (
        20,
        "m/z 28 is outside the range that the run recorded, m/z 35 to 350",
    )
