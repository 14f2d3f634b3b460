"""Saving any value, by the extension of the path."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from gcxgc.comparison.differences import Difference
from gcxgc.errors import DataError
from gcxgc.io.files import PathLike, writing
from gcxgc.io.msp import format_msp
from gcxgc.io.table_writer import write_csv, write_json
from gcxgc.io.workbook import write_workbook
from gcxgc.plots.picture import Picture
from gcxgc.run import Run
from gcxgc.tables import table

_Value = TypeVar("_Value", pd.DataFrame, Picture, Run, Difference)


def _write_run(run: Run, path: Path) -> None:
    from gcxgc.io.andi_writer import write_andi

    write_andi(run, path)


def _write_msp(run: Run, path: Path) -> None:
    path.write_text(format_msp(run._detected("an MSP file")), encoding="utf-8", newline="\n")


def _write_matrix(difference: Difference, path: Path) -> None:
    """A row for each scan and a column for each modulation, without headers."""
    lines = (",".join("NaN" if np.isnan(x) else repr(x) for x in row) for row in difference.values.T.tolist())
    path.write_text("".join(f"{line}\n" for line in lines), encoding="ascii", newline="\n")


_WRITERS: dict[type, tuple[str, dict[str, Callable[[Any, Path], None]]]] = {
    pd.DataFrame: ("a table", {".csv": write_csv, ".xlsx": write_workbook, ".json": write_json}),
    Picture: (
        "a picture",
        {f".{kind}": partial(Picture._write, kind=kind) for kind in ("png", "svg", "pdf")},
    ),
    Run: (
        "a run",
        {".cdf": _write_run, ".csv": lambda run, path: write_csv(table(run), path), ".msp": _write_msp},
    ),
    Difference: ("a difference", {".csv": _write_matrix}),
}


def save(value: _Value, path: PathLike) -> _Value:
    """Write the value whole or not at all, making missing folders, and give it back."""
    kind = next((kind for kind in _WRITERS if isinstance(value, kind)), None)
    if kind is None:
        raise DataError(
            f"a table, a picture, a run or a difference can be saved, but not a {type(value).__name__}"
        )
    noun, writers = _WRITERS[kind]
    if (write := writers.get(Path(path).suffix.lower())) is None:
        raise DataError(f"cannot write {path}: {noun} is saved as {' or '.join(writers)}")
    with writing(path) as temporary:
        write(value, temporary)
    return value
