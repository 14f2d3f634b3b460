"""Bringing all the runs of a study to the times of one."""

from dataclasses import replace

from gcxgc.comparison.pairing import warn_of_poor_fit
from gcxgc.comparison.register import USUAL_TRIM, fit_runs, on_pixels_of, pixel_ratio
from gcxgc.io.options import chosen
from gcxgc.model.errors import DataError, choice, listing, note, plural, warn, whole, withheld
from gcxgc.model.run import Run, grid_of, parts_of, with_parts
from gcxgc.registration.fit import MODELS
from gcxgc.registration.refinement import refined
from gcxgc.registration.resample import with_moved_blobs
from gcxgc.studies.samples import Sample
from gcxgc.studies.study import Cohort, Study, cohort_of


def align(
    study: Study,
    *,
    reference: str | None = None,
    model: str = "auto",
    min_samples: float = 1,
    seed: float = 0,
) -> Study:
    """Register every run to one, which is named by its file. By default it has the upper quartile's number of peaks.

    `table` then gives the compounds that at least `min_samples` runs have.
    """
    model, least = choice("model", model, ("auto", *MODELS)), whole("min_samples", min_samples, 1)
    # So the reference is neither a blank nor the one overloaded run.
    cohort = cohort_of(study)
    by_peaks = sorted(cohort.samples, key=lambda sample: len(sample.peaks))
    target = by_peaks[3 * (len(study) - 1) // 4 if len(study) > 2 else -1]
    if reference is not None:
        target = cohort.samples[chosen("reference", reference, cohort.files, "run")]
    return Study(replace(aligned_to(cohort, target, model, whole("seed", seed)), min_samples=least))


def aligned_to(study: Cohort, target: Sample, model: str = "auto", seed: int = 0) -> Cohort:
    """A run that cannot be registered, as a blank often cannot, keeps its times."""
    fixed, samples = target.open(), []
    warned: dict[str, str] = {}
    failed: dict[str, str] = {}
    for sample in study.samples:
        if sample is not target:
            try:
                moved, warning = _moved(sample.open(), fixed, model, seed)
                sample = replace(Sample.of(moved), is_aligned=True)
                warned |= {sample.name: warning} if warning else {}
            except DataError as error:
                failed[sample.name] = str(error)
        samples.append(sample)
    note(f"aligned {len(samples) - len(failed):,} of {plural(len(samples), 'run')} to {target.name}")
    if failed:
        warn(
            "not-aligned",
            f"not aligned, and left at their own times: {listing(failed)}. For the first, {next(iter(failed.values()))}",
        )
    if warned:
        warn(
            "doubtful-alignment",
            f"the alignment of {listing(warned)} is doubtful. For the first, {next(iter(warned.values()))}",
        )
    return replace(study.with_runs(samples), reference=target)


def _moved(run: Run, fixed: Run, model: str, seed: int) -> tuple[Run, str | None]:
    with withheld() as said:
        fitted = fit_runs(fixed, run, model, "auto", USUAL_TRIM, seed)
        warn_of_poor_fit(fitted, fixed, run)
        fitted = refined(fitted, fixed, run)
        moved = with_moved_blobs(on_pixels_of(fixed, run, fitted), fitted.transform, grid_of(fixed))
    image, blobs = parts_of(moved).image, parts_of(moved).blobs
    if image and (ratio := pixel_ratio(fixed, run)) != 1:
        # The same peak must keep its volume on pixels of another size.
        blobs = blobs and replace(blobs, footprints=blobs.footprints and blobs.footprints.scaled(ratio))
        moved = with_parts(moved, image=replace(image, signal=image.signal * ratio), blobs=blobs)
    return moved, next(iter(said), None)
