"""Pairs of times that belong to the same compound in two runs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from clic_common.arrays import Bools, Floats, Ints
from clic_common.warning_kinds import WarningKind
from gcxgc.model.errors import DataError, MissingData, listing, plural, warn
from gcxgc.model.tables import Table

COLUMNS = ("analyzed_rt1_min", "analyzed_rt2_s", "reference_rt1_min", "reference_rt2_s")

_INCOMPLETE = WarningKind(
    "incomplete-anchors",
    "Some rows of the table of anchors lack a time. The transform is fitted to the other rows.",
    "Fill in those times if the peaks are in both runs.",
)


@dataclass(frozen=True, eq=False)
class Anchors:
    """Each array has a row of (minutes, seconds) for each anchor."""

    analyzed: Floats
    reference: Floats
    kind: str = "automatic"
    """Where they came from, as a word before "anchors"."""

    def __len__(self) -> int:
        return len(self.analyzed)

    def __getitem__(self, rows: Ints | Bools) -> "Anchors":
        return Anchors(self.analyzed[rows], self.reference[rows], self.kind)

    @property
    def shifts(self) -> Floats:
        return self.analyzed - self.reference

    @property
    def is_flat(self) -> bool:
        """Whether the runs have one dimension."""
        return len(self) > 0 and not (self.analyzed[:, 1].any() or self.reference[:, 1].any())

    @classmethod
    def from_table(cls, table: pd.DataFrame) -> "Anchors":
        try:
            cells = pd.DataFrame({header: Table.of(table).cells(header) for header in COLUMNS})
        except MissingData as error:
            raise DataError(f"a table of anchors needs the columns {listing(COLUMNS)}, and {error}") from None
        times = cells.apply(pd.to_numeric, errors="coerce").to_numpy(float)
        empty = (cells.isna() | cells.eq("")).to_numpy()
        if (bad := np.argwhere(~np.isfinite(times) & ~empty)).size:
            row, column = bad[0]
            raise DataError(
                f'{COLUMNS[column]} of anchor {row + 1} is "{cells.iat[row, column]!s}", not a time'
            )
        if incomplete := int(empty.any(axis=1).sum()):
            warn(_INCOMPLETE, f"skipped {plural(incomplete, 'anchor')} with an empty time")
        times = times[~empty.any(axis=1)]
        # A repeated row would be left in while its twin is left out, and flatter the error.
        times = times[np.sort(np.unique(times, axis=0, return_index=True)[1])]
        return cls(times[:, :2], times[:, 2:], "given")

    def mirrored(self) -> "Anchors":
        return Anchors(self.reference, self.analyzed, self.kind)

    def unwrapped(self, period_s: float | None) -> "Anchors":
        """With each analyzed peak that crossed the seam put back beside the others.

        A peak that leaves the top of one modulation enters the next at the bottom, and would
        otherwise seem to have moved by a whole period.
        """
        if period_s is None or not len(self):
            return self
        shift = self.shifts[:, 1]
        usual = np.angle(np.exp(2j * np.pi * shift / period_s).mean()) * period_s / (2 * np.pi)
        turns = np.rint((shift - usual) / period_s)
        # Only a jump of nearly a whole period is a crossing: half a period may be a real shift.
        turns[np.abs(shift - usual - turns * period_s) > period_s / 3] = 0
        turns -= np.rint(np.median(turns))
        return Anchors(self.analyzed + turns[:, None] * [period_s / 60, -period_s], self.reference, self.kind)
