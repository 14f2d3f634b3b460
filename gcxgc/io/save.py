"""Saving any value, by the extension of the path."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from gcxgc.io.files import PathLike, writing
from gcxgc.io.formats.workbook_writer import write_workbook
from gcxgc.io.registry import writers
from gcxgc.model.errors import DataError

_Value = TypeVar("_Value")


def save(
    value: _Value,
    path: PathLike,
    *,
    sheets: Sequence[str] | str | None = None,
    size: Sequence[float] | None = None,
) -> _Value:
    """Write a table, a picture, a run or a difference whole or not at all, making missing folders, and give it back.

    A list of tables becomes one workbook, and `sheets` names them. `size` is a picture's width and height in mm.
    """
    if size is not None:
        if (sized := getattr(value, "with_size", None)) is None:
            raise DataError("size is for a picture")
        save(sized(size), path, sheets=sheets)
    elif isinstance(value, list | tuple) or sheets is not None:
        tables: list[Any] = list(value) if isinstance(value, list | tuple) else [value]
        if Path(path).suffix.lower() != ".xlsx" or not all(isinstance(each, pd.DataFrame) for each in tables):
            raise DataError(f"cannot write {path}: only tables are saved as sheets, and only as .xlsx")
        with writing(path) as temporary:
            write_workbook(tables, temporary, [sheets] if isinstance(sheets, str) else sheets)
    else:
        _write(value, path)
    return value


def _write(value: object, path: PathLike) -> None:
    kind = next((kind for kind in writers() if isinstance(value, kind)), None)
    if kind is None:
        raise DataError(
            f"a table, a picture, a run or a difference can be saved, but not a {type(value).__name__}"
        )
    if (write := writers()[kind].get(Path(path).suffix.lower())) is None:
        noun = "table" if kind is pd.DataFrame else kind.__name__.lower()
        raise DataError(f"cannot write {path}: a {noun} is saved as {' or '.join(writers()[kind])}")
    with writing(path) as temporary:
        write(value, temporary)
