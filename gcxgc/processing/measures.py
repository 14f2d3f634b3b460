"""Computing an expression over a run: as an image, as a column, or as a sum."""

import numpy as np
import pandas as pd

from gcxgc.model.blobset import MEASURES
from gcxgc.model.errors import DataError, plural, warn
from gcxgc.model.image import Image
from gcxgc.model.rules import Rule, values
from gcxgc.model.run import Parts, Run, blobs_of, image_of, with_parts


def image(run: Run, expression: Rule) -> Run:
    """A run whose signal is the expression's value at each pixel, such as an ion image.

    The spectra stay. The blobs, which were measured on the old signal, do not. A value that is not
    finite becomes a pixel without data.
    """
    old = image_of(run, "image")
    result = values(expression, run, "pixel").astype(float)
    result[np.isnan(old.signal) | ~np.isfinite(result)] = np.nan
    return Run(Parts(Image(result, old.grid, old.spectra, old.removed)), run.name)


def annotate(run: Run, column: str, expression: Rule, *, mode: str | None = None) -> Run:
    """The run with the expression's value for each blob as a column. A measured column is never replaced."""
    blobs = blobs_of(run, "annotate")
    header = column.strip()
    if not header:
        raise DataError("the column needs a name")
    if header.lower() in ("id", "spectrum", *MEASURES):
        raise DataError(f'"{column}" is one of the measured columns: choose another name')
    result = values(expression, run, mode or "blob-peak")
    if result.ndim != 1:
        raise DataError("annotate works on blobs, not in pixel mode")
    is_text = result.dtype.kind not in "biuf"
    if header.lower() in ("name", "group"):
        if not is_text:
            raise DataError(f'the column "{column}" holds text, and the expression gives numbers')
        header = header.lower()
    cells = pd.Series(result.tolist(), dtype=str) if is_text else result.astype(float)
    if header == "name":
        blobs = blobs.named_by_rule(np.asarray((cells != "") & (cells != blobs.table["name"])))
    return with_parts(run, blobs=blobs.annotated(header, cells))


def total(run: Run, expression: Rule, *, mode: str | None = None) -> float:
    """The sum of the expression over the blobs, or over the pixels that hold data."""
    result = values(expression, run, mode).astype(float)
    if result.ndim == 2:
        result = result[~np.isnan(image_of(run, "total").signal)]
    if undefined := int(np.isnan(result).sum()):
        warn(
            "nan-total", f"the total is NaN, because the expression is NaN for {plural(undefined, 'object')}"
        )
    with np.errstate(all="ignore"):
        return float(result.sum())
