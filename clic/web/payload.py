"""A run or a comparison, as the data that the page draws."""

import base64
import math
import zlib
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import gcxgc
from clic_common.arrays import offsets, ranges
from clic_common.spectra.accuracy import is_exact
from clic_common.spectra.ions import Ions
from clic_common.spectra.store import Spectra
from gcxgc.comparison.corrections import to_reference
from gcxgc.comparison.differences import default_radii
from gcxgc.comparison.pair import Pair, pair_of
from gcxgc.comparison.peak_table import table_with_rows
from gcxgc.model.run import blobs_of, grid_of, image_of, parts_of, with_parts
from gcxgc.registration.resample import nearest_pixels

Shown = gcxgc.Run | gcxgc.Comparison

_MOST_IONS = 60
_LONGEST_TEXT = 200


def packed(values: NDArray[Any]) -> dict[str, str]:
    """Four-byte values, with the bytes of each rank together so that they compress.

    Floats lose their last byte, which is noise: over four digits remain, and the table has them all.
    """
    is_float = values.dtype.kind == "f"
    words = np.ascontiguousarray(values, "<f4" if is_float else "<i4").ravel().view("<u4")
    if is_float:
        words = (words + np.uint32(0x80)) & np.uint32(0xFFFFFF00)
    data = zlib.compress(words.view(np.uint8).reshape(-1, 4).T.tobytes(), 1)
    return {"packed": "float" if is_float else "int", "data": base64.b64encode(data).decode()}


def cells(table: pd.DataFrame) -> dict[str, Any]:
    def plain(cell: Any) -> Any:
        if isinstance(cell, float) and not math.isfinite(cell):
            return None if math.isnan(cell) else repr(cell)
        return cell[:_LONGEST_TEXT] if isinstance(cell, str) else cell

    return {
        "headers": list(map(str, table)),
        "columns": [list(map(plain, table[header].tolist())) for header in table],
    }


def runs_of(value: Shown) -> list[gcxgc.Run]:
    return [value] if isinstance(value, gcxgc.Run) else [value.analyzed, value.reference]


def largest_changes(comparison: gcxgc.Comparison) -> str:
    """The column that measures them. Some peak tables have only heights."""
    has_volumes = not np.isnan(blobs_of(comparison.analyzed, "the viewer").numbers("volume")).all()
    return "diff_volume" if has_volumes else "diff_height"


def largest_ions(spectra: Spectra | None) -> dict[str, Any] | None:
    """Of each spectrum, in thousandths of its base peak, with m/z in ten-thousandths."""
    if spectra is None:
        return None
    ions = Ions.of(spectra if is_exact(spectra) else spectra.with_masses(None))
    relative = (
        np.rint(1000 * (ions.intensity / ions.largest[ions.rows].clip(1e-30))).clip(0, 1000).astype(int)
    )
    counts = np.minimum(ions.sums(relative > 0).astype(int), _MOST_IONS)
    kept = np.lexsort((-ions.intensity, ions.rows))[ranges(ions.bounds[:-1], counts)]
    # Packed floats would lose the fourth decimal.
    mz = np.rint(ions.mz[kept].astype(float) * 10_000).astype(int)
    return {"bounds": packed(offsets(counts)), "mz": packed(mz), "relative": packed(relative[kept])}


def is_raw(run: gcxgc.Run) -> bool:
    """Whether its blobs were measured above a baseline that its pixels still have."""
    image, blobs = parts_of(run).image, parts_of(run).blobs
    return bool(image and not image.removed and blobs and blobs.made_by != "file")


def levelled(run: gcxgc.Run, is_needed: bool = True) -> NDArray[Any]:
    """The signal as the page draws it."""
    image = image_of(run, "the viewer")
    if image.removed or not is_needed:
        return image.signal
    return image_of(gcxgc.baseline(with_parts(run, blobs=None)), "the viewer").signal


def _as_measured(pair: Pair) -> NDArray[Any]:
    """The reference's own value at each pixel of the comparison. Resampling lowers a peak, so its top is put back."""
    assert pair.origin
    own, grid = image_of(pair.origin.reference, "the viewer"), image_of(pair.analyzed, "the viewer").grid
    values = np.append(own.signal, [np.nan])[nearest_pixels(to_reference(pair), grid, own.grid)].ravel()
    shown, measured = (blobs_of(each, "the viewer").times for each in (pair.registered(), pair.reference))
    here, there = grid.pixel(*shown.T), own.grid.pixel(*measured.T)
    is_inside = (here >= 0) & (there >= 0)
    values[here[is_inside]] = own.signal.ravel()[there[is_inside]]
    return np.where(np.isnan(image_of(pair.reference, "the viewer").signal.ravel()), np.nan, values)


def _run(run: gcxgc.Run, rows: NDArray[Any], main: NDArray[Any], is_alone: bool = False) -> dict[str, Any]:
    """`rows` gives the run's blob for each row of the table, or -1; `main` the blob that stands for each blob there."""
    blobs = blobs_of(run, "the viewer")
    row_of_blob = np.full(len(blobs), -1)
    row_of_blob[rows[rows >= 0]] = np.flatnonzero(rows >= 0)
    result: dict[str, Any] = {
        "name": run.name,
        "ids": packed(blobs.ids),
        "blobOfRow": packed(rows),
        "rowOfBlob": packed(row_of_blob[main]),
        "spectra": largest_ions(blobs.peak_spectra),
        "hits": cells(blobs.table[["hit", "match"]]) if {"hit", "match"} <= set(blobs.table) else None,
    }
    for key, column in (("rt1", "rt1_min"), ("rt2", "rt2_s"), ("volume", "volume")):
        result[key] = packed(blobs.numbers(column))
    if run.signal is not None and blobs.footprints:
        result |= {
            "signal": packed(levelled(run, is_alone and is_raw(run))),
            "rowOfPixel": packed(np.append(row_of_blob[main], [-1])[blobs.footprints.owners]),
            "noise": run.noise,
        }
    return result


def payload(value: Shown, radii: list[float] | None = None) -> dict[str, Any]:
    """The runs must have their blobs."""
    from matplotlib import colormaps

    if isinstance(value, gcxgc.Run):
        blobs = blobs_of(value, "the viewer")
        table = blobs.as_table().frame
        result: dict[str, Any] = {
            "runs": [_run(value, np.arange(len(table)), np.arange(len(table)), is_alone=True)],
            "table": cells(table),
        }
        grid = grid_of(value)
    else:
        table, rows, others = table_with_rows(pair := pair_of(value))
        pieces = pair.matched("the viewer").pieces
        result = {
            "runs": [
                _run(value.analyzed, rows, pieces[0].main),
                _run(pair.registered(), others, pieces[1].main),
            ],
            "table": cells(table),
        }
        grid = grid_of(value.reference)
        result["scaling"] = asdict(pair.scaling)
        result["facts"] = {
            "Registration": pair.fit.summary(),
            "Peaks matched": f"{value.matches:,}",
            "Scale factor": f"{value.scale:.6g}",
        }
        if grid:
            radius1, radius2 = radii or default_radii(value)
            result["measured"] = packed(_as_measured(pair))
            result["radii"] = [radius1, radius2]
            for name, make in (("fuzzydiff", gcxgc.fuzzydiff), ("fuzzyratio", gcxgc.fuzzyratio)):
                result[name] = packed(make(value, radius1=radius1, radius2=radius2).values)
    if grid:
        step1 = float(np.ptp(grid.rt1_min)) / (grid.shape[0] - 1) if grid.shape[0] > 1 else grid.period_s / 60
        result["grid"] = {
            "shape": grid.shape,
            "first": [grid.rt1_min[0], grid.rt2_s[0]],
            "step": [step1, grid.step_s],
        }
        result["palette"] = (
            np.rint(255 * colormaps["viridis"](np.linspace(0, 1, 256))[:, :3]).astype(int).tolist()
        )
    return result
