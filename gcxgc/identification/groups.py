"""The group-type table: how much of a run belongs to each class of compounds."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gcxgc.arrays import Floats
from gcxgc.attached import attach
from gcxgc.blobs.detect import doubt_baseline
from gcxgc.comparison.pair import Comparison
from gcxgc.errors import DataError, note, plural, warn
from gcxgc.identification.label import Library, judge
from gcxgc.run import Run

UNASSIGNED = "unassigned"


@dataclass(frozen=True, eq=False)
class Classified:
    """The blobs behind a table of groups."""

    name: str
    times: Floats
    volumes: Floats
    groups: list[str]


def groups(
    run: Run, library: Library, *, mode: str | None = None, drift: Comparison | None = None
) -> pd.DataFrame:
    """`group, blobs, volume, percent` for each label of the library, and last for what passes no rule.

    What passes several rules counts for the first. Under pixel rules the volume is the signal of the pixels that
    pass, inside a blob or not, and a blob counts where its highest pixel does. `drift` is as for `label`.
    """
    verdict = judge(run, library, mode, drift)
    if UNASSIGNED in verdict.labels:
        raise DataError(f'no rule can have the label "{UNASSIGNED}", which is that of the last row')
    names = [*verdict.labels, UNASSIGNED]
    if verdict.pixels is None:
        rows, amounts = verdict.blobs, run._detected("groups").numbers("volume")
        if missing := int(np.isnan(amounts).sum()):
            warn(f"{plural(missing, 'blob')} of {run.name} without a volume count in no percent")
    else:
        doubt_baseline(run)
        rows, amounts = verdict.pixels.ravel(), run._image("groups")[0].ravel()
    volume = np.bincount(rows % len(names), np.nan_to_num(amounts), len(names)).astype(float)
    if len(amounts) and np.isnan(amounts).all():
        volume[:] = np.nan
    if volume.sum() <= 0:
        note(f"{run.name} has no volume, and so no percents")
    table = pd.DataFrame(
        {
            "group": pd.Series(names, dtype=str),
            "blobs": np.nan
            if run._blobs is None
            else np.bincount(verdict.blobs % len(names), minlength=len(names)),
            "volume": volume,
            "percent": 100 * volume / (volume.sum() if volume.sum() > 0 else np.nan),
        }
    )
    if (blobs := run._blobs) is None:
        return table
    return attach(
        table, Classified(run.name, blobs.times, blobs.numbers("volume"), [names[at] for at in verdict.blobs])
    )
