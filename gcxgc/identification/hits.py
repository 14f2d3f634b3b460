"""Naming blobs by their best hits in a spectral library."""

import numpy as np

from clic_common.spectra.binning import Window
from clic_common.spectra.store import Spectra
from clic_common.warning_kinds import WarningKind
from gcxgc.identification.formula_evidence import LEAST_EXPLAINED, formulas_of
from gcxgc.identification.index_costs import Indices
from gcxgc.identification.keeping import with_room_for
from gcxgc.identification.naming import renamed
from gcxgc.identification.search import fitted_indices, search
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError, note, plural, positive, warn
from gcxgc.model.run import Run, blobs_of, with_parts

_NO_INDICES = WarningKind(
    "no-indices",
    "The library has no retention indices, so its entries are ranked by their spectra alone.",
    "Use a library with indices, or leave out ri_tolerance.",
)
_UNEXPLAINED = WarningKind(
    "unexplained-hits",
    "Most spectra that match a library's entry have exact masses that its formula does not explain. They are not named.",
    "Correct the masses with `lock`. To search by the nominal spectra alone, use a library without formulas.",
)


def indices_of(run: Run, library: BlobSet, name: str, tolerance: float) -> Indices:
    own, theirs = blobs_of(run, "identify").retention_indices, library.retention_indices
    if len(own) and np.isnan(own).all():
        raise DataError(f"ri_tolerance needs retention indices, and {run.name} has none: apply index first")
    if np.isnan(theirs).all():
        warn(_NO_INDICES, f"no entry of {name} has a retention index, so the spectra alone decide")
    return Indices(own, theirs, positive("ri_tolerance", tolerance))


def by_library(
    run: Run,
    spectra: Spectra,
    library: BlobSet,
    entries: Spectra,
    least: float,
    masses: Window,
    indices: Indices | None,
) -> Run:
    names = library.texts("name").tolist()
    if given := indices:
        indices = fitted_indices(given, spectra, entries, names, masses)
        if indices.offset or indices.tolerance > given.tolerance:
            note(
                f"going by the good hits, the ranking takes an ri_error of {indices.offset:g} ± "
                f"{indices.tolerance:g} as agreement with this library"
            )
    hits = search(spectra, entries, names, masses, indices, formulas_of(library, spectra))
    is_excluded = np.zeros(len(spectra), bool)
    if hits.explained is not None:
        is_good = (hits.matches[:, 0] >= least) & ~np.isnan(hits.explained[:, 0])
        is_excluded = is_good & (hits.explained[:, 0] < LEAST_EXPLAINED)
        if 2 * is_excluded.sum() > is_good.sum():
            warn(
                _UNEXPLAINED,
                f"in {run.name}, {is_excluded.sum():,} of {plural(int(is_good.sum()), 'good hit')} name no blob, since "
                "their formulas do not explain the exact masses. If those are more than 10 ppm off, apply lock first",
            )
    found = np.array([*names, ""], object)[hits.entries]
    columns = {
        "match": hits.matches[:, 0],
        "hit": found[:, 0],
        "runner_up": found[:, 1],
        "runner_up_match": hits.matches[:, 1],
        "score": hits.scores[:, 0],
        "runner_up_score": hits.scores[:, 1],
    }
    if hits.explained is not None:
        columns |= {"explained": hits.explained[:, 0], "runner_up_explained": hits.explained[:, 1]}
    blobs = with_room_for(blobs_of(run, "identify"), [*columns, "named_by", *["ri_error"] * bool(indices)])
    named_by = blobs.texts("named_by")
    is_free = ~np.isin(named_by, ("rule", "template")) & ~np.isin(blobs.ids, list(blobs.validated))
    was_searched = {"score", "hit"} <= set(blobs.table)
    if indices:
        columns["ri_error"] = indices.own - np.append(indices.theirs, [np.nan])[hits.entries[:, 0]]
    elif (
        was_searched
        and "ri_error" in blobs.table
        and blobs.origins.get("ri_error") == blobs.origins.get("hit")
    ):
        columns["ri_error"] = np.full(len(blobs), np.nan)
    if was_searched and (earlier := named_by == "library").any():
        # The hit of an earlier search stands until a better one comes.
        earlier &= (blobs.numbers("score") >= columns["score"]) | (columns["match"] < least) | is_excluded
        is_free &= ~earlier
        for header, new in columns.items():
            is_text = new.dtype.kind != "f"
            old = (
                blobs.texts(header) if is_text else blobs.numbers(header) if header in blobs.table else np.nan
            )
            columns[header] = np.where(earlier, old, new)
    named = is_free & (hits.matches[:, 0] >= least) & (found[:, 0] != "") & ~is_excluded
    note(
        f"named {named.sum():,} of {plural(len(blobs), 'blob')} with a match of {least:g} or more; such hits are tentative"
    )
    return renamed(with_parts(run, blobs=blobs), named, found[:, 0], "library", columns)
