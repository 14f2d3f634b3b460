"""Declarations, the registry of a session, types, and the index of names."""

import inspect

import numpy as np
import pytest
from helpers import BLOBS, anchor_table, command, peak_table, run, write

import clic
import gcxgc
from clic.compiler.types import Kind
from clic.script.engine import Engine
from clic.source import Source
from clic.verbs import BUILTINS


@pytest.mark.parametrize("name", sorted(set(gcxgc.__all__) & set(BUILTINS.calls)))
def test_a_verb_and_its_function_take_the_same(name):
    declared = [(each.name, each.option) for each in BUILTINS.calls[name].parameters if each.role != "named"]
    # Only a script names the rule that it learns, and only Python has to be told how to compile one,
    # and whether its own code may run in threads.
    declared = [each for each in declared if (name, each) != ("learn", ("name", True))]
    own = inspect.signature(getattr(gcxgc, name)).parameters.values()
    assert declared == [
        (each.name, each.kind is each.KEYWORD_ONLY)
        for each in own
        if each.name not in ("compile", "jobs") and each.kind is not each.VAR_KEYWORD
    ]


@pytest.mark.parametrize("text", ["Intensity({}..100)", "Masses(..{}, Intensity())", "Percent(40..{} + 10)"])
def test_a_constant_rule_is_a_number_in_a_range(text):
    assert command("check", write("s.clic", f"rule k: 50\nrule r: {text.format('k')}")).status == 0
    blobs = gcxgc.load(BLOBS)
    named, plain = (clic.compile(each) for each in (f"rule k: 50\n{text.format('k')}", text.format(50)))
    np.testing.assert_array_equal(named.evaluate(blobs), plain.evaluate(blobs))


@pytest.fixture
def pair():
    times = np.random.default_rng(0).uniform([5, 1], [30, 4], (12, 2))
    moved = times + np.array([0.05, 0.5])
    return gcxgc.register(
        peak_table(moved), peak_table(times), model="none", anchors=anchor_table(moved, times)
    )


@pytest.mark.filterwarnings("ignore::gcxgc.DataWarning")
@pytest.mark.parametrize(
    "options, matches",
    [
        ("tolerance1: 1, tolerance2: pair.rmse1", 12),
        ("tolerance1: 1, tolerance2: error", 12),
        ("tolerance1: 1, tolerance2: pair.rmse1 * 60", 12),
        ("tolerance1: 1, tolerance2: pair.rmse1 * 1", 0),
        ("tolerance1: pair.rmse2, tolerance2: 1", 0),
    ],
)
def test_an_option_converts_a_number_that_has_a_unit(pair, options, matches):
    """The runs lie 0.05 min, which is 3 s, and 0.5 s apart."""
    session = run(
        f'let error = pair.rmse1\nlet again = register(pair.analyzed, pair.reference, model: "none", {options})',
        pair=pair,
    )
    assert session["error"] == pytest.approx(0.05) and session["again"].matches == matches


def test_the_end_of_a_range_is_converted_too(pair):
    kept = run("let kept = pair.analyzed |> crop(rt2: ..pair.rmse1) |> count", pair=pair)["kept"]
    assert kept == (pair.analyzed.blobs["rt2_s"] <= 3).sum() > 0


def test_a_library_calls_the_functions_of_its_sessions_host():
    write("own.clic", "rule large: Twice(Volume) > Round(2.4)")
    session = clic.Session()
    session.define_function("Twice", lambda x: 2 * x)
    session.define_function("Round", lambda x: 3)
    session.run("use own\nlet hosts = Round(2.4)")
    assert session.compile("large").matches(peak_table([[1, 1], [2, 2]], [1.25, 2])).tolist() == [False, True]
    assert session["hosts"] == 3
    with pytest.raises(clic.CompileError, match="unknown name `Twice`"):
        clic.Session().run("use own")


def test_each_name_leads_to_its_definition():
    text = "use welthagen\nlet x = 1\nlet f(x) = x + 1\nlet y = f(x) + nothing\nlet x = 2\nrule r: alkanes & Ordinal(x) = 1"
    source = Source.of(text, "s")
    index = Engine().symbols(source)

    def at(before):
        return index.at(source, text.index(before) + len(before))

    assert at("let f(x) = ").definition.start == text.index("x) =")
    assert (at("= f(").definition.line, at("Ordinal(").definition.line) == (2, 5)
    assert [span.line for span in index.uses(at("let "))] == [4]
    assert (
        at("let y = ").definition.line == 3
        and str(at("let y = ").type) == "a function of (x) that gives a value"
    )
    assert at("r: ").definition.text == "alkanes" and at("r: ").definition.source.name.endswith(
        "welthagen.clic"
    )
    assert at("& ").definition is None and at("& ").type.signature.gives.kind is Kind.NUMBER
    assert at("+ not") is None


def test_the_type_of_a_table_carries_its_columns():
    text = 'let found = load("peaks.csv") |> groups([Volume > 0]) |> select(Column("blobs") > 0)'
    peak_table([[1, 1]])
    source = Source.of(text, "s")
    columns = Engine().symbols(source).at(source, 4).type.columns
    cells = run(text)["found"].items()
    assert [(name, type.kind is Kind.NUMBER) for name, type in columns] == [
        (n, c.dtype.kind in "if") for n, c in cells
    ]


def test_warnings_have_codes():
    blobs = peak_table([[1, 1]])
    session = run('rule k: 5\nlet a = total(run, 0 / 0 * Volume)\nlet b = files("none*")', run=blobs)
    assert [each.code for each in session.diagnostics] == ["constant-rule", "nan-total", "no-files"]
