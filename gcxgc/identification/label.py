"""Naming blobs by rules."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from clic_common.arrays import Floats, Ints
from clic_common.warning_kinds import WarningKind
from gcxgc.identification.keeping import with_room_for
from gcxgc.identification.naming import with_texts
from gcxgc.model.errors import DataError, choice, note, plural, warn
from gcxgc.model.grid import DriftedGrid
from gcxgc.model.rules import Rule, passes, patches_passing
from gcxgc.model.run import (
    Run,
    blobs_of,
    has_blobs,
    image_of,
    parts_of,
    patch_times,
    with_parts,
    with_patch_column,
)
from gcxgc.processing.selection import at_times
from gcxgc.registration.frames import frame_of, peak_times, period_of
from gcxgc.registration.resample import inverse, source_times

Library = Mapping[str, Rule] | Iterable[tuple[str, Rule]]

_OTHER_DRIFT = WarningKind(
    "drift-of-another-run",
    "The rules follow a drift that was measured on another run, as you asked.",
    "That suits a standard that was injected beside the sample. Otherwise register the sample itself.",
)


class Drift(Protocol):
    """The part of a comparison that tells how a run drifted from its reference."""

    @property
    def analyzed(self) -> Run: ...

    @property
    def reference(self) -> Run: ...

    def transform(self, rt1: Floats, rt2: Floats) -> tuple[Floats, Floats]: ...


def label(
    run: Run,
    library: Library,
    *,
    into: str = "group",
    mode: str | None = None,
    drift: Drift | None = None,
) -> Run:
    """Set each blob's group, or its name, to the label of the first rule that it passes.

    A blob that passes none keeps what it had. A pixel rule judges a blob by its highest pixel. `drift` has this
    run as its analyzed one, and makes the rules see the times that each blob would have in its reference.
    """
    column = choice("into", into, ("group", "name"))
    blobs = blobs_of(run, "label")
    verdict = judge(run, library, mode, drift)
    texts = np.array([*verdict.labels, ""], object)
    chosen, labels = verdict.blobs >= 0, texts[verdict.blobs]
    if column == "name":
        blobs = with_room_for(blobs, ["named_by"]).named_by_rule(chosen)
    labelled = with_parts(run, blobs=with_texts(blobs, column, chosen, labels))
    if blobs.remainder is None:
        return labelled
    before = blobs.with_patches.texts(column)[len(blobs) :]
    return with_patch_column(labelled, column, np.where(verdict.patches >= 0, texts[verdict.patches], before))


@dataclass(frozen=True, eq=False)
class Verdict:
    """The index in `labels` of the first rule that each object passes, or -1."""

    labels: list[str]
    blobs: Ints
    patches: Ints
    """Of the run's remainder."""
    pixels: Ints | None
    """An image, if all the rules were evaluated on pixels."""


def judge(run: Run, library: Library, mode: str | None, drift: Drift | None) -> Verdict:
    seen = run if drift is None else _as_in_reference(run, drift)
    times = blobs_of(run, "label").times if has_blobs(run) else np.zeros((0, 2))
    labels: list[str] = []
    blobs, passed = np.full(len(times), -1), np.zeros(len(times), int)
    patches = np.full(len(patch_times(run)), -1)
    is_by_pixels = mode == "pixel" or (mode is None and run.signal is not None)
    pixels = np.full(image_of(run, "pixel mode").signal.shape, -1, np.int32) if is_by_pixels else None
    for text, rule in library.items() if isinstance(library, Mapping) else library:
        labels += [text] * (text not in labels)
        holds = passes(rule, seen, mode)
        if holds.ndim == 1:
            pixels, in_patches = None, patches_passing(rule, seen)
        else:
            if pixels is not None:
                pixels[holds & (pixels < 0)] = labels.index(text)
            holds, in_patches = at_times(run, holds, times), at_times(run, holds, patch_times(run))
        patches[in_patches & (patches < 0)] = labels.index(text)
        blobs[holds & (passed == 0)] = labels.index(text)
        passed += holds
    if several := int(np.count_nonzero(passed > 1)):
        note(f"{plural(several, 'blob')} passed more than one rule, and got the label of the first")
    return Verdict(labels, blobs, patches, pixels if labels or mode else None)


def _as_in_reference(run: Run, drift: Drift) -> Run:
    if run.name != drift.analyzed.name:
        if run.name == drift.reference.name:
            raise DataError(
                f"the drift leads the wrong way, from {run.name} to {drift.analyzed.name}: register the run to "
                "classify first, and the one that the rules were written for second"
            )
        warn(_OTHER_DRIFT, f"the drift is that of {drift.analyzed.name}, and is applied to {run.name}")
    period_s, image, blobs = period_of(run), parts_of(run).image, parts_of(run).blobs

    def transform(times: Floats) -> Floats:
        return np.column_stack(drift.transform(times[:, 0], times[:, 1]))

    def wrapped(times: Floats) -> Floats:
        # What drifted across the seam lies at the other edge of the reference's image.
        times = np.round(times, 9)
        if period_s is None:
            return times
        return np.asarray(times + np.floor(times[:, 1:] / period_s) * [period_s / 60, -period_s])

    if blobs:
        rt1_min, rt2_s = wrapped(inverse(transform, peak_times(run), frame_of(run).pixel)).T
        blobs = blobs.with_columns({"rt1_min": rt1_min, "rt2_s": rt2_s})
    if blobs and (rest := blobs.remainder):
        rt1_min, rt2_s = wrapped(inverse(transform, rest.times, frame_of(run).pixel)).T
        blobs = replace(blobs, remainder=rest.with_column("rt1_min", rt1_min).with_column("rt2_s", rt2_s))
    if image:
        moved = wrapped(np.stack(source_times(transform, image.grid), axis=-1).reshape(-1, 2))
        image = replace(image, grid=DriftedGrid(**vars(image.grid), moved=moved))
    return with_parts(run, image=image, blobs=blobs)
