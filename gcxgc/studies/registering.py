"""Bringing all the runs of a study to the times of one, directly or through the runs that they resemble."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import ndimage

from clic_common.arrays import Floats
from clic_common.progress import tracked
from clic_common.threads import cores, side_by_side
from clic_common.warning_kinds import WarningKind
from gcxgc.comparison.register import USUAL_TRIM, on_pixels_of, pixel_ratio
from gcxgc.model.errors import DataError, listing, note, plural, warn, withheld
from gcxgc.model.run import Run, grid_of, parts_of, with_parts
from gcxgc.registration.fit import Fit, fit
from gcxgc.registration.frames import frame_of, period_of
from gcxgc.registration.limits import refuse_poor_fit, wrap_drift
from gcxgc.registration.refinement import refined
from gcxgc.registration.resample import inverse, with_moved_blobs
from gcxgc.registration.sources import AnchorSource
from gcxgc.studies.anchors import StudyAnchors
from gcxgc.studies.pedigree import Pedigree, derived, remembered
from gcxgc.studies.quality import REFERENCE
from gcxgc.studies.samples import Alignment, Sample
from gcxgc.studies.study import Cohort
from gcxgc.studies.tiling import Tiling, extent_of

MISSING_ANCHOR = WarningKind(
    "missing-anchor",
    "Some runs lack a peak that you named as an anchor, and were aligned on the other anchors.",
    "Look at those runs in the study's `quality`.",
)
NOT_ALIGNED = WarningKind(
    "not-aligned",
    "A run has too few peaks in common with the other runs to be registered, as a blank often has. It keeps its "
    "own times, and `quality` shows it as not aligned.",
    "If its times have drifted, give `anchors:` or another `reference:`, or leave it out with `select`.",
)
DOUBTFUL_ALIGNMENT = WarningKind(
    "doubtful-alignment",
    "Registering a run gave a warning of its own, which the message repeats.",
    "Look at that run's errors in the study's `quality`, and give `anchors:` if they are large.",
)

_WELL_SHARED = 0.2
"""A run is well aligned if this share of its peaks are anchors. The fit of one with fewer rests on a part of the run."""
_ENOUGH_ANCHORS = 60
"""So many anchors make a good fit, however many peaks the run has."""
_MOST_TRIES = 6
"""How many other runs one is tried against. It bounds the time for a study of unrelated runs."""
_COARSE_GRID = (40, 15)
"""Runs are compared on so many tiles to tell which resemble one another. A tile is larger than most drifts."""


@dataclass(frozen=True, eq=False)
class _Attempt:
    fitted: Fit
    through: int | None
    """The row of the run that it was registered to, if that is not the reference."""
    said: list[str]
    pedigree: Pedigree | None
    """Of the run once it is moved."""


def aligned_to(
    study: Cohort, target: Sample, model: str = "auto", seed: int = 0, anchors: AnchorSource = "auto"
) -> Cohort:
    """Register each run to the target, or else to the aligned run that it resembles most.

    If no run of a group resembles an aligned one, the group's best fit is taken as it is, and the others follow that
    run. Without any fit, as for a blank, a run keeps its times.
    """
    source, samples = StudyAnchors(target.open(), anchors), list(study.samples)
    best: dict[int, _Attempt] = {}
    reasons: dict[int, str] = {}
    settled: list[int] = []

    def attempt(at: int, through: int | None) -> bool:
        """Try one registration, and tell whether it is good."""
        own = source if through is None else replace(source, fixed=samples[through].open())
        sample, onto = study.samples[at], target if through is None else samples[through]
        parents = [sample.pedigree, onto.pedigree] if isinstance(anchors, str) else []
        pedigree = derived(("fit", model, seed), parents)
        try:
            with withheld() as said:
                fitted = remembered(
                    pedigree, lambda: _fitted(sample.open(), study.files[at], own, model, seed)
                )
        except DataError as error:
            reasons.setdefault(at, str(error))
            return False
        if at not in best or len(fitted.anchors) > len(best[at].fitted.anchors):
            best[at] = _Attempt(fitted, through, said, derived("move", [pedigree, target.pedigree]))
        return not can_bridge or len(fitted.anchors) >= min(
            _WELL_SHARED * len(samples[at].peaks), _ENOUGH_ANCHORS
        )

    def settle(at: int) -> None:
        sample, own = study.samples[at], best.get(at)
        with withheld():
            samples[at] = (
                _moved(sample, source.fixed, own, study.files) if own else replace(sample, alignment=None)
            )

    def first_try(at: int) -> bool:
        if is_done := attempt(at, None) or not can_bridge:
            settle(at)
        return is_done

    is_searched = isinstance(anchors, str) or callable(anchors)
    can_bridge = is_searched and model != "none" and all(each.has_peaks for each in samples)
    reference, pending = replace(target, alignment=Alignment(REFERENCE)), dict[int, set[int]]()
    moving = [at for at in study.order if samples[at] is not target]
    samples = [reference if each is target else each for each in samples]
    # A user's rule may not be safe in threads, and the work on mere tables gains nothing from them.
    threads = cores() if target.has_signal and isinstance(anchors, str) else 1
    for at, is_done in zip(
        moving, tracked(side_by_side(first_try, moving, threads), len(moving), "aligning"), strict=True
    ):
        if is_done:
            settled.append(at)
        else:
            pending[at] = set()
    resemblance = _resemblance(study) if pending else np.zeros((0, 0))
    while pending:
        before = len(settled)
        for at, tried in list(pending.items()):
            nearest = max(settled, key=resemblance[at].__getitem__, default=None)
            if nearest is not None and nearest not in tried and len(tried) < _MOST_TRIES:
                tried.add(nearest)
                if attempt(at, nearest):
                    settle(at)
                    settled.append(at)
                    del pending[at]
        if len(settled) == before:
            settle(
                first := max(
                    pending,
                    key=lambda at: (at in best and len(best[at].fitted.anchors), len(samples[at].peaks)),
                )
            )
            settled.append(first)
            del pending[first]
    _tell(study, target, best, {at: reason for at, reason in reasons.items() if at not in best}, source)
    return replace(study.with_runs(samples), reference=reference)


def _resemblance(study: Cohort) -> Floats:
    """(runs, runs): the cosine of coarse, smoothed pictures of their peaks."""
    tiling = Tiling(_COARSE_GRID, extent_of(study.samples), "blob-peak")
    tiles = np.array(
        [
            tiling.of_peaks(np.column_stack([each.peaks[:, :2], each.peaks[:, 2] ** 0.25]))
            for each in study.samples
        ]
    )
    rows = ndimage.gaussian_filter(tiles, 0.7, axes=(1, 2)).reshape(len(study), -1)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True).clip(1e-300)
    return np.asarray((rows @ rows.T).round(9))


def _fitted(run: Run, file: str, source: StudyAnchors, model: str, seed: int) -> Fit:
    is_given = isinstance(source.source, pd.DataFrame)
    anchors = source.of(run, file, model != "none", seed)
    fitted = fit(anchors, model, 0 if is_given else USUAL_TRIM, frame_of(run))
    if model == "auto" and not is_given:
        fitted = refined(fitted, source.fixed, run)
    refuse_poor_fit(fitted, source.fixed, run)
    return fitted


def _moved(sample: Sample, fixed: Run, own: _Attempt, files: list[str]) -> Sample:
    run, fitted = sample.open(), own.fitted
    moved = with_moved_blobs(on_pixels_of(fixed, run, fitted), fitted.transform, grid_of(fixed))
    image, blobs = parts_of(moved).image, parts_of(moved).blobs
    if image and (ratio := pixel_ratio(fixed, run)) != 1:
        # The same peak must keep its volume on pixels of another size.
        blobs = blobs and replace(blobs, footprints=blobs.footprints and blobs.footprints.scaled(ratio))
        image = replace(image, signal=image.signal * ratio)
    # The moved times of a table no longer show its period.
    moved = with_parts(moved, image=image, blobs=blobs and replace(blobs, period_s=period_of(run)))
    through = "" if own.through is None else files[own.through]
    back = partial(inverse, fitted.transform, pixel=frame_of(run).pixel)
    alignment = Alignment(fitted.model, len(fitted.anchors), fitted.rmse, fitted.typical_error, through, back)
    trail = replace(sample.trail, wrap_s=wrap_drift(run, fitted.transform)) if blobs else sample.trail
    return replace(sample.with_run(moved), alignment=alignment, trail=trail, pedigree=own.pedigree)


def _tell(
    study: Cohort, target: Sample, best: dict[int, _Attempt], failed: dict[int, str], source: StudyAnchors
) -> None:
    bridged = sum(each.through is not None for each in best.values())
    note(
        f"aligned {len(study) - len(failed):,} of {plural(len(study), 'run')} to {target.name}"
        + f"; {bridged:,} of them through other runs, which the study's quality names" * bool(bridged)
    )
    if lacking := source.lacking:
        names = listing(dict.fromkeys(name for each in lacking.values() for name in each))
        warn(MISSING_ANCHOR, f"{listing(lacking, 3)} had to do without some anchors: {names}")
    if failed:
        names = listing([study.samples[at].name for at in sorted(failed)])
        leads = any(each.through in failed for each in best.values())
        warn(
            NOT_ALIGNED,
            f"not aligned, and left at their own times: {names}. For the first, {failed[min(failed)]}"
            + ". The runs that resemble them were aligned to them, so such a group agrees within itself"
            * leads,
        )
    if warned := sorted(at for at, each in best.items() if each.said):
        names = listing([study.samples[at].name for at in warned])
        warn(
            DOUBTFUL_ALIGNMENT,
            f"the alignment of {names} is doubtful. For the first, {best[warned[0]].said[0]}",
        )
