"""Giving names to the compounds of a study."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from gcxgc.model.run import Run, blobs_of, with_parts
from gcxgc.studies.align import aligned
from gcxgc.studies.compounds import description
from gcxgc.studies.samples import Sample
from gcxgc.studies.study import Study
from gcxgc.studies.volumes import compounds_of, headers_of

_OF_A_HIT = ("name", "named_by", "match", "score")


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
    return Study(replace(cohort.with_each(named), measured=[renamed]))
