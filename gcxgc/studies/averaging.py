"""Averaging the replicates of a study."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from clic_common.spectra.text import from_texts
from gcxgc.model import flags
from gcxgc.model.basis import BASIS
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import note, plural
from gcxgc.model.run import Parts, Run
from gcxgc.model.tables import Table
from gcxgc.processing.grouping import Headers, groups_of
from gcxgc.studies.align import aligned
from gcxgc.studies.compounds import description
from gcxgc.studies.samples import Alignment, Sample
from gcxgc.studies.study import Catalogue, Study
from gcxgc.studies.tables import normalized
from gcxgc.studies.volumes import compounds_of


def averaged(study: Study, by: Headers) -> Study:
    """Make one run of the rows of the sheet that agree in the columns `by`. A row with an empty key stays alone.

    A compound's volume is the mean of its normalized volumes in the replicates that have it, since a peak is more often
    missed than gone. The sheet keeps the columns in which all replicates agree, and gains `replicates`.
    """
    cohort = aligned(study)
    sheet, columns = Table.of(cohort.sheet), compounds_of(cohort)
    is_keyless = np.any(
        [np.array(sheet.texts(each)) == "" for each in ([by] if isinstance(by, str) else by)], axis=0
    )
    group = pd.factorize(np.where(is_keyless, -1 - np.arange(len(cohort)), groups_of(sheet, by)))[0]
    described, volumes = description(cohort, columns).frame, normalized(cohort, columns)
    spectra = from_texts(described["spectrum"]) if (described["spectrum"] != "").any() else None
    described = described[["name", "rt1_min", "rt2_s", "ri"]].assign(**{BASIS: [*map(str, columns.bases)]})

    samples = []
    for rows in (np.flatnonzero(group == each) for each in range(group.max() + 1)):
        means = pd.DataFrame(volumes[rows]).where(volumes[rows] > 0).mean()
        there = np.flatnonzero((columns.volumes[rows] != 0).any(axis=0))
        marks: dict[str, Any] = {
            flags.SATURATED: columns.is_saturated[rows].any(axis=0),
            flags.FILLED: ~columns.is_found[rows].any(axis=0),
        }
        own = described.assign(volume=means, flags=flags.as_texts(marks)).iloc[there].reset_index(drop=True)
        blobs = BlobSet.of(len(own), dict(own.items()), spectra and spectra[there])  # type: ignore[arg-type]
        sample = Sample.of(
            Run(Parts(blobs=blobs), " + ".join(sorted(cohort.files[at] for at in rows))), may_be_empty=True
        )
        samples.append(
            replace(sample, alignment=Alignment("average"), trail=replace(sample.trail, compound=there))
        )

    first = np.unique(group, return_index=True)[1]
    shared = [
        name
        for name in sheet.frame
        if len(set(zip(group, groups_of(sheet, str(name)), strict=True))) == len(first)
    ]
    table = sheet.frame.iloc[first][[name for name in shared if name != sheet.find("file")[0].name]]
    table = table.reset_index(drop=True).assign(replicates=np.bincount(group))
    table.insert(0, "file", [each.name for each in samples])
    note(f"averaged {plural(len(cohort), 'run')} into {len(samples):,}")
    return Study(
        replace(
            cohort.with_runs(samples),
            sheet=replace(sheet, frame=table).published(),
            catalogue=Catalogue(columns.times, np.ones(len(columns.times), bool)),
            reference=replace(samples[0], name=cohort.reference.name if cohort.reference else ""),
            scaling=cohort.scaling.already_applied(len(samples), columns.rows),
            tiling=None,
            reduced=cohort.reduced and tuple(np.zeros(0, np.int64) for _ in samples),
            is_averaged=True,
        )
    )
