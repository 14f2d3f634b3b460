"""Putting the runs of a study on one scale."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from clic_common.arrays import Bools
from clic_common.warning_kinds import WarningKind
from gcxgc.comparison.normalize import SATURATED_STANDARD
from gcxgc.model.basis import standard_name
from gcxgc.model.errors import DataError, listing, nearest, note, plural, warn
from gcxgc.model.names import name_key, rows_by_name
from gcxgc.model.rules import Rule, passes
from gcxgc.model.run import blobs_of
from gcxgc.model.tables import Table
from gcxgc.studies.align import aligned
from gcxgc.studies.members import column_of
from gcxgc.studies.scaling import Divisors, OwnDivisors, Scaling, Standards
from gcxgc.studies.sensitivity import drift_factors, injection_order
from gcxgc.studies.study import Cohort, Study, cohort_of
from gcxgc.studies.tables import measured, normalized
from gcxgc.studies.volumes import Compounds, compounds_of

MISSING_DIVISOR = WarningKind(
    "missing-divisor",
    "A run has nothing to be divided by: its cell in the column `per:` is empty or not above 0, or it has none "
    "of the common compounds. Its values are empty.",
    "Fill in the sheet, or leave the run out with `select`.",
)
MISSING_STANDARD = WarningKind(
    "missing-standard",
    "A standard was not found in some runs, and the values that depend on it are empty.",
    "Check that the standard was added and is named in those runs, or choose another.",
)

_LIKE_USUAL = 3
"""A peak at a standard's place that does not show to be it must be within this factor of the standard's usual volume."""


def normalized_study(
    study: Study,
    standards: Iterable[str] | Rule | None,
    by_nearest: bool,
    per: str | None,
    controls: Rule | None,
    order: str | None,
) -> Study:
    """The drift is corrected last, in what the other divisors leave."""
    cohort = cohort_of(study)
    cohort.require_measured_volumes("normalize")
    if (controls is None) != (order is None):
        raise DataError(
            "controls and order go together: a rule for the quality controls, and the column of the injections"
        )
    if controls is None and cohort.scaling.drift:
        raise DataError("the drift is corrected last: apply normalize with controls after this one")
    internal = _internal(cohort) if standards is None and cohort.has_targets else None
    if internal:
        cohort = replace(
            cohort,
            scaling=Scaling(per=cohort.scaling.per if per is None else _per(cohort, per), internal=internal),
        )
    elif controls is None or standards is not None or per is not None:
        cohort = cohort_of(_divided(study, standards, by_nearest, per))
    return Study(
        cohort
        if controls is None or order is None
        else _without_drift(aligned(Study(cohort)), controls, order)
    )


def _without_drift(study: Cohort, controls: Rule, order: str) -> Cohort:
    study, columns = replace(study, scaling=replace(study.scaling, drift=None)), compounds_of(study)
    assert study.catalogue
    volumes = np.where(columns.is_found & ~columns.is_saturated, normalized(study, columns), np.nan)
    is_control, count = passes(controls, study.sheet.copy()), len(study.catalogue.times)
    factors, rsds = np.ones((len(study), count)), np.full((2, count), np.nan)
    factors[:, columns.rows], rsds[:, columns.rows] = drift_factors(
        volumes, injection_order(study, order), is_control, columns.headers
    )
    drift = OwnDivisors(
        factors,
        "the quality controls",
        [""] * count,
        {"control_rsd_before": rsds[0], "control_rsd_after": rsds[1]},
    )
    return replace(study, scaling=replace(study.scaling, drift=drift))


def _internal(study: Cohort) -> OwnDivisors | None:
    """The internal standards that the list of targets names. A target without one stays as it was measured."""
    assert study.catalogue
    blobs, columns = blobs_of(study.samples[0].open(), "normalize"), compounds_of(study)
    if not (
        wanted := {
            own: name
            for own, name in zip(
                study.samples[0].trail.compound, blobs.texts("internal_standard"), strict=True
            )
            if name
        }
    ):
        return None
    values, names = np.ones((len(study), len(study.catalogue.times))), [""] * len(study.catalogue.times)
    for row, name in wanted.items():
        at = column_of(columns, name)
        is_usable = (columns.volumes[:, at] > 0) & ~columns.is_saturated[:, at]
        values[:, row] = np.where(is_usable, columns.volumes[:, at], np.nan)
        names[row] = standard_name(columns.names[at], columns.times[at, 0], columns.bases[at])
    _require_whole(study, columns, [column_of(columns, name) for name in set(wanted.values())])
    if (is_lacking := np.asarray(np.isnan(values).any(axis=1))).any():
        warn(
            MISSING_STANDARD,
            f"an internal standard is missing or saturated in {_files(study, is_lacking)}: "
            "the values that depend on it are empty",
        )
    note(f"the volumes of {plural(len(wanted), 'target')} are now ratios to their internal standards")
    return OwnDivisors(values, "internal standards", names)


def _divided(
    study: Study, standards: Iterable[str] | Rule | None, by_nearest: bool, per: str | None
) -> Study:
    """A new choice of standards, or of `per`, takes the place of an earlier one. The median quotient stands alone."""
    if by_nearest and standards is None:
        raise DataError("nearest chooses among the standards: give some")
    if standards is None and per is None:
        cohort, columns = measured(study)
        return Study(replace(cohort, scaling=Scaling(quotients=_quotients(cohort, columns))))
    cohort = cohort_of(study)
    scaling = Scaling(cohort.scaling.standards, cohort.scaling.per if per is None else _per(cohort, per))
    if standards is not None:
        cohort = aligned(study)
        scaling = replace(scaling, standards=_standards(cohort, standards, by_nearest))
    return Study(replace(cohort, scaling=scaling))


def _files(study: Cohort, chosen: Bools) -> str:
    return listing([study.files[at] for at in np.flatnonzero(chosen)])


def _per(study: Cohort, header: str) -> Divisors:
    values = Table.of(study.sheet).numbers(header)
    if not (is_usable := np.isfinite(values) & (values > 0)).any():
        raise DataError(f'the column "{header}" holds no number above 0')
    if not is_usable.all():
        warn(
            MISSING_DIVISOR,
            f'"{header}" is empty, or not above 0, for {_files(study, ~is_usable)}: their values are empty',
        )
    return Divisors(np.where(is_usable, values, np.nan), f'"{header}"', f"the column {header}")


def _quotients(study: Cohort, columns: Compounds) -> Divisors:
    """Estimate how much of each sample was injected, by probabilistic quotient normalization.

    A run's divisor is the median, over the common compounds, of its volume over that compound's median volume in
    the study. It is right while fewer than half of the compounds really change (Dieterle et al., Anal. Chem. 78
    (2006) 4281).
    """
    volumes = pd.DataFrame(columns.volumes).where(columns.is_found & ~columns.is_saturated)
    volumes = volumes.loc[:, volumes.count() >= min(len(study), max(2, len(study) / 2))]
    if volumes.empty:
        raise DataError("no compound is in half of the runs, so there is nothing to normalize by")
    # The first round makes the reference independent of how much of each run was injected.
    quotients = (volumes / volumes.median()).median(axis=1)
    reference = volumes.div(quotients, axis=0).median()
    quotients = (volumes / reference).median(axis=1)
    note(
        f"with no standards given, the median quotient over {plural(volumes.shape[1], 'common compound')} serves: "
        "amounts are only relative"
    )
    if (is_lacking := quotients.isna().to_numpy()).any():
        warn(
            MISSING_DIVISOR,
            f"{_files(study, is_lacking)} have none of the common compounds: their values are empty",
        )
    # Each study has a reference of its own, so the basis must tell one from another.
    name = f"the median quotient to a reference of volume {reference.sum():.6g}"
    return Divisors(quotients.to_numpy(float), "the median quotient", name)


def _standards(study: Cohort, standards: Iterable[str] | Rule, by_nearest: bool) -> Standards:
    columns = compounds_of(study)
    if callable(standards):
        chosen, is_shown = _by_rule(study, columns, standards)
    else:
        chosen, is_shown = _by_names(
            study, columns, [standards] if isinstance(standards, str) else list(standards)
        )
    _require_whole(study, columns, chosen)
    volumes, headers = columns.volumes[:, chosen], [columns.headers[at] for at in chosen]
    usual = pd.DataFrame(volumes).where(is_shown).median().to_numpy()
    is_like = columns.is_found[:, chosen] & (volumes > usual / _LIKE_USUAL) & (volumes < usual * _LIKE_USUAL)
    volumes = np.where((is_shown | is_like) & (volumes > 0), volumes, np.nan)
    if count := int((is_like & ~is_shown).sum()):
        note(
            f"{plural(count, 'peak')} of a standard's place and size, but without its name or rule, count as it"
        )
    fate = "the values that depend on it are empty" if by_nearest else "their values are empty"
    if (is_missing := np.isnan(volumes)).any():
        names = listing([headers[at] for at in np.flatnonzero(is_missing.any(axis=0))])
        warn(
            MISSING_STANDARD,
            f"a standard ({names}) is missing in {_files(study, np.asarray(is_missing.any(axis=1)))}: {fate}",
        )
    if (is_saturated := columns.is_saturated[:, chosen]).any():
        files = _files(study, np.asarray(is_saturated.any(axis=1)))
        warn(SATURATED_STANDARD, f"a standard is saturated in {files}, so its volume is too low: {fate}")
        volumes[is_saturated] = np.nan
    called = [standard_name(columns.names[at], columns.times[at, 0], columns.bases[at]) for at in chosen]
    which = "the nearest of " if by_nearest else "the sum of " * (len(chosen) > 1)
    note(f"volumes are now ratios to {which}{listing(headers)}")
    return Standards(
        volumes if by_nearest else volumes.sum(axis=1, keepdims=True),
        columns.times[chosen if by_nearest else chosen[:1], 0],
        plural(len(chosen), "standard"),
        called if by_nearest else [" + ".join(sorted(called, key=name_key))],
    )


def _require_whole(study: Cohort, columns: Compounds, chosen: list[int]) -> None:
    """A standard that was in the blanks too has lost its volume to them, and no longer shows what was injected."""
    for sample, owners, reduced in zip(study.samples, columns.of_blobs, study.reduced or (), strict=False):
        if np.isin(blobs_of(sample.open(), "normalize").ids[np.isin(owners, chosen)], reduced).any():
            raise DataError(
                f"the blanks were subtracted from a standard of {sample.name}: apply normalize before subtract"
            )


def _by_rule(study: Cohort, columns: Compounds, rule: Rule) -> tuple[list[int], Bools]:
    """The compounds that pass in half of the runs or more, and in which runs each does."""
    passing = np.zeros((len(study), len(columns.headers) + 1), bool)
    for row, (sample, owners) in enumerate(zip(study.samples, columns.of_blobs, strict=True)):
        passing[row, owners[passes(rule, sample.open(), "blob-peak")]] = True
    if not len(chosen := np.flatnonzero(2 * passing[:, :-1].sum(axis=0) >= len(study))):
        raise DataError("the standard is missing: no compound passes the rule in half of the runs")
    return chosen.tolist(), passing[:, chosen]


def _by_names(study: Cohort, columns: Compounds, names: list[str]) -> tuple[list[int], Bools]:
    """For each name, the compound that its largest peak is in most runs; or else the compound with that header."""
    if not names:
        raise DataError("the list of standards is empty")
    spelled = {name_key(name): name for name in names}
    largest = np.full((len(study), len(spelled)), -1)
    for row, (sample, owners) in enumerate(zip(study.samples, columns.of_blobs, strict=True)):
        rows, volumes = rows_by_name(blobs_of(sample.open(), "normalize")), sample.peaks[:, 2]
        largest[row] = [
            owners[rows[key][volumes[rows[key]].argmax()]] if key in rows else -1 for key in spelled
        ]
    by_header = {name_key(header): at for at, header in enumerate(columns.headers)}
    found: dict[int, Bools] = {}
    for (key, name), owners in zip(spelled.items(), largest.T, strict=True):
        if (owners >= 0).any():
            compound = int(np.bincount(owners[owners >= 0]).argmax())
            found[compound] = owners == compound
        elif key in by_header:
            found[by_header[key]] = columns.is_found[:, by_header[key]]
        else:
            advice = (
                nearest(name, set(columns.names))
                if any(columns.names)
                else " No peak has a name: label them first."
            )
            raise DataError(f'the standard "{name}" is in no run of the study.{advice}')
    return list(found), np.column_stack(list(found.values()))
