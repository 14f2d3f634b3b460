"""Searching a spectral library for the best entry, and the best of another name."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from clic_common.arrays import Floats, Ints
from clic_common.progress import tracked
from clic_common.spectra.binning import Window
from clic_common.spectra.similarity import DIFFERENT, cosines, match_factors, products, search_vectors
from clic_common.spectra.store import Spectra
from clic_common.warning_kinds import WarningKind
from gcxgc.identification.formula_evidence import explained_by, kept_shares
from gcxgc.identification.index_costs import Indices
from gcxgc.model.errors import DataError, nearest, warn
from gcxgc.model.names import name_key, rows_by_name
from gcxgc.model.run import Run, blobs_of

_QUERIES_AT_ONCE = 256
"""With the next, it keeps a block of scores at 20 MB."""
_ENTRIES_AT_ONCE = 10_000
"""A library is weighted in parts of this size, so that it is never held twice."""
_CANDIDATES = 10
"""So many hits of different names have their formulas tried."""
_SURE_SCORE = 850
"""The offset between two labs' indices is told by the hits with this score."""
_SAMPLE = 500
"""Only so many of the run's spectra are searched for that."""

_REPEATED = WarningKind(
    "repeated-name",
    "The library has several like spectra under the name that you asked for. The first of them is taken.",
    "To take another, `select` it from the library first.",
)


@dataclass(frozen=True, eq=False)
class Hits:
    """For each spectrum, a row of the best entry and of the best with another name."""

    entries: Ints
    """-1 where no entry shares an ion."""
    scores: Floats
    matches: Floats
    explained: Floats | None
    """The percent of the spectrum that the entry's formula explains, if formulas counted."""


def search(
    spectra: Spectra,
    library: Spectra,
    names: list[str],
    masses: Window,
    indices: Indices | None = None,
    formulas: list[str] | None = None,
) -> Hits:
    """Find each spectrum's best entries by their `score`, and give their match factors too.

    The score is 999 times the product of the `search_vectors`, less the cost of a retention index that differs. With
    `formulas`, the best few are ranked again by how much of the exact masses each explains.
    """
    spectra, library = spectra.within(masses), library.binned(spectra.bin)
    queries = search_vectors(spectra)
    compounds = pd.factorize(np.array([name_key(name) for name in names], object))[0]
    count = _CANDIDATES if formulas else 2
    best, scores = np.full((len(spectra), count), -1), np.zeros((len(spectra), count))
    for first in tracked(firsts := range(0, len(library), _ENTRIES_AT_ONCE), len(firsts)):
        entries = np.arange(first, min(first + _ENTRIES_AT_ONCE, len(library)))
        part = search_vectors(library[entries].within(masses))
        for start in range(0, len(spectra), _QUERIES_AT_ONCE):
            rows = slice(start, start + _QUERIES_AT_ONCE)
            found = np.ascontiguousarray(products(queries[np.arange(len(spectra))[rows]], part))
            if indices:
                found *= indices.kept(rows, entries)
            new, new_scores = _best(np.broadcast_to(entries, found.shape), found, compounds, count)
            best[rows], scores[rows] = _best(
                np.hstack([best[rows], new]), np.hstack([scores[rows], new_scores]), compounds, count
            )
    best, percents = np.where(scores > 0, best, -1), None
    if formulas:
        percents = explained_by(spectra, best, formulas)
        scores *= kept_shares(percents)
        order = np.argsort(-scores, axis=1, kind="stable")[:, :2]
        two = np.arange(len(order))[:, None], order
        best, scores, percents = best[two], scores[two], percents[two]
    matches = [match_factors(spectra, library[each].within(masses), np.arange(len(best))) for each in best.T]
    return Hits(best, np.rint(999 * scores), np.column_stack(matches), percents)


def fitted_indices(
    indices: Indices, spectra: Spectra, library: Spectra, names: list[str], masses: Window
) -> Indices:
    """Find by how much one lab's indices lie above the other's, from hits that the spectra alone make sure."""
    rows = np.flatnonzero(~np.isnan(indices.own))
    rows = rows[:: 1 + len(rows) // _SAMPLE]
    hits = search(spectra[rows], library, names, masses)
    errors = (indices.own[rows] - indices.theirs[hits.entries[:, 0]])[hits.scores[:, 0] >= _SURE_SCORE]
    return indices.fitted(errors)


def _best(entries: Ints, scores: Floats, compounds: Ints, count: int) -> tuple[Ints, Floats]:
    """Of each row, so many entries of different compounds and their scores. It overwrites `scores`."""
    rows, winners, highest = np.arange(len(scores)), list[Ints](), list[Floats]()
    for _ in range(count):
        if winners:
            scores[compounds[entries] == compounds[winners[-1]][:, None]] = 0
        place = scores.argmax(axis=1)
        winners.append(entries[rows, place])
        highest.append(scores[rows, place])
    return np.column_stack(winners), np.column_stack(highest)


def named_spectrum(library: Run, name: str) -> Spectra:
    blobs, spectra = blobs_of(library, "a spectrum"), library.objects("blob-peak").stored_spectra()
    if not (rows := rows_by_name(blobs).get(name_key(name))):
        raise DataError(f'{library.name} has no entry "{name}".{nearest(name, set(blobs.table["name"]))}')
    if len(rows) > 1:
        repeated = f'{len(rows)} entries of {library.name} are named "{name}"'
        first, every = (spectra[np.array(each)] for each in ([rows[0]] * len(rows), rows))
        if (cosines(first, every) < DIFFERENT).any():
            raise DataError(f"{repeated}, and their spectra differ: select the one that you mean first")
        warn(_REPEATED, f"{repeated}: the first is taken")
    return spectra[np.array(rows[:1])]
