"""Finding the series of n-alkanes in a run."""

import numpy as np
import pandas as pd

from clic_common.arrays import Floats, Ints
from clic_common.warning_kinds import WarningKind
from gcxgc.identification.alkanes import carbon_by_name, carbons_by_spectrum, look_like_alkanes
from gcxgc.identification.indices import misplaced_alkane
from gcxgc.model import flags
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError, listing, note, warn, whole
from gcxgc.model.run import Run, blobs_of
from gcxgc.model.tables import Table

_FEWEST = 3
"""Alkanes. Two make one step, which cannot be checked against another."""
_MOST_CANDIDATES = 200
"""Peaks. The search takes a time that grows with the cube of their number."""
_UNEVEN = 1.45
"""The factor by which the time per carbon may change beside a peak of unknown carbon number. Beyond about the square
root of 2, a missing alkane explains the change better."""
_UNEVEN_KNOWN = 2.5
"""The same between peaks with molecular ions. It allows for an oven that stops rising."""
_UNEVEN_OVER_GAP = 1.7
"""The same beside a gap between named peaks. From C10 to C20 to C30, a real ramp changes it by 1.5. Library hits that
give a branched alkane the name of a longer n-alkane change it by more."""
_LEAST_SIZE = 0.02
"""A peak is worth its volume over that of the third largest, at most 1. One without a carbon number must exceed this."""
_GAP_COST = 0.02
"""Of a skipped alkane: as much as the smallest peak that counts."""
_UNEVEN_COST = 0.3
"""Times the squared logarithm of a change in the time per carbon. Only a sixfold change outweighs a whole peak."""

_OTHER_END = WarningKind(
    "other-first-alkane",
    "Names or molecular ions show that the first or the last alkane of the ladder is another than the one given. The "
    "ladder follows them.",
    "Look at the plot of the ladder. The alkane that you meant may lie in the solvent, or outside the run.",
)
_MISNAMED = WarningKind(
    "misnamed-alkane",
    "Some peaks bear the name of an n-alkane, but do not elute where the others put it. The ladder is made without them.",
    "Library hits often confuse alkanes. Correct those names, or write the ladder as a sheet if they are right.",
)

_Series = tuple[Ints, Ints]
"""The rows of the blobs in order of time, and their carbon numbers."""


def ladder(run: Run, *, first: float | None = None, last: float | None = None) -> pd.DataFrame:
    """Find the n-alkanes, as a table of `carbon`, `rt1_min` and the name of the `run`.

    Names tell them, or else spectra and an even spacing. Spacing cannot tell a mix of all alkanes from one of the even
    ones, so two peaks of the series need a known carbon number. Where molecular ions do not give those, `first` and
    `last` do: they are the carbon numbers of its two ends.
    """
    blobs = blobs_of(run, "ladder")
    if np.isnan(blobs.times[:, 0]).any():
        raise DataError(f"{run.name} lacks retention times, so it has no ladder")
    given = {end: whole(end, x, 1) for end, x in (("first", first), ("last", last)) if x is not None}
    rows, carbons = _by_names(blobs, run.name) or _by_spacing(blobs, run.name, given)
    for end, found in (("first", carbons[0]), ("last", carbons[-1])):
        if given.get(end, found) != found:
            warn(
                _OTHER_END,
                f"{end} is {given[end]}, but names or molecular ions show the {end} alkane that was found to be "
                f"C{found}: they are followed",
            )
    note(f"found {len(rows)} alkanes in {run.name}, from C{carbons[0]} to C{carbons[-1]}")
    found = pd.DataFrame({"carbon": carbons, "rt1_min": blobs.times[rows, 0], "run": run.name})
    return Table(found, "ladder", {"run": run.name}).published()


def _sizes(blobs: BlobSet, rows: Ints) -> Floats:
    volumes = np.nan_to_num(blobs.numbers("volume")[rows]).clip(0)
    usual = np.sort(volumes)[-_FEWEST:][0]
    return volumes / usual if usual else np.ones(len(rows))


def _by_names(blobs: BlobSet, name: str) -> _Series | None:
    """The ordinary alkanes define the index. Deuterated ones serve only where they are the one series."""
    named = np.array([carbon_by_name(each) for each in blobs.texts("name")], np.int64).reshape(-1, 2)
    carbons = [np.where(named[:, 1] == is_deuterated, named[:, 0], 0) for is_deuterated in (False, True)]
    if all(len(set(each) - {0}) < _FEWEST for each in carbons):
        return None
    ordinary, deuterated = (_in_series(blobs, each) for each in carbons)
    if max(len(ordinary), len(deuterated)) < _FEWEST:
        raise DataError(
            f"the peaks of {name} that are named as alkanes do not elute as a series in the order of their "
            "carbons: correct the names, or write the ladder as a sheet"
        )
    if _FEWEST <= len(ordinary) < len(deuterated):
        raise DataError(
            f"{name} has two series of alkanes: {len(ordinary)} ordinary ones, which define the index, and "
            f"{len(deuterated)} deuterated ones, which elute earlier. Select the peaks of the one that you mean"
        )
    is_deuterated = len(ordinary) < _FEWEST
    if is_deuterated:
        note(
            "the ladder is of the deuterated alkanes, which elute early and so give higher indices than a library's"
        )
    rows, own = (deuterated, carbons[1]) if is_deuterated else (ordinary, carbons[0])
    if len(lost := np.setdiff1d(own[own > 0], own[rows])):
        warn(_MISNAMED, f"left out of the ladder, as out of order: {listing([f'C{n}' for n in lost])}")
    return rows, own[rows]


def _in_series(blobs: BlobSet, carbons: Ints) -> Ints:
    """The rows of the longest series among the peaks with a carbon number, with the largest peak of each."""
    if not len(rows := np.flatnonzero(carbons)):
        return rows
    sizes = pd.Series(_sizes(blobs, rows) + 1e-9)
    worth = 1 + (sizes / sizes.groupby(carbons[rows]).transform("max")).to_numpy() / _MOST_CANDIDATES
    best = np.lexsort((blobs.times[rows, 0], -worth))[:_MOST_CANDIDATES]
    rows, worth = rows[best], worth[best]
    rows = rows[_best_chain(blobs.times[rows, 0], carbons[rows], worth, are_named=True)[0]]
    while (misplaced := misplaced_alkane(carbons[rows], blobs.times[rows, 0])) is not None:
        rows = np.delete(rows, misplaced)
    return rows


def _by_spacing(blobs: BlobSet, name: str, given: dict[str, int]) -> _Series:
    spectra = blobs.summed_spectra
    spectra = spectra if spectra is not None and spectra.totals().any() else None
    could_be = ~flags.has_any(blobs.flags, flags.STREAK)
    rows = np.flatnonzero(could_be if spectra is None else could_be & look_like_alkanes(spectra))
    missing = DataError(
        f"{name} shows no series of {_FEWEST} or more alkanes: name them, or write the ladder as a sheet"
    )
    if len(rows) < _FEWEST:
        raise missing
    rows = rows[np.lexsort((blobs.times[rows, 0], -_sizes(blobs, rows)))[:_MOST_CANDIDATES]]
    known = np.zeros(len(rows), np.int64) if spectra is None else carbons_by_spectrum(spectra[rows])
    sizes = _sizes(blobs, rows).clip(max=1)
    worth = np.where(known > 0, 2 * sizes, sizes - _LEAST_SIZE)
    for among in (worth > 0, known > 0):
        chain, steps = _best_chain(blobs.times[rows[among], 0], known[among], worth[among], are_named=False)
        if len(chain) < _FEWEST:
            raise missing
        told = known[among][chain]
        carbons = _numbered(steps, steps[told > 0], told[told > 0])
        if carbons is not None or np.count_nonzero(told) < 2:
            break
    chain = rows[among][chain]
    if carbons is not None:
        return chain, carbons

    series = f"a series of {len(chain)} peaks from {{:.2f}} to {{:.2f}} min".format(
        *blobs.times[chain[[0, -1]], 0]
    )
    places = np.array([*steps[told > 0], *(0 if end == "first" else steps[-1] for end in given)])
    if len(set(places)) < 2:
        raise DataError(
            f"{name} has {series}, but no names or molecular ions tell their carbon numbers, nor whether a step is "
            "one carbon or two: give those of both ends, as first: 8, last: 20"
        )
    if (carbons := _numbered(steps, places, np.array([*told[told > 0], *given.values()]))) is None:
        facts = [f"{end}: {carbon}" for end, carbon in given.items()]
        facts += [f"the molecular ion of C{carbon}" for carbon in told[told > 0]]
        raise DataError(
            f"{name} has {series}, whose {steps[-1]} equal steps do not fit {' and '.join(facts)}. "
            "Crop the run to its alkanes, or write the ladder as a sheet"
        )
    note(f"C{carbons[0]} to C{carbons[-1]} are taken to be {series}")
    return chain, carbons


def _numbered(steps: Ints, places: Ints, carbons: Ints) -> Ints | None:
    """The carbon number at each step, from those at two places or more. None unless whole carbons a step fit them all."""
    if len(set(places)) < 2:
        return None
    per_step = np.ptp(carbons) // np.ptp(places)
    starts = carbons - per_step * places
    return starts[0] + per_step * steps if per_step > 0 and starts[0] > 0 and not np.ptp(starts) else None


def _best_chain(times: Floats, carbons: Ints, worth: Floats, are_named: bool) -> _Series:
    """Find the series of peaks that is likeliest to be a ladder. Gives their rows, and each one's steps past the
    first.

    This is dynamic programming over pairs of successive peaks. A series gains each peak's `worth`, and loses for
    each skipped alkane and for each change in the time per carbon. A carbon number of 0 is not known, and such a
    peak is one step or two from its neighbours. Between two known ones, a step is a carbon.
    """
    starts, ends = np.nonzero(times[:, None] < times)
    is_known = (carbons[starts] > 0) & (carbons[ends] > 0)
    steps = np.where(is_known, carbons[ends] - carbons[starts], np.array([[1], [2]]))
    steps[1, is_known] = 0
    edges = np.nonzero(steps > 0)[1]
    starts, ends, is_known, steps = starts[edges], ends[edges], is_known[edges], steps[steps > 0]
    if not len(steps):
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    pace = np.log((times[ends] - times[starts]) / steps)
    gain = worth[ends] - _GAP_COST * (steps - 1) * ~is_known
    total, before = worth[starts] + gain, np.full(len(steps), -1)
    for peak in np.argsort(times, kind="stable"):
        into, out = np.flatnonzero(ends == peak), np.flatnonzero(starts == peak)
        if len(into) and len(out):
            change = np.abs(pace[into, None] - pace[out])
            if are_named:
                # Between neighbours in a mix of all or of even alkanes, the oven's ramp may change as it likes.
                limit = np.where(
                    np.maximum(steps[into, None], steps[out]) > 2, np.log(_UNEVEN_OVER_GAP), np.inf
                )
            else:
                limit = np.log(np.where(is_known[into, None] & is_known[out], _UNEVEN_KNOWN, _UNEVEN))
            longer = (
                np.where(change <= limit, total[into, None] - _UNEVEN_COST * change**2, -np.inf) + gain[out]
            )
            is_better = longer.max(axis=0) > total[out]
            total[out[is_better]] = longer.max(axis=0)[is_better]
            before[out[is_better]] = into[longer.argmax(axis=0)][is_better]
    path = [int(total.argmax())]
    while before[path[0]] >= 0:
        path.insert(0, before[path[0]])
    return np.append(starts[path[0]], ends[path]), np.append([0], np.cumsum(steps[path]))
