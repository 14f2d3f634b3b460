"""Reading a user's list of targets."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from clic_common.arrays import Floats
from clic_common.spectra.binning import MAX_MZ
from clic_common.spectra.formulas import formula_of
from clic_common.spectra.text import from_texts
from clic_common.text import is_missing, parse_number
from gcxgc.identification.headers import FIRST_TIME, INDEX, NAME, SECOND_TIME, header_like, times_under
from gcxgc.identification.target_ions import target_ions
from gcxgc.model.errors import DataError, listing, nearest
from gcxgc.model.names import name_key
from gcxgc.model.tables import Table

_ION = re.compile(r"(?:quant\w*|target)?(?:ion|mass|mz)(?:mz)?|quantifier(?:ion|mz)?")
_QUALIFIERS = re.compile(r"qual\w*|confirm\w*ions?")
_STANDARD = re.compile(r"(?:internal|int)?(?:standard|std)|istd|is")
_QUALIFIER = re.compile(r"([^\s:;,]+(?:,\d+)?)\s*:\s*(\d+(?:[.,]\d+(?![\d.,]*\s*:))?)\s*%?[\s;,]*")


@dataclass(frozen=True)
class Target:
    name: str
    rt1_min: float
    """NaN if the sheet gives only the index."""
    ri: float
    rt2_s: float
    ions: tuple[float, ...]
    """The quantifying ion, and then the qualifiers. None at all stands for the total signal."""
    percents: tuple[float, ...]
    """Of each qualifier, against the quantifying ion."""
    standard: str
    """The name of its internal standard, or nothing."""


def targets_of(sheet: pd.DataFrame) -> list[Target]:
    """The rows with a name. A sheet with spectra and without ions gets its ions from those."""
    table, count = Table.of(sheet), len(sheet)

    def texts(header: str | None) -> list[str]:
        return (
            ["" if is_missing(each.strip()) else each.strip() for each in table.texts(header)]
            if header
            else [""] * count
        )

    def numbers(header: str | None, unit_s: float = 0) -> Floats:
        if header is None:
            return np.full(count, np.nan)
        return times_under(table, header, unit_s) if unit_s else table.numbers(header)

    name, first = (
        header_like(table, NAME, "compound" if "found" in sheet else "name"),
        header_like(table, FIRST_TIME, "rt1_min"),
    )
    if name is None or not ((index := header_like(table, INDEX, "ri")) or first):
        raise DataError(
            f"a list of targets needs the columns name, and rt1_min or ri. This table has {listing(table.headers)}"
        )
    ion = header_like(table, _ION, "ion")
    if ion is None and "spectrum" in sheet:
        return targets_of(
            sheet.reset_index(drop=True).assign(**target_ions(from_texts(table.texts("spectrum"))))
        )
    columns = (
        [each.strip() for each in table.texts(name)],
        numbers(first, 60).tolist(),
        numbers(index).tolist(),
        numbers(header_like(table, SECOND_TIME, "rt2_s"), 1).tolist(),
        texts(ion),
        texts(header_like(table, _QUALIFIERS, "qualifiers")),
        texts(header_like(table, _STANDARD, "internal_standard")),
    )
    if not (targets := [_target(*row) for row in zip(*columns, strict=True) if row[0]]):
        raise DataError("no row of the list of targets has a name")
    uses = Counter(name_key(each.name) for each in targets)
    for each in targets:
        if uses[name_key(each.name)] > 1:
            raise DataError(f'the list has two targets named "{each.name}": give each its own name')
        if each.standard and name_key(each.standard) not in uses:
            advice = nearest(each.standard, [other.name for other in targets])
            raise DataError(
                f'the internal standard of "{each.name}", "{each.standard}", is not among the targets.{advice}'
            )
    return targets


def _target(
    name: str, rt1_min: float, ri: float, rt2_s: float, ion: str, qualifiers: str, standard: str
) -> Target:
    if np.isnan(rt1_min) and np.isnan(ri):
        raise DataError(f'the target "{name}" has neither a time nor an index')
    pairs = _QUALIFIER.findall(qualifiers)
    percents = tuple(float(percent.replace(",", ".")) for _, percent in pairs)
    if _QUALIFIER.sub("", qualifiers).strip() or not all(percents):
        raise DataError(
            f'the qualifiers of "{name}" are "{qualifiers[:40]}": write each with its percent, as in "92:61 65:12"'
        )
    if pairs and not ion:
        raise DataError(f'the target "{name}" has qualifiers, but no ion')
    written = [ion, *(mz for mz, _ in pairs)] if ion and ion.casefold() not in ("tic", "t", "0") else []
    return Target(name, rt1_min, ri, rt2_s, tuple(_mass(each, name) for each in written), percents, standard)


def _mass(text: str, name: str) -> float:
    try:
        mz = parse_number(text.replace(",", "."))
        mz = round(formula_of(text).mz, 4) if np.isnan(mz) else mz
    except DataError:
        mz = np.nan
    if not 1 <= mz <= MAX_MZ:
        raise DataError(f'an ion of "{name}" is "{text[:40]}", which is no m/z and no formula')
    return mz
