"""Scaling the reference run to the analyzed run's standards."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from clic_common.arrays import Bools, Floats, Ints
from clic_common.warning_kinds import WarningKind
from gcxgc.comparison.pair import Comparison, Pair, Scaling, pair_of
from gcxgc.model import flags
from gcxgc.model.errors import DataError, listing, nearest, note, plural, share, warn
from gcxgc.model.names import name_key, rows_by_name
from gcxgc.model.rules import Rule, passes
from gcxgc.model.run import Run, blobs_of, parts_of, with_parts

SATURATED_STANDARD = WarningKind(
    "saturated-standard",
    "A standard saturated the detector, so its volume is too low and was not used. A comparison rests on its "
    "other standards. In a study, the values that depend on it are empty.",
    "Choose another standard, measure a weaker ion with `image`, or inject less.",
)
UNMATCHED_STANDARD = WarningKind(
    "unmatched-standard",
    "The peaks that have a standard's name in the two runs lie too far apart to be matched. The factor follows "
    "the names, as you gave them.",
    "Check that the name is on the right peak in both runs.",
)
REPEATED_STANDARD = WarningKind(
    "repeated-standard",
    "Several blobs of a run have a standard's name, and the largest was taken as the standard.",
    "Apply `merge` if they are pieces of one peak, or choose the standard by a rule.",
)


def normalized_pair(
    comparison: Comparison, standards: Iterable[str] | Rule | None, trim: float
) -> Comparison:
    """Scale the reference so that the standards have the same volume in both runs.

    F = Σ analyzed volumes / Σ reference volumes (Hollingsworth et al. 2006, equation 4). The `trim`
    share of the standards with the largest |analyzed − F × reference| is dropped, and F is computed
    again. `standards` is a list of names, or a rule on the analyzed peaks; by default every matched
    pair is one that is neither saturated, a streak, nor cut by an edge.
    """
    pair, trim = pair_of(comparison), share("trim", trim)
    chosen = _standards(pair, standards)
    if standards is not None:
        chosen = _unsaturated(pair, chosen)
    rows, others = chosen.T
    pieces, blobs = pair.matched("normalize").pieces, pair.on_one_basis(chosen)
    analyzed = pieces[0].summed(blobs[0].numbers("volume"))[rows]
    reference = pieces[1].summed(blobs[1].numbers("volume"))[others]
    measured = ~np.isnan(analyzed + reference)
    if standards is not None and not measured.all():
        raise DataError(
            "a standard has no volume in one of the runs, or its areas are of different quant masses"
        )
    analyzed, reference = analyzed[measured], reference[measured]
    misfit = np.abs(analyzed - _factor(analyzed, reference) * reference)
    kept = np.argsort(misfit, kind="stable")[: len(misfit) - int(trim * len(misfit) + 1e-9)]
    factor = _factor(analyzed[kept], reference[kept])

    # A volume is a sum over pixels. At half the rate the same peak has half the volume but the same
    # height, so heights must not take up that part of the factor.
    scale = pair.scaling.volumes * factor
    height_scale = scale * pair.pixel_ratio
    if pair.pixel_ratio != 1:
        note(
            f"the runs' pixels differ in size: volumes are scaled by {scale:.4g}, heights by {height_scale:.4g}"
        )
    scaled = _scaled(pair.reference, factor, height_scale / pair.scaling.heights)
    pieces = pieces[0].scaled(factor, height_scale / pair.scaling.heights), pieces[1]
    basis = _in_words(pair, standards is None, rows[measured][kept], len(analyzed))
    matches = replace(pair.matched("normalize"), pieces=pieces)
    return Comparison(
        replace(pair, reference=scaled, matches=matches, scaling=Scaling(scale, height_scale, basis))
    )


def _unsaturated(pair: Pair, standards: Ints) -> Ints:
    """A saturated standard's volume is too low, and would put the factor off."""
    is_saturated = _is_flagged(pair, standards, flags.SATURATED)
    if is_saturated.any():
        rt1_min = blobs_of(pair.analyzed, "normalize").times[standards[is_saturated][0, 0], 0]
        fault = f"the standard at {rt1_min:.2f} min is saturated in one of the runs, so its volume is too low"
        if is_saturated.all():
            raise DataError(f"{fault}: choose another standard, or measure a weaker ion with image")
        warn(SATURATED_STANDARD, f"{fault}: the factor rests on the standards that are not saturated")
    return np.asarray(standards[~is_saturated])


def _in_words(pair: Pair, is_default: bool, rows: Ints, count: int) -> str:
    if is_default:
        return f"the {len(rows):,} of {plural(count, 'matched peak')} that agree best, so amounts are only relative"
    names = [name for name in blobs_of(pair.analyzed, "normalize").texts("name")[rows] if name]
    return plural(len(rows), "standard") + (f" ({listing(names, 3)})" if names else "")


def _is_flagged(pair: Pair, pairs: Ints, *words: str) -> Bools:
    runs = (pair.analyzed, pair.reference)
    analyzed, reference = (
        flags.has_any(pieces.flags_of(blobs_of(run, "normalize")), *words)[rows]
        for run, pieces, rows in zip(runs, pair.matched("normalize").pieces, pairs.T, strict=True)
    )
    return np.asarray(analyzed | reference)


def _factor(analyzed: Floats, reference: Floats) -> float:
    if not (analyzed.sum() > 0 and reference.sum() > 0):
        raise DataError("the standards have no volume in one of the runs")
    return float(analyzed.sum() / reference.sum())


def _standards(pair: Pair, standards: Iterable[str] | Rule | None) -> Ints:
    pairs = pair.matched("normalize").pairs
    if standards is None:
        if not len(pairs):
            raise DataError("no peaks are matched between the runs, so there is nothing to normalize by")
        is_whole = ~_is_flagged(pair, pairs, flags.SATURATED, flags.STREAK, flags.EDGE)
        pairs = pairs[is_whole] if is_whole.any() else pairs
        note(
            f"with no standards given, {plural(len(pairs), 'matched peak')} serve: amounts are only relative"
        )
        return pairs
    if callable(standards):
        return _by_rule(pair, pairs, standards)
    names = [standards] if isinstance(standards, str) else list(standards)
    if not names:
        raise DataError("the list of standards is empty")
    distinct = {name_key(name): name for name in names}.values()
    runs = (pair.analyzed, pair.reference)
    chosen = np.array(
        [
            [
                each.main[_by_name(run, name)]
                for run, each in zip(runs, pair.matched("normalize").pieces, strict=True)
            ]
            for name in distinct
        ]
    )
    for name, rows in zip(distinct, chosen, strict=True):
        if not (pairs == rows).all(axis=1).any():
            warn(
                UNMATCHED_STANDARD,
                f'the peaks named "{name}" in the two runs are not matched with each other: check the standard',
            )
    return chosen


def _by_rule(pair: Pair, pairs: Ints, rule: Rule) -> Ints:
    chosen = pair.matched("normalize").pieces[0].summed(passes(rule, pair.analyzed, "blob-peak") * 1.0) > 0
    if not chosen.any():
        raise DataError(f"the standard is missing: no peak of {pair.analyzed.name} passes the rule")
    if len(lone := np.setdiff1d(np.flatnonzero(chosen), pairs[:, 0])):
        rt1_min, rt2_s = blobs_of(pair.analyzed, "normalize").times[lone[0]]
        raise DataError(
            f"a standard is missing in {pair.reference.name}: the peak at {rt1_min:.2f} min, "
            f"{rt2_s:.2f} s passes the rule and has no match there"
            + (f", like {len(lone) - 1} more" if len(lone) > 1 else "")
        )
    return pairs[chosen[pairs[:, 0]]]


def _by_name(run: Run, name: str) -> int:
    blobs = blobs_of(run, "normalize")
    rows = rows_by_name(blobs).get(name_key(name))
    if not rows:
        named = set(blobs.table["name"]) - {""}
        advice = nearest(name, named) if named else " None of its peaks has a name: label them first."
        raise DataError(f'the standard "{name}" is missing in {run.name}.{advice}')
    if len(rows) > 1:
        warn(
            REPEATED_STANDARD,
            f'{len(rows)} blobs of {run.name} are named "{name}": the largest is taken as the standard',
        )
    return rows[int(np.argmax(np.nan_to_num(blobs.numbers("volume")[rows])))]


def _scaled(run: Run, volumes: float, heights: float) -> Run:
    image, blobs = parts_of(run).image, blobs_of(run, "normalize")
    return with_parts(run, image=image and image.scaled(heights), blobs=blobs.scaled(volumes, heights))
