"""A misspelled column or name is pointed out, and labels stay as they were typed."""

import re

import pytest
from helpers import command, peak_table, run, write
from openpyxl import load_workbook

import clic
import gcxgc
from clic.script.engine import Engine
from clic.source import Source

PAIR = 'register(load("a"), load("b")) |> table'
SUMMARY = 'read("a") |> summarize(by: "day", Mean: Mean(@x))'


@pytest.mark.parametrize(
    "text, nearest",
    [
        (f"{PAIR} |> select(@dif_volume > 0)", "diff_volume"),
        (f'{PAIR} |> top(3) |> sort("relativ_diff")', "relative_diff"),
        (f"{PAIR} |> select(Volume > 0)", "diff_volume"),
        (f'{PAIR} |> columns(["name", "status"]) |> rename("status", "state") |> values(@status)', "state"),
        ('load("a") |> detect |> annotate("share", 1) |> table |> plot(x: "shar", y: "volume")', "share"),
        (f"{SUMMARY} |> total(@means)", "Mean"),
        (f'{SUMMARY} |> join({SUMMARY}, by: "day") |> columns(["count right"])', "count (right)"),
        (f'join(read("a"), {SUMMARY}, by: "days")', "day"),
        ('["a"] |> each(read |> unpivot(keep: "day")) |> stack |> summarize(by: "colum")', "column"),
        ('load("a") |> trace |> annotate("x", Sum(@intensity), by: "rt1_mn")', "rt1_min"),
    ],
)
def test_a_misspelled_column_is_found_before_any_file_is_read(text, nearest):
    with pytest.raises(clic.CompileError, match=re.escape(f'did you mean "{nearest}"')):
        run(f"let x = {text}")


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        "raw |> table",
        'raw |> label([Volume > 0]) |> annotate("x", Name) |> crop(rt1: 5..9) |> table',
        "pair |> table",
        "pair |> validate(trials: 1, benchmark: pair)",
        "raw |> template",
        "raw |> why(Volume > 1)",
        "raw |> score(Volume > 1, truth: Area > 1)",
        'raw |> merge |> index(load("lab/alkanes.csv") |> ladder) |> table',
        'load("lab/alkanes.csv") |> ladder',
        'read("lab/toluene.csv") |> columns(["amount", "volume"]) |> calibrate',
        'raw |> table |> quantify(read("lab/toluene.csv") |> calibrate)',
        'let s = study("lab/samples.csv") |> align\nlet it = s.quality',
        "raw |> trace(dimension: 2)",
        'study("study/samples.csv") |> outliers(blanks: @kind = "blank")',
        'raw |> table |> summarize(by: ["name", "group"], m: Mean(@snr)) |> unpivot(keep: "name")',
        'let t = raw |> table |> top(1)\nlet it = join(t, t, by: "id") |> rename("snr", "s")',
    ],
)
def test_the_checker_knows_the_columns_that_the_table_has(demo, text):
    text = 'let raw = load("analyzed.cdf") |> crop(rt1: ..13) |> baseline |> detect\n' + (
        "let pair = register(raw, raw)\n" * ("pair" in text) + (text if "let" in text else f"let it = {text}")
    )
    source = Source.of(text, "s")
    columns = Engine().symbols(source).at(source, text.index("let it") + 4).type.columns
    assert sorted(name for name, _ in columns) == sorted(run(text)["it"])


def test_a_files_column_is_checked_when_it_is_read():
    with pytest.raises(clic.RunError, match='Did you mean "dose"'):
        run(f'let x = read("{write("a.csv", "dose,n" + chr(10))}") |> select(@dos > 1)')


@pytest.mark.parametrize(
    "rule, warns",
    [
        ('Name = "tolune"', 1),
        ('@name in ["x", "tolune"]', 1),
        ('Name != "TOLUENE"', 0),
        ('Name = "hexane"', 0),
    ],
)
def test_a_name_that_nearly_matches_warns(rule, warns):
    session = run(f"let x = select(r, {rule})", r=peak_table([[1, 1]], names="Toluene"))
    assert ['Did you mean "Toluene"' in each.message for each in session.diagnostics] == [True] * warns


def test_text_against_numbers():
    write("peaks.csv", "name,rt1_min,rt2_s,Dose,Remark\nA,1,1,2,\nB,2,1,3.5,\n")
    assert command("select", '@Dose = "2.0" | @Remark = "odd"', "peaks.csv").table["name"].tolist() == ["A"]
    outcome = command("select", '@Dose = "high"', "peaks.csv")
    assert outcome.status == 1 and 'holds numbers, and is compared with the text "high"' in outcome.err


SHEET = "file,lot,well,dose,mass\na.csv,1.10,1E5,none,1.10\nb.csv,1.1,2E3,5,NA\nc.csv,1.2,3E1,NA,2.50\n"


@pytest.mark.parametrize(
    "steps", ["", '|> annotate("n", 1) |> columns(names) |> sort(@file)', "|> each(top(9)) |> stack"]
)
def test_labels_stay_as_typed(steps):
    write("sheet.csv", SHEET)
    source = '[read("sheet.csv")]' if "each" in steps else 'read("sheet.csv")'
    run(f'{source} {steps} |> save("out.csv")', names=SHEET.split()[0].split(","))
    with open("out.csv") as file:
        assert file.read() == SHEET


def test_labels_still_compute():
    write("sheet.csv", SHEET)
    rules = [
        "@mass > 1",
        "@lot < 1.15",
        "@dose = 5",
        '@lot = "1.10"',
        '@mass = "NA"',
        'Like(@mass, "*0")',
        "Empty(@mass)",
    ]
    session = run(f'let t = read("sheet.csv")\nlet n = [{", ".join(f"total(t, {rule})" for rule in rules)}]')
    assert session["n"] == [2, 2, 1, 1, 1, 2, 1] and session.diagnostics == []
    assert (2 * session["t"]["mass"]).tolist()[::2] == [2.2, 5]
    gcxgc.save(session["t"], "out.xlsx")
    cells = load_workbook("out.xlsx").active["E"][1:]
    assert [(cell.value, cell.number_format) for cell in cells] == [
        (1.1, "0.00"),
        ("NA", "General"),
        (2.5, "0.00"),
    ]


def test_a_warning_is_shown_once_with_a_count():
    peak_table([[1, 1]], names="Toluene")
    outcome = command(
        "run",
        write(
            "s.clic",
            'let x = [1, 2, 3] |> each(Text)\nfor n in x { let y = load("peaks.csv") |> select(Name = "tolune") }',
        ),
    )
    assert outcome.err.count("Did you mean") == 1 and "came 3 times" in outcome.err


@pytest.mark.parametrize(
    "text, message",
    [
        ('t |> summarize(by: "k", v: @x)', "one value for each group"),
        ('t |> rename("k", "x")', 'two columns named "x"'),
        ("t |> summarize(v: Mean(@k))", "holds text"),
        ('t |> select(Regex(@k, "("))', "no regular expression"),
        ('t |> select(@x in "a")', "needs a list or a range"),
        ("t |> select(Name in [1])", "text is compared with a number"),
        ("t |> select(Without([0.5], 1))", "whole m/z"),
        ("stack([t, 1])", "list of tables"),
        ('t |> plot(x: "k", y: "x")', "bars would hide"),
        ("(2 s) ^ 2", "no power"),
    ],
)
def test_mistakes(text, message):
    with pytest.raises(clic.Error, match=message):
        run(f"let y = {text}", t=gcxgc.read(write("t.csv", "k,x\na,1\na,2\n")))
