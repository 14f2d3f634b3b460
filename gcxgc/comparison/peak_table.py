"""The peaks of two runs, side by side."""

from typing import Any

import numpy as np
import pandas as pd

from gcxgc.arrays import Floats, Ints
from gcxgc.blobs.blobset import BlobSet
from gcxgc.comparison.pair import Comparison


def table_with_rows(comparison: Comparison) -> tuple[pd.DataFrame, Ints, Ints]:
    """A row for each matched pair and for each peak that one run alone has, in order of time.

    `relative_diff` is (a − r) / (a + r) of the volumes: Hollingsworth et al. 2006, equation 6. With the table
    come each row's blob in the analyzed run and in the reference, or -1.
    """
    pairs = comparison._matched("a comparison table")
    analyzed, reference = comparison.analyzed._detected("table"), comparison.reference._detected("table")
    partner = np.full(len(analyzed), -1)
    partner[pairs[:, 0]] = pairs[:, 1]
    lone = np.setdiff1d(np.arange(len(reference)), pairs[:, 1])
    rows = np.concatenate([np.arange(len(analyzed)), np.full(len(lone), -1)])
    others = np.concatenate([partner, lone])

    own_name, other_name = (
        np.append(blobs.table["name"].to_numpy(object), "")[index]
        for blobs, index in ((analyzed, rows), (reference, others))
    )
    columns: dict[str, Any] = {
        "name": pd.Series(np.where(own_name != "", own_name, other_name), dtype=str),
        "status": np.select([rows < 0, others < 0], ["reference only", "analyzed only"], "matched"),
    }
    for feature in ("rt1_min", "rt2_s", "volume", "area", "height"):
        a, r = _feature(analyzed, feature, rows), _feature(reference, feature, others)
        columns |= {
            f"analyzed_{feature}": a,
            f"reference_{feature}": r,
            f"diff_{feature}": a - r,
            f"percent_{feature}": _quotient(100 * (a - r), r),
        }
    columns["relative_diff"] = _quotient(
        columns["diff_volume"], columns["analyzed_volume"] + columns["reference_volume"]
    )
    registered = comparison._registered()._detected("table")
    times = []
    for feature in ("rt2_s", "rt1_min"):
        moved = _feature(registered, feature, others)
        times.append(np.where(rows >= 0, columns[f"analyzed_{feature}"], moved))
    columns |= {f"registered_{time}": _feature(registered, time, others) for time in ("rt1_min", "rt2_s")}
    order = np.lexsort(times)
    return pd.DataFrame(columns).iloc[order].reset_index(drop=True), rows[order], others[order]


def _feature(blobs: BlobSet, feature: str, rows: Ints) -> Floats:
    """An absent peak, row -1, has no times, and zero of whatever else the run measures."""
    values = blobs.numbers(feature)
    unknown = feature.startswith("rt") or (len(values) and np.isnan(values).all())
    return np.append(values, np.nan if unknown else 0.0)[rows]


def _quotient(above: Floats, below: Floats) -> Floats:
    return above / np.where(below == 0, np.nan, below)
