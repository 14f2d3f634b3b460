"""Templates: tables of the peaks to look for, which people edit."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from clic_common.spectra.store import Spectra
from clic_common.spectra.text import as_texts, from_texts
from gcxgc.identification.headers import FIRST_TIME, NAME, SECOND_TIME, header_like, times_under
from gcxgc.identification.target_ions import target_ions
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError, MissingData, note, plural, whole
from gcxgc.model.names import is_name
from gcxgc.model.rules import Rule
from gcxgc.model.run import Run, blobs_of
from gcxgc.model.tables import Table
from gcxgc.registration.constellation import prominent

_MOST_IONS = 50


def template(data: Run | pd.DataFrame, *, landmarks: float = 0) -> pd.DataFrame:
    """`name, group, rt1_min, rt2_s, rule, volume` of the peaks that have a name or a group.

    Where there are spectra, it also has `ion` and `qualifiers`, so it serves as a list of targets; and `spectrum`.

    `landmarks` adds that many prominent peaks without one. They name nothing, and help to find the drift. A
    spectrum keeps its 50 largest ions, in parts of 999.
    """
    blobs = entries_of(data) if isinstance(data, pd.DataFrame) else blobs_of(data, "template")
    if np.isnan(blobs.times).any():
        raise DataError("a template needs retention times; a spectral library goes to identify as it is")
    names = [name if is_name(name) else "" for name in blobs.texts("name")]
    kept = (np.array(names, object) != "") | (blobs.texts("group") != "")
    if not kept.any():
        note("no peak has a name, so the template lists them all: fill in the names of those that you know")
        kept[:] = True
    if (count := whole("landmarks", landmarks)) and not kept.all():
        kept[np.flatnonzero(~kept)[prominent(blobs.where(~kept), count)]] = True
    table: pd.DataFrame = blobs.table[["name", "group", "rt1_min", "rt2_s"]].assign(
        name=pd.Series(names, dtype=str),
        rule=pd.Series(blobs.texts("rule"), dtype=str),
        volume=blobs.numbers("volume"),
    )
    table, spectra = table.iloc[np.flatnonzero(kept)].reset_index(drop=True), blobs.where(kept).peak_spectra
    quant_ions = blobs.notes["quant_ion"].to_numpy(float)[kept] if "quant_ion" in blobs.notes else None
    return (
        table
        if spectra is None
        else table.assign(
            **target_ions(spectra, quant_ions), spectrum=pd.Series(_short_texts(spectra), dtype=str)
        )
    )


def _short_texts(spectra: Spectra) -> list[str]:
    own = spectra.positive()
    relative = own.with_intensities(np.rint(999 * own.intensity / own.for_each_ion(own.largest()))).positive()
    return as_texts(relative, _MOST_IONS)


def entries_of(table: pd.DataFrame) -> BlobSet:
    """The rows of a template as blobs. Their column `rule` holds text, a function or ""."""

    sheet = Table.of(table)
    if name := header_like(sheet, NAME, "name"):
        table = table.assign(name=sheet.texts(name)) if name != "name" else table
    for own, pattern, unit_s in (("rt1_min", FIRST_TIME, 60), ("rt2_s", SECOND_TIME, 1)):
        if own not in table and (header := header_like(sheet, pattern)):
            table = table.assign(**{own: times_under(sheet, header, unit_s)})

    def cells(header: str, is_needed: bool = False) -> "pd.Series[Any]":
        try:
            column = Table.of(table).cells(header).reset_index(drop=True).astype(object)
        except MissingData as error:
            if is_needed:
                raise DataError(
                    f"a template needs the columns name, rt1_min and, for two dimensions, rt2_s; and {error} "
                    "To make one of a vendor's table, apply load and then template"
                ) from None
            column = pd.Series([""] * len(table), dtype=object)
        return column.where(column.notna(), "")

    names = cells("name", True).astype(str).str.strip()
    columns: dict[str, Any] = {"name": names, "group": cells("group").astype(str), "rule": cells("rule")}
    for header in ("rt1_min", "rt2_s"):
        column = cells(header, header == "rt1_min")
        if header == "rt2_s" and (column == "").all():
            # The template of a one-dimensional run.
            columns[header] = np.nan
            continue
        columns[header] = pd.to_numeric(column, errors="coerce").astype(float)
        if len(bad := np.flatnonzero(~np.isfinite(columns[header]))):
            raise DataError(
                f'{header} of entry {bad[0] + 1}, "{names[bad[0]]}", is "{column[bad[0]]}", not a time'
            )
    columns["volume"] = pd.to_numeric(cells("volume"), errors="coerce").astype(float)
    for header in map(str, table.columns) if (columns["rule"] == "").all() else ():
        # A rule in a column that is not read would forbid nothing, and nobody would notice.
        if (
            header.strip().lower() in ("rules", "clic", "expression", "constraint")
            and (cells(header) != "").any()
        ):
            raise DataError(
                f'the template\'s column "{header}" seems to hold rules: give it the header "rule"'
            )
    texts = cells("spectrum").astype(str).tolist()
    return BlobSet.of(len(table), columns, from_texts(texts) if any(texts) else None)


def rules_of(entries: BlobSet, compile: Callable[[str], Rule] | None) -> list[Rule | None]:
    """Each entry's rule. Entries with the same text share one."""
    cells = [cell if callable(cell) else str(cell).strip() for cell in entries.table["rule"].tolist()]
    texts = list(dict.fromkeys(cell for cell in cells if isinstance(cell, str) and cell))
    if texts and compile is None:
        raise DataError(
            f"the template has {plural(len(texts), 'rule')} as text: "
            "pass compile=lambda text: clic.compile(text).matches"
        )
    compiled = {text: compile(text) for text in texts} if compile else {}
    return [compiled.get(cell) if isinstance(cell, str) else cell for cell in cells]
