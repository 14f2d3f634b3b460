"""One run of a study. Its signal waits on disk, so that a study holds few in memory at a time."""

import pickle
import shutil
import tempfile
import weakref
from collections.abc import Callable
from dataclasses import astuple, dataclass, field, replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from clic_common.arrays import Bools, Floats, Ints
from clic_common.spectra.views import PixelSpectra
from gcxgc.matching.quant_ions import has_quant_ions
from gcxgc.model.errors import DataError, MissingData
from gcxgc.model.image import Image
from gcxgc.model.run import Parts, Run, blobs_of, image_of, parts_of, with_parts
from gcxgc.processing.deconvolution.raw_ions import RawIons
from gcxgc.studies.pedigree import Pedigree


class _Shelf:
    """A private folder that lasts as long as the sample that it serves."""

    def __init__(self, name: str, thing: Run | RawIons) -> None:
        self.name = name
        try:
            self.folder = Path(tempfile.mkdtemp(prefix="gcxgc-"))
            weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)
            with (self.folder / "run").open("wb") as file:
                pickle.dump(thing, file, pickle.HIGHEST_PROTOCOL)
        except OSError as error:
            raise DataError(f"cannot keep {name} in {tempfile.gettempdir()}: {error.strerror}") from None

    def open(self) -> Any:
        try:
            with (self.folder / "run").open("rb") as file:
                return pickle.load(file)
        except OSError:
            raise DataError(f"the temporary copy of {self.name} is gone: make the study again") from None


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
    to_own_times: Callable[[Floats], Floats] = np.asarray
    """Maps rows of the reference's (minutes, seconds) to those that the run was measured with."""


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
    is_found: Bools
    """False for a blob that was only measured at the place of another run's."""

    @classmethod
    def of(cls, times: Floats, is_found: Bools) -> "Trail":
        return cls(
            times, np.zeros(len(times)), np.full(len(times), -1), np.full(len(times), np.nan), is_found
        )

    @property
    def found(self) -> Ints:
        """The compound of each peak that was found."""
        return self.compound[self.is_found]

    def where(self, keep: Bools) -> "Trail":
        return Trail(*(each[keep] for each in astuple(self)))

    def followed_by(self, other: "Trail") -> "Trail":
        return Trail(*map(np.concatenate, zip(astuple(self), astuple(other), strict=True)))


@dataclass(frozen=True, eq=False)
class Sample:
    name: str
    extent: Floats
    """The lowest and the highest (minutes, seconds); infinite the wrong way round without peaks."""
    _peaks: Floats | None
    _held: Run | _Shelf
    trail: Trail
    alignment: Alignment | None = None
    _ions: _Shelf | None = None
    """A deconvolved run's raw ions, until its compounds have been measured in them."""
    pedigree: Pedigree | None = None

    @classmethod
    def of(cls, run: Run, may_be_empty: bool = False) -> "Sample":
        """With `may_be_empty`, a run may lack all its volumes, as after a standard was missing."""
        peaks, run = None, _without_image(run)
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
        trail = (
            Trail.of(blobs.times, ~blobs.is_filled) if blobs else Trail.of(np.zeros((0, 2)), np.ones(0, bool))
        )
        if image is None:
            times = blobs_of(run, "a study").times
            return cls(
                run.name,
                np.array([times.min(axis=0, initial=np.inf), times.max(axis=0, initial=-np.inf)]),
                peaks,
                run,
                trail,
            )
        run, extent = lightened(run), np.array([image.grid.rt1_min[[0, -1]], image.grid.rt2_s[[0, -1]]]).T
        raw = RawIons.of(run)
        held = _Shelf(run.name, with_parts(run, image=replace(image_of(run, "a study"), spectra=None)))
        return cls(run.name, extent, peaks, held, trail, None, _Shelf(run.name, raw) if raw else None)

    def with_run(self, run: Run, kept: Bools | None = None) -> "Sample":
        """For a run that has this one's blobs, or those that are `kept`."""
        trail = self.trail if kept is None else self.trail.where(kept)
        return replace(
            Sample.of(run, may_be_empty=True), alignment=self.alignment, trail=trail, _ions=self._ions
        )

    def open(self) -> Run:
        return self._held if isinstance(self._held, Run) else cast(Run, self._held.open())

    def raw_ions(self) -> RawIons | None:
        return cast(RawIons, self._ions.open()) if self._ions else None

    @property
    def has_targets(self) -> bool:
        blobs = parts_of(self._held).blobs if isinstance(self._held, Run) else None
        return bool(blobs and blobs.are_targets)

    @property
    def has_raw_ions(self) -> bool:
        return self._ions is not None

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


def _without_image(run: Run) -> Run:
    """Targets are measured already, so a study has no use for their run's signal."""
    blobs = parts_of(run).blobs
    return Run(Parts(blobs=replace(blobs, footprints=None)), run.name) if blobs and blobs.are_targets else run


def lightened(run: Run) -> Run:
    """With what a study needs. Only a deconvolved run keeps the spectra of its pixels."""
    run = _without_image(run)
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
    spectra = image.spectra if has_quant_ions(blobs) else None
    if spectra:
        scans = spectra[image.pixels.ravel()].detached() if spectra.fine else spectra.stored
        spectra = PixelSpectra(scans, image.pixels, spectra.mz_range)
    return Run(
        Parts(
            Image(image.signal, image.grid, spectra, image.removed, image.noise, image.known_widths), blobs
        ),
        run.name,
    )
