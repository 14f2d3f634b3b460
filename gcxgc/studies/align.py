"""Bringing all the runs of a study to the times of one."""

from dataclasses import replace

from gcxgc.errors import DataError, choice, listing, note, plural, warn, whole, withheld
from gcxgc.io.options import chosen
from gcxgc.registration.fit import MODELS
from gcxgc.registration.pairing import doubt_fit
from gcxgc.registration.register import USUAL_TRIM, fit_runs, on_pixels_of, pixel_ratio
from gcxgc.registration.resample import with_moved_blobs
from gcxgc.run import Run
from gcxgc.studies.samples import Sample
from gcxgc.studies.study import Study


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
    by_peaks = sorted(study._samples, key=lambda sample: len(sample.peaks))
    target = by_peaks[3 * (len(study) - 1) // 4 if len(study) > 2 else -1]
    if reference is not None:
        target = study._samples[chosen("reference", reference, study._files, "run")]
    return replace(aligned_to(study, target, model, whole("seed", seed)), _min_samples=least)


def aligned_to(study: Study, target: Sample, model: str = "auto", seed: int = 0) -> Study:
    """A run that cannot be registered, as a blank often cannot, keeps its times."""
    fixed, samples = target.open(), []
    doubted: dict[str, str] = {}
    failed: dict[str, str] = {}
    for sample in study._samples:
        if sample is not target:
            try:
                moved, doubt = _moved(sample.open(), fixed, model, seed)
                sample = replace(Sample.of(moved), is_aligned=True)
                doubted |= {sample.name: doubt} if doubt else {}
            except DataError as error:
                failed[sample.name] = str(error)
        samples.append(sample)
    note(f"aligned {len(samples) - len(failed):,} of {plural(len(samples), 'run')} to {target.name}")
    if failed:
        warn(
            f"not aligned, and left at their own times: {listing(failed)}. For the first, {next(iter(failed.values()))}"
        )
    if doubted:
        warn(
            f"the alignment of {listing(doubted)} is doubtful. For the first, {next(iter(doubted.values()))}"
        )
    return replace(study._with_runs(samples), _reference=target)


def _moved(run: Run, fixed: Run, model: str, seed: int) -> tuple[Run, str | None]:
    with withheld() as said:
        fitted = fit_runs(fixed, run, model, "auto", USUAL_TRIM, seed)
        doubt_fit(fitted, fixed, run)
        moved = with_moved_blobs(on_pixels_of(fixed, run, fitted), fitted.transform, fixed._grid)
    if moved.signal is not None and (ratio := pixel_ratio(fixed, run)) != 1:
        # The same peak must keep its volume on pixels of another size.
        ground = None if moved._ground is None else moved._ground * ratio
        moved = replace(moved, signal=moved.signal * ratio, _ground=ground)
    return moved, next(iter(said), None)
