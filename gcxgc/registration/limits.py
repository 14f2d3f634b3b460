"""How near a registration brings the peaks of one compound."""

from collections.abc import Callable

import numpy as np

from clic_common.arrays import Floats
from gcxgc.matching.matcher import Limits
from gcxgc.model.errors import DataError
from gcxgc.model.run import Run, parts_of
from gcxgc.registration.fit import Fit
from gcxgc.registration.frames import frame_of, peak_times, period_of

_MODULATIONS = 2
"""The least default tolerance in the first dimension. The highest slice of a peak can be either of two."""
_PERIOD_SHARE = 0.05
"""The least default tolerance in the second dimension, which is a few peak widths in most methods."""
_ERRORS = 4
"""The default tolerances are also at least this many times the fit's typical error."""
_TOP_JITTER = 0.6
"""How far a peak's highest pixel moves between runs, as a share of its width at half height."""
_POOR = 20
"""A tolerance of more than this many modulations, or tops' jitters, matches peaks by chance."""


def usual_limits(error: Floats, runs: tuple[Run, ...]) -> Limits:
    """The default limits for these runs, after a fit with this typical error. The first run gives the time scale."""
    pixel = np.max([frame_of(run).pixel for run in runs], axis=0)
    width = np.max([_peak_size(run) for run in runs], axis=0)
    least = np.array([_MODULATIONS * pixel[0], _PERIOD_SHARE * 60 * pixel[0]])
    tolerance = np.max([least, _ERRORS * error, width], axis=0)
    return Limits(
        tolerance, np.maximum(pixel, _TOP_JITTER * width), next(filter(None, map(period_of, runs)), None)
    )


def refuse_poor_fit(fitted: Fit, analyzed: Run, reference: Run) -> None:
    if (reach_min := _ERRORS * fitted.typical_error[0]) > _POOR * frame_of(analyzed).pixel[0]:
        if reach_min > _POOR * usual_limits(fitted.typical_error, (analyzed, reference)).jitter[0]:
            raise DataError(
                f"the fit is so poor that peaks up to {reach_min:.2g} min apart would be matched, many of them "
                "wrongly. Check the anchors, or give `tolerance1:` to say how far apart a pair may be"
            )


def wrap_drift(run: Run, transform: Callable[[Floats], Floats]) -> Floats:
    """For each peak, the seconds by which it drifts further if it stayed on the second column for one more period.

    Beyond the image, the drift is taken to go on as it does across it.
    """
    times = peak_times(run)
    if not (period_s := period_of(run)) or not len(times):
        return np.zeros(len(times))
    bottom, top = (transform(times * [1, 0] + [0, share * period_s])[:, 1] for share in (0.1, 0.9))
    return np.asarray((top - bottom) / 0.8 - period_s)


def _peak_size(run: Run) -> Floats:
    """The usual width at half height, in minutes and seconds; zero for a table."""
    image = parts_of(run).image
    return np.asarray(image.widths * frame_of(run).pixel) if image else np.zeros(2)
