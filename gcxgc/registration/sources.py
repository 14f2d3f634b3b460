"""Finding anchors from what the user gave: a table, names, a rule, or nothing."""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
import pandas as pd

from clic_common.arrays import Bools, Ints
from gcxgc.matching.matcher import Limits, match
from gcxgc.matching.peaks import Peaks
from gcxgc.model import flags
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError, nearest
from gcxgc.model.names import name_key, rows_by_name, shared_names
from gcxgc.model.rules import Rule, passes
from gcxgc.model.run import Run, blobs_of, has_blobs
from gcxgc.registration.anchors import Anchors
from gcxgc.registration.frames import Frame, frame_of, peak_times, period_of
from gcxgc.registration.pattern import pattern_anchors
from gcxgc.registration.sequence import sequence_anchors

AnchorSource: TypeAlias = str | Iterable[str] | pd.DataFrame | Rule

_FEW = 25
"""So few peaks may show no pattern, and are paired by nearness if a rule chose them."""
_MOST_NAMES = 0.8
"""The share of the shared names that must agree on one drift, for the pattern not to be searched."""
_NEIGHBOURS = 5
"""A named anchor's shift is held against the median of so many of its neighbours."""
_STRAY = 8
"""It is dropped if it differs from that by this many times the usual difference."""
_ENOUGH_NAMES = 5
"""So many shared names that agree need no search of the pattern."""
_MOST_STRETCH = 0.6
"""A drift that stretches the run by more than this share is no drift of one method."""


def find_anchors(analyzed: Run, reference: Run, source: AnchorSource, needed: bool, seed: int) -> Anchors:
    """Find pairs of times that belong to one compound in both runs.

    `source` is a table of such pairs, a list of names, a rule for the peaks that may serve, or "auto". Without a
    table or a list, the names that both runs have once serve if five or more agree on one drift. Otherwise the
    pattern of the peaks is searched. `needed` is false for the model "none", where anchors only measure the drift.
    """
    if isinstance(source, pd.DataFrame):
        return Anchors.from_table(source).unwrapped(analyzed.modulation and period_of(analyzed))
    if isinstance(source, str) and source.strip().lower() != "auto":
        raise DataError(f'anchors is "auto", a list of names, a rule or a table, not "{source}"')
    if isinstance(source, str) and not needed and not (has_blobs(analyzed) and has_blobs(reference)):
        return Anchors(np.zeros((0, 2)), np.zeros((0, 2)), "no")
    for run in (analyzed, reference):
        peak_times(run)
    one, other = blobs_of(analyzed, "register"), blobs_of(reference, "register")
    frame, period_s = frame_of(analyzed), period_of(analyzed)
    if frame.is_flat != frame_of(reference).is_flat and needed and len(one) and len(other):
        raise DataError(
            f"{(analyzed if frame.is_flat else reference).name} has one dimension, and the other run two"
        )
    if not (isinstance(source, str) or callable(source)):
        names = {name_key(name): name for name in source}.values()
        return _pairs(
            one, other, [(_by_name(analyzed, name), _by_name(reference, name)) for name in names], period_s
        )
    if isinstance(source, str):
        if needed:
            return _automatic(one, other, (analyzed, reference), seed)
        named = _pairs(one, other, shared_names(one, other), period_s)
        return (
            named[agree]
            if (agree := _agreeing(named, frame, seed)).sum() >= _MOST_NAMES * len(named)
            else named
        )

    one, other = (
        one.where(passes(source, analyzed, "blob-peak")),
        other.where(passes(source, reference, "blob-peak")),
    )
    if not len(one) or not len(other):
        raise DataError(
            f"too few anchors: no peak of {(reference if len(one) else analyzed).name} passes the rule"
        )
    try:
        return _automatic(one, other, (analyzed, reference), seed)
    except DataError:
        if max(len(one), len(other)) > _FEW:
            raise
    # What all of them moved by says nothing of which is which.
    shift = (np.median(one.times, axis=0) - np.median(other.times, axis=0)) * (len(one) == len(other))
    moved = other.with_columns(dict(zip(("rt1_min", "rt2_s"), (other.times + shift).T, strict=True)))
    peaks, side = Peaks.of([(one, 0), (moved, 0)])
    sides = [
        peaks.grouped(rows, np.arange(len(rows))) for rows in (np.flatnonzero(side == at) for at in (0, 1))
    ]
    links = match(sides[0], sides[1], Limits(frame.square / 4, frame.pixel, period_s, is_users=True))
    return _pairs(one, other, np.column_stack([links.rows, links.others]), period_s, "chosen")


def _order(blobs: BlobSet) -> tuple[float, ...]:
    """The run whose peaks stay longer on the second column comes first, since it is those that cross the seam."""
    return (*np.median(blobs.times, axis=0)[::-1], len(blobs), blobs.times.sum()) if len(blobs) else ()


def _pairs(
    analyzed: BlobSet,
    reference: BlobSet,
    pairs: list[tuple[int, int]] | Ints,
    period_s: float | None,
    kind: str = "named",
) -> Anchors:
    rows, others = np.array(pairs, np.int64).reshape(-1, 2).T
    return Anchors(analyzed.times[rows], reference.times[others], kind).unwrapped(period_s)


def _automatic(analyzed: BlobSet, reference: BlobSet, runs: tuple[Run, Run], seed: int) -> Anchors:
    frame, period_s = frame_of(runs[0]), period_of(runs[0])
    named = _pairs(analyzed, reference, shared_names(analyzed, reference), period_s)
    agree = _agreeing(named, frame, seed)
    if len(named) >= _ENOUGH_NAMES and agree.mean() >= _MOST_NAMES:
        return named[agree]
    try:
        # The search is not symmetric. Always made one way round, it finds the same pairs whichever run comes first.
        if _order(analyzed) < _order(reference):
            return _by_pattern(reference, analyzed, runs[1], seed).mirrored()
        return _by_pattern(analyzed, reference, runs[0], seed)
    except DataError:
        # Any three pairs agree, so three prove nothing unless there are no others.
        if len(named) in (3, 4) and agree.all():
            return named
        if agree.sum() >= 4 and agree.mean() >= 0.5:
            return named[agree]
        raise


def _by_pattern(analyzed: BlobSet, reference: BlobSet, run: Run, seed: int) -> Anchors:
    if (frame := frame_of(run)).is_flat:
        return sequence_anchors(analyzed, reference, frame, seed)
    # The highest pixel of a streak can be anywhere.
    one, other = (blobs.where(~flags.has_any(blobs.flags, flags.STREAK)) for blobs in (analyzed, reference))
    return pattern_anchors(one, other, frame, period_of(run), seed)


def _agreeing(anchors: Anchors, frame: Frame, seed: int) -> Bools:
    """Mark the largest set of anchors that one plausible drift explains, since library hits often give wrong names.

    This is RANSAC: 500 affine transforms are fitted to three random anchors each, and the one that most anchors
    agree with wins. Each anchor is then held against its neighbours, which follows a drift that bends.
    """
    if len(anchors) <= 3:
        return np.ones(len(anchors), bool)
    design = np.column_stack([frame.to_square(anchors.reference), np.ones(len(anchors))])
    shifts = anchors.shifts / frame.square
    triples = np.random.default_rng(seed).integers(len(anchors), size=(500, 3))
    drifts = np.linalg.pinv(design[triples]) @ shifts[triples]
    leeway = np.maximum([0.025, 0.06], 3 * frame.pixel / frame.square)
    agree = (np.abs(design @ drifts - shifts) / leeway).max(axis=2) <= 1
    agree &= np.abs(drifts[:, :2]).max(axis=(1, 2))[:, None] < _MOST_STRETCH
    best = int(agree.sum(axis=1).argmax())
    kept: Bools = agree[best]
    # A drift that bends leaves the plane, and a wrong name can lie close to it. The neighbours tell both.
    misfit = shifts - design @ drifts[best]
    for _ in range(3 if kept.sum() >= 2 * _NEIGHBOURS else 0):
        apart = np.abs(design[:, None, :2] - design[:, :2]) @ [1, 0.2] + np.where(kept, 0, np.inf)
        np.fill_diagonal(apart, np.inf)
        away = np.abs(
            misfit - np.median(misfit[np.argsort(apart, axis=1, kind="stable")[:, :_NEIGHBOURS]], axis=1)
        )
        limit = np.clip(_STRAY * np.median(away[kept], axis=0), 4.5 * frame.pixel / frame.square, leeway)
        kept = (away <= np.maximum(limit, leeway / 2)).all(axis=1)
    return kept


def _by_name(run: Run, name: str) -> int:
    blobs = blobs_of(run, "register")
    rows = rows_by_name(blobs).get(name_key(name), [])
    if not rows:
        raise DataError(
            f'the anchor "{name}" is missing in {run.name}.{nearest(name, set(blobs.table["name"]))}'
        )
    if len(rows) > 1:
        raise DataError(f'the anchor "{name}" is ambiguous: {len(rows)} blobs of {run.name} have that name')
    return rows[0]
