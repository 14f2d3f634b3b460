"""Text whose cells are parted by tabs, semicolons, commas or spaces."""

import _csv
import csv
import io
import re
from collections import Counter
from collections.abc import Mapping
from importlib.util import module_from_spec
from itertools import islice
from pathlib import Path
from typing import Any, TextIO

import pandas as pd

from gcxgc.io.cells import Sheet, plain_rows, trimmed
from gcxgc.io.files import InputFile
from gcxgc.io.numbers import is_number
from gcxgc.io.options import ReadOptions
from gcxgc.io.registry import SheetReader, Stage, reader, writer
from gcxgc.model.errors import DataError
from gcxgc.model.run import Run
from gcxgc.model.tables import Table
from gcxgc.processing.tables import blob_table

_DELIMITERS = ("\t", ";", ",", "|")
_GUARDED = re.compile(r"'+[=+\-@\t\r]")

# A spectrum can pass the csv module's limit for a cell. That limit is the host program's, so this copy has its own.
_own_csv: Any = module_from_spec(_csv.__spec__)
_own_csv.__loader__.exec_module(_own_csv)
_own_csv.field_size_limit(1 << 26)


@reader
class Delimited(SheetReader):
    stage = Stage.LAST

    def can_open(self, file: InputFile) -> bool:
        return True

    def sheet(self, file: InputFile, options: ReadOptions, *, peaks_first: bool = False) -> Sheet:
        if not file.text.strip():
            raise DataError("the file is empty")
        return split_text(file.text)


def split_text(text: str) -> Sheet:
    """Split by whichever of tab, semicolon, comma and space the file uses."""
    text = re.sub(r"(?m)^```\w*$", "", text)
    if stated := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        text, delimiter = text[stated.end() :], stated[1]
    else:
        delimiter = _delimiter(text)
    parser = _own_csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows, lines, widths = [], [], [0, 0]
    try:
        for cells in parser:
            if row := trimmed(
                [cell[1:] if cell[:1] == "'" and _GUARDED.match(cell) else cell for cell in cells]
            ):
                rows.append(row)
                lines.append(parser.line_num)
                widths = [widths[1], len(cells)]
    except _own_csv.Error as error:
        raise DataError(f"line {parser.line_num} is damaged: {error}") from None
    if rows and text.count('"') % 2 and _ends_inside_quotes(text, delimiter):
        line = lines[-2] + 1 if len(lines) > 1 else 1
        raise DataError(f"a quotation mark on line {line} is never closed: the file is truncated or damaged")
    return Sheet(rows, lines, None, delimiter, not text.endswith("\n") and widths[1] < widths[0])


def _ends_inside_quotes(text: str, delimiter: str) -> bool:
    *_, last = _own_csv.reader(io.StringIO(f"{text}\nend"), delimiter=delimiter, skipinitialspace=True)
    return bool(last != ["end"])


def _delimiter(text: str) -> str:
    """The delimiter that splits the most lines into one number of cells."""
    sample = list(islice((line for line in io.StringIO(text) if line.strip(" \t\n,;")), 300))
    agreeing = []
    for delimiter in _DELIMITERS:
        rows = list(_own_csv.reader(sample, delimiter=delimiter, skipinitialspace=True))
        widths = Counter(len(row) for row in rows if len(row) > 1)
        width, lines = widths.most_common(1)[0] if widths else (0, 0)
        headed = any(len(row) >= max(width, 2) and not any(map(is_number, row[:width])) for row in rows)
        agreeing.append((lines, headed, sum(is_number(cell) for row in rows[-20:] for cell in row[:50])))
    tail = [line.split() for line in sample[len(sample) // 2 :][:20]]
    if (
        tail
        and all(len(words) > 1 and all(map(is_number, words)) for words in tail)
        and not re.search("[\t;]|, ", "".join(sample[-20:]))
    ):
        return " "
    most = max(lines for lines, _, _ in agreeing)
    # Decimal commas, and lists inside a cell, also split many lines alike: but they do not split the header.
    # Nor do lists of words, which can pass for a header, set numbers free.
    likely = [
        (headed and lines >= 0.4 * most, lines >= 0.8 * most, numbers > 0)
        for lines, headed, numbers in agreeing
    ]
    return _DELIMITERS[likely.index(max(likely))] if most else ","


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula. Reading removes it."""
    return f"'{text}" if _GUARDED.match(f"'{text}") else text


def _cell(value: Any, spellings: Mapping[float | None, str]) -> str:
    if spellings and value in spellings:
        return spellings[value]
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return guard(value) if isinstance(value, str) else "" if value is None else str(value)


def print_csv(table: pd.DataFrame, stream: TextIO) -> None:
    """At full precision, with text guarded so that no spreadsheet takes it for a formula."""
    lines = csv.writer(stream, lineterminator="\n")
    lines.writerow(guard(str(header)) for header in table.columns)
    spellings = Table.of(table).spellings()
    for first in range(0, len(table), 50_000):
        lines.writerows(map(_cell, row, spellings) for row in plain_rows(table.iloc[first : first + 50_000]))


@writer(pd.DataFrame, ".csv")
def write_csv(table: pd.DataFrame, path: Path) -> None:
    # Excel reads UTF-8 only after a byte-order mark, which other programs stumble on: so only if needed.
    texts = [table.columns, *(table[header] for header in table.select_dtypes(exclude="number"))]
    plain = all(str(cell).isascii() for column in texts for cell in column)
    with path.open("w", encoding="utf-8" if plain else "utf-8-sig", newline="") as stream:
        print_csv(table, stream)


@writer(Run, ".csv")
def _write_blobs(run: Run, path: Path) -> None:
    write_csv(blob_table(run), path)
