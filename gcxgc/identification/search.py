"""Searching a spectral library with a weighted cosine, after Stein and Scott (1994)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from clic_common.progress import tracked
from clic_common.spectra import in_window, search_weights
from clic_common.warning_kinds import WarningKind
from gcxgc.identification.ranking import Indices, ranking_weights
from gcxgc.model.arrays import Floats, Ints
from gcxgc.model.errors import DataError, nearest, warn
from gcxgc.model.names import name_key, rows_by_name
from gcxgc.model.run import Run, blobs_of
from gcxgc.model.spectra import Matrix, paired_cosines, sealed, take, totals, with_intensities
from gcxgc.registration.matching import LEAST_COSINE

Masses = tuple[float, ...]
"""A window, as for `in_window`."""

_QUERIES_AT_ONCE, _ENTRIES_AT_ONCE = 256, 10_000
_SURE_SCORE, _SAMPLE = 850, 500
"""The offset between two labs' indices is told by the hits with this score, among so many spectra."""

_REPEATED = WarningKind(
    "repeated-name",
    "The library has several like spectra under the name that you asked for. The first of them is taken.",
    "To take another, `select` it from the library first.",
)


def weighted(
    matrix: Matrix, masses: Masses, width: int, weigh: Callable[[Ints, Ints, Floats], Floats] = search_weights
) -> Matrix:
    """Rows of the ions' weights within the masses, of length 1, so that their products are cosines."""
    inside = in_window(matrix.indices, masses)
    weights, counts = (
        weigh(matrix.indptr, matrix.indices, matrix.data * inside),
        np.diff(matrix.indptr),
    )
    lengths = np.sqrt(totals(with_intensities(matrix, weights**2)))
    weights /= np.repeat(np.where(lengths > 0, lengths, 1), counts)
    unit = Matrix((weights, matrix.indices.copy(), matrix.indptr.copy()), shape=(len(counts), width))
    unit.eliminate_zeros()
    return sealed(unit)


def scores(spectra: Matrix, entries: Matrix, masses: Masses) -> Floats:
    """The matches: (spectra, entries), from 0 to 999."""
    width = max(spectra.shape[1], entries.shape[1])
    cosines: Floats = (weighted(spectra, masses, width) @ weighted(entries, masses, width).T).toarray()
    return np.rint(999 * cosines)


@dataclass(frozen=True, eq=False)
class Hits:
    """For each spectrum, a row of the best entry and of the best with another name."""

    entries: Ints
    """-1 where no entry shares an ion."""
    scores: Floats
    matches: Floats


def search(
    spectra: Matrix, library: Matrix, names: list[str], masses: Masses, indices: Indices | None = None
) -> Hits:
    width = max(spectra.shape[1], library.shape[1])
    queries = weighted(spectra, masses, width, ranking_weights)
    used = np.unique(queries.indices)
    queries = queries[:, used]
    compounds = pd.factorize(np.array([name_key(name) for name in names], object))[0]
    best, cosines = np.full((spectra.shape[0], 2), -1), np.zeros((spectra.shape[0], 2))
    for first in tracked(firsts := range(0, library.shape[0], _ENTRIES_AT_ONCE), len(firsts)):
        part = weighted(library[first : first + _ENTRIES_AT_ONCE], masses, width, ranking_weights)[:, used]
        entries = first + np.arange(part.shape[0])
        for start in range(0, spectra.shape[0], _QUERIES_AT_ONCE):
            rows = slice(start, start + _QUERIES_AT_ONCE)
            found = np.ascontiguousarray((part @ queries[rows].T.toarray(order="C")).T)
            if indices:
                found *= indices.kept(rows, entries)
            new, new_cosines = _best_two(np.broadcast_to(entries, found.shape), found, compounds)
            best[rows], cosines[rows] = _best_two(
                np.hstack([best[rows], new]), np.hstack([cosines[rows], new_cosines]), compounds
            )
    best, own = np.where(cosines > 0, best, -1), weighted(spectra, masses, width)
    matches = [own.multiply(weighted(take(library, each), masses, width)).sum(axis=1) for each in best.T]
    return Hits(best, np.rint(999 * cosines), np.rint(999 * np.column_stack(matches)))


def fitted_indices(
    indices: Indices, spectra: Matrix, library: Matrix, names: list[str], masses: Masses
) -> Indices:
    """Find by how much one lab's indices lie above the other's, from hits that the spectra alone make sure."""
    rows = np.flatnonzero(~np.isnan(indices.own))
    rows = rows[:: 1 + len(rows) // _SAMPLE]
    hits = search(take(spectra, rows), library, names, masses)
    errors = (indices.own[rows] - indices.theirs[hits.entries[:, 0]])[hits.scores[:, 0] >= _SURE_SCORE]
    return indices.fitted(errors)


def _best_two(entries: Ints, cosines: Floats, compounds: Ints) -> tuple[Ints, Floats]:
    """Of each row. It overwrites `cosines`."""
    rows, first = np.arange(len(cosines)), cosines.argmax(axis=1)
    winner, highest = entries[rows, first], cosines[rows, first]
    cosines[compounds[entries] == compounds[winner][:, None]] = 0
    second = cosines.argmax(axis=1)
    return np.column_stack([winner, entries[rows, second]]), np.column_stack([highest, cosines[rows, second]])


def named_spectrum(library: Run, name: str) -> list[tuple[float, float]]:
    """The m/z and the intensity of each ion."""
    blobs, spectra = blobs_of(library, "a spectrum"), library.objects("blob-peak").spectra()
    if not (rows := rows_by_name(blobs).get(name_key(name))):
        raise DataError(f'{library.name} has no entry "{name}".{nearest(name, set(blobs.table["name"]))}')
    if len(rows) > 1:
        repeated = f'{len(rows)} entries of {library.name} are named "{name}"'
        first, every = (take(spectra, np.array(each)) for each in ([rows[0]] * len(rows), rows))
        if (paired_cosines(first, every) < LEAST_COSINE).any():
            raise DataError(f"{repeated}, and their spectra differ: select the one that you mean first")
        warn(_REPEATED, f"{repeated}: the first is taken")
    ions = slice(*spectra.indptr[rows[0] : rows[0] + 2])
    return list(zip(spectra.indices[ions].tolist(), spectra.data[ions].tolist(), strict=True))
