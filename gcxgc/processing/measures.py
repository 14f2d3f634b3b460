"""Computing an expression over a run or a table: as an image, as a column, or as a sum."""

from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from gcxgc.model.blobset import MEASURES
from gcxgc.model.errors import DataError, plural, warn
from gcxgc.model.image import Image
from gcxgc.model.rules import Rule, values
from gcxgc.model.run import Parts, Run, blobs_of, image_of, with_parts
from gcxgc.model.tables import Table, as_cells
from gcxgc.processing.grouping import Headers, groups_of

_Annotated = TypeVar("_Annotated", Run, pd.DataFrame)


def image(run: Run, expression: Rule) -> Run:
    """A run whose signal is the expression's value at each pixel, such as an ion image.

    The spectra stay. The blobs, which were measured on the old signal, do not. A value that is not
    finite becomes a pixel without data.
    """
    old = image_of(run, "image")
    result = values(expression, run, "pixel").astype(float)
    result[np.isnan(old.signal) | ~np.isfinite(result)] = np.nan
    return Run(Parts(Image(result, old.grid, old.spectra, old.removed)), run.name)


def annotate(
    run: _Annotated, column: str, expression: Rule, *, mode: str | None = None, by: Headers | None = None
) -> _Annotated:
    """Add the expression's value for each blob of a run, or each row of a table, as a column.

    With `by`, the expression sees each group alone. A measured column of a run is never replaced.
    """
    header = str(column.strip())
    if not header:
        raise DataError("the column needs a name")
    if isinstance(run, pd.DataFrame):
        return _annotated_table(Table.of(run), header, expression, by)
    return _annotated_run(run, header, expression, mode, by)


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
    return with_parts(run, blobs=blobs.annotated(header, cells))


def total(run: Run | pd.DataFrame, expression: Rule, *, mode: str | None = None) -> float:
    """The sum of the expression over the blobs, the pixels that hold data, or the rows."""
    result = values(expression, run, mode).astype(float)
    if isinstance(run, Run) and result.ndim == 2:
        result = result[~np.isnan(image_of(run, "total").signal)]
    if undefined := int(np.isnan(result).sum()):
        warn(
            "nan-total", f"the total is NaN, because the expression is NaN for {plural(undefined, 'object')}"
        )
    with np.errstate(all="ignore"):
        return float(result.sum())
