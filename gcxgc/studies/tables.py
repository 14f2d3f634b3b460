"""The tables of a study's volumes: a row for each run, or for each run and compound."""

from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clic_common.arrays import Floats
from gcxgc.model import flags
from gcxgc.model.basis import BASIS, Basis
from gcxgc.model.tables import Table, as_cells
from gcxgc.studies.align import aligned
from gcxgc.studies.members import members
from gcxgc.studies.study import Cohort, Study, cohort_of
from gcxgc.studies.volumes import Compounds, compounds_of, headers_of


def measured(study: Study) -> tuple[Cohort, Compounds]:
    """The tiles of a study that has some; else its compounds, for which it is aligned."""
    cohort = cohort_of(study)
    if (tiling := cohort.tiling) is None:
        return (cohort := aligned(study)), compounds_of(cohort)
    times = np.array([(rt1_min, rt2_s) for rt1_min in tiling.grid.rt1_min for rt2_s in tiling.grid.rt2_s])
    volumes, names = cohort.tiles.reshape(len(cohort), -1), [""] * len(times)
    headers, bases = headers_of(names, times, cohort.sheet.columns), [cohort.basis] * len(times)
    return cohort, Compounds(
        headers, names, times, volumes, volumes > 0, [], bases, np.zeros(volumes.shape, bool)
    )


def normalized(study: Cohort, columns: Compounds) -> Floats:
    return study.scaling.applied(columns.volumes, columns.times[:, 0], columns.rows)


def normalized_bases(study: Cohort, columns: Compounds) -> list[Basis]:
    return study.scaling.applied_to_bases(columns.bases, columns.times[:, 0], columns.rows)


def wide_table(study: Study) -> pd.DataFrame:
    """The sheet, and beside it the volume of each tile; or of each compound, once aligned; or of each whole run."""
    cohort = cohort_of(study)
    if cohort.tiling or cohort.reference:
        cohort, columns = measured(study)
        table = beside(cohort, normalized(cohort, columns), columns.headers)
        return (table if cohort.tiling else replace(table, details=_of_columns(cohort, columns))).published()
    totals = np.array(
        [
            (len(each.peaks), each.peaks[:, 2].sum()) if each.has_peaks else (np.nan, np.nan)
            for each in cohort.samples
        ],
        float,
    )
    totals[:, 1:] = cohort.scaling.applied(totals[:, 1:], np.zeros(1))
    return beside(cohort, totals, ["blobs", "volume"]).published()


def _of_columns(study: Cohort, columns: Compounds) -> dict[str, object]:
    """What a wide table has no cells for: each compound's basis, and the files in which it is saturated."""
    saturated = {
        columns.headers[at]: list(compress(study.files, columns.is_saturated[:, at]))
        for at in np.flatnonzero(columns.is_saturated.any(axis=0))
    }
    bases = dict(zip(columns.headers, map(str, normalized_bases(study, columns)), strict=True))
    return {"bases": bases, "saturated": saturated}


def beside(study: Cohort, values: Floats, headers: list[str]) -> Table:
    unique = headers_of(headers, np.zeros((len(headers), 2)), study.sheet.columns)
    table = pd.concat([study.sheet, pd.DataFrame(values, columns=unique)], axis=1)
    sheet = Table.of(study.sheet)
    return Table(table, "study", declared=tuple(map(sheet.column, sheet.frame.columns.unique())))


def long_table(study: Study) -> pd.DataFrame:
    """The sheet's columns, `compound`, `volume`, `status`, `flags` and `volume_basis`, and then the peak of each
    value.

    A column of the sheet with one of the first names gets " (sheet)". A column of the peak that the sheet has too
    gets " (peak)".
    """
    cohort, columns = measured(study)
    status = np.select([columns.is_found, columns.volumes > 0], ["found", "filled"], "absent")
    made: dict[str, NDArray[Any]] = {
        "compound": np.tile(np.array(columns.headers, object), len(cohort)),
        "volume": normalized(cohort, columns).ravel(),
        "status": status.ravel(),
        "flags": np.where(columns.is_saturated, flags.SATURATED, "").ravel(),
        BASIS: np.tile(np.array([*map(str, normalized_bases(cohort, columns))], object), len(cohort)),
    }
    audit = {} if cohort.tiling else _audit(cohort, columns)
    if "is_manual" in audit:
        marks = {flags.SATURATED: columns.is_saturated.ravel(), flags.MANUAL: audit.pop("is_manual") > 0}
        made["flags"] = np.array(flags.as_texts(marks), object)
    if "status" in audit:
        made["status"] = audit.pop("status")
    sheet, rows = Table.of(cohort.sheet), np.repeat(np.arange(len(cohort)), len(columns.headers))
    kept = [
        (
            replace(sheet.column(name), name=f"{name} (sheet)", header="")
            if name.casefold() in made
            else sheet.column(name),
            sheet.frame[name].iloc[rows],
        )
        for name in sheet.frame.columns
    ]
    taken = {str(name).casefold() for name in sheet.frame}
    made |= {f"{name} (peak)" if name in taken else name: cells for name, cells in audit.items()}
    table = sheet.with_columns([*kept, *(as_cells(name, cells, "computed") for name, cells in made.items())])
    return replace(table, kind="volumes").published()


def _audit(study: Cohort, columns: Compounds) -> dict[str, NDArray[Any]]:
    every = pd.MultiIndex.from_product([range(len(study)), range(len(columns.headers))])
    peaks = (
        members(study, columns)
        .drop(columns=["key", "volume"])
        .reindex(every)
        .fillna({"peak_name": "", "pieces": 0, "status": "absent"})
    )
    return {
        str(name): cells.to_numpy(object if name in ("peak_name", "status") else float)
        for name, cells in peaks.items()
    }
