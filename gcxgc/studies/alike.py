"""Measuring the compounds of deconvolved runs alike, also where a run has no peak for one."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from clic_common.arrays import Floats
from clic_common.progress import tracked
from clic_common.spectra.store import stacked
from gcxgc.matching.quant_ions import QuantIons, Readings
from gcxgc.model import flags
from gcxgc.model.blobset import BlobSet
from gcxgc.model.run import blobs_of, with_parts
from gcxgc.studies.samples import Sample, Trail
from gcxgc.studies.study import Catalogue, Cohort


def measured_alike(study: Cohort) -> Cohort:
    """Bring every volume to its compound's quantifying ion, and give each run a `filled` blob for what it lacks.

    The runs' raw ions are read one run at a time, and are not kept afterwards.
    """
    assert study.catalogue
    if not all(each.has_raw_ions for each in study.samples):
        return study
    ranked = [study.samples[at] for at in study.order]

    def runs() -> Iterator[BlobSet]:
        return (blobs_of(each.open(), "measuring") for each in ranked)

    quant = QuantIons.of(runs, [each.trail.compound for each in ranked], len(study.catalogue.times))
    readings = [
        _read(at, each, study.catalogue, quant)
        for at, each in enumerate(tracked(ranked, len(study), "measuring"))
    ]
    masses = quant.masses
    made = {
        each: _rewritten(each, *own, study.catalogue, masses)
        for each, own in zip(ranked, quant.alike(readings), strict=True)
    }
    reference = study.reference and made.get(study.reference, study.reference)
    return replace(
        study, samples=tuple(made[each] for each in study.samples), reference=reference, measured=[]
    )


def _own_times(sample: Sample, times: Floats) -> Floats:
    return sample.alignment.to_own_times(times.copy()) if sample.alignment else times.copy()


def _read(at: int, sample: Sample, catalogue: Catalogue, quant: QuantIons) -> Readings:
    raw, places = sample.raw_ions(), _own_times(sample, catalogue.times)
    assert raw
    places[~catalogue.is_shown] = np.nan
    blobs = blobs_of(sample.open(), "measuring")
    return quant.measured(at, blobs, sample.trail.compound, raw, sample.trail.measured, places)


def _rewritten(
    sample: Sample, factors: Floats, volumes: Floats, catalogue: Catalogue, ions: Floats
) -> Sample:
    run, trail = sample.open(), sample.trail
    blobs = blobs_of(run, "measuring")
    blobs = blobs.with_columns({"volume": blobs.numbers("volume") * factors})
    blobs = replace(blobs, notes=blobs.notes.assign(quant_ion=ions[trail.compound]))
    if len(lacking := np.flatnonzero(volumes > 0)):
        blobs = _with_filled(blobs, catalogue.times[lacking], volumes[lacking], ions[lacking])
        filled = Trail.of(_own_times(sample, catalogue.times[lacking]), np.zeros(len(lacking), bool))
        trail = trail.followed_by(replace(filled, compound=lacking))
    return replace(
        Sample.of(with_parts(run, blobs=blobs), may_be_empty=True), alignment=sample.alignment, trail=trail
    )


def _with_filled(blobs: BlobSet, times: Floats, volumes: Floats, ions: Floats) -> BlobSet:
    """The new blobs have no spectrum and no pixels, since they were not found by themselves."""
    assert blobs.peak_spectra and blobs.summed_spectra
    ids = blobs.ids.max(initial=0) + 1 + np.arange(len(times))
    rows = {
        "id": ids,
        "name": "",
        "group": "",
        "rt1_min": times[:, 0],
        "rt2_s": times[:, 1],
        "volume": volumes,
    }
    notes = pd.DataFrame({"quant_ion": ions, "flags": flags.FILLED})
    empty = blobs.peak_spectra[np.full(len(times), -1)]
    return replace(
        blobs,
        table=pd.concat([blobs.table, pd.DataFrame(rows)], ignore_index=True),
        notes=pd.concat([blobs.notes, notes], ignore_index=True),
        peak_spectra=stacked(blobs.peak_spectra, empty),
        summed_spectra=stacked(blobs.summed_spectra, empty),
    )
