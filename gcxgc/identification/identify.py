"""Naming blobs from a template or from a spectral library."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from clic_common.arrays import Floats
from clic_common.spectra.binning import Window
from clic_common.spectra.similarity import DIFFERENT, match_factors, products, unit_vectors
from clic_common.warning_kinds import WarningKind
from gcxgc.identification.hits import by_library, indices_of
from gcxgc.identification.masses import compared_masses
from gcxgc.identification.naming import renamed, with_texts
from gcxgc.identification.placing import place
from gcxgc.identification.template import entries_of, rules_of
from gcxgc.matching.evidence import name_odds
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError, choice, listing, note, plural, positive, warn
from gcxgc.model.names import name_keys
from gcxgc.model.objects import MODES, BlobObjects
from gcxgc.model.rules import Rule, passes
from gcxgc.model.run import Run, blobs_of, with_parts
from gcxgc.processing.tables import blob_table
from gcxgc.registration.constellation import Constellations
from gcxgc.registration.frames import frame_of, peak_times, period_of

USUAL_MIN_MATCH = 750
"""It has the best balance of precision and recall on three collections of spectra; see docs/identification.md."""

_MISFIT = WarningKind(
    "template-misfit",
    "The template's pattern fits the run no better than chance, so no blob was named.",
    "If both are of one method, give the template more entries, landmarks, spectra or rules.",
)
_AMBIGUOUS = WarningKind(
    "ambiguous-name",
    "For some entries of the template, chance or another blob fits nearly as well. "
    "Their blobs have a 1 in the column `doubtful`.",
    "Give those entries a rule or a spectrum, or leave the doubtful blobs out with `select`.",
)
_MISSING = WarningKind(
    "missing-name",
    "Some entries of the template were not found in the run, and name no blob.",
    "If the compounds should be there, check their times and rules, and whether their peaks were detected.",
)


def identified(
    run: Run,
    *,
    source: pd.DataFrame | Run,
    where: Rule | None,
    min_match: float | None,
    masses: tuple[float | None, float | None] | None,
    tolerances: tuple[float | None, float | None],
    mode: str,
    compile: Callable[[str], Rule] | None,
    without: Iterable[float | tuple[float, float]],
    ri_tolerance: float | None,
) -> Run:
    """As `gcxgc.identify`, for a run."""
    mode = choice("mode", mode, MODES[1:])
    if min_match is not None and not 0 <= min_match <= 999:
        raise DataError(f"min_match is a score from 0 to 999, not {min_match:g}")
    if isinstance(source, Run) and "rule" in blobs_of(source, "identify").table.columns.str.lower():
        # A template that was opened with load, not with read.
        source = blob_table(source)
    keep = np.ones(len(blobs_of(source, "identify")) if isinstance(source, Run) else len(source), bool)
    if not (keep := keep if where is None else passes(where, source, mode)).any():
        raise DataError(
            "there is no entry to identify by" + ("" if where is None else ": none passes the rule")
        )
    if isinstance(source, pd.DataFrame):
        if ri_tolerance is not None:
            raise DataError("ri_tolerance is for a spectral library: a template goes by its times")
        given = enumerate(tolerances, 1)
        tolerance = np.array([np.nan if x is None else positive(f"tolerance{axis}", x) for axis, x in given])
        entries = entries_of(source)
        if np.isnan(entries.numbers("rt2_s")).all() and blobs_of(run, "identify").times[:, 1].any():
            raise DataError(f"{run.name} has two dimensions, so its template needs the column rt2_s")
        compared, entries = (
            compared_masses(run, entries, "the template", masses, without),
            entries.where(keep),
        )
        return _by_template(run, entries, rules_of(entries, compile), min_match, compared, tolerance, mode)
    if tolerances != (None, None):
        raise DataError("the tolerances are for a template: a spectral library has no times")
    library = blobs_of(source, "identify").where(keep)
    if (entry_spectra := library.spectra(mode)) is None:
        raise DataError(f"{source.name} has no spectra to search: to go by its pattern, apply template to it")
    spectra = BlobObjects(run.name, blobs_of(run, "identify"), mode).stored_spectra()
    compared = compared_masses(run, blobs_of(source, "identify"), source.name, masses, without)
    indices = None if ri_tolerance is None else indices_of(run, library, source.name, ri_tolerance)
    least = USUAL_MIN_MATCH if min_match is None else min_match
    return by_library(run, spectra, library, entry_spectra, least, compared, indices)


def _by_template(
    run: Run,
    entries: BlobSet,
    rules: list[Rule | None],
    least: float | None,
    masses: Window,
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
            _MISFIT,
            f"the template fits {run.name} no better than chance, so nothing is named. If it is of the same method, "
            "give it more entries, landmarks, spectra or rules",
        )
    else:
        entry[placement.blobs] = placement.entries
        is_doubtful[placement.blobs] = placement.is_doubtful & (names[placement.entries] != "")
        if doubtful := [name for name in names[placement.entries[placement.is_doubtful]] if name]:
            warn(
                _AMBIGUOUS,
                f"doubtful, as chance or another blob fits nearly as well: {listing(doubtful, 50)}. Add a rule",
            )
    wanted = np.flatnonzero(names != "")
    note(
        f"found {np.isin(wanted, entry).sum():,} of the template's {plural(len(wanted), 'name')} in {run.name}"
    )
    if len(missing := np.setdiff1d(wanted, entry)):
        warn(_MISSING, f"not found in {run.name}: {listing(names[missing].tolist(), 200)}")
    grouped = with_parts(run, blobs=with_texts(blobs, "group", groups[entry] != "", groups[entry]))
    return renamed(grouped, names[entry] != "", names[entry], "template", {"doubtful": is_doubtful})


def _odds(
    run: Run, entries: BlobSet, rules: list[Rule | None], least: float | None, masses: Window, mode: str
) -> Floats:
    """(entries, blobs): how much likelier than any other blob each is, wherever it lies. Zero forbids the pair."""
    blobs = blobs_of(run, "identify")
    sizes = [np.log(np.fmax(each.numbers("volume"), 1e-300)).astype(np.float32) for each in (entries, blobs)]
    alike = np.exp(-0.5 * (sizes[0][:, None] - sizes[1]) ** 2) + 0.001
    odds = 0.3 + 0.7 * alike / alike.mean(axis=1, keepdims=True)
    odds *= name_odds(name_keys(entries), name_keys(blobs))
    own, theirs = entries.peak_spectra, blobs.spectra(mode)
    if own is not None and theirs is not None:
        own, theirs = own.binned(theirs.bin).within(masses), theirs.within(masses)
        cosine = products(unit_vectors(own), unit_vectors(theirs))
        alike = np.exp(15 * cosine)
        odds *= 0.1 + 0.9 * alike / alike.mean(axis=1, keepdims=True)
        for row in np.flatnonzero(own.positive().counts).tolist():
            if least is None:
                odds[row, cosine[row] < DIFFERENT] = 0
            else:
                odds[row, match_factors(theirs, own, np.full(len(theirs), row)) < least] = 0
    elif least is not None:
        raise DataError("min_match needs spectra, in the template and in the run")
    distinct = {id(rule): rule for rule in rules if rule}
    passing = {key: passes(rule, run, mode) for key, rule in distinct.items()}
    for row, rule in enumerate(rules):
        if rule:
            odds[row] *= passing[id(rule)]
    return np.asarray(odds / np.maximum(odds.mean(axis=1, keepdims=True), 1e-9))
