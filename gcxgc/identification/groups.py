"""The group-type table: how much of a run belongs to each class of compounds."""

import numpy as np
import pandas as pd

from gcxgc.identification.label import Drift, Library, Verdict, judge
from gcxgc.model.errors import DataError, note, plural, warn
from gcxgc.model.names import name_key
from gcxgc.model.rules import Rule, values
from gcxgc.model.run import Run, blobs_of, has_blobs, image_of, parts_of
from gcxgc.model.tables import Table
from gcxgc.processing.peaks.detect import warn_of_baseline

UNASSIGNED = "unassigned"


def _as_labelled(run: Run, labels: Rule, mode: str | None) -> Verdict:
    texts = values(labels, run, mode or "blob-peak")
    if texts.ndim != 1 or (len(texts) and texts.dtype.kind in "biuf"):
        raise DataError("the groups must be text, with one for each blob")
    # A rule takes "Alkanes" and "alkanes " for one group, so the table does too.
    keys = [name_key(str(text)) for text in texts.tolist()]
    spelled = {key: str(text).strip() for key, text in zip(keys[::-1], texts[::-1], strict=True)}
    rows = {
        key: row for row, key in enumerate(key for key in dict.fromkeys(keys) if key not in ("", UNASSIGNED))
    }
    return Verdict([spelled[key] for key in rows], np.array([rows.get(key, -1) for key in keys], int), None)


def groups(
    run: Run, library: Library | Rule, *, mode: str | None = None, drift: Drift | None = None
) -> pd.DataFrame:
    """`group, blobs, volume, percent` for each label of the library, and last for what passes no rule.

    What passes several rules counts for the first. Under pixel rules the volume is the signal of the pixels that
    pass, inside a blob or not, and a blob counts where its highest pixel does. `drift` is as for `label`.
    In place of a library, a function may give each blob's group as text.
    """
    verdict = _as_labelled(run, library, mode) if callable(library) else judge(run, library, mode, drift)
    if UNASSIGNED in verdict.labels:
        raise DataError(f'no rule can have the label "{UNASSIGNED}", which is that of the last row')
    names = [*verdict.labels, UNASSIGNED]
    if verdict.pixels is None:
        rows, amounts = verdict.blobs, blobs_of(run, "groups").numbers("volume")
        if missing := int(np.isnan(amounts).sum()):
            warn(
                "missing-volumes",
                f"{plural(missing, 'blob')} of {run.name} without a volume count in no percent",
            )
    else:
        warn_of_baseline(run)
        rows, amounts = verdict.pixels.ravel(), image_of(run, "groups").signal.ravel()
    volume = np.bincount(rows % len(names), np.nan_to_num(amounts), len(names)).astype(float)
    if len(amounts) and np.isnan(amounts).all():
        volume[:] = np.nan
    if volume.sum() <= 0:
        note(f"{run.name} has no volume, and so no percents")
    table = pd.DataFrame(
        {
            "group": pd.Series(names, dtype=str),
            "blobs": np.nan
            if not has_blobs(run)
            else np.bincount(verdict.blobs % len(names), minlength=len(names)),
            "volume": volume,
            "percent": 100 * volume / (volume.sum() if volume.sum() > 0 else np.nan),
        }
    )
    details: dict[str, object] = {}
    if blobs := parts_of(run).blobs:
        details = {"run": run.name, "times": blobs.times, "volumes": blobs.numbers("volume")}
        details["groups"] = [names[at] for at in verdict.blobs]
    return Table(table, "groups", details).published()
