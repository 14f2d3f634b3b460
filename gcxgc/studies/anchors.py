"""The anchors that a user gives for a whole study, as those of each of its runs."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from clic_common.arrays import Floats
from gcxgc.model.errors import DataError, nearest
from gcxgc.model.names import name_key, rows_by_name
from gcxgc.model.run import Run, blobs_of
from gcxgc.model.tables import Table
from gcxgc.registration.anchors import Anchors
from gcxgc.registration.frames import period_of
from gcxgc.registration.sources import AnchorSource, find_anchors


def _largest(run: Run, names: list[str]) -> Floats:
    """The times of the largest peak of each name, or NaN. A vendor's table often has a standard in pieces."""
    blobs = blobs_of(run, "align")
    rows, volumes = rows_by_name(blobs), np.nan_to_num(blobs.numbers("volume"))
    found = [max(rows.get(name_key(name), []), key=lambda row: volumes[row], default=-1) for name in names]
    return np.vstack([blobs.times, [np.nan, np.nan]])[found]


@dataclass(eq=False)
class StudyAnchors:
    fixed: Run
    source: AnchorSource
    lacking: dict[str, list[str]] = field(default_factory=dict)
    """The names that each run was found to lack."""

    def __post_init__(self) -> None:
        if isinstance(self.source, pd.DataFrame):
            Anchors.from_table(self.source)
        elif isinstance(self.source, str):
            if self.source.strip().lower() != "auto":
                raise DataError(f'anchors is "auto", a list of names, a rule or a table, not "{self.source}"')
        elif not callable(self.source):
            self.source = names = list({name_key(name): name for name in self.source}.values())
            if not names:
                raise DataError("the list of anchors is empty")
            if len(missing := np.flatnonzero(np.isnan(_largest(self.fixed, names)[:, 0]))):
                advice = nearest(name := names[missing[0]], set(blobs_of(self.fixed, "align").table["name"]))
                raise DataError(
                    f'the anchor "{name}" is missing in the reference, {self.fixed.name}.{advice}'
                )

    def of(self, run: Run, file: str, is_needed: bool, seed: int) -> Anchors:
        """From the run's times to those of the study's reference."""
        if isinstance(table := self.source, pd.DataFrame):
            if "file" in map(name_key, Table.of(table).headers):
                own = {name_key(file), name_key(run.name)}
                table = table[[name_key(each) in own for each in Table.of(table).texts("file")]]
            # In the table, the analyzed run is the one that moves here.
            return (
                Anchors.from_table(table)
                .mirrored()
                .unwrapped(self.fixed.modulation and period_of(self.fixed))
            )
        if not isinstance(names := self.source, list):
            return find_anchors(self.fixed, run, self.source, is_needed, seed)
        own_times = _largest(run, names)
        if (is_missing := np.isnan(own_times[:, 0])).any():
            self.lacking[file] = [names[at] for at in np.flatnonzero(is_missing)]
        anchors = Anchors(_largest(self.fixed, names), own_times, "named")
        return anchors[~is_missing].unwrapped(period_of(self.fixed))
