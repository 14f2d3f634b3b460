"""The functions that take several kinds of value. Each hands the work to the layer of that kind."""

from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from gcxgc.comparison.differences import Difference, source_of
from gcxgc.comparison.pair import Comparison, pair_of
from gcxgc.comparison.peak_table import table_with_rows
from gcxgc.comparison.selection import cropped_pair, masked_pair
from gcxgc.model.rules import Rule, passes
from gcxgc.model.run import Run, blobs_of
from gcxgc.processing.selection import Interval, cropped, limits_of, masked, selected, window_of
from gcxgc.processing.tables import blob_table
from gcxgc.studies.compounds import study_table
from gcxgc.studies.study import Study, cohort_of

_Selectable = TypeVar("_Selectable", Run, pd.DataFrame, Study)
_Image = TypeVar("_Image", Run, Comparison, Difference)


def select(data: _Selectable, rule: Rule, *, mode: str | None = None) -> _Selectable:
    """Keep the blobs that pass, in the selection image of Reichenbach et al. (2005); or the rows of a table or a study.

    Pixels that fail, or lie outside the blobs that pass, become zero. Under a pixel rule a blob
    stays, as it was measured, if its highest pixel passes.
    """
    if isinstance(data, Study):
        return Study(cohort_of(data).where(passes(rule, data.sheet)))
    keep = passes(rule, data, mode)
    return data[keep].reset_index(drop=True) if isinstance(data, pd.DataFrame) else selected(data, keep)


def mask(data: _Image, rule: Rule, *, mode: str | None = None) -> _Image:
    """Leave out what passes: its pixels hold no data, and its blobs leave the table.

    In a comparison, what passes in either run is left out of both. The rule sees the reference at
    its registered times, as the pictures show it.
    """
    if isinstance(data, Difference):
        pair = masked_pair(source_of(data).pair, rule, mode)
        hidden = np.isnan(pair.images("a difference")[0])
        return Difference(np.where(hidden, np.nan, data.values), replace(source_of(data), pair=pair))
    if isinstance(data, Comparison):
        return Comparison(masked_pair(pair_of(data), rule, mode))
    return masked(data, passes(rule, data, mode))


def crop(data: _Image, *, rt1: Interval | None = None, rt2: Interval | None = None) -> _Image:
    """Cut to `rt1` in minutes and `rt2` in seconds. Both ends are included, and None is an open end.

    A blob stays, as it was measured, if its highest pixel is inside. A matched pair goes by its
    analyzed peak.
    """
    limits = (limits_of("rt1", rt1), limits_of("rt2", rt2))
    if isinstance(data, Difference):
        pair = source_of(data).pair
        values = data.values[window_of(pair.images("a difference")[2], limits)].copy()
        return Difference(values, replace(source_of(data), pair=cropped_pair(pair, limits)))
    return cropped(data, limits) if isinstance(data, Run) else Comparison(cropped_pair(pair_of(data), limits))


def table(data: Run | Comparison | Study) -> pd.DataFrame:
    """Make a row for each blob of a run, for each peak of a comparison, or for each run of a study."""
    if isinstance(data, Study):
        return study_table(cohort_of(data))
    return table_with_rows(pair_of(data))[0] if isinstance(data, Comparison) else blob_table(data)


def count(data: Run | pd.DataFrame | Study) -> int:
    """Count a run's blobs, a table's rows, or a study's runs."""
    return len(data) if isinstance(data, pd.DataFrame | Study) else len(blobs_of(data, "count"))
