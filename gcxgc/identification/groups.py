"""The group-type table: how much of a run belongs to each class of compounds."""

import numpy as np
import pandas as pd

from clic_common.arrays import Floats, Ints
from gcxgc.identification.label import Drift, Library, Verdict, judge
from gcxgc.io.peaks.table import MISSING_VOLUMES
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError, note, plural, warn
from gcxgc.model.names import name_key
from gcxgc.model.rules import Rule, patch_values, values
from gcxgc.model.run import Run, blobs_of, image_of, parts_of, patch_times
from gcxgc.model.tables import Table
from gcxgc.processing.baseline import baseline

UNASSIGNED = "unassigned"
BACKGROUND = "background"


def groups(
    run: Run, library: Library | Rule, *, mode: str | None = None, drift: Drift | None = None
) -> pd.DataFrame:
    """Sum the sample by classes: `group, blobs, volume, percent` for each label, and for what passes no rule.

    What passes several rules counts for the first. In place of a library, a function may give each blob's group
    as text. `drift` is as for `label`.

    Where `detect` found the blobs, a class also gets the unresolved sample that passes its rule. A last row
    holds the background, which is bleed, streaks and noise, and has no percent.
    So the volumes add up to the whole signal above the baseline.

    Under pixel rules the volume is all the signal of the pixels that pass, bleed included, and a blob counts where
    its highest pixel does.
    """
    verdict = _as_labelled(run, library, mode) if callable(library) else judge(run, library, mode, drift)
    if UNASSIGNED in verdict.labels:
        raise DataError(f'no rule can have the label "{UNASSIGNED}", which is that of the row for the rest')
    names, blobs = [*verdict.labels, UNASSIGNED], parts_of(run).blobs
    rows, in_sample = verdict.blobs % len(names), len(names)
    if verdict.pixels is not None:
        signal = image_of(baseline(run), "groups").signal
        volume = _sums(verdict.pixels.ravel() % len(names), signal.ravel(), len(names))
    elif blobs and blobs.remainder is not None:
        unresolved = _sums(verdict.patches % len(names), blobs.remainder.unresolved, len(names) + 1)
        rows[blobs.is_background] = len(names)
        names.append(f"{BACKGROUND} (bleed, streaks)" if BACKGROUND in map(name_key, names) else BACKGROUND)
        volume = _sums(rows, blobs.numbers("volume"), len(names)) + unresolved
        volume[-1] += blobs.remainder.background.sum()
    else:
        volume = _table_volumes(run.name, blobs_of(run, "groups"), rows, len(names))
    if (whole := volume[:in_sample].sum()) <= 0:
        note(f"{run.name} has no volume, and so no percents")
    percent = np.where(
        np.arange(len(names)) < in_sample, 100 * volume / (whole if whole > 0 else np.nan), np.nan
    )
    counts = np.bincount(rows, minlength=len(names)) if blobs else np.nan
    columns = {"group": pd.Series(names, dtype=str), "blobs": counts, "volume": volume, "percent": percent}
    details: dict[str, object] = {}
    if blobs:
        details = {"run": run.name, "times": blobs.times, "volumes": blobs.numbers("volume")}
        details["groups"] = [names[at] for at in rows]
    return Table(pd.DataFrame(columns), "groups", details).published()


def _sums(rows: Ints, amounts: Floats, count: int) -> Floats:
    return np.bincount(rows, np.nan_to_num(amounts), count).astype(float)


def _table_volumes(name: str, blobs: BlobSet, rows: Ints, count: int) -> Floats:
    amounts = blobs.numbers("volume")
    if missing := int(np.isnan(amounts).sum()):
        warn(MISSING_VOLUMES, f"{plural(missing, 'blob')} of {name} without a volume count in no percent")
    return np.full(count, np.nan) if 0 < missing == len(amounts) else _sums(rows, amounts, count)


def _as_labelled(run: Run, labels: Rule, mode: str | None) -> Verdict:
    texts = values(labels, run, mode or "blob-peak")
    if texts.ndim != 1 or (len(texts) and texts.dtype.kind in "biuf"):
        raise DataError("the groups must be text, with one for each blob")
    of_patches = patch_values(labels, run)
    cells = [*texts.tolist(), *([""] * len(patch_times(run)) if of_patches is None else of_patches.tolist())]
    # A rule takes "Alkanes" and "alkanes " for one group, so the table does too.
    keys = [name_key(str(cell)) for cell in cells]
    spelled = {key: str(cell).strip() for key, cell in zip(keys[::-1], cells[::-1], strict=True)}
    classes = [key for key in dict.fromkeys(keys) if key not in ("", UNASSIGNED)]
    rows = pd.Index(classes, dtype=object).get_indexer(pd.Index(keys, dtype=object)).astype(np.int64)
    return Verdict([spelled[key] for key in classes], rows[: len(texts)], rows[len(texts) :], None)
