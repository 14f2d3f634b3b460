"""Finding the series of n-alkanes in a run."""

import numpy as np
import pandas as pd

from gcxgc.identification.alkanes import carbon_by_name, carbons_by_spectrum, look_like_alkanes
from gcxgc.model import flags
from gcxgc.model.arrays import Floats, Ints
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError, listing, note, warn, whole
from gcxgc.model.run import Run, blobs_of
from gcxgc.model.spectra import take, totals
from gcxgc.model.tables import Table

_FEWEST, _MOST_CANDIDATES = 3, 200
_UNEVEN, _UNEVEN_KNOWN = 1.45, 2.5
"""The most by which the time per carbon changes from one step to the next. Beyond the first, a missing alkane explains
it better. The second holds where the carbon numbers are known, and allows for an oven that stops rising."""
_LEAST_SIZE, _GAP_COST, _UNEVEN_COST = 0.02, 0.02, 0.3
"""A peak is worth its volume over that of the third largest, at most 1. One without a carbon number must be worth more
than the first of these. The others are the costs of a skipped alkane, and of the squared logarithm of a change in step."""

_Series = tuple[Ints, Ints]
"""The rows of the blobs in order of time, and their carbon numbers."""


def ladder(run: Run, *, first: float | None = None) -> pd.DataFrame:
    """Find the n-alkanes, as a table of `carbon` and `rt1_min`.

    Names tell them, or else spectra and an even spacing. `first` is the carbon number of the first one, for a run in
    which neither a name nor a molecular ion tells it.
    """
    blobs = blobs_of(run, "ladder")
    if np.isnan(blobs.times[:, 0]).any():
        raise DataError(f"{run.name} lacks retention times, so it has no ladder")
    given = None if first is None else whole("first", first, 1)
    rows, carbons = _by_names(blobs, run.name) or _by_spacing(blobs, run.name, given)
    if given is not None and given != carbons[0]:
        warn(
            "other-first-alkane",
            f"first is {given}, but names or molecular ions show the first alkane that was found to be "
            f"C{carbons[0]}: they are followed",
        )
    note(f"found {len(rows)} alkanes in {run.name}, from C{carbons[0]} to C{carbons[-1]}")
    return Table(
        pd.DataFrame({"carbon": carbons, "rt1_min": blobs.times[rows, 0]}), "ladder", {"run": run.name}
    ).published()


def _sizes(blobs: BlobSet, rows: Ints) -> Floats:
    volumes = np.nan_to_num(blobs.numbers("volume")[rows]).clip(0)
    usual = np.sort(volumes)[-_FEWEST:][0]
    return volumes / usual if usual else np.ones(len(rows))


def _by_names(blobs: BlobSet, name: str) -> _Series | None:
    named = np.array([carbon_by_name(each) for each in blobs.texts("name")], np.int64).reshape(-1, 2)
    light, heavy = (np.flatnonzero((named[:, 0] > 0) & (named[:, 1] == each)) for each in (0, 1))
    counts = [len(set(named[rows, 0])) for rows in (light, heavy)]
    is_heavy = counts[1] >= max(_FEWEST, counts[0] / 3)
    if counts[is_heavy] < _FEWEST:
        return None
    if is_heavy:
        note(
            "the ladder is of the deuterated alkanes, which elute early and so give higher indices than a library's"
            + (": for the others, select them first" if counts[0] >= _FEWEST else "")
        )
    rows = heavy if is_heavy else light
    sizes = pd.Series(_sizes(blobs, rows) + 1e-9)
    # Most names in their right order count first, and then the largest peak of each.
    worth = 1 + (sizes / sizes.groupby(named[rows, 0]).transform("max")).to_numpy() / _MOST_CANDIDATES
    best = np.argsort(-worth, kind="stable")[:_MOST_CANDIDATES]
    rows, worth = rows[best], worth[best]
    chain = _best_chain(blobs.times[rows, 0], named[rows, 0], worth, is_even=False)[0]
    if len(chain) < _FEWEST:
        raise DataError(
            f"the peaks of {name} that are named as alkanes do not elute in the order of their carbons"
        )
    if len(lost := np.setdiff1d(named[rows, 0], named[rows[chain], 0])):
        warn(
            "misnamed-alkane", f"left out of the ladder, as out of order: {listing([f'C{n}' for n in lost])}"
        )
    return rows[chain], named[rows[chain], 0]


def _by_spacing(blobs: BlobSet, name: str, first: int | None) -> _Series:
    spectra = blobs.summed_spectra
    spectra = spectra if spectra is not None and totals(spectra).any() else None
    could_be = ~flags.has_any(blobs.flags, flags.STREAK)
    rows = np.flatnonzero(could_be if spectra is None else could_be & look_like_alkanes(spectra))
    missing = DataError(
        f"{name} shows no series of {_FEWEST} or more alkanes: name them, or write the ladder as a sheet"
    )
    if len(rows) < _FEWEST:
        raise missing
    rows = rows[np.argsort(-_sizes(blobs, rows), kind="stable")[:_MOST_CANDIDATES]]
    known = np.zeros(len(rows), np.int64) if spectra is None else carbons_by_spectrum(take(spectra, rows))
    sizes = _sizes(blobs, rows).clip(max=1)
    worth = np.where(known > 0, 2 * sizes, sizes - _LEAST_SIZE)
    for among in (worth > 0, known > 0):
        chain, steps = _best_chain(blobs.times[rows[among], 0], known[among], worth[among], is_even=True)
        if len(chain) < _FEWEST:
            raise missing
        told = known[among][chain]
        if len(set(firsts := (told - steps)[told > 0])) <= 1:
            break
    chain = rows[among][chain]
    if len(firsts) >= 2:
        return chain, steps + firsts[0]
    if first is None:
        raise DataError(
            f"{name} has a series of {len(chain)} peaks from {blobs.times[chain[0], 0]:.2f} min on, but no name or "
            "molecular ion tells their carbon numbers: give that of the first, as first: 8"
        )
    note(
        f"C{first} is taken to be the peak at {blobs.times[chain[0], 0]:.2f} min, and each usual step to be one carbon. "
        "For a mix of even alkanes, write the ladder as a sheet"
    )
    return chain, steps + first


def _best_chain(times: Floats, carbons: Ints, worth: Floats, is_even: bool) -> _Series:
    """The peaks in rising order that are worth most together, and how many carbons each is past the first.

    A carbon number of 0 is not known, and such a peak is one carbon or two from its neighbours.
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
            change = np.abs(pace[into, None] - pace[out]) * is_even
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
    return np.append(starts[path[0]], ends[path]), np.append(0, np.cumsum(steps[path]))
