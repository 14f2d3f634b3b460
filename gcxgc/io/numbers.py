"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from clic_common.text import is_missing
from gcxgc.model.arrays import Floats
from gcxgc.model.errors import DataError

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


def _fits(cell: str, mark: str) -> bool:
    return _FORMS[mark].fullmatch(cell.replace("−", "-").lstrip("'")) is not None


def is_number(cell: str) -> bool:
    return _fits(cell, ".") or _fits(cell, ",")


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that most of the telling cells use. `1,234` and `12` tell nothing."""
    votes = telling = 0
    for cell in cells:
        if ("," in cell or "." in cell) and (vote := _fits(cell, ".") - _fits(cell, ",")):
            votes, telling = votes + vote, telling + 1
            if telling == 200:
                break
    return None if not votes else "." if votes > 0 else ","


def to_numbers(cells: Sequence[str], lines: Sequence[int], header: str, usual: str | None) -> Floats:
    """The cells as numbers, with NaN for missing ones. `usual` is the decimal mark elsewhere in the file."""
    mark = decimal_mark(cells) or usual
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
            raise DataError(
                f"{where}, and nothing in the file tells whether that comma marks decimals or thousands: "
                "save the file without thousands separators and with decimal points"
            )
        values[row] = float(cell.translate(_DIGITS[mark or "."]))
    return values
