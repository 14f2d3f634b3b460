"""Opening any file, by its content."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gcxgc.arrays import Floats
from gcxgc.blobs.blobset import BlobSet
from gcxgc.errors import DataError, listing, positive, share
from gcxgc.folding import Series, fold, place
from gcxgc.io.andi import SavedRun, read_andi
from gcxgc.io.cells import find_table, split_text
from gcxgc.io.columns import as_frame
from gcxgc.io.files import InputFile, PathLike, reading
from gcxgc.io.msp import is_msp, read_msp
from gcxgc.io.netcdf import is_netcdf
from gcxgc.io.peak_tables import read_peak_table
from gcxgc.io.text import decode
from gcxgc.run import Run
from gcxgc.spectra import DEFAULT_BIN


def load(
    path: PathLike,
    *,
    modulation: float | str | None = None,
    points: float | None = None,
    rate: float | None = None,
    start: float | None = None,
    phase: float = 0.0,
    bin: float = DEFAULT_BIN,
) -> Run:
    """Read a chromatogram, a peak table or a spectral library.

    The period is `modulation` in seconds, or `points` in scans; `modulation="none"` reads a
    one-dimensional run. The first modulation starts `phase` seconds after the first scan. A file
    without times needs two of `modulation`, `points` and `rate` (Hz), and starts at `start` seconds.
    Channel c sums the ions with m/z in [c − bin, c + 1 − bin).
    """
    with reading(path) as file:
        _, content = _recognise(file, share("bin", bin))
        name = file.path.name
        if isinstance(content, BlobSet):
            period_s = None if modulation is None or isinstance(modulation, str) else modulation
            return Run(
                name=name, _blobs=content, _table_period_s=period_s and positive("modulation", period_s)
            )
        folding: dict[str, Any] = {"modulation": modulation, "points": points, "rate": rate, "start": start}
        if isinstance(content, Series):
            return fold(content, name, phase=phase, **folding)
        grid = content.grid
        as_saved = (grid.period_s, grid.period_s / grid.step_s, 1 / grid.step_s, grid.rt1_min[0] * 60)
        asked = zip(folding.values(), as_saved, strict=True)
        if phase or any(
            isinstance(a, str) or (a is not None and not np.isclose(a, b, 1e-9)) for a, b in asked
        ):
            run = fold(replace(content.series, period_s=grid.period_s), name, phase=phase, **folding)
        else:
            run = replace(place(content.series, name, grid, content.pixels), _known_noise=content.noise)
        return replace(run, _baseline_removed=content.baseline_removed)


def read(path: PathLike) -> pd.DataFrame:
    """Read any table as it stands, such as anchors or a sample sheet."""
    with reading(path) as file:
        if is_netcdf(file.head):
            raise DataError("it is a chromatogram, not a table: use load")
        if (cells := find_table(split_text(_text(file)))) is None:
            raise DataError("it holds no table with a header")
        return as_frame(cells)


def info(path: PathLike, *, bin: float = DEFAULT_BIN) -> dict[str, Any]:
    """What a file holds, without folding it. A value is None where it does not apply or is not known."""
    with reading(path) as file:
        kind, content = _recognise(file, share("bin", bin))
    keys = ("scans", "start_s", "end_s", "total_intensity", "mz_min", "mz_max", "blobs", "modulation_s")
    facts: dict[str, Any] = {"format": kind, **dict.fromkeys(keys)}
    if isinstance(content, SavedRun):
        one_dimensional = content.grid.period_s == content.grid.step_s
        content = replace(content.series, period_s=None if one_dimensional else content.grid.period_s)
    times_s: Floats | None
    if isinstance(content, BlobSet):
        facts["blobs"] = len(content)
        spectra, times_s = content.peak_spectra, 60 * content.numbers("rt1_min")
    else:
        total = float(np.nansum(content.signal))
        facts |= {"scans": len(content.signal), "total_intensity": total, "modulation_s": content.period_s}
        spectra, times_s = content.spectra, content.times_s
    if times_s is not None and not np.isnan(times_s).all():
        facts |= {"start_s": float(np.nanmin(times_s)), "end_s": float(np.nanmax(times_s))}
    if spectra is not None and spectra.nnz:
        facts |= {"mz_min": int(spectra.indices.min()), "mz_max": int(spectra.indices.max())}
    return facts


def _recognise(file: InputFile, bin: float) -> tuple[str, Series | SavedRun | BlobSet]:
    if is_netcdf(file.head):
        return read_andi(file, bin)
    text = _text(file)
    if is_msp(text):
        return "MSP library", read_msp(text, bin)
    sheet = split_text(text)
    if table := read_peak_table(sheet, bin):
        return table
    raise DataError(
        f"it is no peak table that CLIC knows: its first row is {listing(sheet.rows[0] if sheet.rows else [])}"
    )


def _text(file: InputFile) -> str:
    if file.head.startswith(b"PK\x03\x04"):
        raise DataError("it is a ZIP archive: unpack it first")
    if not (text := decode(file.content)).strip():
        raise DataError("the file is empty")
    return text
