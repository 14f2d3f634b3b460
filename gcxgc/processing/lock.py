"""Correcting a run's masses by ions that are always there."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from clic_common.arrays import Floats, Ints
from clic_common.spectra.accuracy import MEANINGFUL_STEP, PPM, mass_step, rounded
from clic_common.spectra.formulas import formula_of
from clic_common.spectra.store import Scans
from clic_common.spectra.views import PixelSpectra, with_other_masses
from clic_common.threads import mapped
from clic_common.warning_kinds import WarningKind
from gcxgc.model.errors import DataError, MissingData, note, warn
from gcxgc.model.image import Image, Selection
from gcxgc.model.run import Run, image_of, parts_of, with_parts

LockMass = float | str | tuple[float, float]
"""An m/z, the formula of a cation, or the two ends of a window."""

_SEARCH_PPM = 100
"""A lock mass is looked for this far off, unless its window is wider."""
_FURTHEST_DRIFT_PPM = 1000
"""Once it is found, it is followed so much further."""
_FOLLOWING_ROUNDS = 20
"""Each round follows it by up to the reach of the usual search."""
_STRETCHES = 100
"""The error is measured in up to so many stretches of the run."""
_LEAST_SEEN = 0.02
"""A lock ion is in more than this share of the scans."""
_FEWEST_READINGS = 7
"""A stretch needs so many scans with the ion."""
_WIDEST_SCATTER = 0.3
"""Readings that scatter by more than this share of the window are noise. Even noise gives a half."""
_SMOOTHED = 5
"""The error's course is a local line through about so many stretches."""
_LEAST_COVERED = 0.8
"""The share of the run in which a lock mass should be seen."""

_PARTLY_LOCKED = WarningKind(
    "partly-locked",
    "The lock masses were seen in a part of the run only. Elsewhere the masses get the correction of the nearest times.",
    "Give `lock` a list, with an ion that is there in the other part too.",
)


def lock(run: Run, ions: LockMass | Sequence[LockMass]) -> Run:
    """Correct the masses by one or more ions that are always there, such as those of column bleed.

    The error in ppm follows a smooth course along the run. With several ions, it also follows the line through their
    own errors, and stays level beyond the lightest and the heaviest. A note tells the error before and after.
    """
    image = image_of(run, "lock")
    whole = image.whole if isinstance(image, Selection) else image
    if whole.spectra is None:
        raise MissingData(f"lock corrects masses, and {run.name} has one channel and no spectra")
    if (step := mass_step(whole.spectra, is_series=True)) > MEANINGFUL_STEP:
        raise DataError(
            f"lock needs exact masses, and those of {run.name} are nominal, good to {step:g} only"
        )
    if parts_of(run).blobs:
        note(f"dropped the blobs of {run.name}, which were measured before its masses were corrected")
    windows = [_window(each) for each in ([ions] if isinstance(ions, str | float | int | tuple) else ions)]
    if not windows:
        raise DataError("lock needs at least one ion")
    readings = pd.concat(_readings(whole.spectra, *window, run.name) for window in sorted(set(windows)))
    error = _Error.of(readings)
    left = readings["ppm"] - error.at(readings["pixel"].to_numpy(), readings["mz"].to_numpy())
    before = error.at(error.pixels, np.full(len(error.pixels), readings["mz"].median()))
    note(
        f"locked the masses of {run.name}: they were {before.min():+.1f} to {before.max():+.1f} ppm off. "
        f"A lock ion's mean error in a scan was {readings['ppm'].abs().mean():.1f} ppm, "
        f"and is now {left.abs().mean():.1f} ppm"
    )
    _warn_of_gaps(error.pixels, whole, run.name)

    def corrected(pixels: Ints, mz: Floats) -> Floats:
        return rounded(mz / (1 + PPM * error.at(pixels, mz)), step)

    scans = with_other_masses(whole.spectra, corrected)
    scan_of_pixel = np.where(whole.spectra.scan_of_pixel < 0, -1, whole.pixels)
    whole = replace(whole, spectra=PixelSpectra(scans, scan_of_pixel, whole.spectra.mz_range))
    return with_parts(
        run, image=whole.selected(image.share) if isinstance(image, Selection) else whole, blobs=None
    )


def _window(ion: LockMass) -> tuple[float, float]:
    """The true m/z, and how many ppm away it is looked for."""
    if not isinstance(ion, tuple):
        return formula_of(ion).mz if isinstance(ion, str) else float(ion), _SEARCH_PPM
    middle = sum(ion) / 2
    return middle, max((ion[1] - middle) / middle / PPM, _SEARCH_PPM)


def _readings(scans: Scans, mass: float, reach: float, name: str) -> pd.DataFrame:
    """The error of the lock ion in each scan that shows it.

    It is first looked for around its true mass, and then around the course that it has shown so far. So a drift is
    followed beyond the reach of the search.
    """

    def near(rows: Ints) -> pd.DataFrame:
        counts, mz, intensity = scans[rows].as_measured()
        ppm = (mz.astype(float) / mass - 1) / PPM
        own = np.flatnonzero(np.abs(ppm) <= reach + _FURTHEST_DRIFT_PPM)
        return pd.DataFrame(
            {"pixel": np.repeat(rows, counts)[own], "ppm": ppm[own], "intensity": intensity[own]}
        )

    ions = pd.concat(mapped(near, scans.parts())).assign(mz=mass).sort_values("intensity")
    found = _steady(ions[ions["ppm"].abs() <= reach], len(scans), reach)
    if len(found) <= _LEAST_SEEN * np.count_nonzero(scans.counts):
        raise DataError(
            f"{name} has no steady ion within {reach:.0f} ppm of m/z {mass:.4f}. "
            f"If the masses are further off, widen the search, as in `ion({mass:.4f}, {5 * reach:.0f})`"
        )
    for _ in range(_FOLLOWING_ROUNDS):
        expected = _Error.of(found).at(ions["pixel"].to_numpy(), ions["mz"].to_numpy())
        again = _steady(ions[(ions["ppm"] - expected).abs() <= _SEARCH_PPM], len(scans), _SEARCH_PPM)
        if len(again) <= len(found):
            break
        found = again
    return found


def _steady(ions: pd.DataFrame, scans: int, reach: float) -> pd.DataFrame:
    """The largest of these ions in each scan, in the stretches where they agree. They come in order of intensity."""
    found = ions.drop_duplicates("pixel", keep="last")
    stretches = int(np.clip(len(found) // (3 * _FEWEST_READINGS), 1, _STRETCHES))
    found = found.assign(stretch=found["pixel"] * stretches // scans)
    errors = found.groupby("stretch")["ppm"]
    scatter = (found["ppm"] - errors.transform("median")).abs().groupby(found["stretch"]).transform("median")
    is_clear = (errors.transform("size") >= _FEWEST_READINGS) & (scatter <= _WIDEST_SCATTER * reach)
    return found[is_clear & (is_clear.sum() > len(found) / 2)]


@dataclass(frozen=True, eq=False)
class _Error:
    """In ppm: a course along the run, plus a part that depends on the mass."""

    pixels: Floats
    course: Floats
    masses: Floats
    offsets: Floats

    @classmethod
    def of(cls, readings: pd.DataFrame) -> "_Error":
        medians = (
            readings.groupby(["mz", "stretch"], as_index=False)[["pixel", "ppm"]]
            .median()
            .sort_values("pixel")
        )
        masses, ion = np.unique(medians["mz"], return_inverse=True)
        pixels, ppm = medians["pixel"].to_numpy(), medians["ppm"].to_numpy()
        offsets: Floats = np.zeros(len(masses))
        for _ in range(len(masses) * 2 - 1):
            course = _smoothed(pixels, ppm - offsets[ion], _SMOOTHED * len(masses))
            offsets = pd.Series(ppm - course).groupby(ion).median().to_numpy()
        # The first and the last stretch reach beyond their middles, and the drift goes on there.
        ends = np.array([readings["pixel"].min(), readings["pixel"].max()], float)
        places = np.unique(np.append(pixels, ends))
        return cls(
            places, _smoothed(pixels, ppm - offsets[ion], _SMOOTHED * len(masses), places), masses, offsets
        )

    def at(self, pixels: Ints | Floats, mz: Floats) -> Floats:
        return np.asarray(
            np.interp(pixels, self.pixels, self.course) + np.interp(mz, self.masses, self.offsets)
        )


def _smoothed(x: Floats, y: Floats, count: int, places: Floats | None = None) -> Floats:
    """At each place, Siegel's robust line through the nearest points. A large peak's own ion can take over one stretch."""
    from scipy.stats import siegelslopes

    values = []
    for place in x if places is None else places:
        near = np.argsort(np.abs(x - place))[:count]
        is_line = len(set(x[near])) > 1 and np.ptp(x[near]) > np.abs(x[near] - place).min()
        values.append(siegelslopes(y[near], x[near] - place)[1] if is_line else np.median(y[near]))
    return np.array(values)


def _warn_of_gaps(seen: Floats, image: Image, name: str) -> None:
    assert image.spectra
    scans = np.flatnonzero(image.spectra.counts)
    edges = np.concatenate([scans[:1], seen, scans[-1:]])
    widest = int(np.diff(edges).argmax())
    usual = np.median(np.diff(edges))
    if edges[widest + 1] - edges[widest] > max((1 - _LEAST_COVERED) * (scans[-1] - scans[0]), 2 * usual):
        first, last = image.grid.rt1_min[edges[widest : widest + 2].astype(int) // image.grid.shape[1]]
        warn(
            _PARTLY_LOCKED,
            f"no lock mass was seen in {name} from {first:.1f} to {last:.1f} min, so the correction there is a guess",
        )
