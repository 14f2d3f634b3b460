"""Finding the peaks in the image of each ion, and grouping the ions that peak together."""

from dataclasses import dataclass

import numpy as np

from clic_common.arrays import Floats, Ints
from gcxgc.processing.deconvolution.ion_images import IonImages

_LEAST_Z = 4.5
"""An ion's peak rises so many standard deviations above the valleys on all its sides."""
_VALLEY_REACH = 3.5
"""In standard deviations of the usual peak: how far away those valleys are looked for."""
_RIPPLE = 0.03
"""The share of its level by which a strong ion ripples, beyond the noise of counting."""
_SAME_TOP = 0.5
"""The ions of one compound peak within so many standard deviations of the usual peak, as tails and skew allow."""
_TOP_ERROR = 5.0
"""A weak ion's top may lie further off by this many, divided by its height over its noise."""


@dataclass(frozen=True, eq=False)
class Seed:
    """Ions that peak together."""

    cell: int
    offset: Floats
    """Of their top from the middle of that cell, in modulations and in cells."""
    columns: Ints
    """Of the ions in their images, the clearest first."""
    z: float
    """The height of the clearest over its noise, after smoothing."""


def seeds(images: IonImages, block: range, least: Floats) -> list[Seed]:
    """Find the groups of ions that peak together within the block, the clearest first.

    This is the first step of AMDIS (Stein, J. Am. Soc. Mass Spectrom. 10 (1999) 770), in two dimensions. A maximum of an
    ion's smoothed image is a peak if it rises clearly above its valleys in both dimensions, which bleed and the flank
    of a larger peak do not. The clearest peak then gathers those with the same top, and so on. It must rise as far as
    `least` says for its channel.
    """
    cells, (cell, column) = images.cells, _maxima(images)
    rise, z = _prominence(images, cell, column)
    order = np.flatnonzero(z >= _LEAST_Z)
    order = order[np.argsort(cell[order], kind="stable")]
    cell, column, z, may_lead = cell[order], column[order], z[order], (rise >= least[column])[order]
    offset = np.column_stack([_between(images, cell, column, step) for step in (cells.row, 1)])

    found, is_free, reach = [], np.ones(len(cell), bool), int(cells.around(2).max())
    for best in np.argsort(-z * may_lead, kind="stable")[: may_lead.sum()].tolist():
        if not is_free[best]:
            continue
        near = np.arange(*np.searchsorted(cell, [cell[best] - reach, cell[best] + reach + 1]))
        near = near[is_free[near]]
        distance = np.linalg.norm(
            (cells.apart(cell[near] - cell[best]) + offset[near] - offset[best]) / cells.sigma, axis=1
        )
        own = near[distance <= _SAME_TOP + _TOP_ERROR / z[near]]
        is_free[own] = False
        if images.first + int(cell[best]) in block:
            found.append(
                Seed(
                    images.first + int(cell[best]),
                    offset[best],
                    column[own[np.argsort(-z[own])]],
                    float(z[best]),
                )
            )
    return found


def top_near(
    images: IonImages, cell: int, columns: Ints, weights: Floats, reach: float
) -> tuple[int, Floats] | None:
    """The cell and the offset at which a weighted sum of ions peaks, if it does within so many standard deviations."""
    steps = images.cells.around(reach)
    near = (cell - images.first + steps).ravel()
    best = int((_at(images, near[:, None], columns) @ weights).argmax())
    if any(
        at in (0, size - 1) and size > 1
        for at, size in zip(np.unravel_index(best, steps.shape), steps.shape, strict=True)
    ):
        return None
    tops = np.full(len(columns), near[best])
    votes = weights * (_at(images, tops, columns) - images.levels[columns]).clip(1e-30)
    offset = (
        np.array([_between(images, tops, columns, step) for step in (images.cells.row, 1)])
        @ votes
        / votes.sum()
    )
    return images.first + int(near[best]), offset


def _at(images: IonImages, cell: Ints, column: Ints) -> Floats:
    return np.asarray(images.values[cell.clip(0, len(images.values) - 1), column])


def _maxima(images: IonImages) -> tuple[Ints, Ints]:
    values, row = images.values, images.cells.row
    is_top = values[1:-1] > (images.levels + 0.8 * _LEAST_Z * np.sqrt(images.variances)).astype(np.float32)
    is_top &= (values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:])
    cell, column = np.nonzero(is_top)
    cell += 1
    for step in (row, -row, row - 1, 1 - row, row + 1, -row - 1) if row else ():
        keep = _at(images, cell + step, column) <= values[cell, column]
        cell, column = cell[keep], column[keep]
    return cell, column


def _prominence(images: IonImages, cell: Ints, column: Ints) -> tuple[Floats, Floats]:
    """How far each maximum rises above the highest of its valleys, and that over its noise."""
    cells, top = images.cells, images.values[cell, column]
    across, up = (np.arange(1, int(np.ceil(_VALLEY_REACH * each)) + 1) for each in cells.sigma)
    valleys = []
    for side in (-1, 1):
        valleys.append(_at(images, cell[:, None] + side * up, column[:, None]).min(axis=1))
        if cells.row:
            # A band of bleed slopes, so its crest in another modulation may lie a little higher or lower.
            places = cell[:, None, None] + side * cells.row * across[:, None] + np.arange(-1, 2)
            valleys.append(_at(images, places, column[:, None, None]).max(axis=2).min(axis=1))
    valley = np.max(valleys, axis=0)
    return top - valley, (top - valley) / np.sqrt(images.variance(valley, column) + (_RIPPLE * valley) ** 2)


def _between(images: IonImages, cell: Ints, column: Ints, step: int) -> Floats:
    """Where the parabola through each maximum and its two neighbours is highest, in steps from the maximum."""
    before, top, after = (
        np.sqrt((_at(images, cell + side * step, column) - images.levels[column]).clip(0))
        for side in (-1, 0, 1)
    )
    return np.asarray(((after - before) / (2 * (2 * top - before - after)).clip(1e-30)).clip(-0.5, 0.5))
