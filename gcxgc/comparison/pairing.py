"""Deciding which blobs of two registered runs share a row. Swapping the runs mirrors the result."""

from collections.abc import Callable

import numpy as np

from clic_common.arrays import Floats, Ints
from gcxgc.comparison.overlap import Outlined
from gcxgc.comparison.pieces import Matches, Pieces, Side, matched_by_overlap, pieces_of
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError, withheld
from gcxgc.model.run import Run, blobs_of, grid_of, parts_of
from gcxgc.registration.fit import Fit, fit
from gcxgc.registration.frames import frame_of, peak_times, period_of
from gcxgc.registration.matching import match_peaks, neighbours
from gcxgc.registration.resample import inverse, nearest_pixels
from gcxgc.registration.wraparound import with_wrapped

_MODULATIONS, _PERIOD_SHARE, _ERRORS = 2, 0.05, 4
"""The default tolerances: so many modulations, that share of the period, and so many times the fit's typical error."""
_TOP_JITTER = 0.6
"""How far a peak's highest pixel moves between runs, as a share of its width at half height."""
_POOR = 20
"""A tolerance of more than this many modulations, or tops' jitters, matches peaks by chance."""

Transform = Callable[[Floats], Floats]


def paired(analyzed: Run, reference: Run, forth: Fit, model: str, trim: float, given: Floats) -> Matches:
    """Match the blobs. `given` has the user's tolerances, or NaN."""
    if np.isnan(given[0]):
        refuse_poor_fit(forth, analyzed, reference)
    back, error = _way_back(analyzed, forth, model, trim)
    pairs = _by_tops(analyzed, reference, (forth.transform, back), error, given)
    outlined = Outlined.of(analyzed), Outlined.of(reference)
    own, other = grid_of(analyzed), grid_of(reference)
    if not (outlined[0] and outlined[1] and own and other):
        return Matches(
            pairs, (Pieces.apart(len(peak_times(analyzed))), Pieces.apart(len(peak_times(reference))))
        )

    to_analyzed = nearest_pixels(forth.transform, other, own).ravel()
    to_reference = nearest_pixels(back, own, other).ravel()
    sides = (
        Side.of(outlined[0], outlined[1], to_analyzed, to_reference),
        Side.of(outlined[1], outlined[0], to_reference, to_analyzed),
    )
    if np.isnan(given).all():
        pairs = with_wrapped(analyzed, reference, (forth.transform, back), pairs)
        pairs = matched_by_overlap(sides, pairs)
    pieces = pieces_of(sides[0], sides[1], pairs), pieces_of(sides[1], sides[0], pairs[:, ::-1])
    return Matches(np.column_stack([pieces[0].main[pairs[:, 0]], pieces[1].main[pairs[:, 1]]]), pieces)


def _way_back(analyzed: Run, forth: Fit, model: str, trim: float) -> tuple[Transform, Floats]:
    """The transform that swapping the runs would give, and the larger of the two fits' typical errors."""
    frame = frame_of(analyzed)
    try:
        with withheld():
            back = fit(forth.anchors.mirrored(), model, trim, frame, is_quick=True)
    except DataError:
        return lambda times: inverse(forth.transform, times, frame.pixel), forth.typical_error
    return back.transform, np.maximum(forth.typical_error, back.typical_error)


def usual_tolerance(error: Floats, runs: tuple[Run, Run]) -> tuple[Floats, Floats]:
    """With the least distance that two tops of one compound can be expected to have."""
    pixel = np.max([frame_of(run).pixel for run in runs], axis=0)
    width = np.max([_peak_size(run) for run in runs], axis=0)
    least = np.array([_MODULATIONS * pixel[0], _PERIOD_SHARE * 60 * pixel[0]])
    tolerance = np.max([least, _ERRORS * error, width], axis=0)
    return tolerance, np.maximum(pixel, _TOP_JITTER * width)


def refuse_poor_fit(fitted: Fit, analyzed: Run, reference: Run) -> None:
    if (reach_min := _ERRORS * fitted.typical_error[0]) > _POOR * frame_of(analyzed).pixel[0]:
        if reach_min > _POOR * usual_tolerance(fitted.typical_error, (analyzed, reference))[1][0]:
            raise DataError(
                f"the fit is so poor that peaks up to {reach_min:.2g} min apart would be matched, many of them "
                "wrongly. Check the anchors, or give `tolerance1:` to say how far apart a pair may be"
            )


def _by_tops(
    analyzed: Run, reference: Run, transforms: tuple[Transform, Transform], error: Floats, given: Floats
) -> Ints:
    runs = analyzed, reference
    tolerance, jitter = usual_tolerance(error, runs)
    tolerance = np.where(np.isnan(given), tolerance, given)
    periods = [period_of(run) for run in runs]
    blobs = (
        _halfway(analyzed, transforms[1], transforms[0], periods[1] or periods[0]),
        _halfway(reference, transforms[0], transforms[1], periods[0] or periods[1]),
    )
    period_s = float(np.mean(known)) if (known := [period for period in periods if period]) else None
    if np.isnan(given).all():
        return match_peaks(*blobs, blobs[1].times, tolerance, period_s, jitter)
    pairs, own = (
        match_peaks(*blobs, blobs[1].times, tolerance, period_s),
        (peak_times(analyzed), peak_times(reference)),
    )
    # What the user allowed holds on the times of the analyzed run too.
    rows, others, _ = neighbours(own[0], transforms[0](own[1]), tolerance, periods[0])
    return np.asarray(pairs[np.isin(pairs @ [len(own[1]), 1], rows * len(own[1]) + others)])


def _halfway(run: Run, there: Transform, back: Transform, period_s: float | None) -> BlobSet:
    """The blobs, moved halfway to the other run, so that neither run is the judge of what is near."""
    times = peak_times(run).copy()
    moved = there(times)
    if period_s and (crossed := moved[:, 1] >= period_s).any():
        # A peak that leaves the top of the image has its partner at the bottom, which moves as its neighbours there do.
        moved[crossed] += [period_s / 60, -period_s]
        times[crossed] = back(moved[crossed])
    rt1_min, rt2_s = ((times + moved) / 2).T
    return blobs_of(run, "register").with_columns({"rt1_min": rt1_min, "rt2_s": rt2_s})


def _peak_size(run: Run) -> Floats:
    """The usual width at half height, in minutes and seconds; zero for a table."""
    image = parts_of(run).image
    return np.asarray(image.widths * frame_of(run).pixel) if image else np.zeros(2)
