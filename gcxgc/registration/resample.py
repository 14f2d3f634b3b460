"""Drawing the reference run on the analyzed run's pixels."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gcxgc.arrays import Floats, Ints
from gcxgc.errors import DataError
from gcxgc.grid import Grid
from gcxgc.run import Run

_NODES = (400, 48)
"""The transform is inverted on at most this many nodes, and is smooth enough to interpolate between."""


def resampled(reference: Run, transform: Callable[[Floats], Floats], grid: Grid) -> Run:
    """The signal is interpolated bilinearly. A pixel's spectrum and blob are those of the nearest one."""
    signal, own = reference._image("resampling")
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

    total, weights = np.zeros(grid.shape), np.zeros(grid.shape)
    nearest, heaviest = np.full(grid.shape, -1), np.zeros(grid.shape)
    for column in (np.floor(m), np.floor(m) + 1):
        for row in (np.floor(n), np.floor(n) + 1):
            weight = (1 - np.abs(m - column)) * (1 - np.abs(n - row))
            pixel = _flat(column, row, own)
            outside |= (pixel < 0) & (weight > 0)
            value = signal.ravel()[pixel]
            weight[(pixel < 0) | np.isnan(value)] = 0
            total += weight * np.nan_to_num(value)
            weights += weight
            nearest = np.where(weight > heaviest, pixel, nearest)
            heaviest = np.maximum(heaviest, weight)
    reached = ~outside & (weights >= 0.5)
    if not reached.any():
        raise DataError("the two runs do not overlap: the reference reaches no pixel of the analyzed run")
    nearest[~reached] = -1
    labels = reference._labels
    return replace(
        reference,
        signal=total / np.where(reached, weights, np.nan),
        _grid=grid,
        _spectra=reference._spectra and reference._spectra.at(nearest),
        _labels=None if labels is None else np.where(reached, labels.ravel()[nearest], 0),
        _known_noise=np.interp(m[:, grid.shape[1] // 2], np.arange(len(signal)), reference._noise),
        _unselected=None,
    )


def _flat(column: Floats, row: Floats, grid: Grid) -> Ints:
    modulations, scans = grid.shape
    pixel = column * scans + row
    inside = (column >= 0) & (pixel < modulations * scans) & (grid.wraps | ((row >= 0) & (row < scans)))
    return np.where(inside, pixel, -1).astype(np.int64)


def source_times(transform: Callable[[Floats], Floats], grid: Grid) -> tuple[Floats, Floats]:
    """The reference times that the transform sends to each pixel."""
    axes = (grid.rt1_min, grid.rt2_s)
    nodes = [np.linspace(x[0], x[-1], min(len(x), most)) for x, most in zip(axes, _NODES, strict=True)]
    wanted = np.stack(np.meshgrid(*nodes, indexing="ij"), axis=-1)
    pixel = np.array([grid.period_s / 60, grid.step_s])
    shift = inverse(transform, wanted.reshape(-1, 2), pixel).reshape(wanted.shape) - wanted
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
