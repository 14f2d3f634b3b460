"""The period, the extent and the resolution of a run, whether it has an image or only peaks."""

from dataclasses import dataclass, replace
from hashlib import sha256

import numpy as np

from clic_common.arrays import Floats
from gcxgc.model.errors import DataError, note
from gcxgc.model.run import Run, blobs_of, grid_of, with_parts

_FEWEST_STEPS = 10
"""A table needs so many steps between its first-dimension times to tell its period."""
_OFF_BEAT = 0.1
"""All but this share of those steps must be whole periods, to within the same share of a period."""
USUAL_PERIOD_S = 6.0
"""Sets the default tolerances for a table that does not tell its period. Most methods have 2 to 10 s."""
_USUAL_SCAN_S = 1.0
"""Takes the place of the period in a table with one dimension."""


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
    """Give a run's modulation period in seconds, or None if it has one dimension or does not tell.

    A peak table tells it by its first-dimension times, which are whole periods apart: the period is the smallest
    step between them of which nearly all the others are multiples.
    """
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
    if not (on_the_beat and period < 3 * rt2_s.max()):
        return None
    # Each step is rounded, but their sum is hardly so.
    return round(float(period * turns.sum() / np.rint(turns).sum()), 2)


def lacks_period(run: Run) -> bool:
    """Whether it is a table with two dimensions that neither was given a period nor tells one."""
    return not grid_of(run) and period_of(run) is None and not frame_of(run).is_flat


def with_periods(one: Run, other: Run) -> tuple[Run, Run]:
    """Two runs of one method. A table that does not tell its period takes that of the other, if its peaks fit in."""
    if lacks_period(one) and lacks_period(other):
        note(
            f"the tables do not tell their period, so the default tolerances are those for {USUAL_PERIOD_S:g} s: "
            "to change that, load them with modulation"
        )

    def lent(run: Run, lender: Run) -> Run:
        if (
            not lacks_period(run)
            or (period := period_of(lender)) is None
            or peak_times(run)[:, 1].max() > period
        ):
            return run
        return with_parts(run, blobs=replace(blobs_of(run, "register"), period_s=period))

    return lent(one, other), lent(other, one)


def frame_of(run: Run) -> Frame:
    if grid := grid_of(run):
        corners = np.array([grid.rt1_min[[0, -1]], grid.rt2_s[[0, -1]]]).T
        return Frame(corners[0], corners[1], np.array([grid.period_s / 60, grid.step_s]))
    times = peak_times(run)
    if not len(times):
        times = np.zeros((1, 2))
    # The peaks of a table can lie anywhere in the period, so their times only show that it is not shorter.
    latest_s = float(times[:, 1].max())
    period = period_of(run) or (max(USUAL_PERIOD_S, latest_s) if times[:, 1].any() else _USUAL_SCAN_S)
    return Frame(times.min(axis=0), times.max(axis=0), np.array([period / 60, period / 250]))


def precedence(times: Floats) -> tuple[int, bytes]:
    """A key that orders runs by their number of peaks, and else by their times in any order. It knows no file's name."""
    return len(times), sha256(times[np.lexsort(times.T)].tobytes()).digest()
