"""Finding anchors from what the user gave: a table, names, a rule, or nothing."""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
import pandas as pd

from gcxgc.arrays import Ints
from gcxgc.errors import DataError, nearest, plural
from gcxgc.identification.names import name_key, rows_by_name, shared_names
from gcxgc.registration.anchors import Anchors
from gcxgc.registration.frames import frame_of, peak_times, period_of
from gcxgc.registration.matching import match_peaks
from gcxgc.rules import Rule, passes
from gcxgc.run import Run

AnchorSource: TypeAlias = str | Iterable[str] | pd.DataFrame | Rule


def find_anchors(analyzed: Run, reference: Run, source: AnchorSource, needed: bool) -> Anchors:
    """`needed` is false for the model "none", where anchors only measure the drift."""
    if isinstance(source, pd.DataFrame):
        return Anchors.from_table(source).unwrapped(analyzed.modulation)
    if isinstance(source, str):
        if source.strip().lower() != "auto":
            raise DataError(f'anchors is "auto", a list of names, a rule or a table, not "{source}"')
        if not needed and (analyzed._blobs is None or reference._blobs is None):
            return Anchors(np.zeros((0, 2)), np.zeros((0, 2)))
        pairs = np.array(shared_names(analyzed._detected("register"), reference._detected("register")))
        if needed and len(pairs) < 3:
            raise DataError(
                f"too few anchors: the runs share {plural(len(pairs), 'named peak')}, and 3 are needed. "
                "Give anchors as a table or a rule, or label the peaks"
            )
    elif callable(source):
        pairs = _by_rule(analyzed, reference, source)
    else:
        names = {name_key(name): name for name in source}.values()
        pairs = np.array([[_by_name(run, name) for run in (analyzed, reference)] for name in names])
    rows, others = pairs.reshape(-1, 2).astype(np.int64).T
    return Anchors(peak_times(analyzed)[rows], peak_times(reference)[others]).unwrapped(period_of(analyzed))


def _by_name(run: Run, name: str) -> int:
    blobs = run._detected("register")
    rows = rows_by_name(blobs).get(name_key(name), [])
    if not rows:
        raise DataError(
            f'the anchor "{name}" is missing in {run.name}.{nearest(name, set(blobs.table["name"]))}'
        )
    if len(rows) > 1:
        raise DataError(f'the anchor "{name}" is ambiguous: {len(rows)} blobs of {run.name} have that name')
    return rows[0]


def _by_rule(analyzed: Run, reference: Run, rule: Rule) -> Ints:
    chosen = [passes(rule, run, "blob-peak") for run in (analyzed, reference)]
    one, other = (
        analyzed._detected("register").where(chosen[0]),
        reference._detected("register").where(chosen[1]),
    )
    if not len(one) or not len(other):
        raise DataError(
            f"too few anchors: no peak of {(reference if len(one) else analyzed).name} passes the rule"
        )
    frame = frame_of(analyzed)
    reach = np.maximum((frame.high - frame.low) / 4, frame.pixel)
    pairs = match_peaks(one, other, other.times, reach, period_of(analyzed))
    return np.column_stack([np.flatnonzero(chosen[side])[pairs[:, side]] for side in (0, 1)])
