"""A study, as the data that its report draws: the scores of its runs, and its compounds by each design."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

import gcxgc
from clic.compiler.render import literal
from clic.web.payload import cells, largest_ions, packed
from clic_common.spectra.text import from_texts
from gcxgc.model.errors import listening
from gcxgc.model.palette import coloured
from gcxgc.model.run import blobs_of
from gcxgc.model.tables import Table
from gcxgc.plots.members import window_of
from gcxgc.plots.studies import class_columns
from gcxgc.studies.design import coded
from gcxgc.studies.study import cohort_of
from gcxgc.studies.tables import normalized
from gcxgc.studies.volumes import compounds_of

_MOST_DESIGNS = 4


@contextmanager
def heard() -> Iterator[list[dict[str, str]]]:
    """Gather what is said. What the data does not allow leaves its reason, and the rest of the page stands."""
    said: list[dict[str, str]] = []
    try:
        with listening(lambda severity, message, _: said.append({"severity": severity, "message": message})):
            yield said
    except gcxgc.DataError as error:
        said.append({"severity": "warning", "message": str(error)})


def scores(study: gcxgc.Study) -> dict[str, Any]:
    found: dict[str, Any] = {"explained": [], "x": [], "y": []}
    with heard() as found["said"]:
        table = Table.of(gcxgc.pca(study, components=min(2, max(1, len(study) - 1)), scale="log"))
        own = table.frame.iloc[:, study.sheet.shape[1] :].to_numpy(float)
        found["x"], found["y"] = own[:, 0].tolist(), (own[:, -1] * (own.shape[1] > 1)).tolist()
        found["explained"] = list(map(float, table.details["explained"]))
    return found


def compounds(study: gcxgc.Study) -> dict[str, Any]:
    """Of an aligned study without tiles."""
    table, cohort = gcxgc.compounds(study), cohort_of(study)
    return {
        "table": cells(
            table.drop(columns=["name", "spectrum"]).dropna(axis=1, how="all") if len(table) else table
        ),
        "volumes": packed(normalized(cohort, compounds_of(cohort))),
        "spectra": largest_ions(from_texts(table["spectrum"])) if (table["spectrum"] != "").any() else None,
        "peaks": _peaks(study),
        "unit": f"Volume, normalized by {cohort.scaling.basis}" if cohort.scaling.basis else "Volume",
    }


def _peaks(study: gcxgc.Study) -> dict[str, Any]:
    """All the peaks of all the runs at their aligned times, from which the page draws any compound in every run."""
    cohort = cohort_of(study)
    peaks = np.vstack([each.peaks for each in cohort.samples])
    blobs = [blobs_of(each.open(), "the report") for each in cohort.samples]
    name, names = pd.factorize(np.concatenate([each.texts("name") for each in blobs]))
    numbers = {
        **dict(zip(("x", "y", "volume"), peaks.T, strict=True)),
        "run": np.repeat(np.arange(len(cohort)), [len(each) for each in blobs]),
        "id": np.concatenate([each.ids for each in blobs]),
        "compound": np.concatenate(compounds_of(cohort).of_blobs),
        "fit": np.concatenate([each.trail.fit for each in cohort.samples]),
        "name": name,
    }
    return {key: packed(each) for key, each in numbers.items()} | {
        "names": names.tolist(),
        "reach": window_of(cohort).tolist(),
    }


def _lead(names: list[str]) -> list[str]:
    return ["log2_fold"] if len(names) == 2 else ["highest_in", "lowest_in", "log2_range"]


def _with_extremes(table: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Among three groups or more, the fold of the first two says little. So this tells which differ most."""
    means = table[[f"{name}_mean" for name in names]].to_numpy(float)
    means = np.where(np.isnan(means), table["absent_as"].to_numpy(float)[:, None], means)
    highest, lowest = (
        np.nan_to_num(means, nan=-1).argmax(axis=1),
        np.nan_to_num(means, nan=np.inf).argmin(axis=1),
    )
    rows, labels = np.arange(len(table)), np.array(names, object)
    spread = np.log2(means[rows, highest] / means[rows, lowest])
    return table.assign(highest_in=labels[highest], lowest_in=labels[lowest], log2_range=spread)


def designs(
    study: gcxgc.Study, by: str | None, block: str | None, has_compounds: bool
) -> list[dict[str, Any]]:
    """For each column of classes: each run's class, and the contrast. Those that have one come first."""
    sheet, found = Table.of(study.sheet), []
    by, block = (name and str(sheet.find(name)[0].name) for name in (by, block))
    usual = [each for each in class_columns(study.sheet) if each != block][:_MOST_DESIGNS]
    for header in [by] if by else usual:
        labels, names = coded(sheet.texts(header))
        own: dict[str, Any] = {"by": header, "labels": labels.tolist(), "names": names, "table": None}
        own["colours"] = list(coloured(names).values())
        own["call"] = f"contrast(by: {literal(header)}{f', block: {literal(block)}' * bool(block)})"
        with heard() as own["said"]:
            if has_compounds:
                table = gcxgc.contrast(study, by=header, block=block)
                means = [f"{name}_{kind}" for name in names for kind in ("mean", "count")]
                own["table"] = cells(_with_extremes(table, names)[[*_lead(names), "p", "q", *means]])
        found.append(own)
    return sorted(found, key=lambda each: each["table"] is None)
