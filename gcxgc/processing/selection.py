"""Keeping or leaving out parts of one run."""

from dataclasses import replace

import numpy as np

from clic_common.arrays import Bools, Floats
from gcxgc.model.errors import DataError
from gcxgc.model.grid import Grid
from gcxgc.model.image import Window
from gcxgc.model.rules import Rule, passes, patches_passing
from gcxgc.model.run import (
    Parts,
    Run,
    blobs_of,
    grid_of,
    has_blobs,
    image_of,
    parts_of,
    patch_times,
    with_parts,
    with_patches,
)

Interval = tuple[float | None, float | None]
Limits = tuple[tuple[float, float], tuple[float, float]]


def selected(run: Run, rule: Rule, mode: str | None) -> Run:
    """Keep the pixels or the blobs that pass a rule. The rest of the image becomes zero."""
    passed = passes(rule, run, mode)
    if run.signal is None:
        return with_blobs(run, passed)
    by_pixels = passed.ndim == 2
    run = with_patches(
        run, at_times(run, passed, patch_times(run)) if by_pixels else patches_passing(rule, run)
    )
    share = passed if by_pixels else share_of(run, passed)
    image, blobs = image_of(run, "select").selected(share), parts_of(run).blobs
    if blobs is not None:
        blobs = blobs.where(at_times(run, passed, blobs.times) if by_pixels else passed)
        blobs = replace(blobs, footprints=blobs.footprints and blobs.footprints.selected(share))
    return Run(Parts(image, blobs), run.name)


def masked(run: Run, rule: Rule, mode: str | None) -> Run:
    """Leave out the pixels or the blobs that pass a rule."""
    passed = passes(rule, run, mode)
    if passed.ndim == 2:
        run = without_pixels(run, passed)
        return with_blobs(run, ~at_times(run, passed, blobs_of(run, "mask").times)) if has_blobs(run) else run
    run = with_patches(run, ~patches_passing(rule, run))
    return with_blobs(run if run.signal is None else without_pixels(run, share_of(run, passed) > 0), ~passed)


def cropped(run: Run, limits: Limits) -> Run:
    run = with_cropped_image(run, limits)
    return with_blobs(run, inside(blobs_of(run, "crop").times, limits)) if has_blobs(run) else run


def without_pixels(run: Run, hidden: Bools) -> Run:
    """Leave these pixels without data. The blob table stays as it is."""
    image = image_of(run, "selecting pixels")
    run = with_patches(run, ~at_times(run, hidden, patch_times(run)))
    blobs = parts_of(run).blobs
    return with_parts(
        run, image=image.masked(~hidden), blobs=blobs and blobs.at(np.where(hidden, -1, image.pixels))
    )


def with_cropped_image(run: Run, limits: Limits) -> Run:
    """Cut the image, if there is one. The blob table stays as it is."""
    if (image := parts_of(run).image) is None:
        return run
    window = window_of(image.grid, limits)
    run = with_patches(run, inside(patch_times(run), limits))
    blobs = parts_of(run).blobs
    return with_parts(run, image=image.cropped(window), blobs=blobs and blobs.at(image.pixels[window]))


def with_blobs(run: Run, keep: Bools) -> Run:
    """Keep these blobs alone. The signal stays as it is."""
    return with_parts(run, blobs=blobs_of(run, "selecting blobs").where(keep))


def share_of(run: Run, chosen: Bools) -> Floats:
    """How much of each pixel of a run with a signal the chosen blobs own."""
    footprints, grid = blobs_of(run, "selecting blobs").footprints, grid_of(run)
    assert footprints and grid
    return footprints.share_of(chosen).reshape(grid.shape)


def at_times(run: Run, image: Bools, times: Floats) -> Bools:
    """What the image holds at each row of (minutes, seconds); false outside it."""
    pixel = image_of(run, "a pixel rule").grid.pixel(times[:, 0], times[:, 1])
    return np.asarray((pixel >= 0) & image.ravel()[pixel])


def limits_of(option: str, interval: Interval | None) -> tuple[float, float]:
    low, high = interval or (None, None)
    low, high = -np.inf if low is None else low, np.inf if high is None else high
    if not low <= high:
        raise DataError(f"{option} runs backward, from {low:g} to {high:g}")
    return low, high


def _within(times: Floats, limits: tuple[float, float]) -> Bools:
    if limits == (-np.inf, np.inf):
        return np.ones(len(times), bool)
    if len(times) and np.isnan(times).all():
        raise DataError("crop needs retention times, and the run has none")
    return (times >= limits[0]) & (times <= limits[1])


def inside(times: Floats, limits: Limits) -> Bools:
    return _within(times[:, 0], limits[0]) & _within(times[:, 1], limits[1])


def window_of(grid: Grid, limits: Limits) -> Window:
    cuts = []
    for times, (low, high), unit in zip((grid.rt1_min, grid.rt2_s), limits, ("min", "s"), strict=True):
        kept = np.flatnonzero(_within(times, (low, high)))
        if not len(kept):
            raise DataError(
                f"no pixel lies between {low:g} and {high:g} {unit}: "
                f"the run goes from {times[0]:.6g} to {times[-1]:.6g} {unit}"
            )
        cuts.append(slice(kept[0], kept[-1] + 1))
    return cuts[0], cuts[1]
