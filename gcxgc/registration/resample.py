"""Drawing the reference run on the analyzed run's pixels."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from clic_common.arrays import Floats, Ints
from gcxgc.model.errors import DataError
from gcxgc.model.grid import Grid
from gcxgc.model.image import Image
from gcxgc.model.run import Parts, Run, image_of, parts_of, with_parts

_NODES = (400, 48)
"""The transform is inverted on at most this many nodes, and is smooth enough to interpolate between."""


def resampled(reference: Run, transform: Callable[[Floats], Floats], grid: Grid) -> Run:
    """Draw the reference run on another grid, by a transform that leads from its times to those of the grid.

    The transform is inverted at each pixel of the grid, and the signal is interpolated bilinearly there. A pixel's
    spectrum and blob are those of the nearest pixel of the reference. A pixel that the reference does not reach has
    no data. The blobs keep their times and volumes.
    """
    image, blobs = image_of(reference, "resampling"), parts_of(reference).blobs
    signal, own, net = image.signal, image.grid, blobs.footprints.net if blobs and blobs.footprints else None
    m, n = own.position(*source_times(transform, grid))
    # Rounding must not smear a pixel that falls on a pixel, or push one off the edge.
    m, n = (np.where(np.abs(x - np.rint(x)) < 1e-6, np.rint(x), x) for x in (m, n))
    outside = np.zeros(grid.shape, bool)
    if own.wraps:
        scans = round(own.period_s / own.step_s, 6)
        turns = np.floor(n / scans)
        m, n = m + turns, n - turns * scans
        # Where the second dimension shrinks, what lies across the seam already has its place in the image.
        if (across := turns != 0).any():
            times = np.column_stack([own.rt1_min[0] + m[across] * own.period_s / 60, n[across] * own.step_s])
            rt2_s = transform(times)[:, 1]
            outside[across] = (rt2_s > -grid.step_s / 2) & (rt2_s < grid.period_s - 1.5 * grid.step_s)

    total, above, weights = np.zeros((3, *grid.shape))
    nearest, heaviest = np.full(grid.shape, -1), np.zeros(grid.shape)
    for column in (np.floor(m), np.floor(m) + 1):
        for row in (np.floor(n), np.floor(n) + 1):
            weight = (1 - np.abs(m - column)) * (1 - np.abs(n - row))
            pixel = _flat(column, row, own)
            outside |= (pixel < 0) & (weight > 0)
            value = signal.ravel()[pixel]
            weight[(pixel < 0) | np.isnan(value)] = 0
            total += weight * np.nan_to_num(value)
            if net is not None:
                above += weight * np.nan_to_num(net[pixel])
            weights += weight
            nearest = np.where(weight > heaviest, pixel, nearest)
            heaviest = np.maximum(heaviest, weight)
    reached = ~outside & (weights >= 0.5)
    if not reached.any():
        raise DataError("the two runs do not overlap: the reference reaches no pixel of the analyzed run")
    nearest[~reached] = -1
    weights[~reached] = np.nan
    if blobs and blobs.footprints:
        footprints = replace(
            blobs.footprints.at(nearest), net=None if net is None else (above / weights).ravel()
        )
        blobs = replace(blobs, footprints=footprints)
    noise = np.interp(m[:, grid.shape[1] // 2], np.arange(len(signal)), image.noise)
    image = Image(
        total / weights,
        grid,
        image.spectra and image.spectra.at(nearest),
        image.removed,
        noise,
        ions=image.ions,
    )
    return Run(Parts(image, blobs), reference.name)


def with_moved_blobs(run: Run, transform: Callable[[Floats], Floats], grid: Grid | None) -> Run:
    """With the blobs at the times that the transform gives them, which wrap around the seam of that grid."""
    if (blobs := parts_of(run).blobs) is None:
        return run
    rt1_min, rt2_s = transform(blobs.times).T
    if grid and grid.wraps and grid.shape[1] > 1:
        turns = np.floor((rt2_s + grid.step_s / 2) / grid.period_s)
        rt1_min, rt2_s = rt1_min + turns * grid.period_s / 60, rt2_s - turns * grid.period_s
    return with_parts(run, blobs=blobs.with_columns({"rt1_min": rt1_min, "rt2_s": rt2_s}))


def _flat(column: Floats, row: Floats, grid: Grid) -> Ints:
    modulations, scans = grid.shape
    pixel = column * scans + row
    inside = (
        (column >= 0)
        & (pixel >= 0)
        & (pixel < modulations * scans)
        & (grid.wraps | ((row >= 0) & (row < scans)))
    )
    return np.where(inside, pixel, -1).astype(np.int64)


def source_times(transform: Callable[[Floats], Floats], grid: Grid) -> tuple[Floats, Floats]:
    """The reference times that the transform sends to each pixel."""
    pixel = np.array([grid.period_s / 60, grid.step_s])
    return moved_times(lambda times: inverse(transform, times, pixel), grid)


def nearest_pixels(transform: Callable[[Floats], Floats], grid: Grid, other: Grid) -> Ints:
    """For each pixel of the grid, the flat index of the other grid's that the transform sends it to; or -1."""
    m, n = other.position(*moved_times(transform, grid))
    if other.wraps:
        scans = other.period_s / other.step_s
        turns = np.floor((n + 0.5) / scans)
        m, n = m + turns, np.minimum(n - turns * scans, other.shape[1] - 1)
    return _flat(np.rint(m), np.rint(n), other)


def moved_times(transform: Callable[[Floats], Floats], grid: Grid) -> tuple[Floats, Floats]:
    """The times to which the transform sends each pixel."""
    axes = (grid.rt1_min, grid.rt2_s)
    nodes = [np.linspace(x[0], x[-1], min(len(x), most)) for x, most in zip(axes, _NODES, strict=True)]
    wanted = np.stack(np.meshgrid(*nodes, indexing="ij"), axis=-1)
    shift = transform(wanted.reshape(-1, 2)).reshape(wanted.shape) - wanted
    first, second = (
        np.column_stack([np.interp(times, at, unit) for unit in np.eye(len(at))])
        for times, at in zip(axes, nodes, strict=True)
    )
    rt1_min, rt2_s = (first @ shift[..., axis] @ second.T for axis in (0, 1))
    return rt1_min + grid.rt1_min[:, None], rt2_s + grid.rt2_s


def inverse(transform: Callable[[Floats], Floats], wanted: Floats, pixel: Floats) -> Floats:
    """The rows of times that the transform sends to `wanted`, by Newton's method."""
    times = wanted.copy()
    open_rows: Ints = np.arange(len(times))
    for attempt in range(30):
        at = times[open_rows]
        miss = wanted[open_rows] - (moved := transform(at))
        far = (np.abs(miss) > 1e-7 * pixel).any(axis=1)
        open_rows, at, moved, miss = open_rows[far], at[far], moved[far], miss[far]
        if not len(open_rows):
            break
        slopes = np.stack(
            [(transform(at + step) - moved) / step.sum() for step in np.diag(pixel / 4)], axis=2
        )
        slopes[np.abs(np.linalg.det(slopes)) < 1e-3] = np.eye(2)
        # Half steps end the to and fro that a kink in the transform can cause.
        times[open_rows] += np.linalg.solve(slopes, miss[..., None])[..., 0] * (1 if attempt < 8 else 0.5)
    return times
