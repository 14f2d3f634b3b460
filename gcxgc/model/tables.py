"""The one model of a table: its cells, its kind, and the type, unit and origin of each column.

Python users get the DataFrame alone. The rest travels with it in `attrs` as JSON, which pandas can copy, compare and store.
"""

import json
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from decimal import Decimal
from functools import lru_cache
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clic_common.arrays import Floats
from clic_common.text import is_missing, loosely
from gcxgc.model.errors import DataError, MissingData, listing, nearest
from gcxgc.model.spellings import Spellings, number_text, spelled

Cells: TypeAlias = "pd.Series[Any]"
Origin: TypeAlias = Literal["computed", "file", "user"]
Kind: TypeAlias = Literal[
    "plain",
    "blobs",
    "comparison",
    "study",
    "groups",
    "validation",
    "outliers",
    "distances",
    "scores",
    "loadings",
    "trace",
    "ladder",
    "calibration",
    "amounts",
    "contrast",
    "compounds",
    "quality",
    "volumes",
]

_NEEDED: dict[Kind, tuple[str, ...]] = {
    "loadings": ("compound", "rt1_min", "PC1"),
    "scores": ("PC1",),
    "validation": ("model", "anchors", "test_rmse1_min", "test_rmse2_s"),
    "groups": ("group", "percent"),
    "outliers": ("rt1_min", "rt2_s", "in_blanks", "score"),
    "distances": ("file",),
    "trace": ("intensity",),
    "calibration": ("slope", "intercept", "lowest", "highest", "decision_limit"),
    "amounts": ("amount", "amount_low", "amount_high", "range"),
    "contrast": ("compound", "log2_fold", "fisher_ratio", "p", "q"),
    "compounds": ("compound", "rt1_min", "rt2_s", "found"),
    "quality": ("file", "rmse1_min", "rmse2_s", "percent_matched"),
    "volumes": ("file", "compound", "volume", "status"),
    "ladder": ("carbon", "rt1_min"),
}
"""The kinds that have a plot, and the columns that a table of each cannot do without."""
_UNITS = {"min": "min", "s": "s", "percent": "%"}
"""The name of a column that CLIC makes starts or ends with its unit."""


@dataclass(frozen=True)
class Column:
    name: str
    type: Literal["number", "text"]
    unit: str
    origin: Origin
    header: str = ""
    """What the user's file calls it, if that is another name."""
    factor: float = 1.0
    """The file's numbers over these, if the file has another unit."""
    spellings: Spellings = ()

    @classmethod
    def of(cls, name: str, cells: Cells, origin: Origin, header: str = "", factor: float = 1.0) -> "Column":
        words = str(name).split("_")
        unit = _UNITS.get(words[0]) if words[0] == "percent" else _UNITS.get(words[-1]) if words[1:] else ""
        return cls(
            name,
            "number" if pd.api.types.is_numeric_dtype(cells) else "text",
            unit or "",
            origin,
            header,
            factor,
        )


@dataclass(frozen=True, eq=False)
class Table:
    frame: pd.DataFrame
    kind: Kind = "plain"
    details: Mapping[str, Any] = field(default_factory=dict)
    """What the kind needs beside the cells, as plain data: the folder of a sample sheet, or what a plot also shows."""
    origin: Origin = "computed"
    declared: tuple[Column, ...] = ()
    """The columns that have another origin than the table, or a header in a file."""

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Table":
        schema = frame.attrs.get("gcxgc")
        return cls(frame, **_parsed(schema)) if isinstance(schema, str) else cls(frame, origin="user")

    def published(self) -> pd.DataFrame:
        """The DataFrame, from which `Table.of` gives this table again."""
        frame = self.frame.copy(deep=False)
        schema = {"kind": self.kind, "details": self.details, "origin": self.origin}
        frame.attrs = {
            "gcxgc": json.dumps(
                schema | {"declared": [*map(asdict, self.declared)]}, default=np.ndarray.tolist
            )
        }
        return frame

    @property
    def headers(self) -> list[str]:
        """All that the columns are called, here and in the user's file."""
        theirs = (each.header for each in self.declared if each.header and each.name in self.frame)
        return list(dict.fromkeys([*map(str, self.frame.columns), *theirs]))

    def column(self, name: str) -> Column:
        known = next((each for each in self.declared if each.name == name), None)
        source = (known.origin, known.header, known.factor) if known else (self.origin,)
        column = Column.of(name, self.frame[name], *source)
        return replace(column, spellings=known.spellings) if known and column.type == "number" else column

    def texts(self, header: str) -> list[str]:
        return typed_texts(*self.taken(header)).tolist()

    def spelled(self) -> list[list[str]]:
        """For each column in order, what was typed in each cell, or "" where a writer needs only the cell's value."""
        known = {each.name: each.spellings for each in self.declared}
        return [_spelled(cells, known.get(str(name), ())) for name, cells in self.frame.items()]

    def find(self, header: str) -> tuple[Column, bool]:
        """Find the column that a user means, and tell whether it was called by its header in the file.

        An exact spelling goes before a loose one, and a file's or a user's column before one that CLIC made.
        """
        theirs = [each for each in self.declared if each.name in self.frame]
        spellings = [(each.header, each.name, True) for each in theirs if each.header]
        spellings += [(name, name, False) for name in (*(each.name for each in theirs), *self.frame.columns)]
        for key in (lambda text: text, loosely):
            for spelling, name, is_header in spellings:
                if key(spelling) == key(header):
                    return self.column(name), is_header
        advice = nearest(header, self.headers) or f" The columns are {listing(self.headers, 30)}."
        raise MissingData(f'there is no column "{header}".{advice}')

    def cells(self, header: str) -> Cells:
        """The column that a user means. Under a file's header it is in the file's unit."""
        column, is_header = self.find(header)
        cells = self.frame[column.name]
        if column.name == "area" != header and not is_header and len(cells) and cells.isna().all():
            raise MissingData(
                'the column "area" counts pixels, and is empty: what vendors call area is "volume" here'
            )
        return in_file_units(cells, column.factor) if is_header else cells

    def taken(self, header: str) -> tuple[Column, Cells]:
        """The column that a user means, for another table. Under a file's header it keeps that name and that unit."""
        column, is_header = self.find(header)
        if is_header:
            column = replace(column, name=column.header, unit="", header="", factor=1.0)
        return column, self.cells(header)

    def with_columns(self, parts: Iterable[tuple[Column, Cells]]) -> "Table":
        """A table of just these columns. It keeps the folder that its paths are relative to."""
        parts = list(parts)
        if twice := [
            name for name, count in Counter(column.name for column, _ in parts).items() if count > 1
        ]:
            raise DataError(f'the table would have two columns named "{twice[0]}": rename one')
        frame = pd.DataFrame(
            {column.name: cells.reset_index(drop=True) for column, cells in parts}, copy=False
        )
        declared = tuple(
            column for column, _ in parts if column.origin != self.origin or column.header or column.spellings
        )
        details = {key: value for key, value in self.details.items() if key == "folder"}
        return Table(frame, "plain", details, self.origin, declared)

    def numbers(self, header: str) -> Floats:
        column, cells = self.taken(header)
        if column.type == "number":
            return cells.to_numpy(float, na_value=np.nan)
        values = pd.to_numeric(cells, errors="coerce")
        if len(words := [cell for cell in cells[values.isna()].dropna() if not is_missing(str(cell))]):
            wanted = f"numbers in {column.unit}" if column.unit else "numbers"
            raise DataError(
                f'the column "{header}" holds text, such as "{words[0]}", where {wanted} are needed'
            )
        return values.to_numpy(float, na_value=np.nan)

    def plotted_as(self) -> Kind | None:
        """Its own kind, if that has a plot. Any other table, as one from a file, is of the kind whose columns it has."""
        headers = set(self.frame.columns)
        fitting = [kind for kind, needed in _NEEDED.items() if headers.issuperset(needed)]
        if "distances" in fitting and not (len(self.frame) and headers.issuperset(self.frame["file"])):
            fitting.remove("distances")
        if "trace" in fitting and headers - {"intensity"} not in ({"rt1_min"}, {"rt2_s"}):
            fitting.remove("trace")
        return self.kind if self.kind in fitting else next(iter(fitting), None)


@lru_cache(maxsize=8)
def _parsed(text: str) -> dict[str, Any]:
    schema: dict[str, Any] = json.loads(text)
    return schema | {
        "declared": tuple(
            Column(**each | {"spellings": tuple(map(tuple, each["spellings"]))})
            for each in schema["declared"]
        )
    }


def in_file_units(cells: Cells, factor: float) -> Cells:
    # Rounding gives back the 555 s that became 9.25 min.
    return cells if factor == 1 else (cells * factor).round(9)


def as_cells(name: str, values: NDArray[Any], origin: Origin) -> tuple[Column, Cells]:
    cells = (
        pd.Series(values, copy=False)
        if values.dtype.kind in "iuf"
        else pd.Series(values.astype(float))
        if values.dtype.kind == "b"
        else pd.Series(values.tolist(), dtype=str)
    )
    return Column.of(name, cells, origin), cells


def _spelled(cells: Cells, spellings: Spellings) -> list[str]:
    if spellings and pd.api.types.is_numeric_dtype(cells):
        return spelled(cells.to_numpy(float), spellings)
    return [""] * len(cells)


def typed_texts(column: Column, cells: Cells) -> Cells:
    """Write each cell as the user typed it."""
    pairs = zip(_spelled(cells, column.spellings), cell_texts(cells), strict=True)
    return pd.Series([typed or usual for typed, usual in pairs], dtype=str)


def plain_cells(cells: Cells) -> list[Any]:
    """Give Python's own values in place of numpy's, and None for an empty cell."""
    if cells.dtype == np.float64:
        return [None if math.isnan(cell) else cell for cell in cells.tolist()]
    values = cells.astype(object).where(cells.notna(), None).tolist()
    return list(map(_plain, values)) if cells.dtype == object else values


def _plain(cell: object) -> object:
    if isinstance(cell, np.floating | Decimal):
        # By way of its text, a single-precision 0.1 stays 0.1.
        return float(str(cell))
    return cell.item() if isinstance(cell, np.integer | np.bool_) else cell


def cell_texts(cells: Cells) -> list[str]:
    """Write each cell as it is usually written: 3, not 3.0. An empty cell is ""."""
    return [
        "" if cell is None else number_text(cell) if isinstance(cell, float) else str(cell).strip()
        for cell in plain_cells(cells)
    ]
