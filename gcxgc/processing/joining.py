"""One table of several: side by side by their keys, or one below the other."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from gcxgc.model.arrays import Bools, Ints, offsets, ranges
from gcxgc.model.errors import DataError, choice, plural, warn
from gcxgc.model.tables import Cells, Column, Table, typed_texts
from gcxgc.processing.grouping import Headers, combined, key_codes, listed

Part = tuple[Column, Cells]


def stacked(parts: Sequence[Part]) -> Part:
    """One column of several. If any holds text, the numbers of the others become text as they were typed."""
    filled = [part for part in parts if part[0].type == "text" or part[1].notna().any()] or parts
    column = filled[0][0]
    spellings = dict(pair for own, _ in filled for pair in own.spellings)
    # 1.10 in one table and 1.1 in another are the same number, and may have either spelling.
    if any(own.type == "text" for own, _ in filled):
        cells = [cells if own.type == "text" else typed_texts(own, cells) for own, cells in parts]
        column = replace(column, type="text", spellings=())
    else:
        cells, column = [cells for _, cells in parts], replace(column, spellings=tuple(spellings.items()))
    if any((own.header, own.factor) != (column.header, column.factor) for own, _ in filled):
        column = replace(column, header="", factor=1.0)
    return column, pd.concat(cells, ignore_index=True)


def stack(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Put the tables one below the other, by the names of their columns. A table that lacks one has empty cells there."""
    sources = [Table.of(table) for table in tables]
    if not sources:
        return pd.DataFrame()

    def part(source: Table, name: str) -> Part:
        if name in source.frame:
            return source.column(name), source.frame[name]
        return Column.of(name, cells := pd.Series(np.nan, range(len(source.frame))), "computed"), cells

    names = dict.fromkeys(name for source in sources for name in source.frame.columns)
    made = [stacked([part(source, name) for source in sources]) for name in names]
    is_of_one_folder = len({source.details.get("folder") for source in sources}) == 1
    return (sources[0] if is_of_one_folder else Table(pd.DataFrame())).with_columns(made).published()


def take_rows(part: Part, rows: Ints) -> Part:
    """These rows, with an empty cell for -1."""
    column, cells = part
    taken = cells.array.take(
        rows, allow_fill=bool(rows.min(initial=0) < 0), fill_value="" if column.type == "text" else None
    )
    return column, pd.Series(taken, copy=False)


def join(left: pd.DataFrame, right: pd.DataFrame, *, by: Headers, keep: str = "left") -> pd.DataFrame:
    """Give each row of the left table the columns of the right one's rows that have the same keys. Empty keys never join.

    `keep` is "left" for all the left rows, "matched" for those with a partner, or "all" for the right rows too. A right
    column whose name is taken gets " (right)" after it.
    """
    keep, sides, count = (
        choice("keep", keep, ("left", "matched", "all")),
        (Table.of(left), Table.of(right)),
        len(left),
    )
    if not (headers := listed(by)):
        raise DataError("by names no column to join on")
    pairs = [(sides[0].taken(header), sides[1].taken(header)) for header in headers]
    keys = [stacked(pair) for pair in pairs]
    codes = [key_codes(cells) for _, cells in keys]
    is_empty = np.any([each < 0 for each in codes], axis=0)
    groups = combined(codes, count + len(right))
    own, other = (
        np.bincount(groups[side], ~is_empty[side], groups.max(initial=0) + 1).astype(np.intp)
        for side in (slice(count), slice(count, None))
    )
    if len(many := np.flatnonzero((own > 1) & (other > 1))):
        row = int(np.argmax(groups == many[0]))
        raise DataError(
            f'the key "{", ".join(typed_texts(column, cells.iloc[[row]]).item() for column, cells in keys)}" stands in '
            f"{own[many[0]]:,} rows on the left and {other[many[0]]:,} on the right, and many against many would count "
            "amounts twice: summarize one table first, or join by more columns"
        )
    partners, is_lone = other[groups[:count]], own[groups[count:]] == 0
    _warn_of_lone_rows(partners == 0, is_lone, keep)

    copies = partners if keep == "matched" else np.maximum(partners, 1)
    is_lookup = bool((copies == 1).all())
    rows = np.arange(count) if is_lookup else np.repeat(np.arange(count), copies)
    starts = np.where(other > 0, offsets(np.bincount(groups[count:], minlength=len(other)))[:-1], len(right))
    order, starts = np.append(np.argsort(groups[count:], kind="stable"), -1), starts[groups[:count]]
    others = order[starts if is_lookup else ranges(starts, copies)]
    names = [[side.find(header)[0].name for header in headers] for side in sides]
    made = {name: (sides[0].column(name), left[name]) for name in left.columns}
    extra = np.flatnonzero(is_lone) if keep == "all" else np.zeros(0, np.intp)
    # The right rows that have no partner bring their own keys.
    from_both = {
        name: take_rows(
            stacked([made[name], (sides[1].column(theirs), right[theirs])]), np.append(rows, count + extra)
        )
        for name, theirs in zip(*names, strict=True)
        if len(extra)
    }
    rows, others = np.append(rows, np.full(len(extra), -1)), np.append(others, extra)
    if len(extra) or not is_lookup:
        made = {name: from_both.get(name) or take_rows(part, rows) for name, part in made.items()}
    for name in right.columns.difference(names[1], sort=False):
        column = sides[1].column(name)
        while column.name in made:
            column = replace(column, name=f"{column.name} (right)", header="")
        made[column.name] = take_rows((column, right[name]), others)
    return sides[0].with_columns(made.values()).published()


def _warn_of_lone_rows(left: Bools, right: Bools, keep: str) -> None:
    """The unused rows of a table that is only looked up in are no cause for a warning."""
    if left.any() or (right.any() and keep != "left"):
        fate = {
            "left": "the left ones stay, with empty cells",
            "matched": "they are left out",
            "all": "they stay, with empty cells",
        }
        warn(
            "no-partner",
            f"no partner for {left.sum():,} of {plural(len(left), 'row')} on the left and {right.sum():,} of "
            f"{len(right):,} on the right: {fate[keep]}",
        )
