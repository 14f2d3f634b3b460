"""Measuring one compound on its own ions, among whatever else elutes there."""

from dataclasses import dataclass

import numpy as np

from clic_common.arrays import Floats, Ints
from gcxgc.processing.deconvolution.fitting import solved, weights_of
from gcxgc.processing.deconvolution.ion_images import SMOOTHED_WIDTH, IonImages
from gcxgc.processing.deconvolution.unmixing import turned

LEAST_ROUNDNESS = 0.85
"""A compound's profile has this cosine with the usual peak. A ripple of bleed and a piece of a flank have less."""
_USUAL = np.ones(2)
_REACH = 4.0
"""In standard deviations of the usual peak: how far the window of the fit reaches to each side."""
_FLAT_REACH = 7.0
"""The same in a run of one dimension, which has few scans to fit."""
_MOST_NEIGHBOURS = 6
"""How many other profiles the fit takes in."""
_CELLS_A_TERM = 4
"""It has at least so many cells for each profile."""
_MISFIT = 3.0
"""A channel holds another compound if its mean squared residual is this many times its noise."""
_OWN = 0.7
"""A channel is the compound's own, and tells of no neighbour, if the usual peak explains this share of its
variation.
"""
_SURELY_OWN = 0.97
"""The same once the profile is the compound's own. Skew and a threshold leave the rest."""
_MODEL_IONS = 3
"""So many of the clearest ions that peak together never serve as a neighbour's profile."""
_WIDEST = 1.7
"""A profile is cut to a Gaussian that is this many times as wide as the usual peak. The rest is a neighbour's."""


@dataclass(frozen=True, eq=False)
class Fitted:
    cells: Ints
    profile: Floats
    """Over those cells, smoothed, with a top of 1."""
    heights: Floats
    """Of each column of the images, at that top."""
    errors: Floats
    """The standard deviation that each would have if it were 0."""
    foreign: Floats
    """What else each column holds there."""
    roundness: float
    """The cosine of the profile with the usual peak."""


def fitted(
    images: IonImages, cell: int, offset: Floats, own: Ints, rounds: int, stretch: Floats = _USUAL
) -> Fitted | None:
    """Fit every channel near a place as a sum of the compound's profile, a level and its neighbours' profiles.

    The profile starts as the run's usual peak, widened by `stretch`. Each of `rounds` replaces it by what the
    compound's ions show, the clearest and most selective ones most. `own` has columns that are known to be among those.

    No neighbour has to be known. The channel that is fitted worst serves as the profile of one, until all are fitted to
    within their noise. Such a channel can hold some of the compound too, which is given back by the rule that a
    spectrum has no negative ion. Gives None where most of the window has no data.
    """
    sigma = images.cells.sigma * SMOOTHED_WIDTH * stretch
    steps = images.cells.around(stretch * (_REACH if images.cells.row else _FLAT_REACH)).ravel()
    rows = cell - images.first + steps
    is_there = (rows >= 0) & (rows < len(images.values))
    is_there[is_there] = images.has_data[rows[is_there]]
    if 2 * is_there.sum() <= len(steps) or is_there.sum() < 2 * _CELLS_A_TERM:
        return None
    rows, away = rows[is_there], (images.cells.apart(steps[is_there]) - offset) / sigma
    squares, values = (away**2).sum(axis=1), images.values[rows].astype(float)
    weights = weights_of(images.variance(values), values)
    usual, level = np.exp(-squares / 2), np.column_stack([np.ones(len(rows)), away[:, 1]])
    profile = usual
    scaled = values / np.sqrt((1 / weights).mean(axis=0))
    is_busy = scaled.var(axis=0) > _MISFIT
    is_busy[own[:_MODEL_IONS]] = False
    others = np.hstack([level, _neighbours(profile, level, scaled[:, is_busy], _OWN)])
    for _ in range(rounds):
        found, covariance = _solved(np.column_stack([profile, others]), values[:, own], weights[:, own])
        votes = found[:, 0].clip(0) / covariance[:, 0, 0].clip(1e-300)
        shown = (values[:, own] - others @ found[:, 1:].T) @ votes
        if not (top := shown[squares <= max(1, squares.min())].max()) > 0:
            break
        profile = np.minimum(
            shown.clip(0) / top, 1.3 * np.exp(-squares / 2 / (_WIDEST + (away[:, 1] > 0) / 2) ** 2)
        )
        others = np.hstack([level, _neighbours(profile, level, scaled[:, is_busy], _SURELY_OWN)])
    found, covariance = _solved(np.column_stack([profile, others]), values, weights)
    heights, errors = _given_back(found, covariance / images.kept_noise, level.shape[1])
    middle = profile**2 / (profile @ profile)
    present = middle @ values
    rest = present - (middle @ profile) * heights
    # Whether an ion is there at all is judged by the noise that the place would have without it.
    errors *= np.sqrt(np.minimum(images.variance(rest) / images.variance(present), 1))
    foreign = (rest - images.levels).clip(0)
    roundness = float(profile @ usual / np.linalg.norm(profile) / np.linalg.norm(usual))
    return Fitted(images.first + rows, profile, heights, errors, foreign, roundness)


def _solved(terms: Floats, values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """As `solved`, with a larger covariance for a channel that the terms do not explain."""
    found, covariance = solved(terms, values, weights)
    misfit = np.maximum(((values - terms @ found.T) ** 2 * weights).mean(axis=0), 1)
    return found, covariance * misfit[:, None, None]


def _neighbours(profile: Floats, level: Floats, scaled: Floats, own_share: float) -> Floats:
    """The profiles of the other compounds in the window, as columns. `scaled` has channels over their noise."""
    basis = np.linalg.qr(np.column_stack([level, profile]))[0]
    parts = basis.T @ scaled
    rest = scaled - basis @ parts
    is_candidate = parts[-1] ** 2 * (1 - own_share) < own_share * (rest**2).sum(axis=0)
    columns, chosen = np.flatnonzero(is_candidate & ((rest**2).mean(axis=0) > _MISFIT)), []
    rest = rest[:, columns]
    for _ in range(
        min(_MOST_NEIGHBOURS, len(scaled) // _CELLS_A_TERM - basis.shape[1] + 1) if len(columns) else 0
    ):
        misfit = (rest**2).mean(axis=0)
        if misfit[worst := int(misfit.argmax())] <= _MISFIT:
            break
        chosen.append(columns[worst])
        direction = rest[:, worst] / np.linalg.norm(rest[:, worst])
        rest = rest - np.outer(direction, direction @ rest)
    return np.asarray(scaled[:, chosen] / np.abs(scaled[:, chosen]).max(axis=0, initial=0))


def _given_back(found: Floats, covariance: Floats, levels: int) -> tuple[Floats, Floats]:
    """The compound's heights and their errors, with its part of the neighbours' channels."""
    columns = [0, *range(1 + levels, found.shape[1])]
    spectra, covariance = found[:, columns], covariance[:, columns][:, :, columns]
    mixture = turned(spectra, covariance)
    variance = covariance @ mixture @ mixture
    return spectra @ mixture, np.sqrt(variance.clip(1e-300))
