"""Measuring a list of targets in a raw run."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from clic_common.arrays import Floats, Ints
from clic_common.progress import tracked
from clic_common.spectra.accuracy import mass_step
from clic_common.spectra.binning import channels
from clic_common.spectra.text import from_texts
from clic_common.threads import mapped
from clic_common.warning_kinds import WarningKind
from gcxgc.identification.indices import Ladder
from gcxgc.model import flags
from gcxgc.model.basis import BASIS, TOTAL
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError, listing, note, positive, warn
from gcxgc.model.footprints import Footprints
from gcxgc.model.image import Image
from gcxgc.model.run import Parts, Run, image_of, parts_of, with_parts
from gcxgc.model.targets import Chromatogram
from gcxgc.processing.baseline import baseline
from gcxgc.targets.drift import drifts
from gcxgc.targets.integration import Peak, apexes
from gcxgc.targets.sheet import Target, targets_of
from gcxgc.targets.windows import GROUND_WIDTHS, IonWindow, is_window

_LEAST_TOLERANCE_S = (4.0, 0.08)
"""In each dimension: how far a peak may lie from its place, unless the run's peaks are wider."""
_FURTHEST_DRIFT_S = (30.0, 0.4)
"""In each dimension: how far all the targets together may have moved."""
_CONFIRMED_ODDS = 5
"""Each qualifier that agrees makes a peak so many times as likely to be the target."""
_WRONG_ODDS = 0.05
"""What is left of the odds if one disagrees."""
_NOTED_DRIFT = 0.7
"""A drift of so many tolerances is told."""

_NOT_MEASURED = WarningKind(
    "not-measured",
    "The run has no data at the place of some targets, or did not record their ions there. They are `absent`, and their "
    "volumes are empty.",
    "Check their times and ions against the instrument's method.",
)


def measure(
    run: Run,
    targets: pd.DataFrame,
    *,
    ladder: pd.DataFrame | None = None,
    tolerance1: float | None = None,
    tolerance2: float | None = None,
    ratio_tolerance: float = 30,
) -> Run:
    """Give a run whose blobs are the targets, each measured on its own ion above that ion's own ground.

    A target's peak lies within `tolerance1` minutes and `tolerance2` seconds of its place, after the drift that all the
    targets show. Its `status` is "found"; "unconfirmed" if a qualifier is off by more than `ratio_tolerance` percent of
    its own ratio; or "absent". A `ladder` gives the times of the targets that have only an index.
    """
    image, listed = image_of(run, "measure"), _with_times(targets_of(targets), run, ladder)
    _require_fitting(listed, image, run.name)
    search = _Search.of(image, (tolerance1, tolerance2), positive("ratio_tolerance", ratio_tolerance))
    places = mapped(search.around, tracked(listed, len(listed), "targets"))
    target = np.repeat(np.arange(len(places)), [len(each.odds) for each in places])
    shifts, odds = (np.concatenate([getattr(each, name) for each in places]) for name in ("shifts", "odds"))
    drift = drifts(
        np.array([each.rt1_min for each in listed]),
        target,
        shifts,
        odds,
        search.reach[0] / search.tolerance[0],
    )
    if np.abs(drift).max() > _NOTED_DRIFT:
        first, second = (drift * search.tolerance * search.steps_s).T
        said = f", and {np.median(second):+.2f} s in the second dimension" * (not search.is_flat)
        note(
            f"the targets of {run.name} lie {first.min():+.0f} to {first.max():+.0f} s from their times{said}"
        )
    chosen = _chosen(listed, places, drift)
    rows, chromatograms, owned = zip(*map(search.measured, listed, places, chosen, drift), strict=True)
    table = pd.DataFrame(rows)
    if table["volume"].isna().any():
        warn(
            _NOT_MEASURED, f"{run.name} has no data for {listing(table['name'][table['volume'].isna()], 20)}"
        )
    spectra = from_texts(table.pop("spectrum")) if any(each.ions for each in listed) else None
    table = table.drop(
        columns=["spectrum", *["internal_standard"] * (not any(each.standard for each in listed))],
        errors="ignore",
    )
    pixel = np.concatenate(owned)
    owner, share = np.repeat(np.arange(len(owned)), list(map(len, owned))), 1 / np.bincount(pixel)[pixel]
    blobs = BlobSet.of(
        len(table),
        {str(header): cells for header, cells in table.items()},
        spectra,
        footprints=Footprints(pixel, owner, share, image.signal.size),
        chromatograms={each.name: own for each, own in zip(listed, chromatograms, strict=True)},
    )
    return with_parts(run, blobs=blobs)


def _with_times(targets: list[Target], run: Run, ladder: pd.DataFrame | None) -> list[Target]:
    """With a ladder, an index goes before a time."""
    blobs, indices = parts_of(run).blobs, np.array([each.ri for each in targets])
    times = np.array([each.rt1_min for each in targets])
    if ladder is not None:
        own = Ladder.of(ladder)
        found = np.interp(indices, 100 * own.carbons, own.times_min, np.nan, np.nan)
    elif blobs and (is_known := np.isfinite(blobs.retention_indices)).any():
        known = np.unique(np.column_stack([blobs.retention_indices, blobs.times[:, 0]])[is_known], axis=0)
        found = np.interp(indices, known[:, 0], known[:, 1], np.nan, np.nan)
    else:
        found = times
    if np.isnan(times := np.where(np.isnan(found), times, found)).any():
        names = listing([each.name for each, time in zip(targets, times, strict=True) if np.isnan(time)])
        raise DataError(f"the targets {names} have only an index: give measure a ladder that covers it")
    return [replace(each, rt1_min=time) for each, time in zip(targets, times.tolist(), strict=True)]


def _require_fitting(targets: list[Target], image: Image, name: str) -> None:
    low, high = (image.spectra and image.spectra.mz_range) or (0, np.inf)
    for each in targets:
        if each.ions and image.spectra is None:
            raise DataError(
                f'{name} has one channel and no spectra, and the target "{each.name}" has an ion: remove the ions'
            )
        if image.grid.shape[1] > 1 and np.isnan(each.rt2_s):
            raise DataError(f'{name} has two dimensions, and the target "{each.name}" has no rt2_s')
        if outside := [mz for mz in each.ions if not low - 0.5 <= mz <= high + 0.7]:
            raise DataError(
                f'"{each.name}" has the ion {outside[0]:g}, and {name} was scanned from m/z {low} to {high}'
            )


@dataclass(frozen=True, eq=False)
class _Place:
    """The peaks around a target."""

    window: IonWindow
    centre: Floats
    """The target's own line and point in the window."""
    tops: Ints
    """A row of (line, point) for each peak."""
    shifts: Floats
    """From the target's place, in tolerances, along the first and the second dimension."""
    odds: Floats


@dataclass(frozen=True, eq=False)
class _Search:
    """Its pairs of numbers are in modulations and in scans. In a run of one dimension, the first is in scans."""

    image: Image
    mass_step: float
    widths: Floats
    tolerance: Floats
    reach: Floats
    ratio_tolerance: float

    @classmethod
    def of(
        cls, image: Image, tolerances: tuple[float | None, float | None], ratio_tolerance: float
    ) -> "_Search":
        total = (
            image
            if image.removed
            else image_of(baseline(Run(Parts(Image(image.signal, image.grid)))), "measure")
        )
        widths, steps_s = np.array(total.widths), np.array([image.grid.period_s, image.grid.step_s])
        tolerance = np.maximum(np.maximum(_LEAST_TOLERANCE_S / steps_s, widths * (0.7, 1.2)), 1.6)
        for axis, (given, unit_s) in enumerate(zip(tolerances, (60, 1), strict=True)):
            if given is not None:
                tolerance[axis] = positive(f"tolerance{axis + 1}", given) * unit_s / steps_s[axis]
        step = mass_step(image.spectra, is_series=True) if image.spectra else 1.0
        return cls(image, step, widths, tolerance, _FURTHEST_DRIFT_S / steps_s + tolerance, ratio_tolerance)

    @property
    def is_flat(self) -> bool:
        return self.image.grid.shape[1] == 1

    @property
    def steps_s(self) -> Floats:
        return np.array([self.image.grid.period_s, self.image.grid.step_s])

    def _turned(self, pair: Floats) -> Floats:
        """Between (first, second dimension) and the (line, point) of a window."""
        return pair[..., ::-1] if self.is_flat else pair

    def around(self, target: Target) -> _Place:
        grid, scans = self.image.grid, self.image.grid.shape[1]
        place = np.array(grid.position(np.array(target.rt1_min), np.array(np.nan_to_num(target.rt2_s)))) * (
            1,
            not self.is_flat,
        )
        half = np.ceil(self.reach + GROUND_WIDTHS * self.widths * (0.4, 0.6) * (1 + self.is_flat)).astype(int)
        half[1] = min(half[1], (scans - 1) // 2)
        m, n = (round(at) + np.arange(-far, far + 1) for at, far in zip(place, half, strict=True))
        pixels = np.where(grid.wraps | ((n >= 0) & (n < scans)), m[:, None] * scans + n, -1)
        window = IonWindow.of(
            self.image,
            pixels.T if self.is_flat else pixels,
            target.ions,
            self.mass_step,
            self._turned(self.widths),
        )
        centre, tops = self._turned(half + place - np.rint(place)), np.column_stack(apexes(window))
        shifts = self._turned(tops - centre) / self.tolerance
        is_near = (np.abs(shifts) <= self.reach / self.tolerance).all(axis=1)
        tops, shifts = tops[is_near], shifts[is_near]
        heights = window.smoothed[:, tops[:, 0], tops[:, 1]]
        errors = np.abs(100 * heights[1:] / heights[0] / np.array(target.percents)[:, None] - 1)
        odds = np.where(errors <= self.ratio_tolerance / 100, _CONFIRMED_ODDS, _WRONG_ODDS).prod(axis=0)
        # Among many peaks, one lies anywhere by chance. The small ones do not make a large one less telling.
        rivals = (heights[0] >= heights[0][:, None] / 3).sum(axis=1)
        room = np.prod((1.6 * self.reach / self.tolerance)[: 2 - self.is_flat])
        return _Place(window, centre, tops, shifts, odds * room / (1 + rivals))

    def measured(
        self, target: Target, place: _Place, chosen: int, drift: Floats
    ) -> tuple[dict[str, Any], Chromatogram, Ints]:
        """The target's row, its picture and its pixels."""
        window, grid = place.window, self.image.grid
        top = (
            place.tops[chosen]
            if chosen >= 0
            else np.rint(place.centre + self._turned(drift * self.tolerance))
        )
        line, point = np.clip(top, 0, np.subtract(window.pixels.shape, 1)).astype(int).tolist()
        peak = Peak.at(window, line, point) if chosen >= 0 else None
        peak = peak if peak and peak.volume > 0 else None
        nominal = channels(np.array(target.ions), self.image.spectra.bin) if self.image.spectra else ()
        names = [
            f"{mz:.4f}" if is_window(mz, self.mass_step) else str(channel)
            for mz, channel in zip(target.ions, nominal, strict=True)
        ]
        is_measured = window.is_recorded and window.pixels[line, point] >= 0
        m, n = divmod(int(window.pixels[line, point]), grid.shape[1])
        row = {
            "name": target.name,
            "rt1_min": grid.rt1_min[m] if m >= 0 else target.rt1_min,
            "rt2_s": grid.rt2_s[n] if m >= 0 else np.nan_to_num(target.rt2_s),
            "volume": 0.0 if is_measured else np.nan,
            "area": 0,
            "height": 0.0,
            "snr": 0.0,
            "status": "absent",
            "ion": float(names[0]) if names else np.nan,
            "qualifiers": "",
            "ratio_error": np.nan,
            "internal_standard": target.standard,
            "flags": "",
            BASIS: f"m/z {names[0]}" if names else self.image.ions or TOTAL,
            "spectrum": "",
        }
        shares = np.zeros(window.pixels.shape) if peak is None else peak.shares
        if peak:
            height, percents = float((peak.net[0] * (shares > 0)).max()), peak.percents
            errors = 100 * (percents / target.percents - 1)
            worst = errors[np.abs(errors).argmax()] if len(errors) else np.nan
            is_cut = (window.pixels[line, max(point - 2, 0) : point + 3] < 0).any()
            marks = {
                flags.SATURATED: np.array([peak.is_saturated(window.raw[0])]),
                flags.EDGE: np.array([is_cut]),
            }
            row |= {
                "volume": peak.volume,
                "area": int(np.count_nonzero(shares)),
                "height": height,
                "snr": height / window.noise,
                "status": "unconfirmed" if abs(worst) > self.ratio_tolerance else "found",
                "qualifiers": " ".join(
                    f"{mz}:{percent:.1f}" for mz, percent in zip(names[1:], percents, strict=True)
                ),
                "ratio_error": round(worst, 1),
                "flags": flags.as_texts(marks)[0],
                "spectrum": " ".join(
                    f"{mz}:{height * x / 100}" for mz, x in zip(names, [100, *percents], strict=False)
                ),
            }
        return row, self._chromatogram(window, peak, shares, (line, point), names), window.pixels[shares > 0]

    def _chromatogram(
        self, window: IonWindow, peak: Peak | None, shares: Floats, top: tuple[int, int], names: list[str]
    ) -> Chromatogram:
        """The part of the window that a picture shows."""
        is_shown = shares > 0
        reach = np.ceil(window.widths * ((1, 3) if not self.is_flat else (0, 6))).astype(int)
        ends = np.vstack([np.argwhere(is_shown), top - reach, top + reach])
        lines, points = (slice(max(each.min(), 0), each.max() + 1) for each in ends.T)
        pixels, grid = window.pixels[lines, points], self.image.grid
        m, n = np.divmod(pixels, grid.shape[1])
        times = np.where(pixels >= 0, grid.rt1_min[m] + grid.rt2_s[n] / 60, np.nan)
        ground = window.raw[0] - (peak.net[0] if peak else window.net[0])
        raw = window.raw[:, lines, points].astype(np.float32)
        return Chromatogram(
            names or ["signal"], times, raw, ground[lines, points].astype(np.float32), is_shown[lines, points]
        )


def _chosen(targets: list[Target], places: list[_Place], drift: Floats) -> list[int]:
    """Each target's peak among those of its place, or -1. Isomers with one ion never take the same peak."""
    peaks: dict[tuple[tuple[float, ...], int], int] = {}
    options = {}
    for row, (target, place) in enumerate(zip(targets, places, strict=True)):
        away = place.shifts - drift[row]
        for at in np.flatnonzero((np.abs(away) <= 1).all(axis=1)).tolist():
            column = peaks.setdefault(
                (target.ions[:1], int(place.window.pixels[tuple(place.tops[at])])), len(peaks)
            )
            options[row, column] = at, np.log1p(1e3 * place.odds[at] * np.exp(-2 * away[at] @ away[at]))
    worth, chosen = np.zeros((len(targets), len(peaks))), [-1] * len(targets)
    for pair, (_, own) in options.items():
        worth[pair] = own
    for row, column in np.transpose(linear_sum_assignment(worth, maximize=True)).tolist():
        chosen[row] = options.get((row, column), (-1,))[0]
    return chosen
