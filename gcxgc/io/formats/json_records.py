"""A table as JSON: a list of rows, each an object."""

import json
import math
from pathlib import Path

import pandas as pd

from gcxgc.io.cells import Sheet, plain_rows, trimmed
from gcxgc.io.files import InputFile
from gcxgc.io.options import ReadOptions
from gcxgc.io.registry import SheetReader, Stage, reader, writer
from gcxgc.model.errors import DataError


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


def _finite(value: object) -> object:
    """Neither JSON nor a spreadsheet has an infinite number."""
    return repr(value) if isinstance(value, float) and math.isinf(value) else value


@writer(pd.DataFrame, ".json")
def write_json(table: pd.DataFrame, path: Path) -> None:
    records = [dict(zip(table.columns, map(_finite, row), strict=True)) for row in plain_rows(table)]
    path.write_text(json.dumps(records, ensure_ascii=False, indent=1, default=str) + "\n", encoding="utf-8")
