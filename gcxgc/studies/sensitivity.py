"""Correcting the drift of sensitivity by pooled quality controls, after Dunn et al., Nat. Protoc. 6 (2011) 1060."""

from itertools import product

import numpy as np
import pandas as pd

from clic_common.arrays import Bools, Floats
from clic_common.progress import tracked
from clic_common.warning_kinds import WarningKind
from gcxgc.model.errors import DataError, listing, note, plural, warn
from gcxgc.model.tables import Table
from gcxgc.studies.study import Cohort

_FEWEST_CONTROLS = 4
"""With fewer, a curve follows their noise."""
_LENGTHS = (1.5, 2.5, 4, 7, 12)
"""The lengths over which a curve may bend, in the usual distances between two controls."""
_SIZES = (1e-3, 1, 5, 25, 150, 1000)
"""The variances that a curve may have, in that of the noise. The first is as good as none."""
_WIDE = 1e5
"""The variance of the level, and of the slope of a curve that has one."""
_OUTLIER = 6
"""A control is a failed injection if it is so many times as far from the curve of the others as is usual."""
_LEAST_OUTLIER = 0.2
"""It must also be off by this much, on a logarithmic scale."""

_UNCORRECTED = WarningKind(
    "uncorrected-drift",
    "A compound is in fewer than four quality controls, or a run lies well before the first control or after the last. "
    "Such a compound stays as it was, and such a run gets the correction of the nearest control.",
    "Start and end each batch with a control, and pool the controls from all the samples.",
)


def injection_order(study: Cohort, header: str) -> Floats:
    """From a column of numbers, or of dates and times written from the year down."""
    sheet = Table.of(study.sheet)
    moments = pd.to_datetime(pd.Series(sheet.texts(header)), format="ISO8601", errors="coerce", utc=True)
    if sheet.find(header)[0].type == "number" or moments.isna().all():
        order = sheet.numbers(header)
    else:
        order = (moments - moments.min()).dt.total_seconds().to_numpy(float)
    if np.isnan(order).any():
        raise DataError(f'"{header}" is empty for {listing(np.array(study.files)[np.isnan(order)].tolist())}')
    return order


def drift_factors(
    volumes: Floats, order: Floats, is_control: Bools, headers: list[str]
) -> tuple[Floats, Floats]:
    """What each volume of (runs, compounds) is divided by; and the controls' RSD in percent, before and after.

    A volume of NaN is no measurement. For the RSD after, each control is corrected by the curve of the others.
    """
    places = np.unique(order[is_control])
    if len(places) < _FEWEST_CONTROLS:
        raise DataError(
            f"a drift needs controls at {_FEWEST_CONTROLS} places in the order, and there are {len(places)}"
        )
    x = (order - places[0]) / np.median(np.diff(places))
    factors, rsds = np.ones(volumes.shape), np.full((2, volumes.shape[1]), np.nan)
    patterns, which = np.unique(is_control[:, None] & (volumes > 0), axis=1, return_inverse=True)
    for number, has in enumerate(tracked(patterns.T, patterns.shape[1], "curves")):
        if has.sum() < _FEWEST_CONTROLS:
            continue
        own = np.flatnonzero(which.ravel() == number)
        known, logs = x[has], np.log(volumes[np.ix_(has, own)])
        errors = np.array(
            [
                logs[at] - _curves(np.delete(known, at), np.delete(logs, at, 0), known[[at]])[0]
                for at in range(len(known))
            ]
        )
        factors[:, own] = np.exp(_without_outliers(known, logs, errors, x) - np.median(logs, axis=0))
        rsds[:, own] = [
            100 * each.std(axis=0, ddof=1) / each.mean(axis=0) for each in (np.exp(logs), np.exp(errors))
        ]
    _report(rsds, headers, int(((x < -1) | (x > x[is_control].max() + 1)).sum()))
    return factors, rsds


def _without_outliers(known: Floats, logs: Floats, errors: Floats, x: Floats) -> Floats:
    """The curves at x. A compound's worst control is left out if it is an outlier, and not the first or the last."""
    curves, sizes = (
        _curves(known, logs, x),
        np.abs(errors) * ((known > known.min()) & (known < known.max()))[:, None],
    )
    is_wild = sizes.max(axis=0) > np.maximum(_OUTLIER * np.median(np.abs(errors), axis=0), _LEAST_OUTLIER)
    for at in np.unique(sizes.argmax(axis=0)[is_wild]):
        own = is_wild & (sizes.argmax(axis=0) == at)
        curves[:, own] = _curves(np.delete(known, at), np.delete(logs[:, own], at, 0), x)
    return curves


def _curves(known: Floats, logs: Floats, x: Floats) -> Floats:
    """A Gaussian process through each column, with the shape that makes that column likeliest. It ends level."""
    x, mean, span = x.clip(known.min(), known.max()), logs.mean(axis=0), np.ptp(known) or 1
    length, size, slope = (
        np.array(each)[:, None, None] for each in zip(*product(_LENGTHS, _SIZES, (0, 30, 1000)), strict=True)
    )

    def kernels(ones: Floats) -> Floats:
        lines = np.outer(ones - known.mean(), known - known.mean()) / span**2
        return np.asarray(
            _WIDE + slope * lines + size * np.exp(-0.5 * ((ones[:, None] - known) / length) ** 2)
        )

    covariances = kernels(known) + np.eye(len(known))
    weights = np.linalg.solve(covariances, (logs - mean)[None])
    misfit = (len(known) - 1) * np.log((weights * (logs - mean)).sum(axis=1).clip(1e-30))
    best = (misfit + np.linalg.slogdet(covariances)[1][:, None]).argmin(axis=0)
    return np.asarray(
        mean + np.einsum("cxk,ck->xc", kernels(x)[best], weights[best, :, np.arange(len(best))])
    )


def _report(rsds: Floats, headers: list[str], outside: int) -> None:
    if (is_lacking := np.isnan(rsds[0])).all():
        raise DataError(f"no compound is in {_FEWEST_CONTROLS} of the controls")
    before, after = np.nanmedian(rsds, axis=1)
    note(
        f"corrected the drift of {plural(int((~is_lacking).sum()), 'compound')}. The controls' median RSD was "
        f"{before:.1f} %, and is {after:.1f} % with each control held out"
    )
    if is_lacking.any():
        warn(_UNCORRECTED, f"too few controls to correct {listing(np.array(headers)[is_lacking].tolist())}")
    if outside:
        warn(
            _UNCORRECTED,
            f"{plural(outside, 'run')} lie well outside the controls, and get the nearest one's correction",
        )
