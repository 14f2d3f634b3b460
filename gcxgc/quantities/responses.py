"""What a table tells of its responses beside their numbers: whether they were measured, and on which basis."""

import numpy as np

from clic_common.arrays import Bools, Floats
from gcxgc.model import flags
from gcxgc.model.basis import BASIS, Basis, stated_bases
from gcxgc.model.errors import DataError
from gcxgc.model.tables import Table

_FAR = 100
"""Responses that are this many times above or below the standards' are taken to be on another scale. A volume and its
ratio to a standard differ by that standard's volume, which is usually some thousands or more."""


def absent_rows(table: Table) -> Bools:
    """Those of a study's long table in which no peak was found. Their volume of 0 is no measurement."""
    return (
        np.array(table.texts("status"), object) == "absent"
        if "status" in table.frame
        else np.zeros(len(table.frame), bool)
    )


def saturated_rows(table: Table, response: str) -> Bools:
    """Those whose response is only a lower bound."""
    if files := table.details.get("saturated", {}).get(table.find(response)[0].name):
        return np.isin(table.texts("file"), files)
    words = table.texts("flags") if "flags" in table.frame else [""] * len(table.frame)
    return flags.has_any(words, flags.SATURATED)


def bases_of(table: Table, response: str) -> list[Basis | None]:
    return stated_bases(table, table.find(response)[0].name)


def line_basis(bases: list[Basis | None], label: str) -> str:
    """The basis that the standards of one line share, in words; empty if their table does not tell."""
    stated = sorted(
        set(filter(None, bases)), key=lambda basis: (not basis.ions, not basis.scanned, str(basis))
    )
    for other in stated[1:]:
        if not other.agrees_with(stated[0]):
            raise DataError(
                f'some standards{_of(label)} have responses of "{stated[0]}" and others of "{other}", and one line '
                "cannot fit both: measure them alike, or give by a column that tells them apart"
            )
    return str(stated[0]) if stated else ""


def require_basis(line: Basis | None, bases: list[Basis | None], label: str) -> None:
    """Refuse responses that are known to be of another basis than the line."""
    for basis in filter(None, dict.fromkeys(bases)):
        if line and not basis.agrees_with(line):
            raise DataError(
                f'the line{_of(label)} was fitted on "{line}", and the responses are "{basis}": measure and '
                "normalize the samples as the standards were"
                + ", and divide the amounts by that column afterwards" * ("the column " in basis.divisor)
                + f'. If the two are the same after all, put the line\'s words into the column "{BASIS}"'
            )


def require_scale(lines: list[Basis | None], rows: list[Basis | None], levels: Floats) -> None:
    """Where one side is of ratios and the other does not tell its basis, only their sizes can show a mix-up.

    Each row comes with the basis of its line, and with its level: its response over that of the line's middle.
    """
    ratios, doubtful = None, []
    for line, row, level in zip(lines, rows, levels, strict=True):
        if level > 0 and (line is None) != (row is None) and (stated := line or row) and stated.divisor:
            ratios = stated
            doubtful.append(level)
    if doubtful and not 1 / _FAR < (usual := float(np.median(doubtful))) < _FAR:
        raise DataError(
            f'the {"line" if ratios in lines else "table"} is of "{ratios}" and the other does not tell its basis, but '
            f"the responses are about {usual:.2g} times the standards': measure and normalize the samples as the "
            f'standards were. If both are such ratios, put those words into the column "{BASIS}" of both'
        )


def _of(label: str) -> str:
    return f' of "{label}"' if label else ""
