"""Dropping compounds from a study."""

import numpy as np

from gcxgc.model.errors import DataError, note, plural
from gcxgc.model.rules import Rule, passes
from gcxgc.processing.selection import masked
from gcxgc.studies.align import aligned
from gcxgc.studies.compounds import compounds
from gcxgc.studies.study import Study
from gcxgc.studies.volumes import compounds_of


def with_chosen_compounds(study: Study, rule: Rule, by: str | None, *, keeps: bool) -> Study:
    """Keep, or drop, the compounds whose rows in the table of `compounds` pass the rule.

    The peaks of a dropped compound leave every run, and so do their pixels. Tiles and models no longer see them.
    """
    cohort = aligned(study)
    is_dropped = passes(rule, compounds(Study(cohort), by=by)) != keeps
    if len(is_dropped) and is_dropped.all():
        raise DataError("no compound of the study would be left")
    note(f"kept {(~is_dropped).sum():,} of {plural(len(is_dropped), 'compound')}")
    samples = []
    for sample, owners in zip(cohort.samples, compounds_of(cohort).of_blobs, strict=True):
        goes = np.append(is_dropped, [keeps])[owners]
        samples.append(sample.with_run(masked(sample.open(), lambda _: goes, "blob-peak"), ~goes))  # noqa: B023
    return Study(cohort.with_runs(samples))
