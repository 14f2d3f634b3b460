"""Showing values as text."""

import math
from typing import TYPE_CHECKING, Any, TextIO

import gcxgc
from clic.compiler.render import definitions, literal, number_text, render
from clic.compiler.typed import Named, Typed
from clic.diagnostics import printable
from clic_common.spectra.text import Spectrum

if TYPE_CHECKING:
    import pandas as pd

_LEADING = ("name", "status", "value", "relative_diff", "analyzed_volume", "reference_volume")
"""The columns that a narrow terminal keeps longest."""
_WIDEST_TEXT = 32


def write_value(value: Any, stream: TextIO) -> None:
    if hasattr(value, "to_csv"):
        write_table(value, stream)
        return
    is_library = isinstance(value, list) and value and all(isinstance(each, Named) for each in value)
    text = definitions(value).rstrip() if is_library else summary(value)
    stream.write(f"{printable(text) if stream.isatty() else text}\n")


def summary(value: Any) -> str:
    if isinstance(value, Typed):
        return render(value)
    return (
        value
        if isinstance(value, str)
        else number_text(value)
        if isinstance(value, float)
        else literal(value)
    )


def sticks(spectrum: Spectrum, most: int = 20) -> str:
    """Draw the largest ions as bars of text, in order of m/z."""
    ions = sorted(((height, mz) for mz, height in spectrum.as_dict().items()), reverse=True)
    shown = sorted(
        (mz, 100 * height / ions[0][0]) for height, mz in ions[:most] if 1000 * height >= ions[0][0] > 0
    )
    lines = [f"{mz:>5} {percent:>5.1f} % {'█' * round(percent / 2)}".rstrip() for mz, percent in shown]
    rest = len(ions) - len(shown)
    return "\n".join(["  m/z", *lines, *[f"… and {rest:,} more, all smaller"] * (rest > 0)])


def write_table(table: "pd.DataFrame", stream: TextIO) -> None:
    if stream.isatty():
        draw_table(table, stream)
    else:
        gcxgc.io.delimited.print_csv(table, stream)


def _cell(value: Any) -> str:
    if not isinstance(value, float):
        text = printable(" ".join(str(value).split()))
        return text if len(text) <= _WIDEST_TEXT else text[: _WIDEST_TEXT - 1] + "…"
    return "" if math.isnan(value) else f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.5g}"


def draw_table(table: "pd.DataFrame", stream: TextIO, most_rows: int = 1000) -> None:
    """As many columns as fit, whole: a number that was cut short would look like another."""
    from rich import box
    from rich.cells import cell_len
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console(file=stream, highlight=False)
    shown = table.head(most_rows)
    columns = {
        str(header): [
            printable(text) or _cell(x) for x, text in zip(shown[header].tolist(), typed, strict=True)
        ]
        for header, typed in zip(shown, gcxgc.model.tables.Table.of(shown).spelled(), strict=True)
        if header != "spectrum"
    }
    filled = [header for header, cells in columns.items() if any(cells) or not cells]
    room, fitting = console.width, set[str]()
    for header in sorted(filled, key=lambda header: header not in _LEADING):
        if (width := max(map(cell_len, [header, *columns[header]])) + 2) <= room or not fitting:
            room -= width
            fitting.add(header)
    headers = [header for header in filled if header in fitting]
    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0), pad_edge=False)
    for header in headers:
        numeric = table[header].dtype.kind in "iuf" if header in table else False
        drawn.add_column(Text(printable(header)), justify="right" if numeric else "left", no_wrap=True)
    for row in zip(*(columns[header] for header in headers), strict=True):
        drawn.add_row(*map(Text, row))
    console.print(drawn)
    left_out = [(len(table) - len(shown), "row"), (len(filled) - len(headers), "column")]
    if more := [f"{count:,} more {noun}{'s' * (count > 1)}" for count, noun in left_out if count]:
        console.print(Text(f"… and {' and '.join(more)}: save the table to see all of it", style="dim"))
