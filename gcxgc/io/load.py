"""Opening any file, by its content."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from clic_common.spectra.binning import DEFAULT_BIN
from clic_common.warning_kinds import WarningKind
from gcxgc.io.cells import Cells, find_table
from gcxgc.io.columns import as_table
from gcxgc.io.files import InputFile, PathLike, reading
from gcxgc.io.opened import Opened
from gcxgc.io.options import ColumnNames, ReadOptions
from gcxgc.io.registry import SheetReader, Stage, reader_of, readers, recognise
from gcxgc.io.samples import as_path, names_of, with_sample_chosen
from gcxgc.io.saved_run import BLOBS_DROPPED, SavedRun
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError, warn, withheld
from gcxgc.model.run import Parts, Run, image_of
from gcxgc.processing.folding import Series, fold, place

FOLDING = ("modulation", "points", "rate", "start", "phase")
"""The options that say how to fold."""

_UNUSED_OPTION = WarningKind(
    "unused-option",
    "An option of `load` or `read` does not apply to this kind of file.",
    "Leave the option out, or check that the file is the one that you meant.",
)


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
    part: str | None = None,
    rows: str = "second",
    bin: float = DEFAULT_BIN,
    format: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    columns: ColumnNames | None = None,
) -> Run:
    """Read a chromatogram, a peak table or a spectral library.

    The period is `modulation` in seconds, or `points` in scans; without either it is the file's, or is
    estimated from the signal. `modulation="none"` reads a one-dimensional run. The first modulation starts
    `phase` seconds after the first scan. A file without times needs two of `modulation`, `points` and `rate`
    (Hz), and starts at `start` seconds. `sheet` and `signal` choose among several, by name or by number from 1.
    `part` is "signal" or "peaks", for a file that has both.
    `rows` is the dimension that a matrix's rows step through. Channel c sums m/z in [c − bin, c + 1 − bin).

    `format`, `delimiter`, `decimal` and `encoding` settle what the content leaves open. `columns` tells which
    columns of a peak table are which, as in `["rt1_min=t1", "volume=Fläche"]`.
    """
    options = ReadOptions.of(
        modulation=modulation,
        rate=rate,
        sheet=sheet,
        signal=signal,
        part=part,
        rows=rows,
        bin=bin,
        format=format,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        columns=columns,
    )
    folding = dict(zip(FOLDING, (modulation, points, rate, start, phase), strict=True))
    with reading(path, encoding) as file:
        return as_run(open_file(file, options, folding), file.name, options, folding)


def open_file(file: InputFile, options: ReadOptions, folding: Mapping[str, Any]) -> Opened:
    """Read a file, and warn of the options that have no effect on it."""
    opened = with_sample_chosen(recognise, file, options)
    content = opened.content
    if options.part and isinstance(content, BlobSet) != (options.part == "peaks"):
        raise DataError(
            f"it holds no {'table of peaks' if options.part == 'peaks' else 'signal'} that CLIC reads"
        )
    heeded = {"format", "period_s", "part", *opened.heeded}
    if isinstance(content, BlobSet):
        has_spectra = content.peak_spectra is not None
        has_second_times = np.isfinite(content.numbers("rt2_s")).any()
        if isinstance(folding.get("modulation"), str) != has_second_times:
            heeded.add("modulation")
    else:
        series = content.series if isinstance(content, SavedRun) else content
        has_spectra = (image_of(series, "load") if isinstance(series, Run) else series).spectra is not None
        is_flat = isinstance(folding.get("modulation"), str)
        heeded |= {*FOLDING} - ({"points", "phase"} if is_flat else set())
    given = [*options.given, *(name for name, value in folding.items() if value)]
    _warn_of_idle(file, [name for name in given if name not in heeded and (name != "bin" or not has_spectra)])
    return opened


def samples_in(path: PathLike) -> list[str]:
    """The samples of a peak table, as they end the path of each. Any other file has none."""
    try:
        with withheld(), reading(path) as file:
            return [as_path(name) for name in names_of(recognise(file, ReadOptions(part="peaks")))]
    except DataError:
        return []


def _warn_of_idle(file: InputFile, options: Iterable[str]) -> None:
    if names := list(dict.fromkeys(options)):
        words = f"the options {', '.join(names)} have" if names[1:] else f"the option {names[0]} has"
        warn(_UNUSED_OPTION, f"{words} no effect on {file.name}")


def as_run(opened: Opened, name: str, options: ReadOptions, folding: Mapping[str, Any]) -> Run:
    content = opened.content
    if isinstance(content, BlobSet):
        return Run(Parts(blobs=replace(content, period_s=options.period_s or content.period_s)), name)
    if isinstance(content, Series):
        return Run(Parts(place(content, *fold(content, name, **folding))), name)
    grid = image_of(content, "load").grid if isinstance(content, Run) else content.grid
    stored = (grid.period_s, grid.period_s / grid.step_s, 1 / grid.step_s, grid.rt1_min[0] * 60)
    asked = zip(map(folding.get, FOLDING[:-1]), stored, strict=True)
    if folding.get("phase") or not all(
        a is None or (not isinstance(a, str) and np.isclose(a, b, 1e-9)) for a, b in asked
    ):
        if isinstance(content, Run):
            raise DataError(
                f"it is already folded, with a period of {grid.period_s:g} s: leave out the options that fold"
            )
        grid, pixels = fold(replace(content.series, period_s=grid.period_s), name, **folding)
        if content.blobs:
            warn(
                BLOBS_DROPPED,
                f"{name} is folded anew, and so comes without the blobs that were saved with it",
            )
        content = replace(content, grid=grid, pixels=pixels, noise=None, widths=None, blobs=None)
    return content if isinstance(content, Run) else Run(Parts(content.image(), content.blobs), name)


def read(
    path: PathLike,
    *,
    sheet: str | float | None = None,
    format: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    columns: ColumnNames | None = None,
) -> pd.DataFrame:
    """Read any table as it stands, such as anchors or a sample sheet. The options are those of `load`.

    `columns` renames: with `["file=Datei"]`, the column Datei is called file.
    """
    options = ReadOptions.of(
        sheet=sheet, format=format, delimiter=delimiter, decimal=decimal, encoding=encoding, columns=columns
    )
    details = {"folder": str(Path(path).absolute().parent)}
    return replace(as_table(read_cells(path, options), options.decimal), details=details).published()


def read_cells(path: PathLike, options: ReadOptions, expected: Iterable[str] = ()) -> Cells:
    """A row that has one of the `expected` headers is the header, even below a title of the same width."""
    with reading(path, options.encoding) as file:
        among = (each for each in readers() if isinstance(each, SheetReader) or each.stage is Stage.SIGNATURE)
        found = reader_of(file, options.format, among)
        if not isinstance(found, SheetReader):
            raise DataError(
                "it is a folder" if file.path.is_dir() else "it is a chromatogram, not a table: use load"
            )
        _warn_of_idle(
            file, (name for name in options.given if name not in ("format", "columns", *found.heeded))
        )
        cells = find_table(found.sheet(file, options), expected=(*expected, *options.columns.values()))
        if cells is None:
            raise DataError("it holds no table with a header")
        return cells.renamed(options.headers(cells.columns))
