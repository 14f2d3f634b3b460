"""Scaling the reference run to the analyzed run's standards."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from gcxgc.arrays import Bools, Floats, Ints
from gcxgc.blobs import flags
from gcxgc.comparison.pair import Comparison
from gcxgc.errors import DataError, listing, nearest, note, plural, share, warn
from gcxgc.identification.names import name_key, rows_by_name
from gcxgc.rules import Rule, passes
from gcxgc.run import Run


def normalize(
    comparison: Comparison, *, standards: Iterable[str] | Rule | None = None, trim: float = 0.25
) -> Comparison:
    """Scale the reference so that the standards have the same volume in both runs.

    F = Σ analyzed volumes / Σ reference volumes (Hollingsworth et al. 2006, equation 4). The `trim`
    share of the standards with the largest |analyzed − F × reference| is dropped, and F is computed
    again. `standards` is a list of names, or a rule on the analyzed peaks; by default every matched
    pair is one that is neither saturated, a streak, nor cut by an edge.
    """
    trim = share("trim", trim)
    chosen = _standards(comparison, standards)
    if standards is not None and _is_flagged(comparison, chosen, flags.SATURATED).any():
        warn("a standard is saturated in one of the runs, so its volume is too low and the factor is off")
    rows, others = chosen.T
    pieces = comparison._pieces
    analyzed = pieces[0].summed(comparison.analyzed._detected("normalize").numbers("volume"))[rows]
    reference = pieces[1].summed(comparison.reference._detected("normalize").numbers("volume"))[others]
    measured = ~np.isnan(analyzed + reference)
    if standards is not None and not measured.all():
        raise DataError("a standard has no volume in one of the runs")
    analyzed, reference = analyzed[measured], reference[measured]
    misfit = np.abs(analyzed - _factor(analyzed, reference) * reference)
    kept = np.argsort(misfit, kind="stable")[: len(misfit) - int(trim * len(misfit) + 1e-9)]
    factor = _factor(analyzed[kept], reference[kept])

    # A volume is a sum over pixels. At half the rate the same peak has half the volume but the same
    # height, so heights must not take up that part of the factor.
    scale = comparison.scale * factor
    height_scale = scale * comparison._pixel_ratio
    if comparison._pixel_ratio != 1:
        note(
            f"the runs' pixels differ in size: volumes are scaled by {scale:.4g}, heights by {height_scale:.4g}"
        )
    scaled = _scaled(comparison.reference, factor, height_scale / comparison._height_scale)
    pieces = pieces[0].scaled(factor, height_scale / comparison._height_scale), pieces[1]
    basis = _in_words(comparison, standards is None, rows[measured][kept], len(analyzed))
    return replace(
        comparison,
        reference=scaled,
        scale=scale,
        _height_scale=height_scale,
        _pieces=pieces,
        _standards=basis,
    )


def _in_words(comparison: Comparison, is_default: bool, rows: Ints, count: int) -> str:
    if is_default:
        return f"the {len(rows):,} of {plural(count, 'matched peak')} that agree best, so amounts are only relative"
    names = [name for name in comparison.analyzed._detected("normalize").texts("name")[rows] if name]
    return plural(len(rows), "standard") + (f" ({listing(names, 3)})" if names else "")


def _is_flagged(comparison: Comparison, pairs: Ints, *words: str) -> Bools:
    runs = (comparison.analyzed, comparison.reference)
    analyzed, reference = (
        flags.has_any(pieces.flags_of(run._detected("normalize")), *words)[rows]
        for run, pieces, rows in zip(runs, comparison._pieces, pairs.T, strict=True)
    )
    return np.asarray(analyzed | reference)


def _factor(analyzed: Floats, reference: Floats) -> float:
    if not (analyzed.sum() > 0 and reference.sum() > 0):
        raise DataError("the standards have no volume in one of the runs")
    return float(analyzed.sum() / reference.sum())


def _standards(comparison: Comparison, standards: Iterable[str] | Rule | None) -> Ints:
    pairs = comparison._matched("normalize")
    if standards is None:
        if not len(pairs):
            raise DataError("no peaks are matched between the runs, so there is nothing to normalize by")
        is_whole = ~_is_flagged(comparison, pairs, flags.SATURATED, flags.STREAK, flags.EDGE)
        pairs = pairs[is_whole] if is_whole.any() else pairs
        note(
            f"with no standards given, {plural(len(pairs), 'matched peak')} serve: amounts are only relative"
        )
        return pairs
    if callable(standards):
        return _by_rule(comparison, pairs, standards)
    names = [standards] if isinstance(standards, str) else list(standards)
    if not names:
        raise DataError("the list of standards is empty")
    distinct = {name_key(name): name for name in names}.values()
    runs = (comparison.analyzed, comparison.reference)
    chosen = np.array(
        [
            [each.main[_by_name(run, name)] for run, each in zip(runs, comparison._pieces, strict=True)]
            for name in distinct
        ]
    )
    for name, pair in zip(distinct, chosen, strict=True):
        if not (pairs == pair).all(axis=1).any():
            warn(
                f'the peaks named "{name}" in the two runs are not matched with each other: check the standard'
            )
    return chosen


def _by_rule(comparison: Comparison, pairs: Ints, rule: Rule) -> Ints:
    chosen = comparison._pieces[0].summed(passes(rule, comparison.analyzed, "blob-peak") * 1.0) > 0
    if not chosen.any():
        raise DataError(f"the standard is missing: no peak of {comparison.analyzed.name} passes the rule")
    if len(lone := np.setdiff1d(np.flatnonzero(chosen), pairs[:, 0])):
        rt1_min, rt2_s = comparison.analyzed._detected("normalize").times[lone[0]]
        raise DataError(
            f"a standard is missing in {comparison.reference.name}: the peak at {rt1_min:.2f} min, "
            f"{rt2_s:.2f} s passes the rule and has no match there"
            + (f", like {len(lone) - 1} more" if len(lone) > 1 else "")
        )
    return pairs[chosen[pairs[:, 0]]]


def _by_name(run: Run, name: str) -> int:
    blobs = run._detected("normalize")
    rows = rows_by_name(blobs).get(name_key(name))
    if not rows:
        named = set(blobs.table["name"]) - {""}
        advice = nearest(name, named) if named else " None of its peaks has a name: label them first."
        raise DataError(f'the standard "{name}" is missing in {run.name}.{advice}')
    if len(rows) > 1:
        warn(f'{len(rows)} blobs of {run.name} are named "{name}": the largest is taken as the standard')
    return rows[int(np.argmax(np.nan_to_num(blobs.numbers("volume")[rows])))]


def _scaled(run: Run, volumes: float, heights: float) -> Run:
    blobs = run._detected("normalize").scaled(volumes, heights)
    if run.signal is None:
        return replace(run, _blobs=blobs)
    spectra = run._spectra and replace(run._spectra, factor=run._spectra.factor * heights)
    signal, noise = run.signal * heights, run._noise * heights
    ground = None if run._ground is None else run._ground * heights
    return replace(run, signal=signal, _ground=ground, _spectra=spectra, _blobs=blobs, _known_noise=noise)
