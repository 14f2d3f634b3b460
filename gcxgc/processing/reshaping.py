"""Choosing and naming the columns of a table, and turning it from long to wide and back."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gcxgc.model.errors import DataError
from gcxgc.model.tables import Origin, Table, as_cells, typed_texts
from gcxgc.processing.grouping import Headers, first_rows, groups_of, listed
from gcxgc.processing.joining import stacked, take_rows

_MOST_CELLS = 100_000_000


def columns(table: pd.DataFrame, names: Headers) -> pd.DataFrame:
    """Keep these columns, in this order."""
    source = Table.of(table)
    if not (headers := listed(names)):
        raise DataError("the list of columns is empty")
    return source.with_columns(map(source.taken, headers)).published()


def rename(table: pd.DataFrame, old: str, new: str) -> pd.DataFrame:
    """Give a column another name, which no other column has."""
    source = Table.of(table)
    (column, cells), name = source.taken(old), source.find(old)[0].name
    if not new.strip():
        raise DataError("the column needs a name")
    origin: Origin = "file" if column.origin == "file" else "user"
    renamed = replace(column, name=str(new.strip()), origin=origin, header="", factor=1.0), cells
    return source.with_columns(
        renamed if each == name else (source.column(each), table[each]) for each in table.columns
    ).published()


def pivot(table: pd.DataFrame, *, rows: Headers, columns: str, values: str) -> pd.DataFrame:
    """Make a row for each key in `rows` and a column for each value of `columns`, with `values` in the cells.

    Both come in the order in which they first occur. Two values for one cell are an error.
    """
    source = Table.of(table)
    down, across = groups_of(source, rows), groups_of(source, columns)
    first, (value, cells), (key, labels) = first_rows(down), source.taken(values), source.taken(columns)
    names = [text or "(empty)" for text in typed_texts(key, labels.iloc[first_rows(across)])]
    if len(first) * len(names) > _MOST_CELLS:
        raise DataError(
            f"{len(first):,} rows by {len(names):,} columns are more than the limit of {_MOST_CELLS:,} cells"
        )
    place = np.full((len(names), len(first)), -1)
    place[across, down] = np.arange(len(table))
    if len(twice := np.flatnonzero(place[across, down] != np.arange(len(table)))):
        row = twice[0]
        raise DataError(
            f"rows {row + 1:,} and {place[across[row], down[row]] + 1:,} both have a value for one cell of the column "
            f'"{names[across[row]]}": summarize first, or name more columns in rows'
        )
    made = [(column, own.iloc[first]) for column, own in map(source.taken, listed(rows))]
    value = replace(value, header="", factor=1.0)
    made += [take_rows((replace(value, name=name), cells), at) for name, at in zip(names, place, strict=True)]
    return source.with_columns(made).published()


def unpivot(table: pd.DataFrame, *, keep: Headers | None = None) -> pd.DataFrame:
    """Make a row for each cell of the columns that are not kept: the kept ones, its header as `column`, and its `value`."""
    source = Table.of(table)
    kept = [source.find(header)[0].name for header in listed(keep)]
    if not (others := [name for name in table.columns if name not in kept]):
        raise DataError("all the columns are kept, so there is nothing to unpivot")
    rows = np.tile(np.arange(len(table)), len(others))
    value, cells = stacked([(source.column(name), table[name]) for name in others], may_be_labels=False)
    made = [take_rows(source.taken(header), rows) for header in listed(keep)]
    made.append(
        as_cells("column", np.repeat(np.array(list(map(str, others)), object), len(table)), "computed")
    )
    return source.with_columns(
        [*made, (replace(value, name="value", header="", factor=1.0), cells)]
    ).published()
