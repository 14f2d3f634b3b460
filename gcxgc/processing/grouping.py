"""Rows that share their keys, and a row for each such group."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from clic_common.arrays import Ints
from clic_common.text import text_key
from gcxgc.model.errors import DataError
from gcxgc.model.rules import Rule, values
from gcxgc.model.tables import Cells, Column, Table, as_cells, cell_texts, typed_texts

Headers: TypeAlias = str | Iterable[str]


def listed(headers: Headers | None) -> list[str]:
    return [] if headers is None else [str(headers)] if isinstance(headers, str) else list(map(str, headers))


def key_codes(column: Column, cells: Cells) -> Ints:
    """Number the distinct keys from 0, and the empty cells -1. Keys are the cells as typed, compared by `text_key`."""
    if column.type == "number" and not column.spellings:
        return pd.factorize(cells)[0]
    codes, distinct = pd.factorize(typed_texts(column, cells) if column.spellings else cells)
    keys = [text_key(text) or None for text in cell_texts(pd.Series(distinct))]
    return pd.factorize(np.array([*keys, None], object))[0][codes]


def combined(keys: Sequence[Ints], count: int) -> Ints:
    """Number the distinct rows of these codes from 0, in the order in which they first come."""
    groups: Ints = np.zeros(count, np.intp)
    for codes in keys:
        is_numbered = codes is keys[0] and codes.min(initial=0) == 0
        groups = codes if is_numbered else pd.factorize(groups * (codes.max(initial=0) + 2) + codes)[0]
    return groups


def groups_of(table: Table, by: Headers | None) -> Ints:
    """The group of each row. Empty keys form a group too."""
    return combined([key_codes(*table.taken(header)) for header in listed(by)], len(table.frame))


def first_rows(groups: Ints) -> Ints:
    return np.flatnonzero(np.diff(np.maximum.accumulate(groups), prepend=-1))


def summarize(table: pd.DataFrame, *, by: Headers | None = None, **columns: Rule) -> pd.DataFrame:
    """Make a row for each group, in the order in which they first come: its keys, its `count`, and these columns.

    Each is a function of a group's rows that gives one value, as `lambda rows: rows["volume"].mean()` does.
    """
    source, keys = Table.of(table), listed(by)
    groups = groups_of(source, keys)
    first, counts = first_rows(groups), np.bincount(groups, minlength=0 if keys else 1)
    made = [(column, cells.iloc[first]) for column, cells in map(source.taken, keys)]
    if "count" not in (*(column.name for column, _ in made), *columns):
        made.append(as_cells("count", counts, "computed"))
    for name, rule in columns.items():
        each = values(rule, table, groups=groups)
        own = each[first]
        if len(odd := np.flatnonzero((each != own[groups]) & ~(pd.isna(each) & pd.isna(own)[groups]))):
            raise DataError(
                f'"{name}" must have one value for each group, but row {odd[0] + 1:,} differs from row '
                f"{first[groups[odd[0]]] + 1:,}: put Mean, Sum or the like around it"
            )
        made.append(as_cells(name, own if len(own) == len(counts) else np.full(1, np.nan), "user"))
    return source.with_columns(made).published()
