"""Keeping or leaving out parts of a run, a comparison, a difference or a table."""

from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from gcxgc.arrays import Bools, Floats
from gcxgc.comparison.differences import Difference
from gcxgc.comparison.pair import Comparison
from gcxgc.errors import DataError
from gcxgc.grid import Grid
from gcxgc.pixels import at_times, blanked, pixels_of, windowed, with_blobs
from gcxgc.rules import Rule, passes
from gcxgc.run import Run
from gcxgc.studies.study import Study

_Selectable = TypeVar("_Selectable", Run, pd.DataFrame, Study)
_Image = TypeVar("_Image", Run, Comparison, Difference)
Interval = tuple[float | None, float | None]


def select(data: _Selectable, rule: Rule, *, mode: str | None = None) -> _Selectable:
    """The selection image of Reichenbach et al. (2005), with only the blobs that pass; or the rows of a table or a study.

    Pixels that fail, or lie outside the blobs that pass, become zero. Under a pixel rule a blob
    stays, as it was measured, if its highest pixel passes.
    """
    if isinstance(data, Study):
        return data._where(passes(rule, data.sheet))
    keep = passes(rule, data, mode)
    if isinstance(data, pd.DataFrame):
        return data[keep].reset_index(drop=True)
    if keep.ndim == 2:
        run = blanked(data, keep)
        return run if run._blobs is None else with_blobs(run, at_times(run, keep, run._blobs.times))
    return with_blobs(data if data.signal is None else blanked(data, pixels_of(data, keep)), keep)


def mask(data: _Image, rule: Rule, *, mode: str | None = None) -> _Image:
    """Leave out what passes: its pixels hold no data, and its blobs leave the table.

    In a comparison, what passes in either run is left out of both. The rule sees the reference at
    its registered times, as the pictures show it.
    """
    if isinstance(data, Difference):
        pair = mask(data._comparison, rule, mode=mode)
        hidden = np.isnan(pair._images("a difference")[0])
        return replace(data, values=np.where(hidden, np.nan, data.values), _comparison=pair)
    if isinstance(data, Comparison):
        return _mask_comparison(data, rule, mode)
    hide = passes(rule, data, mode)
    if hide.ndim == 2:
        run = blanked(data, ~hide, np.nan)
        return run if run._blobs is None else with_blobs(run, ~at_times(run, hide, run._blobs.times))
    return with_blobs(data if data.signal is None else blanked(data, ~pixels_of(data, hide), np.nan), ~hide)


def _mask_comparison(pair: Comparison, rule: Rule, mode: str | None) -> Comparison:
    runs = (pair.analyzed, pair._registered())
    hide = [passes(rule, run, mode) for run in runs]
    pixels = None
    if hide[0].ndim == 2:
        pixels = hide[0] | hide[1]
        if pair._pairs is not None:
            hide = pair._with_partners([at_times(run, pixels, run._detected("mask").times) for run in runs])
    else:
        hide = pair._with_partners(hide)
        if pair.reference.signal is not None:
            pixels = pixels_of(runs[0], hide[0]) | pixels_of(runs[1], hide[1])
    if pixels is not None:
        analyzed, reference = (blanked(run, ~pixels, np.nan) for run in (pair.analyzed, pair.reference))
        pair = replace(pair, analyzed=analyzed, reference=reference)
    return pair if pair._pairs is None else pair._with_blobs(~hide[0], ~hide[1])


def crop(data: _Image, *, rt1: Interval | None = None, rt2: Interval | None = None) -> _Image:
    """Cut to `rt1` in minutes and `rt2` in seconds. Both ends are included, and None is an open end.

    A blob stays, as it was measured, if its highest pixel is inside. A matched pair goes by its
    analyzed peak.
    """
    limits = (_limits("rt1", rt1), _limits("rt2", rt2))
    if isinstance(data, Difference):
        window = _window(data._comparison._images("a difference")[2], limits)
        pair = crop(data._comparison, rt1=rt1, rt2=rt2)
        return replace(data, values=data.values[window].copy(), _comparison=pair)
    if isinstance(data, Run):
        run = _crop_image(data, limits)
        return run if run._blobs is None else with_blobs(run, _inside(run._blobs.times, limits))
    pair = replace(
        data, analyzed=_crop_image(data.analyzed, limits), reference=_crop_image(data.reference, limits)
    )
    if pair._pairs is None:
        return pair
    analyzed, reference = (
        _inside(run._detected("crop").times, limits) for run in (data.analyzed, data._registered())
    )
    reference[pair._pairs[:, 1]] = analyzed[pair._pairs[:, 0]]
    return pair._with_blobs(analyzed, reference)


_Limits = tuple[tuple[float, float], tuple[float, float]]


def _limits(option: str, interval: Interval | None) -> tuple[float, float]:
    low, high = interval or (None, None)
    low, high = -np.inf if low is None else low, np.inf if high is None else high
    if not low <= high:
        raise DataError(f"{option} runs backward, from {low:g} to {high:g}")
    return low, high


def _within(times: Floats, limits: tuple[float, float]) -> Bools:
    if limits == (-np.inf, np.inf):
        return np.ones(len(times), bool)
    if len(times) and np.isnan(times).all():
        raise DataError("crop needs retention times, and the run has none")
    return (times >= limits[0]) & (times <= limits[1])


def _inside(times: Floats, limits: _Limits) -> Bools:
    return _within(times[:, 0], limits[0]) & _within(times[:, 1], limits[1])


def _window(grid: Grid, limits: _Limits) -> tuple[slice, slice]:
    cuts = []
    for times, (low, high), unit in zip((grid.rt1_min, grid.rt2_s), limits, ("min", "s"), strict=True):
        inside = np.flatnonzero(_within(times, (low, high)))
        if not len(inside):
            raise DataError(
                f"no pixel lies between {low:g} and {high:g} {unit}: "
                f"the run goes from {times[0]:.6g} to {times[-1]:.6g} {unit}"
            )
        cuts.append(slice(inside[0], inside[-1] + 1))
    return cuts[0], cuts[1]


def _crop_image(run: Run, limits: _Limits) -> Run:
    return run if run._grid is None else windowed(run, _window(run._grid, limits))
