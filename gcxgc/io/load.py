"""Opening any file, by its content."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from clic_common.spectra import DEFAULT_BIN
from gcxgc.io.cells import Cells, find_table
from gcxgc.io.columns import as_table
from gcxgc.io.files import PathLike, reading
from gcxgc.io.options import ReadOptions
from gcxgc.io.registry import SheetReader, Stage, readers, recognise
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError, choice, positive, share
from gcxgc.model.run import Parts, Run, image_of
from gcxgc.processing.folding import Series, fold, place


def load(
    path: PathLike,
    *,
    modulation: float | str | None = None,
    points: float | None = None,
    rate: float | None = None,
    start: float | None = None,
    phase: float = 0.0,
    sheet: str | float | None = None,
    signal: str | float | None = None,
    rows: str = "second",
    bin: float = DEFAULT_BIN,
) -> Run:
    """Read a chromatogram, a peak table or a spectral library.

    The period is `modulation` in seconds, or `points` in scans; without either it is the file's, or is
    estimated from the signal. `modulation="none"` reads a one-dimensional run. The first modulation starts
    `phase` seconds after the first scan. A file without times needs two of `modulation`, `points` and `rate`
    (Hz), and starts at `start` seconds. `sheet` and `signal` choose among several, by name or by number from 1.
    `rows` is the dimension that a matrix's rows step through. Channel c sums m/z in [c − bin, c + 1 − bin).
    """
    options = read_options(modulation=modulation, rate=rate, sheet=sheet, signal=signal, rows=rows, bin=bin)
    folding: dict[str, Any] = {"modulation": modulation, "points": points, "rate": rate, "start": start}
    with reading(path) as file:
        content, name = recognise(file, options)[1], file.path.absolute().name
        if isinstance(content, BlobSet):
            return Run(Parts(blobs=replace(content, period_s=options.period_s)), name)
        if isinstance(content, Series):
            return Run(Parts(place(content, *fold(content, name, phase=phase, **folding))), name)
        grid = image_of(content, "load").grid if isinstance(content, Run) else content.grid
        stored = (grid.period_s, grid.period_s / grid.step_s, 1 / grid.step_s, grid.rt1_min[0] * 60)
        asked = zip(folding.values(), stored, strict=True)
        if phase or not all(
            a is None or (not isinstance(a, str) and np.isclose(a, b, 1e-9)) for a, b in asked
        ):
            if isinstance(content, Run):
                raise DataError(
                    f"it is already folded, with a period of {grid.period_s:g} s: leave out the options that fold"
                )
            grid, pixels = fold(replace(content.series, period_s=grid.period_s), name, phase=phase, **folding)
            content = replace(content, grid=grid, pixels=pixels, noise=None)
        return content if isinstance(content, Run) else Run(Parts(content.image()), name)


def read_options(
    *,
    modulation: float | str | None = None,
    rate: float | None = None,
    sheet: str | float | None = None,
    signal: str | float | None = None,
    rows: str = "second",
    bin: float = DEFAULT_BIN,
) -> ReadOptions:
    period_s = (
        None if modulation is None or isinstance(modulation, str) else positive("modulation", modulation)
    )
    rate = None if rate is None else positive("rate", rate)
    return ReadOptions(
        share("bin", bin), sheet, signal, choice("rows", rows, ("first", "second")), rate, period_s
    )


def read(path: PathLike, *, sheet: str | float | None = None) -> pd.DataFrame:
    """Read any table as it stands, such as anchors or a sample sheet."""
    details = {"folder": str(Path(path).absolute().parent)}
    return replace(as_table(read_cells(path, sheet)), details=details).published()


def read_cells(path: PathLike, sheet: str | float | None = None) -> Cells:
    with reading(path) as file:
        fitting = (each for each in readers() if each.can_open(file))
        found = next(
            each for each in fitting if isinstance(each, SheetReader) or each.stage is Stage.SIGNATURE
        )
        if not isinstance(found, SheetReader):
            raise DataError(
                "it is a folder" if file.path.is_dir() else "it is a chromatogram, not a table: use load"
            )
        if (cells := find_table(found.sheet(file, ReadOptions(sheet=sheet)))) is None:
            raise DataError("it holds no table with a header")
        return cells
