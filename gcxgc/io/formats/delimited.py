"""Text whose cells are parted by tabs, semicolons, commas or spaces."""

import _csv
import io
import re
from collections import Counter, deque
from dataclasses import dataclass
from importlib.util import module_from_spec
from itertools import islice
from pathlib import Path
from typing import Any, TextIO

import pandas as pd

from clic_common.warning_kinds import WarningKind
from gcxgc.io.cells import Sheet, trimmed
from gcxgc.io.files import InputFile
from gcxgc.io.numbers import is_number
from gcxgc.io.options import ReadOptions
from gcxgc.io.registry import SheetReader, Stage, reader, writer
from gcxgc.model.errors import DataError, warn
from gcxgc.model.run import Run
from gcxgc.model.spellings import number_text
from gcxgc.model.tables import Table, plain_cells
from gcxgc.processing.tables import blob_table

AMBIGUOUS_DELIMITER = WarningKind(
    "ambiguous-delimiter",
    "Two characters would each split every line into the same number of cells. A tab was preferred to a semicolon, and "
    "both to a comma, since commas often stand within cells. The headers of the table show the choice.",
    "Give the option `delimiter`.",
)

_DELIMITERS = ("\t", ";", ",", "|")
_SAMPLED_LINES = 200
"""So many from each end of a file decide its delimiter. Every line is then held against the header."""
_NEEDS_QUOTES = re.compile(r"""[,;|\t\n\r"]|^(?:sep=|num[ _]*peaks|\[[{\]]|<[?!]|##)""", re.IGNORECASE)
_NEEDS_QUOTES_ALONE = re.compile(rf"{_NEEDS_QUOTES.pattern}|^$|^```|^[^a-z]* ", re.IGNORECASE)
"""Whatever could pass for another delimiter, or for the start of another format."""
_GUARDED = re.compile(r"'+[=+\-@\t\r]")

# A spectrum can pass the csv module's limit for a cell. That limit is the host program's, so this copy has its own.
_own_csv: Any = module_from_spec(_csv.__spec__)
_own_csv.__loader__.exec_module(_own_csv)
_own_csv.field_size_limit(1 << 26)


@reader
class Delimited(SheetReader):
    stage, formats, heeded = Stage.LAST, ("csv", "tsv", "text"), ("delimiter", "decimal", "encoding")

    def can_open(self, file: InputFile) -> bool:
        return True

    def sheet(self, file: InputFile, options: ReadOptions, *, peaks_first: bool = False) -> Sheet:
        if not file.text.strip():
            raise DataError("the file is empty")
        return split_text(file.text, options.delimiter)


def split_text(text: str, delimiter: str | None = None) -> Sheet:
    """Split by the delimiter that is given, or by whichever of tab, semicolon, comma and space the file uses."""
    if (fence := re.search(r"(?m)^```\w*$", text)) and not text.count('"', 0, fence.start()) % 2:
        text = re.sub(r"(?m)^```\w*$", "", text)
    if stated := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        text, delimiter = text[stated.end() :], delimiter or (stated[1] if stated[1] != '"' else None)
    delimiter = delimiter or _delimiter(text)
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
    """The delimiter that splits the most rows into one number of cells."""
    lines = (line for line in io.StringIO(text) if line.strip(" \t\n,;"))
    sample = list(islice(lines, _SAMPLED_LINES))
    sample += [line for line in deque(lines, _SAMPLED_LINES) if not line.count('"') % 2]
    tail = [line.split() for line in sample[len(sample) // 2 :][:20]]
    if (
        tail
        and all(len(words) > 1 and all(map(is_number, words)) for words in tail)
        and not re.search("[\t;]|, ", "".join(sample[-20:]))
    ):
        return " "
    splits = [_Split.of(sample, delimiter) for delimiter in _DELIMITERS]
    if not (most := max(split.alike for split in splits)):
        return ","
    fewest_quotes = min(split.quotes for split in splits)
    # Decimal commas, and lists inside a cell, also split many lines alike: but they do not split the header.
    # Nor do lists of words, which can pass for a header, set numbers free.
    likely = [
        (
            split.is_flawless and split.quotes == fewest_quotes,
            split.is_headed and split.alike >= 0.4 * most,
            split.alike >= 0.8 * most,
            split.has_numbers,
        )
        for split in splits
    ]
    best, *rivals = (each for each, rank in zip(_DELIMITERS, likely, strict=True) if rank == max(likely))
    if rivals and max(likely)[0]:
        warn(
            AMBIGUOUS_DELIMITER,
            f"both {best!r} and {rivals[0]!r} split every line alike, and {best!r} was taken: give the option delimiter",
        )
    return best


def _is_header(row: list[str]) -> bool:
    """Words, after some of which the m/z of a table of scans may follow."""
    is_word = [any(map(str.isalpha, cell)) and not is_number(cell) for cell in row[:50]]
    return any(is_word) and (all(is_word[:3]) or not any(map(is_number, row)))


@dataclass(frozen=True)
class _Split:
    """How well a delimiter splits some lines."""

    alike: int
    """The rows of the most usual width."""
    is_headed: bool
    is_flawless: bool
    """Whether the first row is a header, and every other row is as wide."""
    has_numbers: bool
    quotes: int
    """Those that are left in the cells."""

    @classmethod
    def of(cls, lines: list[str], delimiter: str) -> "_Split":
        try:
            rows = list(_own_csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
        except _own_csv.Error as error:
            raise DataError(f"its text is damaged: {error}") from None
        widths = Counter(len(row) for row in rows if len(row) > 1)
        width, alike = widths.most_common(1)[0] if widths else (0, 0)
        heads = (len(row) >= max(width, 2) and _is_header(row[:width]) for row in rows)
        is_first_a_header = next(heads, False)
        return cls(
            alike,
            is_first_a_header or any(heads),
            is_first_a_header and len(set(map(len, rows))) == 1,
            any(is_number(cell) for row in rows[-20:] for cell in row[:50]),
            sum(cell.count('"') for row in rows for cell in row),
        )


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula. Reading removes it."""
    return f"'{text}" if _GUARDED.match(f"'{text}") else text


def _text(text: str, needs_quotes: re.Pattern[str]) -> str:
    text = guard(text)
    return '"' + text.replace('"', '""') + '"' if needs_quotes.search(text) else text


def print_csv(table: pd.DataFrame, stream: TextIO) -> None:
    """At full precision, with text guarded so that no spreadsheet takes it for a formula."""
    needs_quotes = _NEEDS_QUOTES if table.shape[1] > 1 else _NEEDS_QUOTES_ALONE

    def cell(value: Any, typed: str) -> str:
        if typed:
            return _text(typed, needs_quotes) if value is None else typed
        if isinstance(value, float):
            return number_text(value)
        return (
            str(value) if isinstance(value, int) else _text("" if value is None else str(value), needs_quotes)
        )

    stream.write(",".join(_text(str(header), needs_quotes) for header in table.columns) + "\n")
    for first in range(0, len(table), 50_000):
        part = table.iloc[first : first + 50_000]
        columns = [
            map(cell, plain_cells(cells), typed)
            for (_, cells), typed in zip(part.items(), Table.of(part).spelled(), strict=True)
        ]
        stream.writelines(",".join(row) + "\n" for row in zip(*columns, strict=True))


@writer(pd.DataFrame, ".csv")
def write_csv(table: pd.DataFrame, path: Path) -> None:
    # Excel reads UTF-8 only after a byte-order mark, which other programs stumble on: so only if needed.
    texts = [table.columns, *(table[header] for header in table.select_dtypes(exclude="number"))]
    text = "".join(str(cell) for column in texts for cell in column)
    if "\0" in text:
        raise DataError("a cell holds a zero byte, which no CSV file can: save the table as .json")
    plain = text.isascii() and " ".join(text.split()).isprintable()
    with path.open("w", encoding="utf-8" if plain else "utf-8-sig", newline="") as stream:
        print_csv(table, stream)


@writer(Run, ".csv")
def _write_blobs(run: Run, path: Path) -> None:
    write_csv(blob_table(run), path)
