"""A study: a sample sheet with its runs."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import compress
from pathlib import Path
from typing import Any, final

import numpy as np
import pandas as pd

from clic_common.arrays import Bools, Floats, Ints, frozen
from clic_common.warning_kinds import WarningKind
from gcxgc.io.files import PathLike
from gcxgc.io.load import load
from gcxgc.io.sheets import listed_files, sheet_of
from gcxgc.model.basis import Basis
from gcxgc.model.errors import DataError, choice, listing, plural, warn, whole
from gcxgc.model.objects import MODES
from gcxgc.model.rules import Rule, passes
from gcxgc.model.run import Run
from gcxgc.model.tables import Table
from gcxgc.registration.frames import precedence
from gcxgc.studies.bases import shared_basis
from gcxgc.studies.corrections import Corrections
from gcxgc.studies.loading import loaded
from gcxgc.studies.quality import quality_table
from gcxgc.studies.samples import Sample
from gcxgc.studies.scaling import Scaling
from gcxgc.studies.targets import filed_by_name
from gcxgc.studies.tiling import REPORT_GRID, Tiling, extent_of, grid_shape

NO_PEAKS = WarningKind(
    "no-peaks",
    "A run of the study has no peaks, so every compound is absent from it.",
    "Check that the file is the right one. If the injection failed, leave the run out with `select`.",
)


@dataclass(frozen=True, eq=False)
class Catalogue:
    """The compounds that the trails of a study's runs point to."""

    times: Floats
    is_shown: Bools
    """False for those that are in too few runs to stand in the tables."""


@dataclass(frozen=True, eq=False)
class Cohort:
    """What a study is made of."""

    sheet: pd.DataFrame
    samples: tuple[Sample, ...]
    reference: Sample | None = None
    """The run that all were aligned to."""
    basis: Basis = field(default_factory=Basis)
    """What the volumes of all the runs are of, before `scaling`."""
    catalogue: Catalogue | None = None
    """Once the peaks are filed under compounds."""
    tiling: Tiling | None = None
    reduced: tuple[Ints, ...] | None = None
    """The ids of each run's blobs that lost volume to the blanks; None if no blanks were subtracted."""
    scaling: Scaling = field(default_factory=Scaling)
    is_averaged: bool = False
    """Whether each run is the mean of replicates, whose volumes are already divided as `scaling` says."""
    measured: list[Any] = field(default_factory=list)
    """Holds the volumes of the compounds in these very runs once they are known, because measuring is slow."""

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

    @cached_property
    def order(self) -> list[int]:
        """The rows in an order that depends on the runs' peaks, and not on the sheet. It mixes the kinds of sample."""
        keys = [precedence(each.trail.measured)[1] for each in self.samples]
        return sorted(range(len(self)), key=lambda at: (keys[at], self.files[at]))

    @property
    def has_targets(self) -> bool:
        """Whether its compounds are those of a list, and need no alignment."""
        return self.samples[0].has_targets

    @property
    def is_subtracted(self) -> bool:
        return self.reduced is not None

    @property
    def default_mode(self) -> str:
        return "pixel" if all(sample.has_signal for sample in self.samples) else "blob-peak"

    def require_measured_volumes(self, verb: str) -> None:
        if self.is_averaged and self.scaling.basis:
            raise DataError(f"the replicates were averaged after normalizing: apply {verb} before merge")

    def column(self, header: str) -> list[str]:
        return Table.of(self.sheet).texts(header)

    def where(self, keep: Bools) -> "Cohort":
        if not keep.any():
            raise DataError("no sample of the study passes the rule")
        samples = tuple(compress(self.samples, keep))
        reduced = self.reduced and tuple(compress(self.reduced, keep))
        sheet = self.sheet[keep].reset_index(drop=True)
        return replace(
            self,
            sheet=sheet,
            samples=samples,
            reduced=reduced,
            scaling=self.scaling.where(keep),
            measured=[],
        )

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
        return replace(self, samples=tuple(samples), tiling=tiling, measured=[])

    def with_each(self, change: Callable[[Sample], Run]) -> "Cohort":
        """Change the runs in a way that moves no peak, and the reference too."""
        everyone = dict.fromkeys([*self.samples, *filter(None, [self.reference])])
        changed = {each: each.with_run(change(each)) for each in everyone}
        samples = tuple(changed[each] for each in self.samples)
        return replace(self, samples=samples, reference=self.reference and changed[self.reference])


@final
@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """What `study` gives. It never changes."""

    _cohort: Cohort

    @property
    def sheet(self) -> pd.DataFrame:
        """A copy of the sample sheet."""
        return self._cohort.sheet.copy()

    @property
    def quality(self) -> pd.DataFrame:
        """A row for each run of an aligned study: its model, anchors and error, and the share of its peaks that match."""
        if self._cohort.reference is None:
            raise DataError("quality tells how well the runs were aligned: apply align first")
        return quality_table(self._cohort.files, self._cohort.samples, self._cohort.reference)

    def __len__(self) -> int:
        return len(self._cohort)

    def __repr__(self) -> str:
        own = self._cohort
        parts = [plural(len(self), "run"), f"columns {listing(own.sheet.columns)}"]
        parts += (
            ["measured by targets" if own.has_targets else f"aligned to {own.reference.name}"]
            if own.reference
            else []
        )
        parts += [f"normalized by {own.scaling.basis}"] if own.scaling.basis else []
        parts += ["blanks subtracted"] * own.is_subtracted
        parts += ["{} × {} tiles".format(*own.tiling.shape)] if own.tiling else []
        return f"Study: {'; '.join(parts)}"


def cohort_of(study: Study) -> Cohort:
    return study._cohort


def study(
    sheet: PathLike | pd.DataFrame,
    *,
    each: Callable[[Path], Run] = load,
    jobs: int = 1,
    scheduler: str | None = None,
    corrections: pd.DataFrame | None = None,
) -> Study:
    """Load the runs in the sheet's column `file` with `each`. Their paths are relative to the sheet.

    `jobs` threads call `each` at a time. With `scheduler`, the address of a Dask cluster, its workers do.
    Each row of `corrections` is then an `integrate` in the run that it names.
    """
    table = sheet_of(sheet)
    paths = listed_files(table)
    own = Corrections.of(corrections, Table.of(table).texts("file"), paths)
    runs = loaded(partial(_corrected, each, own), paths, whole("jobs", jobs, 1), scheduler)
    return study_of(table, runs)


def _corrected(each: Callable[[Path], Run], corrections: Corrections, path: Path) -> Run:
    return corrections.applied(each(path), path)


def study_of(table: pd.DataFrame, runs: Iterable[Run]) -> Study:
    return study_of_samples(table, tuple(map(Sample.of, runs)))


def study_of_samples(table: pd.DataFrame, samples: tuple[Sample, ...]) -> Study:
    if empty := [sample.name for sample in samples if sample.has_peaks and not len(sample.peaks)]:
        warn(NO_PEAKS, f"there are no peaks in {listing(empty)}")
    if not any(each.has_targets for each in samples):
        return Study(Cohort(table, samples, basis=shared_basis(samples)))
    samples, times = filed_by_name(samples)
    return Study(Cohort(table, samples, samples[0], catalogue=Catalogue(times, np.ones(len(times), bool))))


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
