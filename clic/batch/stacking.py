"""One table of those that the rows of a batch saved, with the sheet's columns beside it."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

import gcxgc
from clic.batch.plan import Job
from clic_common.warning_kinds import WarningKind
from gcxgc.io.columns import as_table
from gcxgc.io.load import read_cells
from gcxgc.io.options import ReadOptions
from gcxgc.model.errors import listing, warn
from gcxgc.model.tables import Table
from gcxgc.processing.joining import take_rows

NOT_STACKED = WarningKind(
    "not-stacked",
    "Some rows of a batch failed, or did not save the table. The stacked table holds the other rows.",
    "See `summary.csv` for the cause, and run the batch again.",
)


def stacked(name: str, sheet: Path, jobs: Sequence[Job], succeeded: Sequence[bool]) -> pd.DataFrame:
    """A column of the sheet whose name the table has too gets " (sheet)" after it."""
    rows = [row for row, job in enumerate(jobs) if succeeded[row] and (job.folder / name).is_file()]
    if not rows:
        raise gcxgc.DataError(f'there is nothing to stack: no row saved "{name}"')
    if lacking := [job.folder.name for row, job in enumerate(jobs) if row not in set(rows)]:
        warn(
            NOT_STACKED,
            f'"{name}" is stacked without the rows {listing(lacking)}, which failed or did not save it',
        )
    tables = [gcxgc.read(jobs[row].folder / name) for row in rows]
    below, params = Table.of(gcxgc.stack(tables)), {name for job in jobs for name in job.params}
    samples = as_table(read_cells(sheet, ReadOptions(), params), None).published()
    for header in samples.columns.intersection(below.frame.columns):
        samples = gcxgc.rename(samples, header, f"{header} (sheet)")
    source, each = Table.of(samples), np.repeat(rows, list(map(len, tables)))
    beside = [take_rows(source.taken(header), each) for header in samples.columns]
    return source.with_columns([*beside, *map(below.taken, below.frame.columns)]).published()
