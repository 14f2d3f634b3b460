"""Finding a given number of spectra and their profiles, with no assumption about the shapes.

Alternating least squares fits the data, but so does any mixture of the profiles. What settles it is that EI spectra
have gaps: the ions that a compound lacks must come out as zero, and none as less.
"""

import numpy as np

from clic_common.arrays import Floats
from gcxgc.processing.deconvolution.fitting import ION_ERROR, non_negative, solved, weights_of
from gcxgc.processing.deconvolution.rank import Binned, Whitened

_SHAPE_ERROR = 0.005
"""The share by which a real ion's whole profile is off, which no number of scans averages out."""
_ROUNDS = 4
"""Of alternating least squares. More no longer change the benchmark."""
_TURNS = 4
"""Of seeking the zeros, in each round."""
_USUAL_STEP = 0.5
"""A turn adds about this share of one spectrum to another at most, unless the data insist."""
_ABSENT_Z = 2.0
"""An ion below so many standard deviations is more likely absent from a spectrum than weak."""


def purest_profiles(white: Whitened, rank: int) -> Floats:
    """Those of the channels that differ most, by successive projection. A noisy channel counts as less extreme."""
    left, sizes, right = white.factors
    points = (sizes[:rank, None] * right[:rank]).T * np.sign(right[0].sum())
    first = points[:, 0].clip(1e-9)
    directions = points[:, 1:] / first[:, None]
    noise = np.sqrt(rank - 1) / first
    chosen, rest = [], directions
    for _ in range(rank):
        chosen.append(best := int(np.argmax(np.linalg.norm(rest, axis=1) - 3 * noise)))
        if len(chosen) == 1:
            rest = rest - rest[best]
        else:
            rest = rest - np.outer(rest @ rest[best], rest[best]) / max(rest[best] @ rest[best], 1e-300)
    profiles = (left[:, :rank] * np.sign(right[0].sum())) @ points[chosen].T * white.rows[:, None]
    return np.asarray(profiles / np.abs(profiles).sum(axis=0).clip(1e-300))


def _absence_weights(spectra: Floats, variance: Floats) -> Floats:
    """High for the ions that are probably absent, and so should be zero. A very negative one counts less."""
    z = spectra / np.sqrt(variance)
    return np.asarray(
        1 / (1 + np.exp((z.clip(0, 20) ** 2 - _ABSENT_Z**2) / 2)) / variance / np.maximum(1, -z / 3)
    )


def _turn(spectra: Floats, covariance: Floats) -> Floats:
    """The mixture of the spectra that brings each one's least ions to zero."""
    rank = spectra.shape[1]
    turn, own = np.eye(rank), np.arange(rank)
    is_other = (own[:, None, None] != own[:, None]) & (own[:, None, None] != own)
    for _ in range(_TURNS):
        now, pairs = spectra @ turn, (turn[:, None] * turn).reshape(-1, rank)
        variance = (
            covariance.reshape(len(now), -1) @ pairs + (ION_ERROR / 3 * now.sum(axis=1, keepdims=True)) ** 2
        )
        # For each spectrum, the least squares of its absent ions on the other spectra.
        products = (now.T * _absence_weights(now, variance).T[:, None]) @ now
        wanted = products[own, own] * (1 - np.eye(rank))
        steps = np.linalg.solve(products * is_other + np.eye(rank) / _USUAL_STEP**2, wanted[..., None])
        turn = turn @ (np.eye(rank) - steps[..., 0].T)
    return turn


def turned(spectra: Floats, covariance: Floats) -> Floats:
    """The weights of all the spectra that, added up, bring the least ions of the first to zero."""
    mixture, sizes = np.eye(spectra.shape[1])[0], np.abs(spectra[:, 1:]).max(axis=0).clip(1e-300)
    terms = spectra[:, 1:] / sizes
    for _ in range(_TURNS if len(sizes) else 0):
        now = spectra @ mixture
        weights = _absence_weights(now, covariance @ mixture @ mixture + (ION_ERROR * now.max()) ** 2)
        normal = terms.T * weights @ terms + np.eye(len(sizes)) / max(now.max(), 1e-150) ** 2
        mixture[1:] -= np.linalg.solve(normal, terms.T * weights @ now) / sizes
    return np.asarray(mixture)


def unmixed(binned: Binned, profiles: Floats) -> Floats:
    """The spectra, with a column for each of these first guesses at the profiles. One that does not hold up is all zero."""
    expected = profiles @ np.linalg.lstsq(profiles, binned.ions)[0]
    for _ in range(_ROUNDS):
        weights = weights_of(binned.variance(np.abs(expected)), expected)
        spectra, covariance = solved(profiles, binned.ions, weights)
        strays = (_SHAPE_ERROR**2 * (expected**2).sum(axis=0))[:, None, None] * np.linalg.pinv(
            profiles.T @ profiles
        )
        profiles = profiles @ np.linalg.pinv(_turn(spectra, covariance + strays)).T
        spectra = non_negative(profiles, binned.ions, weights, 1)
        if not spectra.any(axis=0).all():
            break
        profiles = solved(spectra, binned.ions.T, weights.T)[0]
        expected = profiles.clip(0) @ spectra.T
        profiles = profiles / np.abs(profiles).sum(axis=0).clip(1e-300)
    return spectra
