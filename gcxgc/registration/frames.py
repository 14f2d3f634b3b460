"""The period, the extent and the resolution of a run, whether it has an image or only peaks."""

from dataclasses import dataclass

import numpy as np

from gcxgc.model.arrays import Floats
from gcxgc.model.errors import DataError
from gcxgc.model.run import Run, blobs_of, grid_of

_FEWEST_STEPS, _OFF_BEAT = 10, 0.1
"""A table tells its period by so many steps. All but this share must be whole periods, to within the same share."""


@dataclass(frozen=True, eq=False)
class Frame:
    """The part of the retention plane that a run covers, in (minutes, seconds)."""

    low: Floats
    high: Floats
    pixel: Floats
    """The finest steps that its times take."""

    @property
    def square(self) -> Floats:
        """The run's length and its period."""
        return np.array([max(self.high[0] - self.low[0], 10 * self.pixel[0]), 60 * self.pixel[0]])

    @property
    def is_flat(self) -> bool:
        """Whether the run has one dimension."""
        return not (self.low[1] or self.high[1])

    def to_square(self, times: Floats) -> Floats:
        return np.asarray((times - np.array([self.low[0], 0])) / self.square)

    def from_square(self, places: Floats) -> Floats:
        return np.asarray(places * self.square + np.array([self.low[0], 0]))

    def lattice(self, across: int, up: int) -> Floats:
        """(across, up, 2) times, evenly over the run."""
        high = np.maximum(self.high, self.low + 10 * self.pixel)
        axes = (np.linspace(self.low[0], high[0], across), np.linspace(self.low[1], high[1], up))
        return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)


def peak_times(run: Run) -> Floats:
    times = blobs_of(run, "register").times
    if np.isnan(times).any():
        raise DataError(f"{run.name} lacks retention times, so it cannot be registered")
    return times


def period_of(run: Run) -> float | None:
    """The period. A peak table tells it by its first-dimension times, which are whole modulations apart."""
    if (grid := grid_of(run)) and grid.shape[1] == 1:
        return None
    if run.modulation:
        return run.modulation
    rt1_min, rt2_s = peak_times(run).T
    steps = np.diff(np.unique(np.round(rt1_min * 60, 1)))
    steps = steps[steps >= 0.9 * rt2_s.max(initial=0)]
    if len(steps) < _FEWEST_STEPS:
        return None
    period = float(np.median(steps[steps < 1.4 * steps.min()]))
    turns = steps[steps < 10 * period] / period
    on_the_beat = np.mean(np.abs(turns - np.rint(turns)) < _OFF_BEAT) > 1 - _OFF_BEAT
    return period if on_the_beat and period < 3 * rt2_s.max() else None


def frame_of(run: Run) -> Frame:
    if grid := grid_of(run):
        corners = np.array([grid.rt1_min[[0, -1]], grid.rt2_s[[0, -1]]]).T
        return Frame(corners[0], corners[1], np.array([grid.period_s / 60, grid.step_s]))
    times = peak_times(run)
    if not len(times):
        times = np.zeros((1, 2))
    period = period_of(run) or max(float(times[:, 1].max()), 1.0)
    return Frame(times.min(axis=0), times.max(axis=0), np.array([period / 60, period / 250]))
