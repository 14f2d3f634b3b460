"""One table of several: side by side by their keys, or one below the other."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from clic_common.arrays import Bools, Ints, offsets, ranges
from clic_common.text import is_missing, loosely, shared_headers
from clic_common.warning_kinds import WarningKind
from gcxgc.model.errors import DataError, choice, listing, plural, warn
from gcxgc.model.spellings import MOST_LABELS, are_labels, spellings_of, with_words
from gcxgc.model.tables import Cells, Column, Table, typed_texts
from gcxgc.processing.grouping import Headers, combined, key_codes, listed

Part = tuple[Column, Cells]

NO_PARTNER = WarningKind(
    "no-partner",
    "Some rows of a join have a key that the other table lacks. They have empty cells in that table's columns, or with "
    '`keep: "matched"` they are left out.',
    "Check the keys that the warning names. `Sum`, `Mean` and the like skip the empty cells.",
)


def stacked(parts: Sequence[Part], *, may_be_labels: bool = True) -> Part:
    """Make one column of several, of the type that it would have if they had been read from one file.

    It is text if a part holds words, or if it has labels such as 1.1 and 1.10. Each cell then reads as it was typed.
    """
    filled = [part for part in parts if part[0].type == "text" or part[1].notna().any()] or parts
    column = filled[0][0]
    if any((loosely(own.header), own.factor) != (loosely(column.header), column.factor) for own, _ in filled):
        column = replace(column, header="", factor=1.0)
    if any(own.type == "number" for own, _ in filled):
        numbers = [_as_numbers(*part) for part in parts]
        if all(own.type == "number" for own, _ in numbers):
            cells, typed = pd.concat([cells for _, cells in numbers], ignore_index=True), _typed(numbers)
            if not (may_be_labels and are_labels(str(column.name), typed)):
                return replace(column, type="number", spellings=spellings_of(typed)), cells
    texts = [cells if own.type == "text" else typed_texts(own, cells) for own, cells in parts]
    return replace(column, type="text", spellings=()), pd.concat(texts, ignore_index=True)


def _as_numbers(column: Column, cells: Cells) -> Part:
    """A column of nothing but words such as `n.d.` is one of numbers, in which none was measured."""
    if column.type == "number" or not all(is_missing(str(cell)) for cell in cells.dropna().unique()):
        return column, cells
    texts = typed_texts(column, cells).tolist()
    words = spellings_of((np.nan, text) for text in texts)
    numbers = with_words(np.full(len(texts), np.nan), texts)
    return replace(column, type="number", spellings=words), pd.Series(numbers)


def _typed(parts: Sequence[Part]) -> list[tuple[float, str]]:
    """The words of these columns of numbers, and each distinct number that was typed in a file, with its text."""
    typed = [(np.nan, text) for column, _ in parts for number, text in column.spellings if number is None]
    if not any(number is not None for column, _ in parts for number, _ in column.spellings):
        return typed
    for column, cells in parts:
        distinct = cells.dropna().drop_duplicates()
        if (column.origin == "file" or column.spellings) and len(distinct) <= MOST_LABELS:
            typed += zip(distinct.tolist(), typed_texts(column, distinct), strict=True)
    return typed


def stack(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Put the tables one below the other, by the names of their columns. A table that lacks one has empty cells there.

    As everywhere, `Amount` and `amount` name one column.
    """
    sources = [Table.of(table) for table in tables]
    if not sources:
        return pd.DataFrame()
    shared = shared_headers(source.frame.columns for source in sources)
    headers = [{shared[header]: header for header in source.frame.columns} for source in sources]

    def part(source: Table, own: dict[str, str], name: str) -> Part:
        if name in own:
            return replace(source.column(own[name]), name=name), source.frame[own[name]]
        return Column.of(name, cells := pd.Series(np.nan, range(len(source.frame))), "computed"), cells

    made = [
        stacked([part(source, own, name) for source, own in zip(sources, headers, strict=True)])
        for name in dict.fromkeys(shared.values())
    ]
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
    """Give each row of the left table the columns of the right one's rows that have the same keys.

    Keys compare as `=` does on text, and empty ones never join.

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
    for header, pair in zip(headers, pairs, strict=True):
        _refuse_two_spellings(header, *pair)
    codes = [key_codes(*key) for key in keys]
    is_empty = np.any([each < 0 for each in codes], axis=0)
    groups = combined(codes, count + len(right))
    own, other = (
        np.bincount(groups[side], ~is_empty[side], groups.max(initial=0) + 1).astype(np.intp)
        for side in (slice(count), slice(count, None))
    )
    if len(many := np.flatnonzero((own > 1) & (other > 1))):
        row = int(np.argmax(groups == many[0]))
        raise DataError(
            f'the key "{_key_texts(keys, [row])[0]}" stands in '
            f"{own[many[0]]:,} rows on the left and {other[many[0]]:,} on the right, and many against many would count "
            "amounts twice: summarize one table first, or join by more columns"
        )
    partners, is_lone = other[groups[:count]], own[groups[count:]] == 0
    _warn_of_lone_rows(keys, partners == 0, is_lone, keep)

    copies = partners if keep == "matched" else np.maximum(partners, 1)
    is_lookup = bool((copies == 1).all())
    rows = np.arange(count) if is_lookup else np.repeat(np.arange(count), copies)
    starts = np.where(other > 0, offsets(np.bincount(groups[count:], minlength=len(other)))[:-1], len(right))
    order, starts = np.append(np.argsort(groups[count:], kind="stable"), [-1]), starts[groups[:count]]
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


def _key_texts(keys: Sequence[Part], rows: Sequence[int] | Ints) -> list[str]:
    texts = (typed_texts(column, cells.iloc[list(rows)]) for column, cells in keys)
    return [", ".join(row) for row in zip(*texts, strict=True)]


def _refuse_two_spellings(header: str, left: Part, right: Part) -> None:
    """Nothing tells whether 1.1 in one file and 1.10 in another are two lots or one dose."""
    if "text" in (left[0].type, right[0].type) or not are_labels(header, typed := _typed([left, right])):
        return
    first: dict[float, str] = {}
    for number, text in typed:
        if are_labels(header, [(number, first.setdefault(number, text)), (number, text)]):
            raise DataError(
                f'"{header}" is {first[number]} on the left and {text} on the right, which may be two labels or one '
                f'number. For labels, apply annotate("{header}", Text(@"{header}")) to both tables; for numbers, '
                "write Number in place of Text"
            )


def _warn_of_lone_rows(keys: Sequence[Part], left: Bools, right: Bools, keep: str) -> None:
    """The unused rows of a table that is only looked up in are no cause for a warning."""
    if len(lone := np.flatnonzero(np.append(left, right & (keep != "left")))):
        fate = {
            "left": "the left ones stay, with empty cells",
            "matched": "they are left out",
            "all": "they stay, with empty cells",
        }
        warn(
            NO_PARTNER,
            f"no partner for {left.sum():,} of {plural(len(left), 'row')} on the left and {right.sum():,} of "
            f"{len(right):,} on the right: {fate[keep]}. Their keys are {listing(dict.fromkeys(_key_texts(keys, lone)), 5)}",
        )
