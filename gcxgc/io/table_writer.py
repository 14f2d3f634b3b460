"""Writing tables."""

import csv
import json
import math
from pathlib import Path
from typing import TextIO

import pandas as pd

from gcxgc.io.cells import guard


def _rows(table: pd.DataFrame) -> list[list[object]]:
    """Plain Python values, with None for what is missing."""
    rows: list[list[object]] = table.astype(object).where(table.notna(), None).to_numpy().tolist()
    return rows


def _cell(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return guard(value) if isinstance(value, str) else "" if value is None else str(value)


def print_csv(table: pd.DataFrame, stream: TextIO) -> None:
    """At full precision, with text guarded so that no spreadsheet takes it for a formula."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(guard(str(header)) for header in table.columns)
    for first in range(0, len(table), 50_000):
        writer.writerows(map(_cell, row) for row in _rows(table.iloc[first : first + 50_000]))


def write_csv(table: pd.DataFrame, path: Path) -> None:
    # Excel reads UTF-8 only after a byte-order mark, which other programs stumble on: so only if needed.
    texts = [table.columns, *(table[header] for header in table.select_dtypes(exclude="number"))]
    plain = all(str(cell).isascii() for column in texts for cell in column)
    with path.open("w", encoding="utf-8" if plain else "utf-8-sig", newline="") as stream:
        print_csv(table, stream)


def _finite(value: object) -> object:
    """Neither JSON nor a spreadsheet has an infinite number."""
    return repr(value) if isinstance(value, float) and math.isinf(value) else value


def write_json(table: pd.DataFrame, path: Path) -> None:
    records = [dict(zip(table.columns, map(_finite, row), strict=True)) for row in _rows(table)]
    path.write_text(json.dumps(records, ensure_ascii=False, indent=1, default=str) + "\n", encoding="utf-8")
