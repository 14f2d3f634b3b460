"""How well the runs of a study were aligned, and which of them are suspect."""

from collections import defaultdict
from collections.abc import Sequence
from hashlib import sha256

import numpy as np
import pandas as pd

from clic_common.arrays import Floats
from clic_common.warning_kinds import WarningKind
from gcxgc.model.errors import listing, warn
from gcxgc.model.tables import Table
from gcxgc.studies.samples import Sample

BAD_ALIGNMENT = WarningKind(
    "bad-alignment",
    "A run has a much larger error, or far fewer matched peaks, than the other runs of the study.",
    "Look at the study's `quality`. Give `anchors:`, or leave the run out with `select`.",
)
SAME_DATA = WarningKind(
    "same-data",
    "Several rows of the sheet hold the same peaks. Each counts as a run, so tests take them for replicates "
    "that agree perfectly.",
    "Check the files, and keep one row for each injection.",
)

REFERENCE = "reference"
"""In place of a model."""
_WORSE = 3
"""A run fits badly if its error is this many times the study's median."""
_LEAST_ERROR = np.array([1.5, 4])
"""In modulations and in scans. A smaller error is never called bad."""
_FEWER = 0.5
"""A run also fits badly if the share of its peaks that match is below this part of the study's median."""
_FEW_PERCENT = 15
"""It does so in any case if fewer of its peaks match than this."""


def quality_table(files: list[str], samples: Sequence[Sample], reference: Sample) -> pd.DataFrame:
    """A run's peak is matched if the run that it was aligned to has that compound too."""
    by_file = dict(zip(files, samples, strict=True))
    rows: list[tuple[object, ...]] = []
    for sample in samples:
        if (own := sample.alignment) is None:
            rows.append(("not aligned", 0, np.nan, np.nan, np.nan, len(sample.trail.found), ""))
            continue
        is_matched = np.isin(sample.trail.found, by_file.get(own.through, reference).trail.found)
        percent = 100 * is_matched.mean() if len(is_matched) else np.nan
        rows.append((own.model, own.anchors, *own.rmse, percent, len(is_matched), own.through))
    table = pd.DataFrame(
        rows, columns=["model", "anchors", "rmse1_min", "rmse2_s", "percent_matched", "peaks", "through"]
    )
    table.insert(0, "file", files)
    return Table(table, "quality").published()


def warn_of_bad_fits(table: pd.DataFrame, pixel: Floats) -> None:
    table = table[(table["model"] != REFERENCE) & table["percent_matched"].notna()]
    errors, matched = table[["rmse1_min", "rmse2_s"]], table["percent_matched"]
    is_off = (errors > np.fmax(_WORSE * errors.median(), _LEAST_ERROR * pixel)).any(axis=1)
    if len(bad := table[is_off | (matched < max(_FEW_PERCENT, _FEWER * matched.median()))]):
        warn(
            BAD_ALIGNMENT,
            f"{listing(bad['file'].tolist())} fit the reference badly, with a large error or few matched peaks: "
            "see the study's quality",
        )


def warn_of_copies(files: list[str], samples: Sequence[Sample]) -> None:
    """Of runs whose peaks have the same times and the same shares, as they were loaded."""
    alike = defaultdict(list)
    for file, sample in zip(files, samples, strict=True):
        if total := sample.peaks[:, 2].sum():
            peaks = (sample.peaks / [1, 1, total]).astype(np.float32)
            alike[sha256(peaks[np.lexsort(peaks.T)].tobytes()).digest()].append(f'"{file}"')
    if copies := [" = ".join(each) for each in alike.values() if len(each) > 1]:
        warn(
            SAME_DATA,
            f"some runs are the same data, and would count as replicates that agree perfectly: {'; '.join(copies)}",
        )
