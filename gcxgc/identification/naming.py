"""Giving blobs their names, without losing those that they had."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from clic_common.arrays import Bools
from gcxgc.identification.keeping import with_room_for
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import note, plural
from gcxgc.model.names import is_name, name_key
from gcxgc.model.run import Run, blobs_of, with_parts


def renamed(run: Run, named: Bools, names: Any, how: str, columns: dict[str, Any]) -> Run:
    """Name the chosen blobs, say `how` in the column `named_by`, and add these other columns."""
    blobs = with_room_for(blobs_of(run, "identify"), [*columns, "named_by"])
    named_by = np.where(np.isin(blobs.ids, list(blobs.validated)), "rule", blobs.texts("named_by"))
    columns = {**columns, "named_by": np.where(named, how, named_by)}
    columns = {key: x if x.dtype.kind == "f" else pd.Series(x, dtype=str) for key, x in columns.items()}
    blobs = with_texts(blobs.with_columns(columns), "name", named, names)
    return with_parts(run, blobs=replace(blobs, validated=frozenset()))


def with_texts(blobs: BlobSet, header: str, chosen: Bools, texts: Any) -> BlobSet:
    """Set the name or the group of the chosen blobs. The first that each loses stays in `name_before` or `group_before`."""
    old, before = blobs.texts(header), f"{header}_before"
    differs = [is_name(one) and name_key(one) != name_key(new) for one, new in zip(old, texts, strict=True)]
    if (lost := chosen & np.array(differs, bool)).any():
        blobs = with_room_for(blobs, [before])
        lost &= blobs.texts(before) == ""
        if lost.any():
            note(f"{plural(int(lost.sum()), header)} replaced, and kept in the column {before}")
        blobs = blobs.with_columns({before: pd.Series(np.where(lost, old, blobs.texts(before)), dtype=str)})
    return blobs.with_columns({header: pd.Series(np.where(chosen, texts, old), dtype=str)})
