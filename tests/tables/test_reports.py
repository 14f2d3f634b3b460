"""Workbooks of several tables, and the markup of a composed page. tests/web opens such pages in a browser."""

import re
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from helpers import run

import clic
import gcxgc
from clic.web import parts

TABLE = pd.DataFrame(
    {
        "name": ["=1+1", "<b>", "c"],
        "year": [2024, 2025, 2026],
        "volume": [1234567.891, 7654.321, 0.0123456789],
        "rt1_min": [12.34567891, 100 / 3, 5],
        "p": [1e-12 / 3, 0.5, 2 / 3],
        "percent": [5, 6.8, 73.5],
    }
)


def test_tables_become_the_sheets_of_one_workbook():
    run('[t, t |> top(1)] |> save("a.xlsx", sheets: ["All", "Größte"])', t=TABLE)
    book = openpyxl.load_workbook("a.xlsx")
    assert [(sheet.title, sheet.freeze_panes, sheet.max_row) for sheet in book] == [
        ("All", "A2", 4),
        ("Größte", "A2", 2),
    ]
    assert [cell.number_format for cell in book["All"][2]] == [
        "General",
        "General",
        "#,##0",
        "#,##0.000",
        "0.00E+00",
        "#,##0.0",
    ]
    assert book["All"]["A2"].data_type == "s"
    pd.testing.assert_frame_equal(
        gcxgc.read("a.xlsx", sheet="All"), TABLE, check_dtype=False, check_exact=True
    )


@pytest.mark.parametrize(
    "call, cause",
    [
        ('[t, t] |> save("a.xlsx", sheets: ["a"])', "2 tables and 1 name"),
        ('[t, t] |> save("a.xlsx", sheets: ["a", "A"])', "another sheet has that name"),
        ('[t] |> save("a.xlsx", sheets: ["mg/L"])', "Excel cannot call a sheet"),
        ('[t, t] |> save("a.csv")', "together as .xlsx"),
        ('[t, "words"] |> save("a.xlsx")', "sheets are tables"),
        ('t |> save("a.csv", size: [80, 60])', "for a picture"),
        ('["a", 5] |> report("a.html")', "a number cannot be a part"),
        ('["a", t] |> report("a.html", by: "name")', "report of a study"),
    ],
)
def test_what_cannot_be_written_is_refused(call, cause):
    with pytest.raises(clic.Error, match=cause):
        run(call, t=TABLE)
    assert not list(Path().glob("a.*"))


def rows_of(markup):
    return [
        re.findall("<t[dh][^>]*>(.*?)</t", row.replace("<wbr>", ""))
        for row in re.findall("<tr>(.*?)</tr>", markup)
    ]


def test_a_page_shows_enough_digits_and_no_number_as_zero():
    assert rows_of(parts.table(TABLE))[1:] == [
        ["=1+1", "2024", "1,234,568", "12.346", "3.33e-13", "5.0"],
        ["&lt;b&gt;", "2025", "7,654", "33.333", "0.500", "6.8"],
        ["c", "2026", "0.012", "5.000", "0.667", "73.5"],
    ]


def test_a_wide_table_goes_on_below_and_loses_no_column():
    wide = pd.DataFrame({"kind": ["a", "a"]} | {f"compound{at}": [at, -at] for at in range(40)})
    headers = rows_of(parts.table(wide))[::3]
    assert len(headers) > 2 and {each[0] for each in headers} == {"row"}
    assert [header for each in headers for header in each[1:]] == list(wide)


@pytest.mark.parametrize(
    "text, markup",
    [
        ("# A <i>", "<h2>A &lt;i&gt;</h2>"),
        ("##Lot", "<h3>Lot</h3>"),
        ("#2 fuel oil", "<h2>#2 fuel oil</h2>"),
        ("No # heading", '<p class="words">No # heading</p>'),
    ],
)
def test_headings(text, markup):
    assert parts.text(text) == markup
