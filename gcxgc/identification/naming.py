"""Giving blobs their names, without losing those that they had."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gcxgc.model.arrays import Bools
from gcxgc.model.errors import note, plural
from gcxgc.model.names import is_name, name_key
from gcxgc.model.run import Run, blobs_of, with_parts


def renamed(run: Run, named: Bools, names: Any, how: str, columns: dict[str, Any]) -> Run:
    """A name that is replaced stays in the column `name_before`."""
    blobs = blobs_of(run, "identify")
    before = blobs.texts("name")
    named_by = np.where(np.isin(blobs.ids, list(blobs.validated)), "rule", blobs.texts("named_by"))
    columns = {"name": np.where(named, names, before), **columns, "named_by": np.where(named, how, named_by)}
    differs = [
        is_name(old) and name_key(old) != name_key(new) for old, new in zip(before, names, strict=True)
    ]
    if (lost := named & np.array(differs, bool)).any():
        note(f"{plural(int(lost.sum()), 'name')} replaced, and kept in the column name_before")
        columns["name_before"] = np.where(lost, before, blobs.texts("name_before"))
    columns = {key: x if x.dtype.kind == "f" else pd.Series(x, dtype=str) for key, x in columns.items()}
    return with_parts(run, blobs=replace(blobs.with_columns(columns), validated=frozenset()))
