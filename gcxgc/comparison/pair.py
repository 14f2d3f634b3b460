"""Two runs on one grid, with their matched peaks."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import final

import numpy as np
from numpy.typing import ArrayLike

import gcxgc
from clic_common.arrays import Bools, Floats, Ints
from gcxgc.comparison.pieces import Matches
from gcxgc.comparison.quant_masses import conversion_of_pairs, require_one_basis, run_basis
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import MissingData, plural
from gcxgc.model.grid import Grid
from gcxgc.model.run import Run, blobs_of, grid_of, image_of
from gcxgc.processing.selection import with_blobs
from gcxgc.registration.fit import Fit
from gcxgc.registration.resample import with_moved_blobs


@dataclass(frozen=True)
class Scaling:
    """The factors by which `normalize` multiplied the reference."""

    volumes: float = 1.0
    heights: float = 1.0
    basis: str = ""
    """What they rest on, in words."""


@dataclass(frozen=True, eq=False)
class Origin:
    """What a comparison was made of, so that it can be made again after a correction by hand."""

    analyzed: Run
    reference: Run
    """With its pixels as they were measured."""
    paired: Callable[[Run, Run], "Pair"]
    """Matches two such runs by the registration that was found."""
    steps: tuple[Callable[["Comparison"], "Comparison"], ...] = ()
    """What was applied afterwards."""


@dataclass(frozen=True, eq=False)
class Pair:
    """What a comparison is made of."""

    analyzed: Run
    reference: Run
    fit: Fit
    matches: Matches | None
    """None if a run has no blobs."""
    pixel_ratio: float
    """The area of an analyzed pixel over that of a reference pixel as measured."""
    scaling: Scaling = field(default_factory=Scaling)
    origin: Origin | None = None

    def images(self, purpose: str) -> tuple[Floats, Floats, Grid]:
        analyzed = image_of(self.analyzed, purpose)
        return analyzed.signal, image_of(self.reference, purpose).signal, analyzed.grid

    @property
    def noise(self) -> float:
        return max(self.analyzed.noise, self.reference.noise)

    def matched(self, purpose: str) -> Matches:
        if self.matches is None:
            raise MissingData(
                f"{purpose} needs blobs: apply baseline and detect to both runs before register"
            )
        return self.matches

    def on_one_basis(self, pairs: Ints) -> tuple[BlobSet, BlobSet]:
        """The blobs of both runs, with the volumes and heights of these pairs of rows made comparable."""
        runs = (self.analyzed, self.reference)
        sets = [blobs_of(run, "comparing volumes") for run in runs]
        require_one_basis((run.name, run_basis(blobs)) for run, blobs in zip(runs, sets, strict=True))
        conversion = conversion_of_pairs(sets[0], sets[1], pairs)
        analyzed, reference = (
            blobs.with_columns(
                {
                    "volume": blobs.numbers("volume") * factors * own.factors * (1 - own.lent),
                    "height": blobs.numbers("height") * factors * own.factors,
                }
            )
            for blobs, factors, own in zip(
                sets, conversion.factors, self.matched("comparing volumes").pieces, strict=True
            )
        )
        return analyzed, reference

    def registered(self) -> Run:
        """The reference, with its blobs too at their registered times."""
        return with_moved_blobs(self.reference, self.fit.transform, grid_of(self.analyzed))

    def with_blobs(self, analyzed: Bools, reference: Bools) -> "Pair":
        """Keep these blobs. A piece stays or goes with the blob that stands for it."""
        matches = self.matched("choosing peaks")
        analyzed, reference = analyzed[matches.pieces[0].main], reference[matches.pieces[1].main]
        runs = with_blobs(self.analyzed, analyzed), with_blobs(self.reference, reference)
        return replace(self, analyzed=runs[0], reference=runs[1], matches=matches.where(analyzed, reference))


@final
@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `register` gives. It never changes."""

    _pair: Pair

    @property
    def analyzed(self) -> Run:
        return self._pair.analyzed

    @property
    def reference(self) -> Run:
        """Its signal is resampled at the analyzed pixels. Its blobs keep the times at which they were measured."""
        return self._pair.reference

    @property
    def scale(self) -> float:
        """The factor by which `normalize` multiplied the reference volumes."""
        return self._pair.scaling.volumes

    @property
    def model(self) -> str:
        return self._pair.fit.model

    @property
    def matches(self) -> int:
        """The number of peaks that were found in both runs."""
        return len(self._pair.matches.pairs) if self._pair.matches else 0

    @property
    def rmse1(self) -> float:
        """The leave-one-out error over all the anchors, in minutes."""
        return float(self._pair.fit.rmse[0])

    @property
    def rmse2(self) -> float:
        """The leave-one-out error over all the anchors, in seconds."""
        return float(self._pair.fit.rmse[1])

    def transform(self, rt1: ArrayLike, rt2: ArrayLike) -> tuple[Floats, Floats]:
        """Map reference times, in minutes and seconds, to analyzed times."""
        times = np.stack(np.broadcast_arrays(np.asarray(rt1, float), np.asarray(rt2, float)), axis=-1)
        moved = self._pair.fit.transform(times.reshape(-1, 2)).reshape(times.shape)
        return moved[..., 0], moved[..., 1]

    def _repr_html_(self) -> str:
        return gcxgc.plots.notebook.as_html(self)

    def __repr__(self) -> str:
        parts = [self._pair.fit.summary()]
        if self._pair.matches:
            parts.append(f"{plural(self.matches, 'peak')} matched")
        if self.scale != 1:
            parts.append(f"scale {self.scale:.4g}")
        return f"Comparison of {self.analyzed.name} with {self.reference.name}: {'; '.join(parts)}"


def pair_of(comparison: Comparison) -> Pair:
    return comparison._pair
