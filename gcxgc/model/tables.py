"""The one model of a table: its cells, its kind, and the type, unit and origin of each column.

Python users get the DataFrame alone. The rest travels with it in `attrs` as JSON, which pandas can copy, compare and store.
"""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import lru_cache
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from gcxgc.model.arrays import Floats
from gcxgc.model.errors import DataError, MissingData, listing, nearest

Cells: TypeAlias = "pd.Series[Any]"
Origin: TypeAlias = Literal["computed", "file", "user"]
Kind: TypeAlias = Literal[
    "plain", "blobs", "comparison", "study", "groups", "validation", "outliers", "distances", "scores"
]

_NEEDED: dict[Kind, tuple[str, ...]] = {
    "scores": ("PC1",),
    "validation": ("model", "anchors", "test_rmse1_min", "test_rmse2_s"),
    "groups": ("group", "percent"),
    "outliers": ("rt1_min", "rt2_s", "in_blanks", "score"),
    "distances": ("file",),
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
        return Column.of(name, self.frame[name], *source)

    def find(self, header: str) -> tuple[Column, bool]:
        """Find the column that a user means, and tell whether it was called by its header in the file.

        An exact spelling goes before a loose one, and a file's or a user's column before one that CLIC made.
        """
        theirs = [each for each in self.declared if each.name in self.frame]
        spellings = [(each.header, each.name, True) for each in theirs if each.header]
        spellings += [(name, name, False) for name in (*(each.name for each in theirs), *self.frame.columns)]
        for key in (lambda text: text, _loosely):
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

    def numbers(self, name: str) -> Floats:
        cells, column = self.frame[name], self.column(name)
        if column.type == "number":
            return cells.to_numpy(float, na_value=np.nan)
        values = pd.to_numeric(cells, errors="coerce")
        if len(words := cells[values.isna() & cells.notna() & (cells != "")]):
            wanted = f"numbers in {column.unit}" if column.unit else "numbers"
            raise DataError(
                f'the column "{name}" holds text, such as "{words.iloc[0]}", where {wanted} are needed'
            )
        return values.to_numpy(float, na_value=np.nan)

    def plotted_as(self) -> Kind | None:
        """Its own kind, if that has a plot. Any other table, as one from a file, is of the kind whose columns it has."""
        headers = set(self.frame.columns)
        fitting = [kind for kind, needed in _NEEDED.items() if headers.issuperset(needed)]
        if "distances" in fitting and not (len(self.frame) and headers.issuperset(self.frame["file"])):
            fitting.remove("distances")
        return self.kind if self.kind in fitting else next(iter(fitting), None)


@lru_cache(maxsize=8)
def _parsed(text: str) -> dict[str, Any]:
    schema: dict[str, Any] = json.loads(text)
    return schema | {"declared": tuple(Column(**each) for each in schema["declared"])}


def _loosely(header: object) -> str:
    return " ".join(str(header).replace("_", " ").casefold().split())


def in_file_units(cells: Cells, factor: float) -> Cells:
    # Rounding gives back the 555 s that became 9.25 min.
    return cells if factor == 1 else (cells * factor).round(9)


def cell_texts(cells: Cells) -> list[str]:
    """Write each cell as it is usually written: 3, not 3.0. An empty cell is ""."""
    return [
        ""
        if pd.isna(cell)
        else repr(cell).removesuffix(".0")
        if isinstance(cell, float)
        else str(cell).strip()
        for cell in cells.tolist()
    ]
