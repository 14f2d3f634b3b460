"""The operators and functions for tables, against answers worked out by hand."""

import math

import numpy as np
import pandas as pd
import pytest
from helpers import BLOBS, peak_table, run, write

import clic
import gcxgc
from clic.compiler.render import render
from clic.compiler.rule import evaluator_of
from clic.source import Source
from clic.syntax.formatter import formatted


@pytest.mark.parametrize(
    "text, expected",
    [
        ("2 ^ 3 ^ 2", 512),
        ("-2 ^ 2", -4),
        ("2 ^ -1", 0.5),
        ("2\n^ 3 *\n2", 16),
        ("2 ^ -4 |> Abs", 1 / 16),
        ("[Mod(-1, 3), Mod(1, -3), Floor(-0.5), Ceil(1.2), Log2(8), Ln(Exp(2))]", [2, -2, -1, 2, 3, 2]),
        ("1 + 1\nin [2, 3] & not 5 in 1..4", 1),
        (
            '[" TOLUENE " in ["toluene"], 1 in [], 0 / 0 in ..1, 90 s in 1 min..2 min, 1 min in [60 s]]',
            [1, 0, 0, 1, 1],
        ),
        (
            '[Like("DC12", "dC??"), Like("dC123", "dC??"), Like("benzo[a]pyrene", "*[a]*"), Like("a", "[a]")]',
            [1, 0, 1, 0],
        ),
        (
            '[Regex("o-Xylene", "^[mop]-x"), Extract("n-C12", "c(\\d+)"), Extract("x", "c(\\d+)")]',
            [1, "12", ""],
        ),
        ('[Number(" 1.5 "), Number("1,5"), Number("")]', [1.5, math.nan, math.nan]),
        (
            "[Text(2.5, 0), Text(-0.001, 2), Text(1e6, 1), Text(3), Text(0 / 0, 1)]",
            ["3", "0.00", "1000000.0", "3", ""],
        ),
        ('[Empty(" "), Empty(0), Empty(0 / 0), Empty("a")]', [1, 0, 1, 0]),
        ("[1, 2] |> each(Max(1.5) |> Text(1))", ["1.5", "2.0"]),
    ],
)
def test_single_values(text, expected):
    np.testing.assert_equal(run(f"let x = {text}")["x"], expected)


@pytest.fixture
def blobs():
    columns = {"for": [1, 2, np.nan], "Peak S/N": [5, 50, 500], "class": ["x", "", "X"]}
    return peak_table([[10, 1], [20, 2], [30, 3]], [1, 2, 97], ["Toluene", "dC12", ""], **columns)


@pytest.mark.parametrize(
    "text, expected",
    [
        ('@for + @"Peak S/N"', [6, 52, math.nan]),
        ("(-Volume) ^ 2 + (-2) ^ Volume * 0", [1, 4, 9409]),
        ("Retention(1) in 900 s..30", [0, 1, 1]),
        ("Retention(1) in [600 s, Volume * 10]", [1, 1, 0]),
        ('Name in ["TOLUENE", ""]', [1, 0, 1]),
        ('@for = "2.0" | @for = ""', [0, 1, 1]),
        ("Empty(@class) + 2 * Empty(@for)", [0, 1, 2]),
        ('Number(Extract(Name, "(\\d+)"))', [math.nan, 12, math.nan]),
        ("Text(Volume / 8, 2) + Text(@for)", ["0.131", "0.252", "12.13"]),
        ("Volume > 10 * Median(Volume)", [0, 0, 1]),
        ("Volume < 3 & Volume > Mean(Volume)", [0, 0, 0]),
        ("Sum(@for) + SD(@for) ^ 2", [3.5] * 3),
        ("Sum(0 / 0 * Volume)", [math.nan] * 3),
        ("Retention(1) - Smallest(Retention(1)) > 600 s", [0, 0, 1]),
    ],
)
def test_values_for_each_blob(blobs, text, expected):
    rule = clic.compile(text)
    for each in (
        rule,
        clic.compile(render(evaluator_of(rule).tree)),
        clic.compile(formatted(Source.of(text, "s"))),
    ):
        assert each.evaluate(blobs).tolist() == pytest.approx(expected, nan_ok=True)


def test_an_aggregate_skips_pixels_without_data():
    image = gcxgc.Run.from_array([[1, np.nan], [3, 5]], 2)
    np.testing.assert_array_equal(
        clic.compile("Sum(1) + Mean(Intensity())", mode="pixel").evaluate(image), [[6, np.nan], [6, 6]]
    )


def test_groups_of_blobs(blobs):
    session = run('let a = r |> annotate("n", Sum(Volume), by: "class")\nlet b = groups(r, @class)', r=blobs)
    assert session["a"].blobs["n"].tolist() == [98, 2, 98]
    assert session["b"].to_numpy().tolist() == [["x", 2, 98, 98], ["unassigned", 1, 2, 2]]
    labelled = run(
        "rule big: Volume > 1\nlet a = r |> label(big) |> groups(Group)\nlet b = groups(r, big)", r=blobs
    )
    assert labelled["a"].equals(labelled["b"])


def test_without_in_a_match_and_in_a_search():
    unknown = peak_table([[1, 1]], spectrum="91:999 92:600 207:5000 208:900")
    write("library.msp", "Name: Toluene\nNum Peaks: 3\n91 999\n92 600\n73 300\n")
    assert clic.compile('Without([73, 207..209], Match("91:999 92:600 73:300"))').evaluate(
        unknown
    ).tolist() == [999]
    session = run(
        'let f(x) = identify(r, load("library.msp"), without: x)\nlet a = f([])\nlet b = f([73, 207..209])',
        r=unknown,
    )
    assert [session[name].blobs["name"].item() for name in "ab"] == ["", "Toluene"]


def test_values_feed_a_loop_and_paths_follow_their_sheet(capsys):
    write("lab/a.csv", BLOBS.read_text())
    write("lab/sheet.csv", "file,factor\na.csv,2\n")
    run(
        'let sheet = read("lab/sheet.csv")\n'
        "for file in values(sheet, @file) { print(count(load(file))) }\n"
        'for x in values(sheet, @factor) { print(x + 1)\nprint("x" + x)\nprint(count(top(sheet, x))) }'
    )
    assert capsys.readouterr().out.split() == ["6", "3", "x2", "1"]


def test_released_names_still_work(blobs):
    session = run(
        "let sum = 5\nlet Mean(x) = x + sum\nlet each = Mean(1)\nlet t = total(data: r, expression: Volume)\n"
        'let s = sort(table: table(r), column: "vol" + "ume", descending: true)',
        r=blobs,
    )
    assert (session["each"], session["t"], session["s"]["volume"].tolist()) == (6, 100, [97, 2, 1])


def test_trace():
    image = gcxgc.Run.from_array([[1, 2], [np.nan, np.nan], [4, np.nan]], 60)
    pd.testing.assert_frame_equal(
        gcxgc.trace(image), pd.DataFrame({"rt1_min": [0.0, 1, 2], "intensity": [3, np.nan, 4]})
    )
    assert gcxgc.trace(image, dimension=2).to_numpy().tolist() == [[0, 5], [30, 2]]


def test_the_formatter():
    assert formatted(Source.of('@"a"+@"b c"^-2 IN[1,2]', "s")) == '@a + @"b c" ^ -2 in [1, 2]\n'
