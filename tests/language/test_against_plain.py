"""Generated code, optimized or not, equals the plain interpreter to the last bit."""

import functools

import numpy as np
import plain
import pytest
from helpers import write_andi
from hypothesis import given, settings
from hypothesis import strategies as st

import clic
import gcxgc
from clic.compiler.render import render
from clic.compiler.rule import build_rule, evaluator_of
from clic.script.engine import Engine
from clic.script.reasons import for_blob
from clic_common.spectra import bit_index, channel_index, indexing
from clic_common.spectra.sums import summed
from gcxgc.model.blobset import BlobSet
from gcxgc.model.run import image_of, with_parts
from gcxgc.processing.peaks.watershed import apexes

MZ = [1, 43, 50, 55, 57, 59, 71, 91]
SHAPE = (10, 8)


@pytest.fixture(scope="module", params=["single", "double"])
def world(request, tmp_path_factory):
    """A run with ties, zeros, negative ions, empty scans and a partial last modulation; and its objects."""
    rng = np.random.default_rng(1)
    odd = [0.1, 7.3, 1e-3] if request.param == "double" else [0.5, 7.25, 64.0]
    pool = [0.0, -20.0, 1.0, 70.0, 70.0, 150.0, 1000.0, 1000.0, *odd]
    scans = [
        {int(mz): float(rng.choice(pool)) for mz in rng.choice(MZ, rng.integers(0, 8), replace=False)}
        for _ in range(77)
    ]
    path = tmp_path_factory.mktemp("world") / "run.cdf"
    run = gcxgc.load(
        write_andi(path, 60 + 0.5 * np.arange(77), [sorted(s.items()) for s in scans]), modulation=4
    )
    pixels = [plain.Thing(scan, (60 + 4 * (i // 8)) / 60, 0.5 * (i % 8)) for i, scan in enumerate(scans)]
    labels = np.where(np.arange(80) < 75, np.arange(80) // 3 + 1, 0)
    objects = {"pixel": pixels, "blob-peak": [], "blob-integration": []}
    for blob in range(25):
        members = pixels[3 * blob : 3 * blob + 3]
        totals = [plain.value(("Intensity", 0), member) for member in members]
        apex = members[totals.index(max(totals))]
        summed = {mz: plain.added(member.spectrum.get(mz, 0) for member in members) for mz in MZ}
        objects["blob-peak"].append(plain.Thing(apex.spectrum, apex.rt1, apex.rt2, plain.added(totals)))
        objects["blob-integration"].append(plain.Thing(summed, apex.rt1, apex.rt2, plain.added(totals)))
    for things in objects.values():
        for thing in things:
            thing.everyone = things
    return with_parts(run, blobs=measured(image_of(run, ""), labels.reshape(SHAPE))), objects


def measured(image, labels):
    apex, pixels = apexes(image.signal, labels), np.flatnonzero(labels)
    blob, (m, n) = labels.ravel()[pixels] - 1, np.divmod(apex, SHAPE[1])
    volume = np.bincount(blob, image.signal.ravel()[pixels])
    columns = {
        "rt1_min": image.grid.rt1_min[m],
        "rt2_s": image.grid.rt2_s[n],
        "volume": volume,
        "height": image.signal[m, n],
    }
    return BlobSet.of(len(apex), columns, image.spectra[apex], summed(image.spectra, pixels, blob, len(apex)))


RANGES = st.sampled_from(
    [("..", 50, None), ("..", None, 56), ("..", 55, 71), ("..", 57, 57), ("..", 200, 300)]
)
CHANNELS = st.sampled_from([*MZ, 999]) | RANGES
NUMBERS = st.sampled_from([0, 1, 2, 3, 0.5, 2.5, 7, 15, 57, 70, 100, 1e308])
COMPARE = st.sampled_from(list(plain.COMPARISONS))
RANK_TESTS = st.tuples(COMPARE, st.tuples(st.just("Ordinal"), CHANNELS), st.sampled_from([1, 2, 2.5, 3, 4]))


@functools.cache
def new_expressions():
    """Aggregates are never nested here, since the plain interpreter would take too long."""

    def branches(inner):
        return st.one_of(
            st.tuples(st.sampled_from(["^", "^", "Mod", "*", "&", "|", "<"]), inner, inner),
            st.tuples(st.sampled_from(["negative", "!", "Floor", "Ceil", "Empty"]), inner),
            st.tuples(
                st.just("in"),
                inner,
                RANGES | st.lists(NUMBERS | inner, max_size=3).map(lambda x: ("list", *x)),
            ),
            st.tuples(st.just("Masses"), RANGES, inner),
            st.tuples(st.just("Without"), st.lists(CHANNELS, max_size=3).map(lambda x: ("list", *x)), inner),
        )

    spectral = st.tuples(st.sampled_from(["Percent", "Relative", "Ordinal"]), CHANNELS)
    leaves = (
        NUMBERS | RANK_TESTS | spectral | st.sampled_from([("Intensity", 0), ("BasePeak",), ("MassRank", 4)])
    )
    plain_ones = st.recursive(leaves, branches, max_leaves=6)
    aggregates = st.tuples(st.sampled_from(["Smallest", "Largest"]), plain_ones)
    # An aggregate must see every object, also where a test before it has decided, and shares a part with it.
    guarded = st.builds(
        lambda a, b, f: ("&", ("&", a, (">", b, 1)), ("<", b, (f, b))),
        RANK_TESTS,
        spectral,
        st.sampled_from(list(plain.AGGREGATES)),
    )
    return st.one_of(
        plain_ones,
        guarded,
        st.tuples(st.sampled_from(["&", "|", "-"]), plain_ones, aggregates),
        st.tuples(st.just("If"), plain_ones, aggregates, plain_ones),
    )


@functools.cache
def expressions(blobs):
    leaves = st.one_of(
        NUMBERS,
        RANK_TESTS,
        RANK_TESTS.map(lambda test: (test[0], test[2], test[1])),
        st.tuples(st.sampled_from(["Intensity", "Percent", "Relative"]), CHANNELS | st.just(0)),
        st.tuples(st.just("Ordinal"), CHANNELS),
        st.sampled_from(
            [("Retention", 1), ("Retention", 2), ("BasePeak",), ("MassRank", 2), ("MassRank", 5)]
        ),
        *([st.just(("Volume",))] if blobs else []),
    )

    def branches(inner):
        return st.one_of(
            st.tuples(st.sampled_from("&|"), inner, inner),
            st.tuples(st.sampled_from(list(plain.LEVELS)), inner, inner),
            st.tuples(
                st.sampled_from(["!", "not", "negative", "Abs", "Round", "Sqrt", "Log10", "HighestMass"]),
                inner,
            ),
            st.tuples(st.sampled_from(["Min", "Max"]), inner, inner),
            st.tuples(st.just("If"), inner, inner, inner),
            st.tuples(st.just("Masses"), RANGES, inner),
            st.tuples(
                st.sampled_from(["Intensity", "Relative", "Ordinal"]), st.tuples(st.just("computed"), inner)
            ),
            inner.map(lambda x: ("MassRank", ("+", x, ("Retention", 2)))),
            inner.map(lambda x: ("Intensity", ("computed", ("+", ("BasePeak",), x)))),
            # One part twice, under different conditions: the hard case for sharing.
            st.builds(lambda a, b, c: ("|", ("&", a, c), ("&", b, ("|", ("!", a), c))), inner, inner, inner),
        )

    return st.recursive(leaves, branches, max_leaves=12)


def agree(expression, mode, world):
    run, objects = world
    expected = [plain.value(expression, thing) for thing in objects[mode]]
    expected += [np.nan] * 3 * (mode == "pixel")
    rule = clic.compile(plain.text(expression), mode=mode)
    unoptimized = build_rule(evaluator_of(rule).tree, mode, evaluator_of(rule).tree.span, optimize=False)
    for each in (rule, unoptimized, clic.compile(render(evaluator_of(rule).tree), mode=mode)):
        np.testing.assert_array_equal(each.evaluate(run).ravel(), expected, err_msg=rule.text)
    assert rule.matches(run).ravel().tolist() == [plain.true(x) for x in expected]


@pytest.mark.parametrize("mode", ["pixel", "blob-peak", "blob-integration"])
@given(data=st.data())
def test_any_expression(world, mode, data):
    agree(data.draw(expressions(mode != "pixel")), mode, world)


@pytest.mark.parametrize("mode", ["blob-peak", pytest.param("pixel", marks=pytest.mark.slow)])
@given(data=st.data())
def test_powers_membership_aggregates_and_without(world, mode, data):
    agree(data.draw(new_expressions()), mode, world)


def conditions():
    """Each with the comparisons in it, as the rule sees them."""

    def both(symbol, a, b):
        return (symbol, a[0], b[0]), a[1] + b[1]

    def windowed(window, a):
        return ("Masses", window, a[0]), [("Masses", window, each) for each in a[1]]

    sizes = st.tuples(COMPARE, st.tuples(st.sampled_from(["Relative", "Percent"]), CHANNELS), NUMBERS)
    among = st.tuples(st.just("in"), st.just(("BasePeak",)), RANGES)
    return st.recursive(
        (RANK_TESTS | sizes | among).map(lambda test: (test, [test])),
        lambda inner: (
            st.builds(both, st.sampled_from("&|"), inner, inner)
            | st.builds(windowed, RANGES, inner)
            | inner.map(lambda a: (("!", a[0]), a[1]))
        ),
        max_leaves=5,
    )


def seen_by(test):
    return (*test[:2], seen_by(test[2])) if test[0] == "Masses" else test[1]


@settings(max_examples=60)
@given(condition=conditions(), mode=st.sampled_from(["blob-peak", "blob-integration"]))
def test_why_agrees_with_the_rule_and_with_each_comparison_alone(world, condition, mode):
    (blobs, objects), (rule, tests) = world, condition
    (session := clic.Session())["blobs"] = blobs
    session.run(f'let table = why(blobs, {plain.text(rule)}, mode: "{mode}")')
    table = session["table"]
    passes = [plain.true(plain.value(rule, thing)) for thing in objects[mode]]
    expected = [
        (plain.value(seen_by(test), thing), plain.value(test, thing), holds)
        for thing, holds in zip(objects[mode], passes, strict=True)
        for test in tests
    ]
    np.testing.assert_array_equal(table[["value", "held", "passes"]], expected)
    drawn = for_blob(Engine(), clic.compile(plain.text(rule), mode), blobs, "3")
    assert ("^" in drawn) == ("fails" in drawn) == (not passes[2])


@given(tests=st.lists(RANK_TESTS, min_size=2, max_size=4))
def test_limits_on_several_ranks_in_small_blocks(world, tests):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(indexing, "_BLOCK_IONS", 16)
        agree(functools.reduce(lambda a, b: ("&", a, b), tests), "pixel", world)


@given(data=st.data())
@pytest.mark.slow
def test_an_index_in_many_parts(world, data):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(indexing, "_kept", {})
        patch.setattr(channel_index, "_PART_IONS", 16)
        patch.setattr(channel_index, "_IONS_A_CHANNEL", 0)
        agree(data.draw(expressions(False)), "pixel", world)


@given(data=st.data())
@pytest.mark.slow
def test_the_index_of_large_runs(world, data):
    with pytest.MonkeyPatch.context() as patch:
        as_if_large(patch)
        agree(data.draw(expressions(False)), "pixel", world)


def as_if_large(patch):
    patch.setattr(indexing, "_kept", {})
    patch.setattr(indexing, "_BLOCK_IONS", 16)
    patch.setattr(indexing, "ChannelIndex", bit_index.BitIndex)
    patch.setattr(bit_index, "_PART_IONS", 16)


@pytest.mark.parametrize(
    "window", [None, ("..", 50, None), ("..", None, 56), ("..", 55, 71), ("..", 200, 300)]
)
@pytest.mark.parametrize("is_large", [False, True])
def test_every_shortcut_of_the_index(world, window, is_large, monkeypatch):
    if is_large:
        as_if_large(monkeypatch)
    tests = [("MassRank", place) for place in (1, 2, 3, 4)] + [("Ordinal", mz) for mz in MZ]
    tests += [
        (symbol, ("Relative", mz), limit)
        for symbol in ("<", "<=", ">", ">=")
        for mz in (57, 999)
        for limit in (0, 7, 100)
    ]
    for test in tests:
        agree(("Masses", window, test) if window else test, "pixel", world)
