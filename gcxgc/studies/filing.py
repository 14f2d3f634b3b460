"""Filing the peaks of a study's runs under its compounds."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from clic_common.arrays import Floats, Ints
from gcxgc.matching.filing import filed
from gcxgc.matching.joiner import joined_by_outlines
from gcxgc.matching.matcher import Limits
from gcxgc.matching.outlines import Outlined
from gcxgc.matching.peaks import Peaks
from gcxgc.model.run import blobs_of, grid_of
from gcxgc.registration.limits import usual_limits
from gcxgc.studies.alike import measured_alike
from gcxgc.studies.pedigree import derived, remembered
from gcxgc.studies.samples import Sample
from gcxgc.studies.study import Catalogue, Cohort

_ERROR_QUANTILE = 0.9
"""The tolerance suits this share of the runs. One bad run must not widen it for all."""


def with_compounds(study: Cohort, min_samples: int = 1) -> Cohort:
    """Match the peaks of all the runs as they lie, and join the pieces of raw runs.

    The compounds then stay as they are, whichever runs leave the study later. Those in fewer than `min_samples` runs
    are hidden.
    """
    # The reference comes first, as the run with more peaks does in a comparison.
    order = sorted(study.order, key=lambda at: study.samples[at] is not study.reference)
    samples = [study.samples[at] for at in order]
    errors = [each.alignment.error for each in samples[1:] if each.alignment] or [np.zeros(2)]
    fixed = samples[0].open()
    limits = usual_limits(np.quantile(errors, _ERROR_QUANTILE, axis=0), (fixed, samples[-1].open()))
    run = np.repeat(np.arange(len(samples)), [len(each.peaks) for each in samples])
    has_outlines = bool(study.reference and Outlined.of(fixed) and len(run))
    facts = [each.alignment and each.alignment.error.tolist() for each in samples], has_outlines
    parents = [each.pedigree for each in (*samples, study.reference or samples[0])]
    compound, probability, places = remembered(
        derived(("file", facts), parents), lambda: _matched(study, samples, limits, has_outlines)
    )
    is_found = np.concatenate([each.trail.is_found for each in samples])
    runs = np.bincount(
        np.unique((compound * len(samples) + run)[is_found]) // len(samples), minlength=len(places)
    )
    catalogue = Catalogue(_in_image(places, limits.period_s), runs >= min_samples)
    result = list(study.samples)
    starts = np.searchsorted(run, np.arange(len(samples) + 1))
    for at, sample, first, last in zip(order, samples, starts, starts[1:], strict=False):
        trail = replace(sample.trail, compound=compound[first:last], fit=probability[first:last])
        result[at] = replace(sample, trail=trail)
    reference = result[order[0]] if study.reference is samples[0] else study.reference
    return measured_alike(
        replace(study, samples=tuple(result), reference=reference, catalogue=catalogue, measured=[])
    )


def _matched(
    study: Cohort, samples: list[Sample], limits: Limits, has_outlines: bool
) -> tuple[Ints, Floats, Floats]:
    """The compound of each peak of these runs, the probability that it belongs there, and each compound's times."""
    peaks, run = Peaks.of((blobs_of(each.open(), "matching"), each.trail.wrap_s) for each in samples)
    filing = filed(peaks, run, limits)
    compound, volume = filing.compound, np.concatenate([each.peaks[:, 2] for each in samples])
    if has_outlines:
        compound = joined_by_outlines(
            filing.peaks, run, compound, volume, lambda: outlines(study, samples), True
        )

    # Pieces can lie on both sides of the seam, so a compound's place is that of the piece with the most volume.
    places = pd.DataFrame(filing.peaks.times).groupby(filing.compound).median().to_numpy()
    by_volume = np.argsort(np.bincount(filing.compound, volume)[filing.compound], kind="stable")
    main = np.zeros(compound.max(initial=-1) + 1, np.int64)
    main[compound[by_volume]] = filing.compound[by_volume]
    return compound, filing.probability, places[main]


def _in_image(times: Floats, period_s: float | None) -> Floats:
    return (
        times
        if period_s is None
        else times + np.floor(times[:, 1:] / period_s + 1e-3) * [period_s / 60, -period_s]
    )


def outlines(study: Cohort, samples: list[Sample]) -> Iterator[tuple[int, Outlined]]:
    """Of these runs, one at a time. One that could not be aligned has other pixels, and is passed over."""
    grid = study.reference and study.reference.has_signal and grid_of(study.reference.open())
    for at, sample in enumerate(samples):
        if grid and sample.alignment and (own := grid_of(run := sample.open())) and own.shape == grid.shape:
            if outlined := Outlined.of(run):
                yield at, outlined
