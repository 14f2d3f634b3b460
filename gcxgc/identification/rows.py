"""Naming the rows of a table that has spectra, such as a study's compounds."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from clic_common.spectra.text import from_texts
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError
from gcxgc.model.run import Parts, Run, blobs_of
from gcxgc.model.tables import Table

_NUMBERS = ("rt1_min", "rt2_s", "volume", "ri")
_TEXTS = ("name", "group")
_MADE = (
    *("match", "hit", "runner_up", "runner_up_match", "score", "runner_up_score", "ri_error"),
    *("doubtful", "named_by", "name_before", "group_before"),
)
"""The columns that `identify` may make. Those that the table has go to it as they are."""


def identified_rows(frame: pd.DataFrame, identify: Callable[[Run], Run]) -> pd.DataFrame:
    """The rows serve as the blobs of a run, and get the columns that those would."""
    table = Table.of(frame)
    texts = table.texts("spectrum") if "spectrum" in frame else []
    if not any(texts) and not {"rt1_min", "rt2_s"} <= set(frame):
        raise DataError(
            'to be identified, a table needs the column "spectrum", or "rt1_min" and "rt2_s" for a template'
        )
    given: dict[str, object] = {name: table.numbers(name) for name in _NUMBERS if name in frame}
    given |= {name: np.array(table.texts(name), object) for name in _TEXTS if name in frame}
    made = [name for name in frame.columns if str(name).partition(" (")[0] in _MADE]
    given |= {name: frame[name].reset_index(drop=True) for name in made}
    mz_range = table.details.get("mz_range") or table.details.get("scanned")
    before = BlobSet.of(
        len(frame),
        given,
        from_texts(texts) if any(texts) else None,
        mz_range=mz_range and tuple(mz_range),
        origins={name: table.column(name).origin for name in made},
        spellings={name: table.column(name).spellings for name in made},
    )
    blobs = blobs_of(identify(Run(Parts(blobs=before), "the table")), "identify")
    after = blobs.table
    changed = [
        name
        for name in after.columns
        if name not in before.table or not after[name].equals(before.table[name])
    ]
    columns = {name: (table.column(name), frame[name]) for name in frame.columns if name != "spectrum"}
    result = blobs.as_table()
    columns |= {name: (result.column(name), after[name]) for name in changed}
    columns |= {name: (table.column(name), frame[name]) for name in frame.columns if name == "spectrum"}
    return replace(table.with_columns(columns.values()), kind=table.kind, details=table.details).published()
