"""Naming blobs by rules."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gcxgc.arrays import Floats, Ints
from gcxgc.comparison.pair import Comparison
from gcxgc.errors import choice, note, plural, warn
from gcxgc.pixels import at_times
from gcxgc.registration.frames import frame_of, peak_times, period_of
from gcxgc.registration.resample import inverse, source_times
from gcxgc.rules import Rule, passes
from gcxgc.run import Run

Library = Mapping[str, Rule] | Iterable[tuple[str, Rule]]


def label(
    run: Run,
    library: Library,
    *,
    into: str = "group",
    mode: str | None = None,
    drift: Comparison | None = None,
) -> Run:
    """Set each blob's group, or its name, to the label of the first rule that it passes.

    A blob that passes none keeps what it had. A pixel rule judges a blob by its highest pixel. `drift` has this
    run as its analyzed one, and makes the rules see the times that each blob would have in its reference.
    """
    column = choice("into", into, ("group", "name"))
    blobs = run._detected("label")
    verdict = judge(run, library, mode, drift)
    labels = np.where(
        verdict.blobs >= 0, np.array([*verdict.labels, ""], object)[verdict.blobs], blobs.texts(column)
    )
    if column == "name":
        blobs = blobs.named_by_rule(verdict.blobs >= 0)
    return replace(run, _blobs=blobs.with_columns({column: pd.Series(labels, dtype=str)}))


@dataclass(frozen=True, eq=False)
class Verdict:
    """The index in `labels` of the first rule that each object passes, or -1."""

    labels: list[str]
    blobs: Ints
    pixels: Ints | None
    """An image, if all the rules were evaluated on pixels."""


def judge(run: Run, library: Library, mode: str | None, drift: Comparison | None) -> Verdict:
    seen = run if drift is None else _as_in_reference(run, drift)
    times = np.zeros((0, 2)) if run._blobs is None else run._blobs.times
    labels: list[str] = []
    blobs, passed = np.full(len(times), -1), np.zeros(len(times), int)
    is_by_pixels = mode == "pixel" or (mode is None and run.signal is not None)
    pixels = np.full(run._image("pixel mode")[0].shape, -1, np.int32) if is_by_pixels else None
    for text, rule in library.items() if isinstance(library, Mapping) else library:
        labels += [text] * (text not in labels)
        holds = passes(rule, seen, mode)
        if holds.ndim == 1:
            pixels = None
        else:
            if pixels is not None:
                pixels[holds & (pixels < 0)] = labels.index(text)
            holds = at_times(run, holds, times)
        blobs[holds & (passed == 0)] = labels.index(text)
        passed += holds
    if several := int(np.count_nonzero(passed > 1)):
        note(f"{plural(several, 'blob')} passed more than one rule, and got the label of the first")
    return Verdict(labels, blobs, pixels if labels or mode else None)


def _as_in_reference(run: Run, drift: Comparison) -> Run:
    if run.name != drift.analyzed.name:
        warn(
            f"the drift is that of {drift.analyzed.name}, and is applied to {run.name}: "
            "register the run to classify first, and the one that the rules were written for second"
        )
    period_s = None if run._grid and run._grid.shape[1] == 1 else period_of(run)

    def wrapped(times: Floats) -> Floats:
        # What drifted across the seam lies at the other edge of the reference's image.
        times = np.round(times, 9)
        if period_s is None:
            return times
        return np.asarray(times + np.floor(times[:, 1:] / period_s) * [period_s / 60, -period_s])

    seen = run
    if run._blobs is not None:
        rt1_min, rt2_s = wrapped(inverse(drift._fit.transform, peak_times(run), frame_of(run).pixel)).T
        seen = replace(seen, _blobs=run._blobs.with_columns({"rt1_min": rt1_min, "rt2_s": rt2_s}))
    if run._grid:
        times = np.stack(source_times(drift._fit.transform, run._grid), axis=-1)
        seen = replace(seen, _pixel_times=wrapped(times.reshape(-1, 2)))
    return seen
