"""Linear retention indices, after van den Dool and Kratz, J. Chromatogr. 11 (1963) 463."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from clic_common.arrays import Floats, Ints
from clic_common.warning_kinds import WarningKind
from gcxgc.identification.alkanes import carbon_by_name
from gcxgc.identification.headers import FIRST_TIME, INDEX, NAME, header_like, times_under, unit_s
from gcxgc.identification.keeping import with_room_for
from gcxgc.model.errors import DataError, listing, note, plural, warn
from gcxgc.model.run import Run, blobs_of, patch_times, with_parts, with_patch_column
from gcxgc.model.tables import Table

_CARBON = re.compile(
    r"(?:n|num|number|no)?(?:of)?(?:carbons?|c)(?:atoms?|number|num|nr|no|count|n)?|n|chainlength"
)
_NAME = re.compile(rf"{NAME.pattern}|standards?")
_RUN = re.compile("run")
_UNEVEN = 2.5
"""The time per carbon hardly ever changes by more than this factor from one step to the next."""
_REBOUND = 1.3
"""An alkane that is misplaced enough for such a change bends the ladder back by at least 1.4 at its neighbours."""
_AT_RUNG_MIN = 1e-6
"""A peak this near to the last alkane is that alkane, whatever rounding did to the times."""

_INCOMPLETE = WarningKind(
    "incomplete-ladder",
    "Some rows of the ladder lack a carbon number or a time. Indices are interpolated between the other alkanes.",
    "Fill in those rows if the alkanes were measured.",
)
_BENT = WarningKind(
    "uneven-ladder",
    "The time per carbon changes sharply at one alkane and stays changed, as it does where the oven's ramp changes. "
    "The indices follow the ladder as it stands.",
    "If the oven's program has no such change, check the times and the carbon numbers from that alkane on.",
)
_OUTSIDE = WarningKind(
    "outside-ladder",
    "No peak elutes between the ladder's first and last alkane. Their indices are empty, unless you asked to extrapolate.",
    "Check that the ladder is of the same method, and that its header gives the right unit of time.",
)


def _bends(carbons: Floats | Ints, times_min: Floats) -> Floats:
    """At each alkane but the two ends, the logarithm of the factor by which the time per carbon changes."""
    return np.asarray(np.diff(np.log(np.diff(times_min) / np.diff(carbons))))


def misplaced_alkane(carbons: Floats | Ints, times_min: Floats) -> int | None:
    """The position of an alkane at which the ladder zigzags, as no oven makes it do; None if there is none."""
    bends = _bends(carbons, times_min)
    beside = np.pad(bends, 1)
    rebound = np.maximum(-np.sign(bends) * beside[:-2], -np.sign(bends) * beside[2:])
    is_zigzag = (np.abs(bends) > np.log(_UNEVEN)) & (rebound > np.log(_REBOUND))
    return 1 + int(np.argmax(np.abs(bends) * is_zigzag)) if is_zigzag.any() else None


@dataclass(frozen=True, eq=False)
class Ladder:
    carbons: Floats
    """A hundredth of each index."""
    times_min: Floats
    has_unit: bool = True
    """Whether the sheet said that its times are in minutes or seconds."""
    run: str = ""
    """The name of the run in which the alkanes were measured, if the sheet tells."""

    @classmethod
    def of(cls, sheet: pd.DataFrame) -> "Ladder":
        """Read a table from `ladder`, or a user's own sheet."""
        table = Table.of(sheet)
        time, index = header_like(table, FIRST_TIME, "rt1_min"), header_like(table, INDEX)
        # A ladder that states its indices can be on any scale, such as that of the methyl esters.
        carbons = table.numbers(index) / 100 if index else _carbons(table)
        if time is None or carbons is None:
            raise DataError(
                f"a ladder needs the columns carbon and rt1_min, and this table has {listing(table.headers)}"
            )
        times = times_under(table, time, 60)

        def called(rung: float) -> str:
            return f"the index {100 * rung:g}" if index and rung % 1 else f"C{rung:g}"

        if (is_half := np.isnan(carbons) != np.isnan(times)).any():
            warn(
                _INCOMPLETE,
                f"skipped {plural(int(is_half.sum()), 'row')} of the ladder with an empty cell",
            )
        carbons, times = np.unique(np.column_stack([carbons, times])[np.isfinite(carbons + times)], axis=0).T
        if len(carbons) < 2:
            raise DataError(f"a ladder needs two alkanes or more, and this has {len(carbons)}")
        if index and carbons.max() < 1.5:
            raise DataError(f'the column "{index}" holds no retention indices: that of decane is 1000')
        if not index and len(odd := carbons[(carbons % 1 != 0) | (carbons < 1) | (carbons > 150)]):
            raise DataError(f"{odd[0]:g} is no carbon number: that of decane is 10")
        if len(twice := carbons[1:][np.diff(carbons) == 0]):
            raise DataError(
                f"the ladder has {called(twice[0])} at two times: keep one. "
                "For a ladder of each batch, name the batches' column with the option by"
            )
        if len(back := np.flatnonzero(np.diff(times) <= 0)):
            raise DataError(
                f"in the ladder, {called(carbons[back[0] + 1])} at {times[back[0] + 1]:g} min does not come after "
                f"{called(carbons[back[0]])} at {times[back[0]]:g} min"
            )
        if (at := misplaced_alkane(carbons, times)) is not None:
            raise DataError(
                f"in the ladder, {called(carbons[at])} at {times[at]:g} min is out of step with its neighbours: "
                "correct its time or theirs, or leave it out"
            )
        if len(uneven := carbons[1:-1][np.abs(_bends(carbons, times)) > np.log(_UNEVEN)]):
            warn(_BENT, f"the ladder's steps are very uneven at {called(uneven[0])}: check its times there")
        runs = set(table.texts(header)) - {""} if (header := header_like(table, _RUN)) else set()
        return cls(carbons, times, unit_s(time) is not None, runs.pop() if len(runs) == 1 else "")

    def __call__(self, rt1_min: Floats, extrapolate: bool) -> Floats:
        """Give the linear retention index at each time, after van den Dool and Kratz.

        Between the alkanes with n and N carbons, which elute at t_n and t_N, it is 100 (n + (N − n) (t − t_n) /
        (t_N − t_n)). Outside the ladder it is NaN, or with `extrapolate` goes on at the pace of the nearest step.
        """
        step = np.searchsorted(self.times_min[1:-1], rt1_min)
        pace = np.diff(self.carbons) / np.diff(self.times_min)
        indices = 100 * (self.carbons[step] + (rt1_min - self.times_min[step]) * pace[step])
        is_inside = np.abs(rt1_min - rt1_min.clip(*self.times_min[[0, -1]])) <= _AT_RUNG_MIN
        return np.where(is_inside | extrapolate, indices, np.nan)

    def check_span(self, rt1_min: Floats, name: str, extrapolate: bool) -> None:
        """Tell of the peaks outside the ladder. If the ladder's unit is in doubt, refuse it."""
        if not len(rt1_min):
            return
        if np.isnan(rt1_min).all():
            raise DataError(f"{name} has no retention times, so it cannot get indices")
        outside, (first, last) = np.isnan(self(rt1_min, False)), self.times_min[[0, -1]]
        span = f"the ladder, which goes from {first:.4g} to {last:.4g} min"
        if not self.has_unit and last > 10 * np.nanmax(rt1_min):
            raise DataError(
                f"{name} ends at {np.nanmax(rt1_min):.4g} min, far short of {span}. If its times are seconds, "
                'head their column "RT (s)"'
            )
        fate = "their indices are extrapolated" if extrapolate else "they get no index"
        if outside.all():
            warn(_OUTSIDE, f"all the peaks of {name} lie outside {span}: {fate}")
        elif outside.any():
            note(f"{outside.sum():,} of {plural(len(outside), 'peak')} lie outside {span}: {fate}")


def _carbons(table: Table) -> Floats | None:
    """From a column of carbon numbers, or else of names."""
    if (header := header_like(table, _CARBON) or header_like(table, _NAME)) is None:
        return None
    if table.find(header)[0].type == "number":
        return table.numbers(header)
    texts = table.texts(header)
    carbons = [int(text) if text.isdecimal() else carbon_by_name(text)[0] for text in texts]
    if unknown := [text for text, carbon in zip(texts, carbons, strict=True) if text and not carbon]:
        raise DataError(f'the ladder\'s column "{header}" holds "{unknown[0]}", which is no n-alkane')
    return np.array([carbon or np.nan for carbon in carbons], float)


def indexed(run: Run, ladder: Ladder, extrapolate: bool) -> Run:
    blobs = blobs_of(run, "index")
    ladder.check_span(blobs.times[:, 0], run.name, extrapolate)
    blobs = with_room_for(blobs, ["ri"])
    run = with_parts(run, blobs=blobs.with_columns({"ri": ladder(blobs.times[:, 0], extrapolate)}))
    return with_patch_column(run, "ri", ladder(patch_times(run)[:, 0], extrapolate))
