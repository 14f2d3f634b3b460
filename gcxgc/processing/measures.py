"""Computing an expression over a run or a table: as an image, as a column, or as a sum."""

from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from clic_common.arrays import Floats
from clic_common.warning_kinds import WarningKind
from gcxgc.model.basis import of_expression
from gcxgc.model.blob_columns import MEASURES
from gcxgc.model.errors import DataError, plural, warn
from gcxgc.model.image import Image, Selection
from gcxgc.model.rules import Rule, patch_values, values
from gcxgc.model.run import Parts, Run, blobs_of, image_of, with_parts, with_patch_column
from gcxgc.model.tables import Table, as_cells
from gcxgc.processing.grouping import Headers, groups_of

_Annotated = TypeVar("_Annotated", Run, pd.DataFrame)

_NAN_TOTAL = WarningKind(
    "nan-total",
    "The expression has no value for some objects or rows, so their sum is not known, and `total` gives NaN.",
    "Select the rows that have a value first, or use `Sum`, which skips empty cells.",
)


def image(run: Run, expression: Rule) -> Run:
    """A run whose signal is the expression's value at each pixel, such as an ion image.

    The spectra stay. The blobs, which were measured on the old signal, do not. A value that is not
    finite becomes a pixel without data.
    """
    old = image_of(run, "image")
    if isinstance(old, Selection):
        # The zeros around a selection are no background, so `baseline` needs the new image of the whole run.
        whole = image_of(image(Run(Parts(old.whole), run.name), expression), "image")
        return Run(Parts(whole.selected(old.share)), run.name)
    result = values(expression, run, "pixel").astype(float)
    result[np.isnan(old.signal) | ~np.isfinite(result)] = np.nan
    ions = of_expression(getattr(expression, "text", "an expression")) or old.ions
    return Run(Parts(Image(result, old.grid, old.spectra, old.removed, ions=ions)), run.name)


def annotate(
    data: _Annotated, column: str, expression: Rule, *, mode: str | None = None, by: Headers | None = None
) -> _Annotated:
    """Add the expression's value for each blob of a run, or each row of a table, as a column.

    With `by`, the expression sees each group alone. A measured column of a run is never replaced.
    """
    header = str(column.strip())
    if not header:
        raise DataError("the column needs a name")
    if isinstance(data, pd.DataFrame):
        return _annotated_table(Table.of(data), header, expression, by)
    return _annotated_run(data, header, expression, mode, by)


def _annotated_table(source: Table, header: str, expression: Rule, by: Headers | None) -> pd.DataFrame:
    groups = None if by is None else groups_of(source, by)
    own, cells = as_cells(header, values(expression, source.frame, groups=groups), "user")
    # From version 3 on, pandas copies a shared column when it is first changed.
    frame = source.frame.copy(deep=pd.__version__.startswith("2."))
    frame[header] = cells.array
    kept = [each for each in source.declared if each.name != header]
    declared = (*(replace(each, header="") if each.header == header else each for each in kept), own)
    return replace(source, frame=frame, declared=declared).published()


def _annotated_run(run: Run, header: str, expression: Rule, mode: str | None, by: Headers | None) -> Run:
    blobs = blobs_of(run, "annotate")
    groups = None if by is None else groups_of(blobs.as_table(), by)
    if header.lower() in ("id", "spectrum", *MEASURES):
        raise DataError(f'"{header}" is one of the measured columns: choose another name')
    result = values(expression, run, mode or "blob-peak", groups)
    if result.ndim != 1:
        raise DataError("annotate works on blobs, not in pixel mode")
    is_text = result.dtype.kind not in "biuf"
    if header.lower() in ("name", "group"):
        if not is_text:
            raise DataError(f'the column "{header}" holds text, and the expression gives numbers')
        header = header.lower()
    cells = pd.Series(result.tolist(), dtype=str) if is_text else result.astype(float)
    if header == "name":
        blobs = blobs.named_by_rule(np.asarray((cells != "") & (cells != blobs.table["name"])))
    of_patches = patch_values(expression, run) if by is None else None
    return with_patch_column(with_parts(run, blobs=blobs.annotated(header, cells)), header, of_patches)


def total(data: Run | pd.DataFrame, expression: Rule, *, mode: str | None = None) -> float:
    """The sum of the expression over the blobs, the pixels that hold data, or the rows.

    A sum of `PercentResponse` takes in the unresolved sample too, so that a class has the percent that `groups` gives.
    """
    result = values(expression, data, mode).astype(float)
    if isinstance(data, Run) and result.ndim == 2:
        result = result[~np.isnan(image_of(data, "total").signal)]
    elif isinstance(data, Run):
        result = np.append(result, _unresolved_terms(data, expression))
    if undefined := int(np.isnan(result).sum()):
        warn(_NAN_TOTAL, f"the total is NaN, because the expression is NaN for {plural(undefined, 'object')}")
    with np.errstate(all="ignore"):
        return float(result.sum())


def _unresolved_terms(data: Run, expression: Rule) -> Floats:
    """The expression's values for the unresolved patches, where it is in proportion to their `PercentResponse`.

    Any other value, such as a count, would depend on the size of the patches.
    """
    blobs = blobs_of(data, "total")
    if blobs.remainder is None or not blobs.total_volume:
        return np.zeros(0)
    percents = 100 * blobs.remainder.unresolved / blobs.total_volume
    once, twice = (patch_values(expression, data, factor * percents) for factor in (1, 2))
    if once is None or twice is None:
        return np.zeros(0)
    return np.asarray(once[np.isfinite(once) & (twice == 2.0 * once)], float)
