"""The peaks of two runs, side by side."""

from typing import Any

import numpy as np
import pandas as pd

from clic_common.arrays import Floats, Ints
from gcxgc.comparison.pair import Pair
from gcxgc.comparison.pieces import FILLED_FEATURES, Pieces
from gcxgc.model import flags
from gcxgc.model.blobset import BlobSet
from gcxgc.model.run import blobs_of
from gcxgc.model.tables import Table


def table_with_rows(pair: Pair) -> tuple[pd.DataFrame, Ints, Ints]:
    """Make the table of a comparison, with a row for each matched pair and for each peak that only one run has.

    The rows are in order of time. Each measure has a column for both runs, their difference, and that in percent of
    the reference. `relative_diff` is (a − r) / (a + r) of the volumes, which lies between −1 and 1 (Hollingsworth
    et al. 2006, equation 6).

    With the table come each row's blob in the analyzed run and in the reference, or -1 where it has none.
    """
    matches = pair.matched("a comparison table")
    analyzed, reference = pair.on_one_basis(matches.pairs)
    pairs, pieces = matches.pairs, matches.pieces
    partner = np.full(len(analyzed), -1)
    partner[pairs[:, 0]] = pairs[:, 1]
    own, lone = np.unique(pieces[0].main), np.setdiff1d(pieces[1].main, pairs[:, 1])
    rows, others = np.concatenate([own, np.full(len(lone), -1)]), np.concatenate([partner[own], lone])
    # What was measured in each run at the place of a peak that only the other has.
    filled = [
        np.where(
            (at < 0)[:, None], np.vstack([opposite.filled, np.zeros(len(FILLED_FEATURES))])[there], np.nan
        )
        for at, there, opposite in ((rows, others, pieces[1]), (others, rows, pieces[0]))
    ]

    own_name, other_name = (
        np.append(blobs.table["name"].to_numpy(object), "")[index]
        for blobs, index in ((analyzed, rows), (reference, others))
    )
    columns: dict[str, Any] = {
        "name": pd.Series(np.where(own_name != "", own_name, other_name), dtype=str),
        "status": np.select([rows < 0, others < 0], ["reference only", "analyzed only"], "matched"),
    }
    for feature in ("rt1_min", "rt2_s", *FILLED_FEATURES):
        a, r = _feature(analyzed, feature, rows, pieces[0]), _feature(reference, feature, others, pieces[1])
        if feature in FILLED_FEATURES:
            a, r = (
                np.where(np.isnan(found := measured[:, FILLED_FEATURES.index(feature)]), values, found)
                for values, measured in zip((a, r), filled, strict=True)
            )
        columns |= {
            f"analyzed_{feature}": a,
            f"reference_{feature}": r,
            f"diff_{feature}": a - r,
            f"percent_{feature}": _quotient(100 * (a - r), r),
        }
    columns["relative_diff"] = _quotient(
        columns["diff_volume"], columns["analyzed_volume"] + columns["reference_volume"]
    )
    registered = blobs_of(pair.registered(), "table")
    times = []
    for feature in ("rt2_s", "rt1_min"):
        moved = _feature(registered, feature, others, pieces[1])
        times.append(np.where(rows >= 0, columns[f"analyzed_{feature}"], moved))
    columns |= {
        f"registered_{time}": _feature(registered, time, others, pieces[1]) for time in ("rt1_min", "rt2_s")
    }
    is_filled = ~np.isnan(filled[0][:, 0]) | ~np.isnan(filled[1][:, 0])
    words = [
        np.array([*pieces[0].flags_of(analyzed), ""], object)[rows],
        np.array([*pieces[1].flags_of(reference), ""], object)[others],
        np.where(is_filled, flags.FILLED, ""),
    ]
    columns["flags"] = pd.Series([flags.union(texts) for texts in zip(*words, strict=True)], dtype=str)
    order = np.lexsort(times)
    table = Table(pd.DataFrame(columns).iloc[order].reset_index(drop=True), "comparison")
    return table.published(), rows[order], others[order]


def _feature(blobs: BlobSet, feature: str, rows: Ints, pieces: Pieces) -> Floats:
    """An absent peak, row -1, has no times, and zero of whatever else the run measures."""
    values = blobs.numbers(feature)
    if feature in ("volume", "area"):
        values = pieces.summed(values)
    elif feature == "height":
        values = np.array(values)
        np.fmax.at(values, pieces.main, blobs.numbers(feature))
    unknown = feature.startswith("rt") or (len(values) and np.isnan(values).all())
    return np.append(values, np.nan if unknown else 0.0)[rows]


def _quotient(above: Floats, below: Floats) -> Floats:
    return above / np.where(below == 0, np.nan, below)
