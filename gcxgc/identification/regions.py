"""Where a correction by hand applies: a polygon, a range of times, or the peaks at some places."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from clic_common.arrays import Bools, Floats, Ints
from clic_common.geometry import inside
from gcxgc.model.errors import DataError
from gcxgc.model.run import Run, blobs_of, grid_of
from gcxgc.registration.frames import frame_of

_AT_APEX = 0.6
"""In pixels: a place so near to an apex means that peak, whichever blob owns most of the pixel."""
_NEAR_PEAK = (1.0, 5.0)
"""In modulations and in scans: how far from its place a peak of a table may lie."""
_FAR_S = 1000.0
"""A range of times is a polygon that reaches so far in the second dimension."""
_EDGE_POINTS = 8
"""Each edge of a polygon is moved to another run's times through so many points."""


@dataclass(frozen=True, eq=False)
class Region:
    """Each array has rows of (minutes, seconds)."""

    corners: Floats | None
    """Of a polygon. None stands for all of the peaks at the places."""
    places: Floats
    """If there are any, only the signal of the peaks there counts."""

    @classmethod
    def of(cls, polygon: ArrayLike | None, peaks: ArrayLike | None) -> "Region":
        """`polygon` may also be the first and the last minute of a range."""
        places = np.zeros((0, 2)) if peaks is None else _times(peaks, "each peak is given by its two times")
        if polygon is None:
            if not len(places):
                raise DataError("integrate needs a polygon, a range of times, or the places of peaks")
            return cls(None, places)
        if np.shape(polygon) == (2,):
            first, last = _times(np.array(polygon, object)[None], "a range of times needs both its ends")[0]
            return cls(np.array([[first, -_FAR_S], [last, -_FAR_S], [last, _FAR_S], [first, _FAR_S]]), places)
        if len(corners := _times(polygon, "each corner of a polygon has two times")) < 3:
            raise DataError("a polygon needs at least three corners")
        return cls(corners, places)

    def __str__(self) -> str:
        if self.corners is None:
            return "at " + " and ".join(f"{rt1_min:.3f} min {rt2_s:.3f} s" for rt1_min, rt2_s in self.places)
        low, high = self.corners.min(axis=0), self.corners.max(axis=0)
        return f"from {low[0]:.3f} to {high[0]:.3f} min" + f", {low[1]:.3f} to {high[1]:.3f} s" * bool(
            high[1] < _FAR_S
        )

    def moved(self, transform: Callable[[Floats], Floats]) -> "Region":
        corners = self.corners
        if corners is not None:
            edges = np.linspace(
                corners, np.roll(corners, -1, axis=0), _EDGE_POINTS, endpoint=False, axis=1
            ).reshape(-1, 2)
            # A range of times reaches far beyond the period, where a transform means nothing.
            near = edges * [1, np.abs(edges[:, 1]).max() < _FAR_S]
            corners = edges + transform(near) - near
        return Region(corners, transform(self.places) if len(self.places) else self.places)

    def holds(self, times: Floats, period_s: float | None) -> Bools:
        """A polygon that reaches over the top of the image goes on at the bottom of the next modulation."""
        if self.corners is None:
            return np.ones(len(times), bool)
        turns = (-1, 0, 1) if period_s and np.ptp(self.corners[:, 1]) < period_s else (0,)
        shifted = (times + turn * np.array([-1 / 60, 1]) * (period_s or 0) for turn in turns)
        return np.asarray(np.any([inside(each[:, 0], each[:, 1], self.corners) for each in shifted], axis=0))

    def peaks_in(self, run: Run) -> Ints:
        """The row of the blob at each place."""
        blobs, grid, rows = blobs_of(run, "integrate"), grid_of(run), []
        owners = blobs.footprints.owners if blobs.footprints and grid else None
        for place in self.places:
            if grid and grid.wraps and grid.shape[1] > 1:
                place = (
                    place
                    + np.floor(place[1] / grid.period_s + 0.5 / grid.shape[1])
                    * np.array([1 / 60, -1])
                    * grid.period_s
                )
            away = (
                np.abs(blobs.times - place)
                / frame_of(run).pixel
                / (_NEAR_PEAK if owners is None else _AT_APEX)
            )
            distance = np.append(np.nan_to_num(away.max(axis=1), nan=np.inf), [np.inf])
            if distance.min() <= 1:
                row = int(distance.argmin())
                if np.count_nonzero(distance == distance[row]) > 1:
                    raise DataError(
                        f"{run.name} has several peaks at {place[0]:.3f} min {place[1]:.3f} s: give a polygon"
                    )
            else:
                pixel = int(grid.pixel(place[:1], place[1:])[0]) if grid else -1
                row = -1 if owners is None or pixel < 0 else int(owners[pixel])
            if row < 0:
                raise DataError(
                    f"the correction finds no peak at {place[0]:.3f} min {place[1]:.3f} s in {run.name}"
                )
            rows.append(row)
        return np.unique(np.array(rows, np.int64))


def _times(given: ArrayLike, demand: str) -> Floats:
    try:
        times = np.array(given, float)
    except (TypeError, ValueError):
        raise DataError(demand) from None
    if times.ndim != 2 or times.shape[1] != 2 or not np.isfinite(times).all():
        raise DataError(demand)
    return times
