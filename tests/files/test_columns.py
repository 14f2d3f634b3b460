"""A header as the user wrote it always means that column, and a table keeps its meaning."""

import csv
import io
import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import peak_table, run, write

import clic
import gcxgc
from gcxgc.model.tables import Table

VENDOR = {
    "Name": ["b", "c", "a"],
    "1st Dimension Time (s)": [555, 700, 601],
    "2nd Dimension Time (s)": [0.8, 1.5, 1.25],
    "Area": [300, 100, 200],
    "Peak S/N": [7, 9, 8],
    "Similarity": [900, 700, 800],
}
STEPS = ["", ' |> annotate("name", "x")', " |> select(Volume > 0) |> crop(rt1: 1..)"]


@pytest.fixture
def vendor():
    return gcxgc.load(write("peaks.csv", pd.DataFrame(VENDOR).to_csv(index=False)))


@pytest.mark.parametrize("header", VENDOR)
@pytest.mark.parametrize("step", STEPS)
def test_a_header_means_one_column_on_the_run_and_on_its_table(vendor, header, step):
    cell = VENDOR[header][0]
    rule = f'Column("{header}") = ' + (f'"{cell}"' if header == "Name" else str(cell))
    session = run(
        f"let a = run{step} |> select({rule}) |> table\n"
        f"let b = run{step} |> table |> select({rule})\n"
        f'let c = run{step} |> table |> top(3) |> sort("{header}")',
        run=vendor,
    )
    assert session["a"]["id"].tolist() == session["b"]["id"].tolist() == [1]
    assert session["c"]["id"].tolist() == (np.argsort(VENDOR[header]) + 1).tolist()


def test_a_table_gains_a_column_only_where_ours_differs_from_the_files(vendor):
    assert list(gcxgc.table(vendor))[-2:] == ["Similarity", "spectrum"]
    doubled = gcxgc.load(
        write("other.csv", pd.DataFrame(VENDOR).assign(Area=[600, 200, 400]).to_csv(index=False))
    )
    scaled = gcxgc.table(gcxgc.normalize(gcxgc.register(doubled, vendor, model="none")).reference)
    assert scaled["volume"].tolist() == [600, 200, 400] and scaled["Area (file)"].tolist() == VENDOR["Area"]
    assert Table.of(scaled).cells("Area").tolist() == VENDOR["Area"]


def test_a_saved_table_does_not_sort_by_its_empty_pixel_count(vendor):
    gcxgc.save(gcxgc.table(vendor), "saved.csv")
    with pytest.raises(gcxgc.DataError, match='"volume" here'):
        gcxgc.sort(gcxgc.read("saved.csv"), "Area")


@pytest.mark.parametrize("header", ["signal", "percent_response", "ground", "Peak S/N", "Similarity"])
def test_a_users_column_is_not_shadowed(vendor, header):
    session = run(
        f'let own = run |> annotate("{header}", Volume / 100)\n'
        f'let sum = total(own, Column("{header}"))\n'
        f'let rows = own |> table |> select(Column("{header}") = 3) |> count',
        run=vendor,
    )
    assert (session["sum"], session["rows"]) == (6, 1)


def test_each_column_has_a_type_a_unit_and_an_origin(vendor):
    table = Table.of(gcxgc.table(gcxgc.annotate(vendor, "half", clic.compile("Volume / 2").evaluate)))
    found = {
        name: tuple(vars(table.column(name)).values())[1:5] for name in ("rt1_min", "name", "id", "half")
    }
    assert table.kind == "blobs" and found == {
        "rt1_min": ("number", "min", "file", "1st Dimension Time (s)"),
        "name": ("text", "", "file", "Name"),
        "id": ("number", "", "computed", ""),
        "half": ("number", "", "user", ""),
    }


def test_the_meaning_survives_pandas(vendor):
    table = gcxgc.table(vendor)
    assert type(table) is pd.DataFrame and type(table.attrs["gcxgc"]) is str
    stacked = pickle.loads(pickle.dumps(pd.concat([table, table.query("id > 2")]).copy()))
    assert gcxgc.sort(stacked, "Area")["volume"].tolist() == [100, 200, 200, 300]


@pytest.mark.parametrize(
    "columns",
    [
        {"group": ["a"], "percent": ["high"]},
        {"PC1": ["high"], "PC2": [1]},
        {"file": ["a"], "a": ["high"]},
        {"rt1_min": [1], "rt2_s": [1], "in_blanks": [1], "score": ["high"]},
        {"model": ["affine"], "anchors": [3], "test_rmse1_min": ["high"], "test_rmse2_s": [1]},
    ],
)
def test_plot_names_the_column_that_holds_text(columns):
    with pytest.raises(gcxgc.DataError, match='holds text, such as "high"'):
        gcxgc.plot(pd.DataFrame(columns))


def test_a_saved_table_of_groups_still_has_its_plot():
    gcxgc.save(gcxgc.groups(peak_table([[1, 1], [2, 2]]), {"early": lambda run: [True, False]}), "groups.csv")
    assert repr(gcxgc.plot(gcxgc.read("groups.csv"))) == "Picture: Groups"


@pytest.mark.parametrize("limit", [10, 131_072])
def test_reading_neither_changes_nor_obeys_the_hosts_limit_for_a_cell(limit):
    before, long = csv.field_size_limit(limit), "x" * 200_000
    try:
        assert gcxgc.read(write("a.csv", f"id,remark\n1,{long}\n"))["remark"].tolist() == [long]
        with pytest.raises(csv.Error):
            list(csv.reader(io.StringIO(long)))
        assert csv.field_size_limit() == limit
    finally:
        csv.field_size_limit(before)
