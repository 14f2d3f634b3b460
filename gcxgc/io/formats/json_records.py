"""A table as JSON: a list of rows, each an object."""

import json
import math
from pathlib import Path

import pandas as pd

from gcxgc.io.cells import Sheet, trimmed
from gcxgc.io.files import InputFile
from gcxgc.io.options import ReadOptions
from gcxgc.io.registry import SheetReader, Stage, reader, writer
from gcxgc.model.errors import DataError
from gcxgc.model.tables import Table, plain_cells


@reader
class JsonRecords(SheetReader):
    stage, formats, heeded = Stage.TEXT, ("json",), ("encoding",)

    def can_open(self, file: InputFile) -> bool:
        return "".join(file.text[:100].split()).startswith(("[{", "[]"))

    def sheet(self, file: InputFile, options: ReadOptions, *, peaks_first: bool = False) -> Sheet:
        try:
            records = json.loads(file.text)
            header = list(dict.fromkeys(key for record in records for key in record))
            rows = [
                trimmed(["" if record.get(key) is None else str(record[key]) for key in header])
                for record in records
            ]
        except (ValueError, TypeError, AttributeError, RecursionError):
            raise DataError("its JSON is truncated or damaged, or is no list of rows") from None
        filled = [row for row in (header, *rows) if row]
        return Sheet(filled, list(range(len(filled))), ".", is_bare=True)


def _value(cell: object, typed: str) -> object:
    """A word such as `n.d.` is text. So is an infinite number, which JSON lacks."""
    if cell is None:
        return typed or None
    return repr(cell) if isinstance(cell, float) and math.isinf(cell) else cell


@writer(pd.DataFrame, ".json")
def write_json(table: pd.DataFrame, path: Path) -> None:
    columns = [
        map(_value, plain_cells(cells), typed)
        for (_, cells), typed in zip(table.items(), Table.of(table).spelled(), strict=True)
    ]
    records = [dict(zip(map(str, table.columns), row, strict=True)) for row in zip(*columns, strict=True)]
    path.write_text(json.dumps(records, ensure_ascii=False, indent=1, default=str) + "\n", encoding="utf-8")
