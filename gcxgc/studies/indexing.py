"""Giving retention indices to the peaks of a study, whose times `align` may have moved."""

from dataclasses import replace

import numpy as np
import pandas as pd

from clic_common.arrays import Bools, Floats
from gcxgc.identification.alkanes import carbon_by_name
from gcxgc.identification.indices import Ladder, indexed
from gcxgc.identification.keeping import with_room_for
from gcxgc.model.errors import DataError, listing, note, withheld
from gcxgc.model.names import name_key
from gcxgc.model.run import Run, blobs_of, with_parts
from gcxgc.model.tables import Table
from gcxgc.registration.frames import frame_of
from gcxgc.studies.samples import Sample
from gcxgc.studies.study import Cohort, Study

_SAME_TIME_MIN = 0.0051
"""A time in a sheet is that of a peak if it is no further off than rounding to two decimals makes it."""
_SAME_PLACE = 2
"""In modulations, as far as matched peaks may lie apart. Runs that move a ladder to within this agree on its place."""


def indexed_study(study: Cohort, sheet: pd.DataFrame, extrapolate: bool, by: str | None) -> Study:
    """With `by`, each run takes the rows of the ladder that have its own value in that column."""
    if by is None:
        return _by_one_ladder(study, sheet, extrapolate)
    batches, ladders = np.array([*map(name_key, Table.of(sheet).texts(by))]), {}
    for sample, batch in zip(study.samples, study.column(by), strict=True):
        if not (is_own := batches == name_key(batch)).any():
            raise DataError(
                f'{sample.name} has "{batch}" in the column "{by}", and no row of the ladder has that'
            )
        ladders[sample] = ladder = Ladder.of(sheet[is_own].reset_index(drop=True))
        ladder.check_span(sample.trail.measured[:, 0], sample.name, extrapolate)

    def own_indices(sample: Sample) -> Run:
        """Of the times as they were measured, since the ladder is of that run's own batch."""
        blobs = with_room_for(blobs_of(run := sample.open(), "index"), ["ri"])
        indices = ladders[sample](sample.trail.measured[:, 0], extrapolate) if sample in ladders else np.nan
        return with_parts(run, blobs=blobs.with_columns({"ri": indices}))

    return Study(study.with_each(own_indices))


def _by_one_ladder(study: Cohort, sheet: pd.DataFrame, extrapolate: bool) -> Study:
    """A ladder that was measured in one of the runs of an aligned study moves as that run did."""
    ladder = Ladder.of(sheet)
    if study.reference:
        ladder = replace(ladder, times_min=_aligned_times(ladder, study, study.reference))
    ladder.check_span(np.concatenate([each.peaks[:, 0] for each in study.samples]), "the study", extrapolate)
    with withheld():
        return Study(study.with_each(lambda sample: indexed(sample.open(), ladder, extrapolate)))


def _aligned_times(ladder: Ladder, study: Cohort, reference: Sample) -> Floats:
    """The ladder's run is the one that it names. Failing that, it is one with a peak at the time of each alkane."""
    sources = [
        sample
        for sample, file in zip(study.samples, study.files, strict=True)
        if ladder.run in (sample.name, file)
    ]
    if len(sources) != 1:
        fitting = [each for each in sources or study.samples if _is_at_rung(ladder, each).any(axis=0).all()]
        # A crowded run has peaks at any times, so only their names overrule a ladder that tells of another run.
        named = [each for each in fitting if _names_the_alkanes(ladder, each)]
        sources = named or (sources if ladder.run else fitting)
    if not sources:
        note(f"the ladder is read on the aligned times, which are those of {reference.name}")
        return ladder.times_min
    moved = np.array([_moved(ladder.times_min, each) for each in sources])
    if np.ptp(moved, axis=0).max() > _SAME_PLACE * frame_of(reference.open()).pixel[0]:
        raise DataError(
            f"the ladder could be that of {listing([each.name for each in sources])}, which align moved differently: "
            'give it a column "run" with the name of the file in which it was measured'
        )
    if not ladder.run:
        note(f"the ladder has the times of peaks of {sources[0].name}, and moves as that run did")
    return np.asarray(np.median(moved, axis=0))


def _times(sample: Sample) -> Floats:
    """A row for each peak: its time as measured, and as aligned."""
    return np.column_stack([sample.trail.measured[:, 0], sample.peaks[:, 0]])


def _is_at_rung(ladder: Ladder, sample: Sample) -> Bools:
    """(peaks, alkanes): whether the peak was measured at the alkane's time."""
    return np.asarray(np.abs(_times(sample)[:, :1] - ladder.times_min) <= _SAME_TIME_MIN)


def _names_the_alkanes(ladder: Ladder, sample: Sample) -> bool:
    """Whether the peaks at most of the ladder's times bear the names of its alkanes."""
    carbons = np.array([carbon_by_name(name)[0] for name in blobs_of(sample.open(), "index").texts("name")])
    is_named = _is_at_rung(ladder, sample) & (carbons[:, None] == ladder.carbons)
    return bool(is_named.any(axis=0).mean() > 0.5)


def _moved(times_min: Floats, sample: Sample) -> Floats:
    """Each time moves as the run's peaks around it did."""
    measured, aligned = _times(sample).T
    shifts = pd.Series(aligned - measured).groupby(measured).median()
    return times_min + (np.interp(times_min, shifts.index, shifts) if len(shifts) else 0)
