"""Two runs on one grid, with their matched peaks."""

from dataclasses import dataclass, replace
from typing import final

import numpy as np
from numpy.typing import ArrayLike

from gcxgc.arrays import Bools, Floats, Ints
from gcxgc.comparison.pieces import Pieces
from gcxgc.errors import MissingData, plural
from gcxgc.grid import Grid
from gcxgc.pixels import with_blobs
from gcxgc.registration.fit import Fit
from gcxgc.registration.resample import with_moved_blobs
from gcxgc.run import Run


@final
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison:
    """What `register` gives. It never changes."""

    analyzed: Run
    reference: Run
    """Its signal is resampled at the analyzed pixels. Its blobs keep the times at which they were measured."""
    scale: float = 1.0
    """The factor by which `normalize` multiplied the reference volumes."""
    _fit: Fit
    _pairs: Ints | None
    """A row of (analyzed row, reference row) for each match; None if a run has no blobs."""
    _pieces: tuple[Pieces, Pieces] = (Pieces.apart(0), Pieces.apart(0))
    """Of the analyzed run and of the reference. The pairs are of the blobs that stand for their pieces."""
    _standards: str = ""
    """What the scale rests on, in words."""
    _pixel_ratio: float = 1.0
    """The area of an analyzed pixel over that of a reference pixel as measured."""
    _height_scale: float = 1.0

    @property
    def model(self) -> str:
        return self._fit.model

    @property
    def matches(self) -> int:
        """The number of peaks that were found in both runs."""
        return 0 if self._pairs is None else len(self._pairs)

    @property
    def rmse1(self) -> float:
        """The leave-one-out error over all the anchors, in minutes."""
        return float(self._fit.rmse[0])

    @property
    def rmse2(self) -> float:
        """The leave-one-out error over all the anchors, in seconds."""
        return float(self._fit.rmse[1])

    def transform(self, rt1: ArrayLike, rt2: ArrayLike) -> tuple[Floats, Floats]:
        """Map reference times, in minutes and seconds, to analyzed times."""
        times = np.stack(np.broadcast_arrays(np.asarray(rt1, float), np.asarray(rt2, float)), axis=-1)
        moved = self._fit.transform(times.reshape(-1, 2)).reshape(times.shape)
        return moved[..., 0], moved[..., 1]

    def _images(self, purpose: str) -> tuple[Floats, Floats, Grid]:
        analyzed, grid = self.analyzed._image(purpose)
        return analyzed, self.reference._image(purpose)[0], grid

    @property
    def _noise(self) -> float:
        return max(self.analyzed.noise, self.reference.noise)

    def _matched(self, purpose: str) -> Ints:
        if self._pairs is None:
            raise MissingData(
                f"{purpose} needs blobs: apply baseline and detect to both runs before register"
            )
        return self._pairs

    def _registered(self) -> Run:
        """The reference, with its blobs too at their registered times."""
        return with_moved_blobs(self.reference, self._fit.transform, self.analyzed._grid)

    def _with_partners(self, chosen: list[Bools]) -> list[Bools]:
        """The chosen blobs of the two runs, and all those that share a row of the table with them."""
        rows, others = self._matched("choosing peaks").T
        analyzed, reference = (
            pieces.summed(each * 1.0) > 0 for pieces, each in zip(self._pieces, chosen, strict=True)
        )
        analyzed[rows] = reference[others] = analyzed[rows] | reference[others]
        return [analyzed[self._pieces[0].main], reference[self._pieces[1].main]]

    def _with_blobs(self, analyzed: Bools, reference: Bools) -> "Comparison":
        rows, others = self._matched("choosing peaks").T
        analyzed, reference = analyzed[self._pieces[0].main], reference[self._pieces[1].main]
        kept = analyzed[rows] & reference[others]
        pairs = np.column_stack([np.cumsum(analyzed)[rows[kept]], np.cumsum(reference)[others[kept]]]) - 1
        runs = with_blobs(self.analyzed, analyzed), with_blobs(self.reference, reference)
        pieces = self._pieces[0].where(analyzed), self._pieces[1].where(reference)
        return replace(self, analyzed=runs[0], reference=runs[1], _pairs=pairs, _pieces=pieces)

    def _repr_html_(self) -> str:
        from gcxgc.plots.notebook import as_html

        return as_html(self)

    def __repr__(self) -> str:
        parts = [self._fit.summary()]
        if self._pairs is not None:
            parts.append(f"{plural(self.matches, 'peak')} matched")
        if self.scale != 1:
            parts.append(f"scale {self.scale:.4g}")
        return f"Comparison of {self.analyzed.name} with {self.reference.name}: {'; '.join(parts)}"
