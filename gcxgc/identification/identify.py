"""Naming blobs from a template or from a spectral library."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from clic_common.spectra import in_window
from gcxgc.identification.placing import place
from gcxgc.identification.search import Masses, scores, search
from gcxgc.identification.template import entries_of, rules_of
from gcxgc.model.arrays import Bools, Floats
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError, choice, listing, note, plural, positive, warn
from gcxgc.model.names import is_name, name_key
from gcxgc.model.objects import MODES
from gcxgc.model.rules import Rule, passes
from gcxgc.model.run import Run, blobs_of, with_parts
from gcxgc.model.spectra import Matrix, totals, unit_spectra, with_intensities
from gcxgc.processing.tables import blob_table
from gcxgc.registration.constellation import Constellations
from gcxgc.registration.frames import frame_of, peak_times, period_of
from gcxgc.registration.matching import LEAST_COSINE

_FEWEST_SPECTRA, _HIGH_START_MZ, _LIBRARY_BELOW = 20, 40, 0.03
"""So many spectra with no ion up to that m/z suggest a late start, which matters if this share of a library is lower."""


def identify(
    run: Run,
    source: pd.DataFrame | Run,
    *,
    where: Rule | None = None,
    min_match: float | None = None,
    masses: tuple[float | None, float | None] | None = None,
    tolerance1: float | None = None,
    tolerance2: float | None = None,
    mode: str = "blob-peak",
    compile: Callable[[str], Rule] | None = None,
    without: Iterable[float | tuple[float, float]] = (),
) -> Run:
    """Name the blobs from a template, which is a table, or from a spectral library, which is a run.

    `where` chooses among the source's entries. Spectra are compared within `masses`, and within the run's scan range
    if that is known, but not at the m/z or the ranges in `without`.
    `compile` makes a rule of the text in a template's column `rule`.
    """
    recorded = blobs_of(run, "identify").mz_range
    mode = choice("mode", mode, MODES[1:])
    if min_match is not None and not 0 <= min_match <= 999:
        raise DataError(f"min_match is a score from 0 to 999, not {min_match:g}")
    (low, high), (first, last) = masses or (None, None), recorded or (1, np.inf)
    ends = (end for each in without for end in (each if isinstance(each, tuple) else (each, each)))
    compared = (max(low or 1, first), min(np.inf if high is None else high, last), *ends)
    if compared[0] > compared[1]:
        raise DataError(f"masses leaves no m/z that {run.name} recorded")
    if isinstance(source, Run) and "rule" in blobs_of(source, "identify").table.columns.str.lower():
        # A template that was opened with load, not with read.
        source = blob_table(source)
    keep = np.ones(len(blobs_of(source, "identify")) if isinstance(source, Run) else len(source), bool)
    if not (keep := keep if where is None else passes(where, source, mode)).any():
        raise DataError(
            "there is no entry to identify by" + ("" if where is None else ": none passes the rule")
        )
    if isinstance(source, pd.DataFrame):
        given = enumerate((tolerance1, tolerance2), 1)
        tolerance = np.array([np.nan if x is None else positive(f"tolerance{axis}", x) for axis, x in given])
        entries = entries_of(source).where(keep)
        return _by_template(run, entries, rules_of(entries, compile), min_match, compared, tolerance, mode)
    if tolerance1 is not None or tolerance2 is not None:
        raise DataError("the tolerances are for a template: a spectral library has no times")
    library = blobs_of(source, "identify").where(keep)
    if (entry_spectra := library.spectra(mode)) is None:
        raise DataError(f"{source.name} has no spectra to search: to go by its pattern, apply template to it")
    spectra = run.objects(mode).spectra()
    if masses is None and recorded is None:
        _warn_of_scan_range(run.name, spectra, entry_spectra)
    return _by_library(
        run, spectra, library, entry_spectra, 800 if min_match is None else min_match, compared
    )


def _warn_of_scan_range(name: str, spectra: Matrix, library: Matrix) -> None:
    if (
        spectra.shape[0] >= _FEWEST_SPECTRA
        and spectra.nnz
        and (lowest := int(spectra.indices.min())) > _HIGH_START_MZ
    ):
        if np.mean(library.indices < lowest) > _LIBRARY_BELOW:
            warn(
                "unknown-scan-range",
                f"{name} does not state its scan range, and has no ion below m/z {lowest}, where the library has many. "
                f"If it was scanned from there, give masses from {lowest}: else the scores are too low",
            )


def _renamed(run: Run, named: Bools, names: Any, how: str, columns: dict[str, Any]) -> Run:
    """A name that is replaced stays in the column `name_before`."""
    blobs = blobs_of(run, "identify")
    before = blobs.texts("name")
    named_by = np.where(np.isin(blobs.ids, list(blobs.validated)), "rule", blobs.texts("named_by"))
    columns = {"name": np.where(named, names, before), **columns, "named_by": np.where(named, how, named_by)}
    differs = [
        is_name(old) and name_key(old) != name_key(new) for old, new in zip(before, names, strict=True)
    ]
    if (lost := named & np.array(differs, bool)).any():
        note(f"{plural(int(lost.sum()), 'name')} replaced, and kept in the column name_before")
        columns["name_before"] = np.where(lost, before, blobs.texts("name_before"))
    columns = {key: x if x.dtype.kind == "f" else pd.Series(x, dtype=str) for key, x in columns.items()}
    return with_parts(run, blobs=replace(blobs.with_columns(columns), validated=frozenset()))


def _by_library(
    run: Run, spectra: Matrix, library: BlobSet, entries: Matrix, least: float, masses: Masses
) -> Run:
    blobs, names = blobs_of(run, "identify"), library.texts("name")
    hits = search(spectra, entries, names.tolist(), masses)
    found = np.append(names, "")[hits.entries]
    columns = {
        "match": hits.scores[:, 0],
        "hit": found[:, 0],
        "runner_up": found[:, 1],
        "runner_up_match": hits.scores[:, 1],
    }
    named_by = blobs.texts("named_by")
    is_free = ~np.isin(named_by, ("rule", "template")) & ~np.isin(blobs.ids, list(blobs.validated))
    if set(columns) <= set(blobs.table) and (earlier := named_by == "library").any():
        # The hit of an earlier search stands until a better one comes.
        earlier &= blobs.numbers("match") >= hits.scores[:, 0]
        is_free &= ~earlier
        for header, new in columns.items():
            columns[header] = np.where(
                earlier, blobs.numbers(header) if "match" in header else blobs.texts(header), new
            )
    named = is_free & (hits.scores[:, 0] >= least) & (found[:, 0] != "")
    note(
        f"named {named.sum():,} of {plural(len(blobs), 'blob')} with a match of {least:g} or more; such hits are tentative"
    )
    return _renamed(run, named, found[:, 0], "library", columns)


def _by_template(
    run: Run,
    entries: BlobSet,
    rules: list[Rule | None],
    least: float | None,
    masses: Masses,
    tolerance: Floats,
    mode: str,
) -> Run:
    blobs, frame = blobs_of(run, "identify"), frame_of(run)
    placement = None
    if len(blobs):
        odds = _odds(run, entries, rules, least, masses, mode)
        sky = Constellations.of(peak_times(run), entries.times, odds, frame, period_of(run))
        placement = place(sky, np.array([rule is not None for rule in rules]), tolerance / frame.square)
    entry, is_doubtful = np.full(len(blobs), -1), np.zeros(len(blobs))
    names, groups = (np.append(entries.texts(column), "") for column in ("name", "group"))
    if placement is None:
        warn(
            "template-misfit",
            f"the template fits {run.name} no better than chance, so nothing is named. If it is of the same method, "
            "give it more entries, landmarks, spectra or rules",
        )
    else:
        entry[placement.blobs] = placement.entries
        is_doubtful[placement.blobs] = placement.is_doubtful & (names[placement.entries] != "")
        if doubtful := [name for name in names[placement.entries[placement.is_doubtful]] if name]:
            warn(
                "ambiguous-name",
                f"doubtful, as chance or another blob fits nearly as well: {listing(doubtful, 50)}. Add a rule",
            )
    wanted = np.flatnonzero(names != "")
    note(
        f"found {np.isin(wanted, entry).sum():,} of the template's {plural(len(wanted), 'name')} in {run.name}"
    )
    if len(missing := np.setdiff1d(wanted, entry)):
        warn("missing-name", f"not found in {run.name}: {listing(names[missing].tolist(), 200)}")
    group = np.where(groups[entry] != "", groups[entry], blobs.texts("group"))
    return _renamed(
        run, names[entry] != "", names[entry], "template", {"group": group, "doubtful": is_doubtful}
    )


def _odds(
    run: Run, entries: BlobSet, rules: list[Rule | None], least: float | None, masses: Masses, mode: str
) -> Floats:
    """(entries, blobs): how much likelier than any other blob each is, wherever it lies. Zero forbids the pair."""
    blobs = blobs_of(run, "identify")
    sizes = [np.log(np.fmax(each.numbers("volume"), 1e-300)).astype(np.float32) for each in (entries, blobs)]
    alike = np.exp(-0.5 * (sizes[0][:, None] - sizes[1]) ** 2) + 0.001
    odds = 0.3 + 0.7 * alike / alike.mean(axis=1, keepdims=True)
    own, theirs = entries.peak_spectra, blobs.spectra(mode)
    if own is not None and theirs is not None:
        width = max(own.shape[1], theirs.shape[1])
        units = [
            unit_spectra(with_intensities(x, x.data * in_window(x.indices, masses)), width)
            for x in (own, theirs)
        ]
        cosine = (units[0] @ units[1].T).toarray()
        alike = np.exp(15 * cosine)
        odds *= 0.1 + 0.9 * alike / alike.mean(axis=1, keepdims=True)
        unlike = cosine < LEAST_COSINE if least is None else scores(own, theirs, masses) < least
        odds[unlike & (totals(units[0]) > 0)[:, None]] = 0
    elif least is not None:
        raise DataError("min_match needs spectra, in the template and in the run")
    distinct = {id(rule): rule for rule in rules if rule}
    passing = {key: passes(rule, run, mode) for key, rule in distinct.items()}
    for row, rule in enumerate(rules):
        if rule:
            odds[row] *= passing[id(rule)]
    return np.asarray(odds / np.maximum(odds.mean(axis=1, keepdims=True), 1e-9))
