"""The peaks behind the values of a study, so that a reviewer can check them."""

import numpy as np
import pandas as pd

from gcxgc.model import flags
from gcxgc.model.errors import DataError, nearest
from gcxgc.model.names import name_key, name_keys
from gcxgc.model.run import blobs_of
from gcxgc.studies.study import Cohort
from gcxgc.studies.volumes import Compounds


def members(study: Cohort, columns: Compounds) -> pd.DataFrame:
    """A row for each run and compound that has a peak, with their rows in the index `run` and `compound`.

    It has the peak's `id`, `peak_name`, its measured times and its `fit`. Of several `pieces`, the largest is given.
    """
    parts = []
    for at, (sample, owners) in enumerate(zip(study.samples, columns.of_blobs, strict=True)):
        blobs = blobs_of(sample.open(), "a table of peaks")
        own = {
            "id": blobs.ids,
            "peak_name": blobs.texts("name"),
            "rt1_min": sample.trail.measured[:, 0],
            "rt2_s": np.where(np.isnan(blobs.numbers("rt2_s")), np.nan, sample.trail.measured[:, 1]),
            "fit": sample.trail.fit.round(3),
            "key": name_keys(blobs),
            "is_manual": flags.has_any(blobs.flags, flags.MANUAL),
            "volume": sample.peaks[:, 2],
        }
        is_peak = (owners >= 0) & ~blobs.is_filled
        if blobs.are_targets:
            own |= {"status": blobs.texts("status"), "ratio_error": blobs.numbers("ratio_error")}
            is_peak &= blobs.texts("status") != "absent"
        parts.append(pd.DataFrame(own).assign(run=at, compound=owners)[is_peak])
    table = pd.concat(parts).sort_values("volume", kind="stable")
    table["pieces"] = table.groupby(["run", "compound"])["id"].transform("size")
    table["is_manual"] = table.groupby(["run", "compound"])["is_manual"].transform("any")
    return table.drop_duplicates(["run", "compound"], keep="last").set_index(["run", "compound"]).sort_index()


def column_of(columns: Compounds, compound: str) -> int:
    """The compound that a user means: by its header in the study's table, or by a name that only one has."""
    for texts in (columns.headers, columns.names):
        if len(found := [at for at, text in enumerate(texts) if name_key(text) == name_key(compound)]) == 1:
            return found[0]
    if found and compound:
        raise DataError(
            f'{len(found)} compounds are named "{compound}": give one as "{columns.headers[found[0]]}"'
        )
    raise DataError(f'the study has no compound "{compound}".{nearest(compound, columns.headers)}')
