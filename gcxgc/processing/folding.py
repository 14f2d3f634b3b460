"""Folding a detector's one long series into an image."""

from dataclasses import dataclass

import numpy as np

from clic_common.arrays import Floats, Ints, frozen
from clic_common.spectra.packed import Packed
from clic_common.spectra.store import Spectra
from clic_common.spectra.views import PixelSpectra
from clic_common.warning_kinds import WarningKind
from gcxgc.model.errors import DataError, note, plural, positive, warn
from gcxgc.model.grid import Grid
from gcxgc.model.image import Image
from gcxgc.processing.period import Period, estimate_period

MAX_SCANS = 50_000_000
_FEW_GAPS = 10
"""Fewer long steps than this in a file's times are missing scans, and not rounding."""
_RATE_LEEWAY = 0.01
"""The share by which a rate that the user gives may differ from the file's, since rates are quoted rounded."""

_PERIOD_MISMATCH = WarningKind(
    "period-mismatch",
    "The run was folded with the period that you gave, but its signal repeats with another. Rows of peaks then "
    "slope through the image.",
    "Leave the period out so that it is estimated, or give the one that the message names.",
)

_TIME_GAPS = WarningKind(
    "time-gaps",
    "The file's times skip some scans. Their pixels hold no data, and a blob that a gap cuts has the flag `edge`.",
    "Look at a plot of the run, in which the gaps are hatched.",
)


@dataclass(frozen=True, eq=False)
class Series:
    """Scans in the order in which they were recorded."""

    signal: Floats
    times_s: Floats | None
    spectra: Packed | Spectra | None = None
    mz_range: tuple[int, int] | None = None
    period_s: float | None = None
    points: int | None = None
    """The scans in a modulation, of a matrix."""


def check_scan_count(count: int) -> None:
    if count > MAX_SCANS:
        raise DataError(f"the run has {count:,} scans, and the limit is {MAX_SCANS:,}")


@dataclass(frozen=True, eq=False)
class Clock:
    """When the scans were taken. `ticks` counts steps from the first scan, and skips where there is a gap."""

    times_s: Floats
    ticks: Ints
    step_s: float

    @classmethod
    def regular(cls, start_s: float, step_s: float, count: int) -> "Clock":
        ticks = np.arange(count)
        return cls(start_s + ticks * step_s, ticks, step_s)

    @classmethod
    def of(cls, times_s: Floats) -> "Clock":
        if not np.isfinite(times_s).all():
            raise DataError("a scan's time is not a number")
        steps = np.diff(times_s)
        if (steps < 0).any():
            scan = int(np.argmax(steps < 0)) + 1
            before, after = times_s[scan - 1 : scan + 1]
            raise DataError(f"time runs backward at scan {scan + 1:,}: {after:g} s follows {before:g} s")
        if not steps.any():
            raise DataError("folding needs at least two scans at different times")
        if steady := cls._behind_rounding(times_s, steps):
            return steady
        typical = float(np.median(steps[steps > 0]))
        typical = float(steps[(steps > 0) & (steps < 1.75 * typical)].mean())
        if times_s[-1] - times_s[0] > typical * min(MAX_SCANS, 100 * len(times_s)):
            raise DataError(f"the times are damaged: scans {typical:g} s apart end at {times_s[-1]:g} s")
        ticks = np.concatenate([[0], np.cumsum(np.maximum(1, np.rint(steps / typical)))]).astype(np.int64)
        return cls(times_s, ticks, _step(times_s, ticks))

    def period_in(self, signal: Floats) -> Period | None:
        """The period that the signal shows."""
        spaced = np.full(self.ticks[-1] + 1, np.nan)
        spaced[self.ticks] = signal
        return estimate_period(spaced, self.step_s)

    @classmethod
    def _behind_rounding(cls, times_s: Floats, steps: Floats) -> "Clock | None":
        """The steady clock behind times that were rounded so coarsely that steps differ, or vanish."""
        ticks = np.arange(len(times_s))
        step_s = _step(times_s, ticks)
        smallest = steps[steps > 0].min()
        resolution = smallest if (steps == 0).any() else min(steps.max() - smallest, smallest)
        offset = times_s - ticks * step_s
        if resolution < 0.2 * step_s or np.ptp(offset) > 1.25 * resolution:
            return None
        # A missing scan shifts all the later ones, whereas rounding errors come and go.
        if 0 < np.count_nonzero(steps > 1.5 * smallest) < _FEW_GAPS and steps.all():
            return None
        return cls.regular(float(times_s[0]), step_s, len(times_s))


def _step(times_s: Floats, ticks: Ints) -> float:
    """The mean time between scans; a round step or rate, if the times cannot tell it from one."""
    centred = ticks - ticks.mean()
    # Not `@`: after it, the threads of BLAS keep the other cores busy waiting while the next run loads.
    step_s = float((centred * (times_s - times_s.mean())).sum() / (centred * centred).sum())
    scatter = np.ptp(times_s - ticks * step_s) + 1e-9
    for neat in (float(f"{step_s:.3g}"), 1 / float(f"{1 / step_s:.3g}")):
        if abs(neat - step_s) * ticks[-1] <= min(scatter, step_s) / 4:
            return neat
    return step_s


def fold(
    series: Series,
    name: str,
    *,
    modulation: float | str | None = None,
    points: float | None = None,
    rate: float | None = None,
    start: float | None = None,
    phase: float = 0.0,
) -> tuple[Grid, Ints]:
    """Cut a series of scans into modulations. Gives the grid, and the flat pixel of each scan.

    A scan at time t goes to modulation floor((t − t0 − phase + dt / 2) / period), where t0 is the time of the first
    scan and dt the time between scans. So the period need not be a whole number of scans, and no scan is lost or
    interpolated.

    The arguments are those of `load`, with times in seconds. The period is the user's, or else the file's, or else
    the one that the signal shows. A period that disagrees with the signal gets a warning.
    """
    if isinstance(modulation, str) and modulation.strip().lower() != "none":
        raise DataError(f'modulation is a number of seconds or "none", not "{modulation}"')
    if not np.isfinite([phase, start or 0]).all():
        raise DataError("start and phase must be finite numbers")
    period_s = (
        None if modulation is None or isinstance(modulation, str) else positive("modulation", modulation)
    )
    points = None if points is None else positive("points", points)
    rate = None if rate is None else positive("rate", rate)
    if series.points:
        if points and points != series.points:
            raise DataError(
                f'the matrix has {series.points} scans a modulation, not {points:g}: is the option rows "first" needed?'
            )
        points = series.points
    elif (
        series.times_s is None
        and points is None
        and (period_s is None or rate is None)
        and not isinstance(modulation, str)
    ):
        points = _points_without_times(series, name, period_s, rate)
    clock = _clock(series, period_s, points, rate, start)
    if isinstance(modulation, str):
        grid = Grid(frozen(clock.times_s / 60), frozen(np.zeros(1)), clock.step_s, clock.step_s)
        return grid, np.arange(len(series.signal))
    if period_s is None and points is None:
        period_s = series.period_s
    shown = (
        None
        if series.points or (period_s and period_s == series.period_s)
        else clock.period_in(series.signal)
    )
    if period_s is None and points is None:
        if shown is None:
            raise DataError(
                "the file does not hold the modulation period, and its signal shows none clearly: give it as "
                'modulation (seconds) or points (scans), or give modulation "none" for a one-dimensional run'
            )
        points = shown.scans
        note(
            f"estimated the period of {name} from its signal: {points * clock.step_s:.6g} s, or {points:.6g} scans"
        )
    grid, pixels = _layout(clock, period_s, points, phase)
    if shown and abs(shown.scans * clock.step_s / grid.period_s - 1) > 2 * shown.uncertainty:
        warn(
            _PERIOD_MISMATCH,
            f"the period of {grid.period_s:.6g} s disagrees with the signal of {name}, "
            f"which repeats every {shown.scans * clock.step_s:.6g} s, or {shown.scans:.6g} scans",
        )
    return grid, pixels


def _points_without_times(
    series: Series, name: str, period_s: float | None, rate: float | None
) -> float | None:
    if (shown := estimate_period(series.signal, rate and 1 / rate)) is None:
        return None
    if period_s is None and rate is None:
        raise DataError(
            f"the file has no times. It repeats every {shown.scans:.6g} scans: give modulation (s) or rate (Hz)"
        )
    note(f"estimated the period of {name} from its signal: {shown.scans:.6g} scans")
    return shown.scans


def _clock(
    series: Series, period_s: float | None, points: float | None, rate: float | None, start: float | None
) -> Clock:
    if series.times_s is None:
        if rate is None and (period_s is None or points is None):
            needed = (
                "modulation (s) or rate (Hz)"
                if series.points
                else "two of modulation (s), points (scans) and rate (Hz)"
            )
            raise DataError(f"the file has no times: give {needed}")
        step_s = 1 / rate if rate else (period_s or 0) / (points or 1)
        clock = Clock.regular(start or 0.0, step_s, len(series.signal))
    else:
        clock = Clock.of(series.times_s)
        if start is not None and abs(start - clock.times_s[0]) > clock.step_s:
            raise DataError(f"start is for files without times; this one starts at {clock.times_s[0]:g} s")
        if rate and abs(rate * clock.step_s - 1) > _RATE_LEEWAY:
            raise DataError(f"rate is {rate:g} Hz, but the file's times give {1 / clock.step_s:.6g} Hz")
    if period_s and points and abs(points - period_s / clock.step_s) > 0.5:
        raise DataError(
            f"modulation and points disagree: {period_s:g} s is {period_s / clock.step_s:.6g} scans, "
            f"not {points:g}" + ('. Is the option rows "first" needed?' if series.points else "")
        )
    return clock


def _layout(clock: Clock, period_s: float | None, points: float | None, phase_s: float) -> tuple[Grid, Ints]:
    """The grid, and the flat pixel of each scan."""
    step_s = clock.step_s
    if points is None:
        elapsed = clock.times_s - clock.times_s[0]
    else:
        # A period in scans is counted in scans, so jitter in the stored times cannot move one.
        elapsed, period_s = clock.ticks * step_s, points * step_s
    assert period_s is not None
    if period_s < 2 * step_s:
        raise DataError(
            f"a period of {period_s:g} s holds fewer than two scans, which are {step_s:.6g} s apart. "
            'The period is in seconds; modulation "none" reads a one-dimensional run'
        )
    if period_s > elapsed[-1] + 1.5 * step_s:
        raise DataError(f"a period of {period_s:g} s is longer than the run, which lasts {elapsed[-1]:g} s")
    if abs(phase_s) > elapsed[-1] + period_s:
        raise DataError(f"a phase of {phase_s:g} s is longer than the run, which lasts {elapsed[-1]:g} s")
    shifted = elapsed - phase_s + step_s * (0.5 + 1e-7)
    cycle = np.floor(shifted / period_s).astype(np.int64)
    firsts = np.flatnonzero(np.diff(cycle, prepend=cycle[0] - 1))
    # Rows are counted on from each modulation's first scan, so that no two scans can share a pixel.
    first_row = np.floor((shifted[firsts] - cycle[firsts] * period_s) / step_s).astype(np.int64)
    first_row[1:][clock.ticks[firsts[1:]] - clock.ticks[firsts[1:] - 1] == 1] = 0
    row = clock.ticks + np.repeat(first_row - clock.ticks[firsts], np.diff(firsts, append=len(cycle)))
    shape = (int(cycle[-1] - cycle[0]) + 1, max(int(row.max()) + 1, int(period_s / step_s + 1e-6)))
    if missing := int(clock.ticks[-1]) + 1 - len(row):
        warn(_TIME_GAPS, f"gaps in the times leave {plural(missing, 'pixel')} without data")
    start_s = float(clock.times_s[0] + phase_s + cycle[0] * period_s)
    return Grid.regular(start_s, period_s, step_s, shape), (cycle - cycle[0]) * shape[1] + row


def place(series: Series, grid: Grid, pixels: Ints) -> Image:
    signal = np.full(grid.shape, np.nan)
    signal.flat[pixels] = series.signal
    spectra = None
    if series.spectra is not None:
        scan_of_pixel = np.full(grid.shape, -1)
        scan_of_pixel.flat[pixels] = np.arange(len(pixels))
        spectra = PixelSpectra(series.spectra, scan_of_pixel, series.mz_range)
    return Image(signal, grid, spectra)
