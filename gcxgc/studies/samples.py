"""One run of a study. Its signal waits on disk, so that a study holds few in memory at a time."""

import pickle
import shutil
import tempfile
import weakref
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from clic_common.arrays import Bools, Floats, Ints
from gcxgc.model.errors import DataError, MissingData
from gcxgc.model.image import Image
from gcxgc.model.run import Parts, Run, blobs_of, parts_of


class _Shelf:
    """A private folder that lasts as long as the runs on it."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="gcxgc-"))
        weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)


@dataclass(frozen=True, eq=False)
class Alignment:
    """How a run was brought to the times and the pixels of its study's reference."""

    model: str
    anchors: int = 0
    rmse: Floats = field(default_factory=lambda: np.zeros(2))
    error: Floats = field(default_factory=lambda: np.zeros(2))
    """The fit's typical error, which a few wrong anchors do not inflate."""
    through: str = ""
    """The file of the run that it was registered to, if that is not the reference."""


@dataclass(frozen=True, eq=False)
class Trail:
    """What became of each peak of a run, for a reviewer to follow."""

    measured: Floats
    """Its minutes and seconds before any alignment."""
    wrap_s: Floats
    """As in `Peaks`."""
    compound: Ints
    """Its row in the study's catalogue; -1 until the peaks are filed."""
    fit: Floats
    """The probability that it belongs there."""

    @classmethod
    def of(cls, times: Floats) -> "Trail":
        return cls(times, np.zeros(len(times)), np.full(len(times), -1), np.full(len(times), np.nan))

    def where(self, keep: Bools) -> "Trail":
        return Trail(self.measured[keep], self.wrap_s[keep], self.compound[keep], self.fit[keep])


@dataclass(frozen=True, eq=False)
class Sample:
    name: str
    extent: Floats
    """The lowest and the highest (minutes, seconds); infinite the wrong way round without peaks."""
    _peaks: Floats | None
    _held: Run | _Shelf
    trail: Trail
    alignment: Alignment | None = None

    @classmethod
    def of(cls, run: Run, may_be_empty: bool = False) -> "Sample":
        """With `may_be_empty`, a run may lack all its volumes, as after a standard was missing."""
        peaks = None
        image, blobs = parts_of(run).image, parts_of(run).blobs
        if blobs:
            peaks = np.column_stack([blobs.times, blobs.numbers("volume")])
            for lacking, what in (
                (np.isnan(peaks[:, :2]).any(), "retention times"),
                (np.isnan(peaks[:, 2]).all() and not may_be_empty, "volumes"),
            ):
                if lacking and len(peaks):
                    raise DataError(f"{run.name} has no {what}, which a study needs")
            peaks[:, 2] = np.nan_to_num(peaks[:, 2]).clip(0)
        trail = Trail.of(blobs.times if blobs else np.zeros((0, 2)))
        if image is None:
            times = blobs_of(run, "a study").times
            return cls(
                run.name,
                np.array([times.min(axis=0, initial=np.inf), times.max(axis=0, initial=-np.inf)]),
                peaks,
                run,
                trail,
            )
        grid, light = image.grid, lightened(run)
        try:
            shelf = _Shelf()
            (shelf.folder / "run").write_bytes(pickle.dumps(light, pickle.HIGHEST_PROTOCOL))
        except OSError as error:
            raise DataError(f"cannot keep {run.name} in {tempfile.gettempdir()}: {error.strerror}") from None
        return cls(run.name, np.array([grid.rt1_min[[0, -1]], grid.rt2_s[[0, -1]]]).T, peaks, shelf, trail)

    def with_run(self, run: Run, kept: Bools | None = None) -> "Sample":
        """For a run that lies where this one does, and has its blobs, or those that are `kept`."""
        trail = self.trail if kept is None else self.trail.where(kept)
        return replace(Sample.of(run, may_be_empty=True), alignment=self.alignment, trail=trail)

    def open(self) -> Run:
        if isinstance(self._held, Run):
            return self._held
        try:
            run: Run = pickle.loads((self._held.folder / "run").read_bytes())
        except OSError:
            raise DataError(f"the temporary copy of {self.name} is gone: make the study again") from None
        return run

    @property
    def has_signal(self) -> bool:
        return isinstance(self._held, _Shelf)

    @property
    def has_peaks(self) -> bool:
        return self._peaks is not None

    @property
    def peaks(self) -> Floats:
        """A row of (minutes, seconds, volume) for each blob."""
        if self._peaks is None:
            raise MissingData(f"this needs blobs: let `each` apply baseline and detect to {self.name}")
        return self._peaks


def lightened(run: Run) -> Run:
    """Without the spectra of its pixels. Those of the blobs stay."""
    image, blobs = parts_of(run).image, parts_of(run).blobs
    if image is None:
        return run
    if blobs and (footprints := blobs.footprints):
        # Footprints serve only to measure a run where it has no blob, which needs the signal above the ground.
        net = footprints.net
        blobs = replace(
            blobs,
            remainder=None,
            footprints=None if net is None else replace(footprints, net=net.astype(np.float32)),
        )
    return Run(
        Parts(Image(image.signal, image.grid, None, image.removed, image.noise, image.known_widths), blobs),
        run.name,
    )
