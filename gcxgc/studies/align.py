"""Aligning the runs of a study, and finding its compounds."""

from gcxgc.io.options import chosen
from gcxgc.model.errors import DataError, choice, note, plural, whole
from gcxgc.registration.fit import MODELS
from gcxgc.registration.frames import frame_of, precedence
from gcxgc.registration.sources import AnchorSource
from gcxgc.studies.filing import with_compounds
from gcxgc.studies.quality import warn_of_bad_fits, warn_of_copies
from gcxgc.studies.registering import aligned_to
from gcxgc.studies.study import Cohort, Study, cohort_of


def align(
    study: Study,
    *,
    reference: str | None = None,
    model: str = "auto",
    min_samples: float = 1,
    seed: float = 0,
    anchors: AnchorSource = "auto",
) -> Study:
    """Bring all the runs to the times of one, and file their peaks under compounds.

    The `reference` is named by its file; by default it has the upper quartile's number of peaks. A run that shares
    little with it is aligned through the run that it resembles most. The compounds come from all the runs together,
    and the order of the sheet changes nothing.

    `table` then gives the compounds that at least `min_samples` runs have. `anchors` is as for `register`. In a
    table of anchors, the analyzed times are those of the run in its column `file`.
    """
    model, least = choice("model", model, ("auto", *MODELS)), whole("min_samples", min_samples, 1)
    if least > len(study):
        raise DataError(f"min_samples is {least}, and the study has only {plural(len(study), 'run')}")
    cohort = cohort_of(study)
    if cohort.has_targets:
        note("the runs were measured by targets, whose names tell the compounds, so nothing is aligned")
        return study
    if cohort.scaling.drift:
        raise DataError(
            "the drift was corrected for each compound, and align makes new ones: apply it before normalize"
        )
    # So the reference is neither a blank nor the one overloaded run.
    by_peaks = sorted(
        (cohort.samples[at] for at in cohort.order), key=lambda sample: precedence(sample.peaks[:, :2])
    )
    target = by_peaks[3 * (len(study) - 1) // 4 if len(study) > 2 else -1]
    if reference is not None:
        target = cohort.samples[chosen("reference", reference, cohort.files, "run")]
    warn_of_copies(cohort.files, cohort.samples)
    aligned = with_compounds(aligned_to(cohort, target, model, whole("seed", seed), anchors), least)
    warn_of_bad_fits(Study(aligned).quality, frame_of(target.open()).pixel)
    return Study(aligned)


def aligned(study: Study) -> Cohort:
    """The study, for a verb that needs its compounds. If it was not aligned, it is now."""
    return cohort_of(study if cohort_of(study).reference else align(study))
