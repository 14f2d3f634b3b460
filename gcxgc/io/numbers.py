"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from clic_common.arrays import Floats
from clic_common.text import is_missing
from clic_common.warning_kinds import WarningKind
from gcxgc.model.errors import DataError, warn

OTHER_DECIMAL = WarningKind(
    "other-decimal",
    "A column's numbers can only be read with the other decimal mark than the option `decimal` gives, and were read so.",
    "Check the option, since it still decides the columns whose numbers could be read in both ways.",
)

_GAP = "[ \u00a0\u202f\u2009'’]"
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:(?:{group}|{_GAP})[0-9]{{3}})+|[1-9][0-9]?(?:{group}[0-9]{{2}})+"
        rf"{group}[0-9]{{3}})(?:{re.escape(mark)}[0-9]*)?|{re.escape(mark)}[0-9]+)(?:[eE][+-]?[0-9]+)?|[+-]?inf"
    )
    for mark, group in ((".", ","), (",", r"\."))
}
_DIGITS = {
    mark: str.maketrans({mark: ".", "−": "-", **dict.fromkeys(f"{group} \u00a0\u202f\u2009'’")})
    for mark, group in ((".", ","), (",", "."))
}
_EITHER = re.compile(r"[+−-]?([1-9][0-9]{0,2})([.,])[0-9]{3}")
"""A cell whose one mark may part decimals or thousands."""
_MARKS = {".": "point", ",": "comma"}
_ENOUGH_VOTES = 200
_QUALIFIED = re.compile(r"([<>≤≥]?=?\s*)(.*?)(\s*%?)", re.DOTALL)


class AmbiguousPoint(DataError):
    """A cell such as `1.234` may have decimals or thousands. Kept as text, it would later be read with decimals."""


@dataclass(frozen=True)
class NumberFormat:
    """How a file writes its numbers. It matters for a column whose own cells, such as `1,234` and `12`, do not tell."""

    mark: str | None = None
    """The decimal mark, if anything tells it."""
    doubted: str = ""
    """The marks that may yet mean something else in such a column."""
    is_given: bool = False

    @classmethod
    def of(
        cls,
        given: str | None,
        delimiter: str,
        first: Iterable[str | None],
        others: Iterable[str | None] = (),
        in_text: str | None = None,
    ) -> "NumberFormat":
        """Weigh the marks that the columns tell: `first` those that CLIC needs, and last the numbers within text.

        A spreadsheet rewrites numbers in its own way, and leaves text such as "555, 0.832" alone.
        """
        if given:
            return cls(given, is_given=True)
        needed, rest = [mark for mark in first if mark], [mark for mark in others if mark]
        if told := needed or rest:
            mark = max(".,", key=told.count)
            # Between commas, a quoted "310.250,1200" is more often a pair than a number.
            is_usual = delimiter == "," and mark == "."
            is_sure = len({*needed, *rest}) == 1 or (is_usual and "," not in needed)
            return cls(mark, "" if is_sure and (needed or is_usual or delimiter != ",") else ".,")
        if in_text:
            return cls(in_text, ".," if delimiter == ";" and in_text == "." else "")
        return cls(None, "" if delimiter in ", " else ".")


def _fits(cell: str, mark: str) -> bool:
    return _FORMS[mark].fullmatch(cell.replace("−", "-").lstrip("'")) is not None


def is_number(cell: str) -> bool:
    return _FORMS["."].fullmatch(cell) is not None or _fits(cell, ".") or _fits(cell, ",")


def with_point(cell: str) -> str:
    """Give a number with a decimal comma a point instead, also in `<0,5` and `9,5 %`. Other text stays as it is."""
    found = _QUALIFIED.fullmatch(cell)
    if not found or not _fits(found[2], ",") or ("," not in cell and "." not in cell):
        return cell
    return found[1] + found[2].translate(_DIGITS[","]) + found[3]


def decimal_mark(cells: Iterable[str], most: float = np.inf) -> str | None:
    """The mark that most of the telling cells use. `12` tells nothing, and `1,234` only if 1234 is above `most`."""
    votes = telling = 0
    for cell in cells:
        if "," in cell or "." in cell:
            if either := _EITHER.fullmatch(cell):
                vote = (1 if either[2] == "." else -1) * (1000 * int(either[1]) >= most)
            else:
                vote = _fits(cell, ".") - _fits(cell, ",")
            votes, telling = votes + vote, telling + abs(vote)
            if telling == _ENOUGH_VOTES:
                break
    return None if not votes else "." if votes > 0 else ","


def to_numbers(
    cells: Sequence[str], lines: Sequence[int], header: str, form: NumberFormat, most: float = np.inf
) -> Floats:
    """The cells as numbers, with NaN for missing ones. No plausible value is above `most`."""
    own = decimal_mark(cells, most)
    mark = own or form.mark
    if own and form.is_given and own != form.mark:
        warn(
            OTHER_DECIMAL,
            f"{header} can only be read with a decimal {_MARKS[own]}, despite the option decimal",
        )
    elif not own and form.doubted:
        _refuse_doubt(cells, lines, header, form.doubted)
    if mark != ",":
        try:
            if "_" not in "".join(cells):
                return np.array([float(cell or "nan") for cell in cells])
        except ValueError:
            pass
    values = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if is_missing(cell):
            continue
        where = f'{header} on line {lines[row]} is "{cell[:40]}"'
        if not _fits(cell, mark or "."):
            mixed = "which has another decimal mark than the rest of the column"
            raise DataError(f"{where}, {mixed if is_number(cell) else 'which is not a number'}")
        if mark is None and "," in cell:
            raise _ambiguous(header, lines[row], cell, ",")
        values[row] = float(cell.translate(_DIGITS[mark or "."]))
    return values


def _refuse_doubt(cells: Sequence[str], lines: Sequence[int], header: str, doubted: str) -> None:
    """A wrong guess would be out by a factor of 1,000."""
    for cell, line in zip(cells, lines, strict=True):
        if (either := _EITHER.fullmatch(cell)) and either[2] in doubted:
            raise _ambiguous(header, line, cell, either[2])


def _ambiguous(header: str, line: int, cell: str, mark: str) -> DataError:
    return (AmbiguousPoint if mark == "." else DataError)(
        f'{header} on line {line} is "{cell[:40]}", and the file does not settle whether that {_MARKS[mark]} marks '
        'decimals or thousands: give the option decimal, as "," or "."'
    )
