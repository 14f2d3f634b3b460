"""The verbs on tables give what pandas gives, on seeded random tables with empty cells, and on empty tables."""

import numpy as np
import pandas as pd
import pytest
from helpers import run
from hypothesis import given
from hypothesis import strategies as st

import clic
import gcxgc

METHODS = {"Sum": "sum", "Mean": "mean", "Median": "median", "SD": "std", "Smallest": "min", "Largest": "max"}
ROWS = st.tuples(
    st.sampled_from(["a", "b", "d", ""]),
    st.sampled_from([1, 2.5, np.nan]),
    st.sampled_from([0, -3, 0.1, 7, 1e6, np.nan]),
)
BY = st.sampled_from([["key"], ["day"], ["day", "key"]])


@st.composite
def tables(draw, value="x"):
    table = pd.DataFrame(draw(st.lists(ROWS, max_size=8)), columns=["key", "day", value])
    return table.astype({"key": str, "day": float, value: float})


def result(text, **values):
    return run(f"let result = {text}", **values)["result"]


def assert_same(found, expected):
    pd.testing.assert_frame_equal(
        found, expected.reset_index(drop=True), check_dtype=False, check_column_type=False
    )


@given(tables(), BY, st.sampled_from(list(METHODS)))
def test_summarize_and_annotate(table, by, name):
    groups = table.groupby(by, sort=False, dropna=False)["x"]
    expected = groups.agg(
        count="size", Own=lambda x: x.agg(METHODS[name]) if x.notna().any() else np.nan
    ).reset_index()
    assert_same(result(f"t |> summarize(by: by, Own: {name}(@x))", t=table, by=by), expected)
    beside = table.merge(expected, on=by, how="left")
    assert_same(
        result(f't |> annotate("y", @x - {name}(@x), by: by)', t=table, by=by),
        table.assign(y=beside["x"] - beside["Own"]),
    )
    assert_same(
        gcxgc.summarize(table, by=by, top=lambda rows: rows["x"].max()),
        groups.agg(count="size", top="max").reset_index(),
    )
    shifted = gcxgc.annotate(table, "y", lambda rows: rows["x"] - rows["x"].min(), by=by)
    assert_same(shifted, table.assign(y=table["x"] - groups.transform("min")))


@given(tables())
def test_all_the_rows_are_one_group(table):
    expected = pd.DataFrame({"count": [len(table)], "m": [table["x"].mean()]})
    assert_same(result("t |> summarize(m: Mean(@x))", t=table), expected)
    assert result("total(t, @x > 0)", t=table) == (table["x"] > 0).sum()


@given(tables(), tables("y"), BY, st.sampled_from(["left", "matched", "all"]))
def test_join(left, right, by, keep):
    def whole(table):
        return table[table[by].notna().all(axis=1) & (table[by] != "").all(axis=1)]

    text = f'join(a, b, by: by, keep: "{keep}")'
    repeated = [
        set(map(tuple, (rows := whole(side)[by])[rows.duplicated()].to_numpy())) for side in (left, right)
    ]
    if repeated[0] & repeated[1]:
        with pytest.raises(clic.RunError, match="many against many"):
            result(text, a=left, b=right, by=by)
        return
    others = right.rename(columns={name: f"{name} (right)" for name in ("key", "day") if name not in by})
    expected = left.merge(whole(others), on=by, how="inner" if keep == "matched" else "left")
    if keep == "all":
        partnered = whole(others).reset_index().merge(whole(left)[by], on=by)["index"]
        expected = pd.concat([expected, others.drop(partnered)])
    expected = expected.fillna({name: "" for name in ("key", "key (right)") if name in expected})
    session = run(f"let result = {text}", a=left, b=right, by=by)
    assert_same(session["result"], expected)
    lone = len(left) - whole(left).reset_index().merge(whole(right)[by], on=by)["index"].nunique()
    assert not lone or f"no partner for {lone} of" in session.diagnostics[0].message


@given(st.lists(tables() | tables("y"), min_size=1, max_size=3))
def test_stack(parts):
    assert_same(result("stack(parts)", parts=parts), pd.concat(parts))


@given(tables(), st.booleans())
def test_sort_columns_rename_and_values(table, descending):
    expected = table.assign(order=table["x"].abs()).sort_values(
        "order", ascending=not descending, kind="stable"
    )
    found = result(
        't |> sort(Abs(@x), descending: d) |> columns(["X", "key"]) |> rename("x", "y")',
        t=table,
        d=descending,
    )
    assert_same(found, expected[["x", "key"]].rename(columns={"x": "y"}))
    np.testing.assert_array_equal(result("values(t, 2 * @x)", t=table), 2 * table["x"])
    kept = result('t |> select(@key in ["A", "c"] | @day in values(t, @x + 1))', t=table)
    assert_same(kept, table[(table["key"] == "a") | table["day"].isin(table["x"].dropna() + 1)])


@given(tables())
def test_pivot_and_unpivot(table):
    text = 't |> pivot(rows: "day", columns: "key", values: "x")'
    if table.duplicated(["key", "day"]).any():
        with pytest.raises(clic.RunError, match="one cell"):
            result(text, t=table)
    elif len(table):
        expected = table.pivot(index="day", columns="key", values="x").reindex(table["day"].unique())[
            table["key"].unique()
        ]
        assert_same(
            result(text, t=table),
            expected.rename(columns={"": "(empty)"}).rename_axis(columns=None).reset_index(),
        )
    assert_same(result('t |> unpivot(keep: "key")', t=table), table.melt("key", var_name="column"))


def test_the_standards_of_seascape(data):
    paths = sorted((data / "seascape").glob("GCxGC*"))
    session = run(
        """
        let peaks(file) = load(file) |> table |> annotate("run", stem(file))
        let found = paths |> each(peaks) |> stack
            |> annotate("share", @volume / Sum(@volume), by: "run")
            |> select(Like(@name, "dC??") & @"Library Match Factor" in 800..)
            |> summarize(by: "name", mean: Mean(@share), rsd: 100 * SD(@share) / Mean(@share))
            |> sort(@rsd, descending: true) |> save("standards.xlsx")
        """,
        paths=paths,
    )
    tables = [pd.read_csv(path) for path in paths]
    rows = pd.concat(table.assign(share=table["Volume"] / table["Volume"].sum()) for table in tables)
    is_standard = rows["Compound Name"].str.fullmatch("dC..", case=False, na=False) & (
        rows["Library Match Factor"] >= 800
    )
    expected = rows[is_standard].groupby("Compound Name")["share"].agg(count="size", mean="mean", rsd="std")
    expected = expected.assign(rsd=100 * expected["rsd"] / expected["mean"]).sort_values(
        "rsd", ascending=False
    )
    assert len(expected) > 5
    for found in (session["found"], pd.read_excel("standards.xlsx")):
        assert_same(found, expected.rename_axis("name").reset_index())


@pytest.mark.parametrize(
    "verb",
    [
        lambda t: gcxgc.join(t, pd.DataFrame({"k": ["a", "b"], "z": [1, 2]}), by="k"),
        lambda t: gcxgc.columns(t, ["k", "v"]),
        lambda t: gcxgc.rename(t, "k", "key"),
        lambda t: gcxgc.annotate(t, "w", lambda rows: rows["v"]),
        lambda t: gcxgc.stack([t]),
    ],
)
def test_changing_a_result_leaves_its_source_alone(verb):
    source = pd.DataFrame({"k": ["a", "b"], "v": [1.0, 2.0]})
    result = verb(source)
    result.iloc[0, 0], result.iloc[0, 1] = "x", 99
    assert source.to_numpy().tolist() == [["a", 1], ["b", 2]]
