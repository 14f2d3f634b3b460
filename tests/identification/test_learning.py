import re
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, peak_table, run
from identification import built_in, built_in_row, held_out_f1, massbank

import clic
import gcxgc

TREE = {"trimethylsilyl": 0.78, "benzoyl": 0.64, "benzyl": 0.60, "acetate": 0.31}


def test_against_a_tree_of_six_leaves(data):
    library, scores = massbank(data)[0], []
    for name, tree in TREE.items():
        score, rules = held_out_f1(library, name)
        assert max(len(re.findall("[<>=]+", rule)) for rule in rules) <= 6 and score >= tree - 0.03, rules
        scores.append(score)
    assert np.mean(scores) >= 0.62


def test_the_saved_text_selects_what_was_reported(data):
    session = run(
        'learn(x, Column("Class") = "benzyl", name: "benzyl", terms: 3) |> save("found.clic")',
        x=(library := massbank(data)[1]),
    )
    selected, wanted = (
        clic.compile("benzyl", use=["found"]).matches(library),
        library.blobs["Class"] == "benzyl",
    )
    counts = f"It selects {(selected & wanted).sum()} of the {wanted.sum()} examples, and {(selected & ~wanted).sum()} of"
    assert counts in Path("found.clic").read_text() and counts in session.diagnostics[0].message


def test_labels_without_a_pattern_are_not_flattered(data):
    library = massbank(data)[1]
    rule = gcxgc.learn(library, lambda _: np.random.default_rng(0).random(799) < 0.1)
    assert rule.precision < 0.2


def test_a_library_tells_a_grob_mix_apart():
    """Sketches of the spectra, at times that the paper's rules accept."""
    mix = {
        "2,3-Butanediol": (1.2, 2.5, {45: 100, 43: 20, 57: 12}),
        "Decane": (2.0, 1.2, {57: 100, 43: 95, 71: 35}),
        "Undecane": (2.9, 1.2, {57: 100, 43: 95, 71: 35}),
        "1-Octanol": (2.7, 2.4, {56: 100, 55: 90, 41: 85, 70: 60}),
        "Nonanal": (3.0, 2.1, {57: 100, 41: 80, 98: 35, 70: 40}),
        "Methyl decanoate": (4.3, 1.9, {74: 100, 87: 55}),
        "Methyl undecanoate": (4.9, 1.9, {74: 100, 87: 55}),
        "Methyl dodecanoate": (5.5, 1.9, {74: 100, 87: 55}),
        "for": (5.0, 3.0, {138: 100, 56: 60}),
    }

    def measured(seed):
        rng = np.random.default_rng(seed)
        spectra = [
            " ".join(f"{mz}:{x * rng.lognormal(0, 0.05)}" for mz, x in ions.items())
            for *_, ions in mix.values()
        ]
        return peak_table(
            [each[:2] for each in mix.values()] + rng.normal(0, 0.02, (9, 2)),
            names=list(mix),
            spectrum=spectra,
        )

    run('learn(x, Name) |> save("mix.clic")', x=measured(0))
    session = run("use mix\nlet named = label(x, mix)", x=measured(1))
    assert session["named"].blobs["group"].tolist() == list(mix) and session.diagnostics == []
    assert "Retention" not in session["_2_3_butanediol"].text


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("learn(x, Volume > 9)", "no blob passes"),
        ("learn(x, Volume > 0)", "every blob passes"),
        ("learn(x, Name)", "nothing to tell apart"),
        ("learn(x, Volume > 1, terms: 0)", "terms must be a whole number"),
        ('learn(x, Volume > 1, name: "my rule")', "cannot be the name"),
        ("learn(x, Volume > 1)", "no comparison tells"),
    ],
)
def test_mistakes(call, message):
    with pytest.raises(clic.Error, match=message):
        run(f"let r = {call}", x=peak_table([[1, 1]] * 2, [1, 2]))


def test_the_manual_has_the_measured_figures_of_the_built_in_rules(data):
    manual = (ROOT / "docs" / "libraries.md").read_text("utf-8")
    rows = [built_in_row(rule, *counts) for rule, counts in built_in(massbank(data)[0]).items()]
    assert [row for row in rows if row not in manual] == []


def test_common_on_textbook_spectra():
    spectra = {
        "siloxanes": {207: 100, 208: 21, 209: 13, 96: 10},
        "phthalates": {149: 100, 150: 9, 223: 5, 104: 4},
        "tms": {73: 100, 74: 8, 75: 15, 147: 30},
        "methyl_esters": {74: 100, 87: 60, 55: 25},
        "chlorinated": {112: 100, 113: 7, 114: 32, 77: 50},
        "brominated": {156: 80, 158: 78, 77: 100},
    }
    data = clic.spectra(spectra.values())
    assert [clic.compile(name, use=["common"]).matches(data).tolist() for name in spectra] == np.eye(
        6
    ).tolist()
