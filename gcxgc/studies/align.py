"""Bringing all the runs of a study to the times of one."""

from dataclasses import replace

import numpy as np
import pandas as pd

from clic_common.progress import tracked
from clic_common.warning_kinds import WarningKind
from gcxgc.comparison.pairing import refuse_poor_fit
from gcxgc.comparison.register import USUAL_TRIM, on_pixels_of, pixel_ratio
from gcxgc.io.options import chosen
from gcxgc.model.errors import DataError, choice, listing, note, plural, warn, whole, withheld
from gcxgc.model.run import Run, blobs_of, grid_of, has_blobs, parts_of, with_parts
from gcxgc.registration.fit import MODELS, Fit, fit
from gcxgc.registration.frames import frame_of
from gcxgc.registration.refinement import refined
from gcxgc.registration.resample import with_moved_blobs
from gcxgc.registration.sources import AnchorSource
from gcxgc.studies.anchors import StudyAnchors
from gcxgc.studies.matching import matched, with_min_samples
from gcxgc.studies.quality import REFERENCE, warn_of_bad_fits, warn_of_copies
from gcxgc.studies.samples import Alignment, Sample
from gcxgc.studies.study import Cohort, Study, cohort_of

MISSING_ANCHOR = WarningKind(
    "missing-anchor",
    "Some runs lack a peak that you named as an anchor, and were aligned on the other anchors.",
    "Look at those runs in the study's `quality`.",
)
NOT_ALIGNED = WarningKind(
    "not-aligned",
    "A run has too few peaks in common with the reference to be registered, as a blank often has. It keeps its "
    "own times, and `quality` shows it as not aligned.",
    "If its times have drifted, give `anchors:` or another `reference:`, or leave it out with `select`.",
)
DOUBTFUL_ALIGNMENT = WarningKind(
    "doubtful-alignment",
    "Registering a run gave a warning of its own, which the message repeats.",
    "Look at that run's errors in the study's `quality`, and give `anchors:` if they are large.",
)


def align(
    study: Study,
    *,
    reference: str | None = None,
    model: str = "auto",
    min_samples: float = 1,
    seed: float = 0,
    anchors: AnchorSource = "auto",
) -> Study:
    """Register every run to one, which is named by its file. By default it has the upper quartile's number of peaks.

    `table` then gives the compounds that at least `min_samples` runs have. `anchors` is as for `register`. In a table
    of anchors, the analyzed times are those of the run in its column `file`.
    """
    model, least = choice("model", model, ("auto", *MODELS)), whole("min_samples", min_samples, 1)
    if least > len(study):
        raise DataError(f"min_samples is {least}, and the study has only {plural(len(study), 'run')}")
    cohort = cohort_of(study)
    # So the reference is neither a blank nor the one overloaded run.
    by_peaks = sorted(cohort.samples, key=lambda sample: len(sample.peaks))
    target = by_peaks[3 * (len(study) - 1) // 4 if len(study) > 2 else -1]
    if reference is not None:
        target = cohort.samples[chosen("reference", reference, cohort.files, "run")]
    warn_of_copies(cohort.files, cohort.samples)
    aligned = aligned_to(cohort, target, model, whole("seed", seed), anchors)
    warn_of_bad_fits(aligned.files, aligned.samples, frame_of(target.open()).pixel)
    return Study(with_min_samples(aligned, least))


def aligned(study: Study) -> Cohort:
    """The study, for a verb that needs its compounds. If it was not aligned, it is now."""
    return cohort_of(study if cohort_of(study).reference else align(study))


def aligned_to(
    study: Cohort, target: Sample, model: str = "auto", seed: int = 0, anchors: AnchorSource = "auto"
) -> Cohort:
    """A run that cannot be registered, as a blank often cannot, keeps its times."""
    source, samples, reference = StudyAnchors(target.open(), anchors), [], target
    warned: dict[str, str] = {}
    failed: dict[str, str] = {}
    for sample, file in tracked(zip(study.samples, study.files, strict=True), len(study), "aligning"):
        if sample is target:
            own = Alignment(REFERENCE, 0, np.zeros(2), 100, sample.peaks[:, [0, 0]])
            samples.append(reference := replace(sample, alignment=own))
            continue
        try:
            with withheld() as said:
                run = sample.open()
                samples.append(_moved(run, source.fixed, _fitted(run, file, source, model, seed)))
            warned |= {sample.name: said[0]} if said else {}
        except DataError as error:
            failed[sample.name] = str(error)
            samples.append(replace(sample, alignment=None))
    note(f"aligned {len(samples) - len(failed):,} of {plural(len(samples), 'run')} to {target.name}")
    if lacking := source.lacking:
        names = listing(dict.fromkeys(name for each in lacking.values() for name in each))
        warn(MISSING_ANCHOR, f"{listing(lacking, 3)} had to do without some anchors: {names}")
    if failed:
        warn(
            NOT_ALIGNED,
            f"not aligned, and left at their own times: {listing(failed)}. For the first, {next(iter(failed.values()))}",
        )
    if warned:
        warn(
            DOUBTFUL_ALIGNMENT,
            f"the alignment of {listing(warned)} is doubtful. For the first, {next(iter(warned.values()))}",
        )
    return replace(study.with_runs(samples), reference=reference)


def _fitted(run: Run, file: str, source: StudyAnchors, model: str, seed: int) -> Fit:
    is_given = isinstance(source.source, pd.DataFrame)
    anchors = source.of(run, file, model != "none", seed)
    fitted = fit(anchors, model, 0 if is_given else USUAL_TRIM, frame_of(run))
    if model == "auto" and not is_given:
        fitted = refined(fitted, source.fixed, run)
    refuse_poor_fit(fitted, source.fixed, run)
    return fitted


def _moved(run: Run, fixed: Run, fitted: Fit) -> Sample:
    moved = with_moved_blobs(on_pixels_of(fixed, run, fitted), fitted.transform, grid_of(fixed))
    image, blobs = parts_of(moved).image, parts_of(moved).blobs
    if image and (ratio := pixel_ratio(fixed, run)) != 1:
        # The same peak must keep its volume on pixels of another size.
        blobs = blobs and replace(blobs, footprints=blobs.footprints and blobs.footprints.scaled(ratio))
        moved = with_parts(moved, image=replace(image, signal=image.signal * ratio), blobs=blobs)
    percent, rt1_min = np.nan, np.zeros((0, 2))
    if blobs and has_blobs(fixed) and len(blobs):
        percent = 100 * len(matched(blobs_of(fixed, "align"), blobs, fixed)) / len(blobs)
        rt1_min = np.column_stack([blobs_of(run, "align").times[:, 0], blobs.times[:, 0]])
    return replace(
        Sample.of(moved),
        alignment=Alignment(fitted.model, len(fitted.anchors), fitted.rmse, percent, rt1_min),
    )
