"""Giving retention indices and names to the compounds of a study."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from gcxgc.identification.indices import Ladder, indexed
from gcxgc.model.errors import note, withheld
from gcxgc.model.run import Run, blobs_of, with_parts
from gcxgc.model.tables import Table
from gcxgc.studies.align import aligned
from gcxgc.studies.compounds import description
from gcxgc.studies.matching import compounds_of, headers_of
from gcxgc.studies.samples import Sample
from gcxgc.studies.study import Cohort, Study

_OF_A_HIT = ("name", "named_by", "match", "score")


def indexed_study(study: Cohort, sheet: pd.DataFrame, extrapolate: bool) -> Study:
    """A ladder that was found in one of the runs of an aligned study moves as that run did."""
    ladder, source = Ladder.of(sheet), Table.of(sheet).details.get("run")
    for own in (each.alignment for each in study.samples if each.name == source):
        if own and np.isin(ladder.times_min, own.rt1_min[:, 0]).all():
            moved = pd.Series(own.rt1_min[:, 1]).groupby(own.rt1_min[:, 0]).median()
            ladder = replace(ladder, times_min=moved.reindex(ladder.times_min).to_numpy(float))
            break
    else:
        if study.reference:
            note(f"the ladder is read on the aligned times, which are those of {study.reference.name}")
    ladder.check_span(np.concatenate([each.peaks[:, 0] for each in study.samples]), "the study", extrapolate)
    with withheld():
        return Study(study.with_each(lambda sample: indexed(sample.open(), ladder, extrapolate)))


def named_study(study: Study, identify: Callable[[pd.DataFrame], pd.DataFrame]) -> Study:
    """Name the table of the compounds, and hand each name on to the compound's blobs in all the runs."""
    cohort = aligned(study)
    columns = compounds_of(cohort)
    table = identify(
        description(cohort, columns).published().drop(columns=["match", "score"], errors="ignore")
    )
    is_named = np.append(table["named_by"].to_numpy() != "", False)
    owners_of = dict(zip(cohort.samples, columns.of_blobs, strict=True))

    def named(sample: Sample) -> Run:
        blobs = blobs_of(run := sample.open(), "identify")
        if (owners := owners_of.get(sample)) is None:
            return run
        is_free = ~np.isin(blobs.texts("named_by"), ("rule", "template")) & ~np.isin(
            blobs.ids, list(blobs.validated)
        )
        rows = np.flatnonzero(is_named[owners] & is_free)
        changed = {}
        for header in filter(table.__contains__, _OF_A_HIT):
            is_text = header in _OF_A_HIT[:2]
            old = (
                blobs.texts(header)
                if is_text
                else np.array(blobs.table.get(header, [np.nan] * len(blobs)), float)
            )
            old[rows] = table[header].to_numpy()[owners[rows]]
            changed[header] = pd.Series(old, dtype=str if is_text else float)
        return with_parts(run, blobs=blobs.with_columns(changed))

    names = table["name"].tolist()
    renamed = replace(columns, names=names, headers=headers_of(names, columns.times, cohort.sheet.columns))
    return Study(replace(cohort.with_each(named), matches={cohort.min_samples: renamed}))
