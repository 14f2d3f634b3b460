"""The functions that take several kinds of value. Each hands the work to the layer of that kind."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gcxgc.comparison.corrections import after, to_reference, with_runs
from gcxgc.comparison.differences import Difference, source_of
from gcxgc.comparison.normalize import normalized_pair
from gcxgc.comparison.pair import Comparison, pair_of
from gcxgc.comparison.peak_table import table_with_rows
from gcxgc.comparison.selection import cropped_pair, masked_pair
from gcxgc.identification.identify import identified
from gcxgc.identification.indices import Ladder, indexed
from gcxgc.identification.integration import integrated
from gcxgc.identification.merging import merged
from gcxgc.identification.regions import Region
from gcxgc.identification.rows import identified_rows
from gcxgc.model.errors import DataError, choice
from gcxgc.model.rules import Rule, passes
from gcxgc.model.run import Run, blobs_of
from gcxgc.processing.grouping import Headers
from gcxgc.processing.selection import Interval, cropped, limits_of, masked, selected, window_of
from gcxgc.processing.tables import blob_table
from gcxgc.studies.averaging import averaged
from gcxgc.studies.choosing import with_chosen_compounds
from gcxgc.studies.indexing import indexed_study
from gcxgc.studies.naming import named_study
from gcxgc.studies.normalize import normalized_study
from gcxgc.studies.study import Study, cohort_of
from gcxgc.studies.tables import long_table, wide_table

_Selectable = TypeVar("_Selectable", Run, pd.DataFrame, Study)
_Image = TypeVar("_Image", Run, Comparison, Difference)
_Maskable = TypeVar("_Maskable", Run, Comparison, Difference, Study)
_Indexed = TypeVar("_Indexed", Run, Study)
_Corrected = TypeVar("_Corrected", Run, Comparison)
_Scaled = TypeVar("_Scaled", Comparison, Study)

_USUAL_TRIM = 0.25


def select(
    data: _Selectable, rule: Rule, *, mode: str | None = None, of: str | None = None, by: str | None = None
) -> _Selectable:
    """Keep the blobs that pass, in the selection image of Reichenbach et al. (2005); or the rows of a table or a study.

    Pixels that fail, or lie outside the blobs that pass, become zero. Under a pixel rule a blob
    stays, as it was measured, if its highest pixel passes.

    A study keeps the runs whose rows of the sheet pass. With `of="compounds"` or with `by`, it keeps the compounds
    whose rows in `compounds(study, by=by)` pass.
    """
    _require_study(data, of=of, by=by)
    of = choice("of", of or ("runs" if by is None else "compounds"), ("runs", "compounds"))
    if isinstance(data, Study) and of == "compounds":
        return with_chosen_compounds(data, rule, by, keeps=True)
    if by is not None:
        raise DataError('by is for choosing compounds, and of is "runs"')
    if isinstance(data, Study):
        return Study(cohort_of(data).where(passes(rule, data.sheet)))
    if isinstance(data, pd.DataFrame):
        return data[passes(rule, data, mode)].reset_index(drop=True)
    return selected(data, rule, mode)


def _require_study(data: object, **options: object) -> None:
    if not isinstance(data, Study) and (
        given := [name for name, value in options.items() if value is not None]
    ):
        raise DataError(f"{given[0]} is for a study")


def merge(
    data: _Indexed,
    *,
    tolerance1: float | None = None,
    tolerance2: float | None = None,
    by: Headers | None = None,
) -> _Indexed:
    """Join the pieces of a run's peaks, or average the replicates of a study.

    In a run, the largest peak takes in those of its name or its spectrum within `tolerance1` minutes and `tolerance2`
    seconds. In a study, the runs whose rows agree in the columns `by` become one.
    """
    _require_study(data, by=by)
    if not isinstance(data, Study):
        return merged(data, tolerance1, tolerance2)
    if by is None or (tolerance1, tolerance2) != (None, None):
        raise DataError(
            "merge of a study averages replicates, and takes by alone. To join pieces, put merge into each"
        )
    return averaged(data, by)


def integrate(
    data: _Corrected,
    polygon: ArrayLike | None = None,
    *,
    peaks: ArrayLike | None = None,
    name: str | None = None,
    run: str | None = None,
) -> _Corrected:
    """Make one blob by hand, of the signal above the ground inside a polygon. It is flagged `manual`.

    The polygon's corners are rows of (minutes, seconds), and a pair of minutes is a range. Its pixels are taken from the
    other blobs, so this adds a peak, joins pieces or splits a blob. In a peak table it joins the peaks inside.
    With `peaks`, only the blobs at those places count, and without a polygon they count whole.

    In a comparison, `run` is "analyzed" or "reference", and by default both. The times are those of the pictures.
    """
    region = Region.of(polygon, peaks)
    if isinstance(data, Run):
        if run is not None:
            raise DataError("run is for a comparison")
        return integrated(data, region, name)
    pair, side = pair_of(data), run and choice("run", run, ("analyzed", "reference"))
    assert pair.origin
    analyzed, reference = pair.origin.analyzed, pair.origin.reference
    if side != "reference":
        analyzed = integrated(analyzed, region, name)
    if side != "analyzed":
        reference = integrated(reference, region.moved(to_reference(pair)), name)
    return with_runs(pair, analyzed, reference)


def mask(data: _Maskable, rule: Rule, *, mode: str | None = None, by: str | None = None) -> _Maskable:
    """Leave out what passes: its pixels hold no data, and its blobs leave the table.

    In a comparison, what passes in either run is left out of both. The rule sees the reference at
    its registered times, as the pictures show it. A study loses the compounds whose rows in
    `compounds(study, by=by)` pass.
    """
    _require_study(data, by=by)
    if isinstance(data, Study):
        return with_chosen_compounds(data, rule, by, keeps=False)
    if isinstance(data, Difference):
        pair = masked_pair(source_of(data).pair, rule, mode)
        hidden = np.isnan(pair.images("a difference")[0])
        return Difference(np.where(hidden, np.nan, data.values), replace(source_of(data), pair=pair))
    if isinstance(data, Comparison):
        return after(data, lambda own: Comparison(masked_pair(pair_of(own), rule, mode)))
    return masked(data, rule, mode)


def crop(data: _Image, *, rt1: Interval | None = None, rt2: Interval | None = None) -> _Image:
    """Cut to `rt1` in minutes and `rt2` in seconds. Both ends are included, and None is an open end.

    A blob stays, as it was measured, if its highest pixel is inside. A matched pair goes by its
    analyzed peak.
    """
    limits = (limits_of("rt1", rt1), limits_of("rt2", rt2))
    if isinstance(data, Difference):
        pair = source_of(data).pair
        values = data.values[window_of(pair.images("a difference")[2], limits)].copy()
        return Difference(values, replace(source_of(data), pair=cropped_pair(pair, limits)))
    if isinstance(data, Run):
        return cropped(data, limits)
    return after(data, lambda own: Comparison(cropped_pair(pair_of(own), limits)))


def normalize(
    data: _Scaled,
    *,
    standards: Iterable[str] | Rule | None = None,
    trim: float = _USUAL_TRIM,
    nearest: bool = False,
    per: str | None = None,
    controls: Rule | None = None,
    order: str | None = None,
) -> _Scaled:
    """Put the two runs of a comparison, or all the runs of a study, on one scale. `standards` is names or a rule.

    In a comparison the reference is scaled, so that the standards have the same volume in both runs. The `trim` share
    of them that agree worst is left out. By default every matched pair is a standard.

    In a study the volumes are divided by the sum of the standards, or each by the `nearest` one; and by the sheet's
    column `per`. With neither, they are divided by the run's median quotient. Targets whose list names internal
    standards are divided by those. `controls` is a rule for the sheet's pooled quality controls: each compound is then
    corrected by a smooth curve through them, along the column `order`.
    """
    if isinstance(data, Study):
        if trim != _USUAL_TRIM:
            raise DataError("trim is for a comparison: in a study, every standard counts")
        return normalized_study(data, standards, nearest, per, controls, order)
    _require_study(data, controls=controls, order=order)
    if nearest or per is not None:
        raise DataError("nearest and per are for a study, not for a comparison")
    standards = (
        standards
        if standards is None or callable(standards) or isinstance(standards, str)
        else list(standards)
    )
    return after(data, partial(normalized_pair, standards=standards, trim=trim))


def index(
    data: _Indexed, ladder: pd.DataFrame, *, extrapolate: bool = False, by: str | None = None
) -> _Indexed:
    """Give the blobs of a run or a study their linear retention indices, in the column `ri`.

    `ladder` is a table of carbon numbers and times. Outside it `ri` is empty, unless `extrapolate` is true.
    With `by`, each run of a study takes the rows of the ladder that agree with its own row of the sheet in that column.
    """
    _require_study(data, by=by)
    if isinstance(data, Study):
        return indexed_study(cohort_of(data), ladder, extrapolate, by)
    return indexed(data, Ladder.of(ladder), extrapolate)


def identify(
    data: _Selectable,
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
    ri_tolerance: float | None = None,
) -> _Selectable:
    """Name the blobs from a template, which is a table, or from a spectral library, which is a run.

    `where` chooses among the source's entries. Spectra are compared within `masses`, and within the run's scan range
    if that is known, but not at the m/z or the ranges in `without`.
    `compile` makes a rule of the text in a template's column `rule`.
    With `ri_tolerance`, the retention indices count in the ranking of a library's entries.
    The compounds of a study, and the rows of a table with spectra, are named in the same way.
    """
    name = partial(
        identified,
        source=source,
        where=where,
        min_match=min_match,
        masses=masses,
        tolerances=(tolerance1, tolerance2),
        mode=mode,
        compile=compile,
        without=without,
        ri_tolerance=ri_tolerance,
    )
    if isinstance(data, Study):
        return named_study(data, partial(identified_rows, identify=name))
    return identified_rows(data, name) if isinstance(data, pd.DataFrame) else name(data)


def table(data: Run | Comparison | Study, *, long: bool = False) -> pd.DataFrame:
    """Make a row for each blob of a run, for each peak of a comparison, or for each run of a study.

    With `long`, a study has a row for each run and compound.
    """
    if isinstance(data, Study):
        return long_table(data) if long else wide_table(data)
    if long:
        raise DataError("long is for a study: this table has a row for each peak already")
    return table_with_rows(pair_of(data))[0] if isinstance(data, Comparison) else blob_table(data)


def count(data: Run | pd.DataFrame | Study) -> int:
    """Count a run's blobs, a table's rows, or a study's runs."""
    return len(data) if isinstance(data, pd.DataFrame | Study) else len(blobs_of(data, "count"))
