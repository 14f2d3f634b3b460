"""Deciding which blobs of two runs share a row. Swapping the runs mirrors the result."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from clic_common.arrays import Floats, Ints
from clic_common.warning_kinds import WarningKind
from gcxgc.comparison.pieces import FILLED_FEATURES, Matches
from gcxgc.matching.filing import filed
from gcxgc.matching.hidden import hidden_shares
from gcxgc.matching.joiner import joined_by_outlines
from gcxgc.matching.nearness import neighbours
from gcxgc.matching.outlines import Outlined, Outlines
from gcxgc.matching.peaks import Peaks
from gcxgc.matching.quant_ions import QuantIons, has_quant_ions
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError, listing, plural, warn, withheld
from gcxgc.model.names import shared_names
from gcxgc.model.run import Run, blobs_of, grid_of
from gcxgc.processing.deconvolution.raw_ions import RawIons
from gcxgc.registration.fit import Fit, fit
from gcxgc.registration.frames import frame_of, peak_times, period_of, precedence
from gcxgc.registration.limits import refuse_poor_fit, usual_limits, wrap_drift
from gcxgc.registration.refinement import refined
from gcxgc.registration.resample import inverse, nearest_pixels, with_moved_blobs

_DISTANT = WarningKind(
    "distant-namesakes",
    "Some peaks have the same name in both runs, but lie too far apart or have too different spectra to be one compound. "
    "They are matched like peaks without a name.",
    "Library hits often give one name to two compounds. "
    "If the names are right, give them with `label` or use them as anchors, or widen the tolerances.",
)


def paired(analyzed: Run, reference: Run, forth: Fit, model: str, trim: float, given: Floats) -> Matches:
    """Match the blobs, as in a study of the two runs. `given` has the user's tolerances, or NaN.

    Such a study keeps the times of the run with more peaks, whichever is the analyzed one.
    """
    if np.isnan(given[0]):
        refuse_poor_fit(forth, analyzed, reference)
    is_swapped = precedence(peak_times(analyzed)) < precedence(peak_times(reference))
    fixed, moving = (reference, analyzed) if is_swapped else (analyzed, reference)
    fitted = _way_back(forth, model, trim, analyzed) if is_swapped else forth
    if model == "auto" and forth.anchors.kind != "given":
        fitted = refined(fitted, fixed, moving)
    limits, is_usual = usual_limits(fitted.typical_error, (fixed, moving)), bool(np.isnan(given).all())
    limits = replace(
        limits, tolerance=np.where(np.isnan(given), limits.tolerance, given), is_users=not is_usual
    )

    sets = [
        blobs_of(run, "register")
        for run in (fixed, with_moved_blobs(moving, fitted.transform, grid_of(fixed)))
    ]
    peaks, run = Peaks.of([(sets[0], 0), (sets[1], wrap_drift(moving, fitted.transform))])
    compound = filed(peaks, run, limits).compound
    sides = [run == 0, run == 1]
    if not is_usual:
        compound = _within_tolerance(
            compound, sides[:: -1 if is_swapped else 1], analyzed, reference, forth, limits.tolerance
        )

    filled: list[Floats] = [np.full((len(each), len(FILLED_FEATURES)), np.nan) for each in sets]
    lent: list[Floats] = [np.zeros(len(each)) for each in sets]
    own, other, grids = Outlined.of(fixed), Outlined.of(moving), (grid_of(fixed), grid_of(moving))
    if own and other and grids[0] and grids[1]:
        to_fixed = nearest_pixels(fitted.transform, grids[1], grids[0]).ravel()
        to_moving = nearest_pixels(_inverted(fitted, fixed), grids[0], grids[1]).ravel()
        both = [(0, own), (1, other.at(to_moving))]
        volume = np.concatenate([each.numbers("volume") for each in sets])
        compound = joined_by_outlines(peaks, run, compound, volume, lambda: both, is_usual)
        filled = [other.under(own, to_fixed, to_moving), own.under(other, to_moving, to_fixed)]
        if not any(map(has_quant_ions, sets)):
            _fill_hidden(sets, [compound[each] for each in sides], lambda: both, filled, lent)

    factors: list[Floats] = [np.ones(len(each)) for each in sets]
    if all(map(has_quant_ions, sets)) and (raw := RawIons.of(fixed)) and (theirs := RawIons.of(moving)):
        of_blobs, places = [compound[each] for each in sides], np.zeros((compound.max(initial=-1) + 1, 2))
        places[compound] = np.vstack([each.times for each in sets])
        quant = QuantIons.of(lambda: sets, of_blobs, len(places))
        readings = [
            quant.measured(0, sets[0], of_blobs[0], raw, peak_times(fixed), places),
            quant.measured(
                1, sets[1], of_blobs[1], theirs, peak_times(moving), _inverted(fitted, fixed)(places)
            ),
        ]
        for at, (own_factors, volumes) in enumerate(quant.alike(readings)):
            factors[at], filled[1 - at] = own_factors, _like(sets[1 - at], volumes[of_blobs[1 - at]])

    order = (1, 0) if is_swapped else (0, 1)
    matches = Matches.of(
        *((compound[sides[at]], sets[at], filled[at], factors[at], lent[at]) for at in order)
    )
    _warn_of_namesakes(sets[order[0]], sets[order[1]], *(compound[sides[at]] for at in order))
    return matches


def _fill_hidden(
    sets: list[BlobSet], of_blobs: list[Ints], outlines: Outlines, filled: list[Floats], lent: list[Floats]
) -> None:
    """Move the volume of each hidden compound from the blob that holds it to what is filled in for that compound."""
    count = max(each.max(initial=-1) for each in of_blobs) + 1
    sizes = [each.numbers("volume") for each in sets]
    volumes = np.array(
        [np.bincount(own, size, count) for own, size in zip(of_blobs, sizes, strict=True)], float
    )
    hidden = hidden_shares(of_blobs, volumes, outlines)
    for at in (0, 1):
        own = hidden[hidden["run"] == at]
        np.add.at(lent[at], own["blob"].to_numpy(), own["share"].to_numpy())
        found = np.bincount(own["compound"], own["share"] * sizes[at][own["blob"]], count)[of_blobs[1 - at]]
        total: Floats = np.nan_to_num(filled[1 - at][:, 0]) + found
        filled[1 - at][found > 0] = _like(sets[1 - at], total)[found > 0]


def _like(blobs: BlobSet, volumes: Floats) -> Floats:
    """The `FILLED_FEATURES` of peaks with these volumes and the shapes of these blobs."""
    heights = blobs.numbers("height") * volumes / blobs.numbers("volume").clip(1e-300)
    return np.column_stack([volumes, np.where(np.isnan(volumes), np.nan, blobs.numbers("area")), heights])


def _inverted(fitted: Fit, run: Run) -> Callable[[Floats], Floats]:
    return lambda times: inverse(fitted.transform, times, frame_of(run).pixel)


def _way_back(forth: Fit, model: str, trim: float, analyzed: Run) -> Fit:
    """The fit that swapping the runs would give."""
    try:
        with withheld():
            return fit(forth.anchors.mirrored(), model, trim, frame_of(analyzed), is_quick=True)
    except DataError:
        return replace(forth, transform=_inverted(forth, analyzed), anchors=forth.anchors.mirrored())


def _within_tolerance(
    compound: Ints, sides: list[Any], analyzed: Run, reference: Run, forth: Fit, tolerance: Floats
) -> Ints:
    """What the user allowed holds on the times that the comparison reports, too."""
    registered = forth.transform(peak_times(reference))
    rows, others, _ = neighbours(peak_times(analyzed), registered, tolerance, period_of(analyzed))
    ones, twos = compound[sides[0]], compound[sides[1]]
    is_apart = sides[1] & ~np.isin(compound, ones[rows][ones[rows] == twos[others]])
    return np.unique(compound + len(compound) * is_apart, return_inverse=True)[1]


def _warn_of_namesakes(analyzed: BlobSet, reference: BlobSet, ones: Ints, twos: Ints) -> None:
    if apart := [row for row, other in shared_names(analyzed, reference) if ones[row] != twos[other]]:
        names = listing(analyzed.table["name"].iloc[apart].tolist(), 3)
        warn(
            _DISTANT,
            f"not matched by name, because the peaks lie too far apart or differ: {plural(len(apart), 'name')} ({names})",
        )
