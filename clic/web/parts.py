"""The parts that a report is composed of. Each is markup, in which users' text stays text."""

import base64
import re
from collections.abc import Callable, Iterable, Iterator
from html import escape

import numpy as np
import pandas as pd

import gcxgc
from gcxgc.model.digits import decimals, shown
from gcxgc.model.errors import withheld
from gcxgc.model.tables import Table, cell_texts
from gcxgc.plots.picture import drawing_of

_HEADING = re.compile(r"(#+)\s*(.*)")
_DPI = 170
_MOST_IONS = 5
"""Of a spectrum in a table's cell."""
_PAGE_WIDTH, _WIDEST_TEXT, _GAP = 115, 26, 3
"""In characters of a printed table: a line, a column of text before it wraps, and the space between two columns."""


def text(content: str) -> str:
    """A paragraph. If it starts with #, its first line is a heading, and with ## a lesser one."""
    first, _, rest = content.strip().partition("\n")
    if not (found := _HEADING.fullmatch(first)):
        return f'<p class="words">{escape(content)}</p>'
    # "#2 fuel oil" would be another fuel without its sign.
    words = first if first[len(found[1]) :][:1].isdigit() else found[2]
    level = min(len(found[1]) + 1, 4)
    return f"<h{level}>{escape(words)}</h{level}>" + (text(rest) if rest.strip() else "")


def warnings(messages: Iterable[str]) -> str:
    return "".join(f'<p class="warning">{escape(message)}</p>' for message in messages)


def picture(value: gcxgc.Picture) -> str:
    drawing = drawing_of(value)
    source = base64.b64encode(drawing.png(dpi=_DPI)).decode()
    return f'<img alt="{escape(drawing.title)}" src="data:image/png;base64,{source}">'


def attempted(make: Callable[[], str], noun: str = "picture") -> str:
    """A part that the data does not allow leaves its reason, and the rest of the page stands."""
    try:
        with withheld() as said:
            markup = make()
    except gcxgc.DataError as error:
        return warnings([f"no {noun}: {error}"])
    return warnings(said) + markup


def table(frame: pd.DataFrame) -> str:
    """A table that is wider than a page goes on below, with its first column again, or else with the rows' numbers."""
    own = Table.of(frame)
    columns = [
        (str(header), _texts(own, str(header), cells, typed), cells.dtype.kind not in "iuf")
        for (header, cells), typed in zip(frame.items(), own.spelled(), strict=True)
    ]
    if len(blocks := list(_fitting(columns))) > 1 and len(set(columns[0][1]) - {""}) < len(frame):
        blocks = list(_fitting([("row", [str(at + 1) for at in range(len(frame))], False), *columns]))
    return "".join(map(_block, blocks))


_Column = tuple[str, list[str], bool]
"""Its header, its cells, and whether they are text."""


def _texts(own: Table, header: str, cells: "pd.Series[float]", typed: list[str]) -> list[str]:
    if cells.dtype.kind == "f" and header in own.frame and own.frame.columns.is_unique:
        numbers = cells.to_numpy(float, na_value=np.nan)
        usual = list(map(shown, numbers.tolist(), decimals(own.column(header), numbers)))
    else:
        usual = cell_texts(cells)
    if header == "spectrum":
        usual = [
            " ".join(ions[:_MOST_IONS]) + " …" * (len(ions) > _MOST_IONS) for ions in map(str.split, usual)
        ]
    return [as_typed or as_usual for as_typed, as_usual in zip(typed, usual, strict=True)]


def _fitting(columns: list[_Column]) -> Iterator[list[_Column]]:
    widths = [
        min(max(map(len, [*header.split("_"), *cells])), _WIDEST_TEXT) + _GAP for header, cells, _ in columns
    ]
    block, used = columns[:1], sum(widths[:1])
    for column, width in zip(columns[1:], widths[1:], strict=True):
        if used + width > _PAGE_WIDTH and block[1:]:
            yield block
            block, used = columns[:1], widths[0]
        block.append(column)
        used += width
    yield block


def _block(columns: list[_Column]) -> str:
    def row(tag: str, cells: Iterable[str]) -> str:
        kinds = (' class="text"' * is_text for _, _, is_text in columns)
        inner = (f"<{tag}{kind}>{cell}</{tag}>" for kind, cell in zip(kinds, cells, strict=True))
        return f"<tr>{''.join(inner)}</tr>"

    head = row("th", (escape(header).replace("_", "_<wbr>") for header, _, _ in columns))
    body = "".join(
        row("td", map(escape, cells)) for cells in zip(*(cells for _, cells, _ in columns), strict=True)
    )
    return f'<div class="rows listed"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>'
