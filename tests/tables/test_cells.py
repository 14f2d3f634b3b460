"""A cell means the same whatever its neighbours are, in every file and to every verb."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import command, run, write

import clic
import gcxgc


def printed(expression, **files):
    for name, text in files.items():
        write(f"{name}.csv", text.replace(" / ", "\n"))
    reads = "".join(f'let {name} = read("{name}.csv")\n' for name in files)
    outcome = command("run", write("s.clic", f"{reads}{expression} |> print"))
    return " / ".join(outcome.out.splitlines()) if outcome.status == 0 else outcome.err


LEAD = "well,lead / A,14 / B,<2 / C,n.d. / D,3.5"


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ('a |> sort("lead")', "well,lead / B,<2 / D,3.5 / A,14 / C,n.d."),
        ("a |> select(@lead < 5)", "well,lead / B,<2 / D,3.5"),
        ("a |> select(@lead > 5)", "well,lead / A,14"),
        ("a |> summarize(m: Mean(Number(@lead)))", "count,m / 4,8.75"),
    ],
)
def test_a_result_below_a_limit(expression, expected):
    assert printed(expression, a=LEAD) == expected


@pytest.mark.parametrize("expression", ["a |> summarize(m: Mean(@lead))", "a |> select(@lead < 1)"])
def test_what_a_limit_leaves_open_is_refused(expression):
    assert 'error: the column "lead" holds text, such as "<2"' in printed(expression, a=LEAD)


@pytest.mark.parametrize(
    ("expression", "a", "b", "expected"),
    [
        ("stack([a, b])", "k,x / p,n.d. / q,1", "k,x / r, / s,2", "k,x / p,n.d. / q,1 / r, / s,2"),
        ('join(b, a, by: "k")', "k,x / p,n.d. / q,1", "k,y / p,1 / z,2", "k,y,x / p,1,n.d. / z,2,"),
        ('join(a, b, by: "k")', "k,x / Esters,1", "k,y /  esters,2", "k,x,y / Esters,1,2"),
        ('join(a, b, by: "k")', "k,x / None,1 / 5,2", "k,y / 5,4 / None,3", "k,x,y / None,1,3 / 5,2,4"),
        ("stack([a, b])", "k,Net Mass / p,1", "k,net_mass / q,2", "k,Net Mass / p,1 / q,2"),
        (
            'stack([a, b]) |> summarize(by: "lot")',
            "lot,x / 2.1,1",
            "lot,x / 2.10,1",
            "lot,count / 2.1,1 / 2.10,1",
        ),
        ('stack([a, b]) |> summarize(by: "k")', "k,x / QC,1 / qc,1", "k,x / Qc,1", "k,count / QC,3"),
        (
            'stack([a, b]) |> sort("x")',
            "k,x / p,100% / q,8.5%",
            "k,x / r,20%",
            "k,x / q,8.5% / r,20% / p,100%",
        ),
    ],
)
def test_two_tables(expression, a, b, expected):
    assert printed(expression, a=a, b=b) == expected


def test_a_key_that_may_be_two_lots_or_one_number_is_refused():
    assert "is 2.1 on the left and 2.10" in printed(
        'join(a, b, by: "lot")', a="lot,x / 2.1,1", b="lot,y / 2.10,1"
    )


@pytest.mark.parametrize("seed", range(20))
def test_stacking_the_parts_of_a_file_gives_the_file(seed):
    rng = np.random.default_rng(seed)
    pool = rng.choice(["1.1", "1.10", "3", "0.25", "NA", "n.d.", "", "<0.5", "Blank"], 4)
    rows = [f"r{at},{cell}" for at, cell in enumerate(rng.choice(pool, 6))]
    whole, a, b = (" / ".join(["row,cell", *some]) for some in (rows, rows[:3], rows[3:]))
    assert printed("stack([a, b])", a=a, b=b) == printed("a", a=whole) == whole


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx", "t.json"])
def test_numpy_numbers_among_words_are_saved_as_numbers(name):
    cells = pd.Series([np.float64(2.5), np.float32(0.1), np.int64(7), "n.d."], dtype=object)
    gcxgc.save(pd.DataFrame({"k": list("abcd"), "x": cells}), name)
    np.testing.assert_array_equal(gcxgc.read(name)["x"], [2.5, 0.1, 7, np.nan])
    if name == "t.json":
        assert [row["x"] for row in json.loads(Path(name).read_text())] == [2.5, 0.1, 7, "n.d."]


def test_a_pattern_that_backtracks_ends():
    table = pd.DataFrame({"name": ["Nonane", "Octadecanoic acid bis trimethylsilyl ester derivative (3)"]})
    assert run(r'let t = x |> select(Regex(@name, "^(\w+\s?)+$"))', x=table)["t"]["name"].tolist() == [
        "Nonane"
    ]
    with pytest.raises(clic.RunError, match="takes too long"):
        run('let t = x |> select(Regex(@name, "^(a|aa|a?)+(?=b)"))', x=pd.DataFrame({"name": ["a" * 80]}))
