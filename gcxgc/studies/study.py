"""A study: a sample sheet with its runs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import final

import numpy as np
import pandas as pd

from gcxgc.io.files import PathLike
from gcxgc.io.load import load, read
from gcxgc.io.sheets import listed_files
from gcxgc.model.arrays import Bools, Floats, frozen
from gcxgc.model.errors import DataError, choice, listing, plural, warn
from gcxgc.model.objects import MODES
from gcxgc.model.rules import Rule, passes
from gcxgc.model.run import Run
from gcxgc.model.tables import Table
from gcxgc.studies.samples import Sample
from gcxgc.studies.tiling import REPORT_GRID, Tiling, extent_of, grid_shape


@dataclass(frozen=True, eq=False)
class Cohort:
    """What a study is made of."""

    sheet: pd.DataFrame
    samples: tuple[Sample, ...]
    reference: Sample | None = None
    """The run that all were aligned to."""
    min_samples: int = 1
    tiling: Tiling | None = None
    is_subtracted: bool = False

    def __len__(self) -> int:
        return len(self.samples)

    @cached_property
    def tiles(self) -> Floats:
        """(samples, tiles across, tiles up)."""
        assert self.tiling
        return frozen(np.array([self.tiling(sample) for sample in self.samples]))

    @cached_property
    def extent(self) -> Floats:
        return self.tiling.extent if self.tiling else extent_of(self.samples)

    @cached_property
    def files(self) -> list[str]:
        return self.column("file")

    @property
    def default_mode(self) -> str:
        return "pixel" if all(sample.has_signal for sample in self.samples) else "blob-peak"

    def column(self, header: str) -> list[str]:
        return Table.of(self.sheet).texts(header)

    def where(self, keep: Bools) -> "Cohort":
        if not keep.any():
            raise DataError("no sample of the study passes the rule")
        samples = tuple(sample for sample, kept in zip(self.samples, keep, strict=True) if kept)
        return replace(self, sheet=self.sheet[keep].reset_index(drop=True), samples=samples)

    def blanks(self, rule: Rule) -> Bools:
        is_blank = passes(rule, self.sheet.copy())
        if is_blank.all() or not is_blank.any():
            raise DataError(
                f"{'every' if is_blank.any() else 'no'} row of the sheet passes the rule for the blanks"
            )
        return is_blank

    def tiled(self, grid: tuple[int, int] = REPORT_GRID) -> "Cohort":
        """With the user's own tiles, if there are any."""
        return self if self.tiling else replace(self, tiling=Tiling(grid, self.extent, self.default_mode))

    def with_runs(self, samples: Sequence[Sample]) -> "Cohort":
        tiling = self.tiling and replace(self.tiling, extent=extent_of(samples))
        return replace(self, samples=tuple(samples), tiling=tiling)


@final
@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """What `study` gives. It never changes."""

    _cohort: Cohort

    @property
    def sheet(self) -> pd.DataFrame:
        """A copy of the sample sheet."""
        return self._cohort.sheet.copy()

    def __len__(self) -> int:
        return len(self._cohort)

    def __repr__(self) -> str:
        own = self._cohort
        parts = [plural(len(self), "run"), f"columns {listing(own.sheet.columns)}"]
        parts += [f"aligned to {own.reference.name}"] if own.reference else []
        parts += ["blanks subtracted"] * own.is_subtracted
        parts += ["{} × {} tiles".format(*own.tiling.shape)] if own.tiling else []
        return f"Study: {'; '.join(parts)}"


def cohort_of(study: Study) -> Cohort:
    return study._cohort


def study(sheet: PathLike | pd.DataFrame, *, each: Callable[[Path], Run] = load) -> Study:
    """Load the runs in the sheet's column `file` with `each`, one at a time. Their paths are relative to the sheet."""
    table = (sheet if isinstance(sheet, pd.DataFrame) else read(sheet)).reset_index(drop=True)
    samples = tuple(Sample.of(each(path)) for path in listed_files(table))
    if empty := [sample.name for sample in samples if sample.has_peaks and not len(sample.peaks)]:
        warn("no-peaks", f"there are no peaks in {listing(empty)}")
    return Study(Cohort(table, samples))


def tile(
    study: Study, *, grid: Sequence[float] = REPORT_GRID, within: Rule | None = None, mode: str | None = None
) -> Study:
    """Sum the volumes on a grid over the study's extent: of the pixels if all runs have a signal, else of the blobs.

    `within` is a rule for the pixels or the blobs that count.
    """
    cohort = cohort_of(study)
    mode = choice("mode", mode or cohort.default_mode, MODES)
    tiled = replace(cohort, tiling=Tiling(grid_shape(grid), extent_of(cohort.samples), mode, within))
    if within and not tiled.tiles.any():
        raise DataError("nothing in any run passes the rule")
    return Study(tiled)
