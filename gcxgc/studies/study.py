"""A study: a sample sheet with its runs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import final

import numpy as np
import pandas as pd

from gcxgc.arrays import Bools, Floats, frozen
from gcxgc.errors import DataError, choice, listing, plural, warn
from gcxgc.io.files import PathLike
from gcxgc.io.load import load, read
from gcxgc.io.sheets import cell_texts, listed_files
from gcxgc.objects import MODES, find_header
from gcxgc.rules import Rule, passes
from gcxgc.run import Run
from gcxgc.studies.samples import Sample
from gcxgc.studies.tiling import REPORT_GRID, Tiling, extent_of, grid_shape


@final
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Study:
    """What `study` gives. It never changes."""

    _sheet: pd.DataFrame
    _samples: tuple[Sample, ...]
    _reference: Sample | None = None
    """The run that all were aligned to."""
    _min_samples: int = 1
    _tiling: Tiling | None = None
    _is_subtracted: bool = False

    @property
    def sheet(self) -> pd.DataFrame:
        """A copy of the sample sheet."""
        return self._sheet.copy()

    def __len__(self) -> int:
        return len(self._samples)

    @cached_property
    def _tiles(self) -> Floats:
        """(samples, tiles across, tiles up)."""
        assert self._tiling
        return frozen(np.array([self._tiling(sample) for sample in self._samples]))

    @cached_property
    def _extent(self) -> Floats:
        return self._tiling.extent if self._tiling else extent_of(self._samples)

    @cached_property
    def _files(self) -> list[str]:
        return self._column("file")

    def _column(self, header: str) -> list[str]:
        return cell_texts(self._sheet[find_header(header, self._sheet)[1]])

    def _where(self, keep: Bools) -> "Study":
        if not keep.any():
            raise DataError("no sample of the study passes the rule")
        samples = tuple(sample for sample, kept in zip(self._samples, keep, strict=True) if kept)
        return replace(self, _sheet=self._sheet[keep].reset_index(drop=True), _samples=samples)

    def _blanks(self, rule: Rule) -> Bools:
        is_blank = passes(rule, self.sheet)
        if is_blank.all() or not is_blank.any():
            raise DataError(
                f"{'every' if is_blank.any() else 'no'} row of the sheet passes the rule for the blanks"
            )
        return is_blank

    def _tiled(self, grid: tuple[int, int] = REPORT_GRID) -> "Study":
        """With the user's own tiles, if there are any."""
        return self if self._tiling else tile(self, grid=grid)

    def _with_runs(self, samples: Sequence[Sample]) -> "Study":
        tiling = self._tiling and replace(self._tiling, extent=extent_of(samples))
        return replace(self, _samples=tuple(samples), _tiling=tiling)

    def __repr__(self) -> str:
        parts = [plural(len(self), "run"), f"columns {listing(self._sheet.columns)}"]
        parts += [f"aligned to {self._reference.name}"] if self._reference else []
        parts += ["blanks subtracted"] * self._is_subtracted
        parts += ["{} × {} tiles".format(*self._tiling.shape)] if self._tiling else []
        return f"Study: {'; '.join(parts)}"


def study(sheet: PathLike | pd.DataFrame, *, each: Callable[[Path], Run] = load) -> Study:
    """Load the runs in the sheet's column `file` with `each`, one at a time. Their paths are relative to the sheet."""
    table = (sheet if isinstance(sheet, pd.DataFrame) else read(sheet)).reset_index(drop=True)
    samples = tuple(Sample.of(each(path)) for path in listed_files(table))
    if empty := [sample.name for sample in samples if sample.has_peaks and not len(sample.peaks)]:
        warn(f"there are no peaks in {listing(empty)}")
    return Study(_sheet=table, _samples=samples)


def tile(
    study: Study, *, grid: Sequence[float] = REPORT_GRID, within: Rule | None = None, mode: str | None = None
) -> Study:
    """Sum the volumes on a grid over the study's extent: of the pixels if all runs have a signal, else of the blobs.

    `within` is a rule for the pixels or the blobs that count.
    """
    mode = choice("mode", mode or default_mode(study), MODES)
    tiled = replace(study, _tiling=Tiling(grid_shape(grid), extent_of(study._samples), mode, within))
    if within and not tiled._tiles.any():
        raise DataError("nothing in any run passes the rule")
    return tiled


def default_mode(study: Study) -> str:
    return "pixel" if all(sample.has_signal for sample in study._samples) else "blob-peak"
