"""Weighted least squares on the ions of a place."""

import numpy as np

from clic_common.arrays import Floats

ION_ERROR = 0.01
"""The share by which a real ion strays from its compound's profile in one scan, however strong it is."""


def weights_of(variance: Floats, expected: Floats) -> Floats:
    return 1 / (variance + (ION_ERROR * expected) ** 2)


def solved(terms: Floats, values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Weighted least squares for each column of `values`: a row of coefficients, and their covariance."""
    count = terms.shape[1]
    normal = (weights.T @ (terms[:, :, None] * terms[:, None]).reshape(len(terms), -1)).reshape(
        -1, count, count
    )
    scale = np.sqrt(np.einsum("cii->ci", normal)).clip(1e-150)
    scales = scale[:, :, None] * scale[:, None]
    covariance = np.linalg.inv(normal / scales + 1e-9 * np.eye(count)) / scales
    return np.einsum("cij,cj->ci", covariance, (weights * values).T @ terms), covariance


def non_negative(terms: Floats, values: Floats, weights: Floats, least_z: float) -> Floats:
    """As `solved`, with the least significant coefficient set to zero until all the others are above `least_z`."""
    found, covariance = solved(terms, values, weights)
    is_zero, rows = np.zeros(found.shape, bool), np.arange(len(found))
    for _ in range(found.shape[1]):
        z = np.where(is_zero, np.inf, found / np.sqrt(np.einsum("cii->ci", covariance).clip(1e-300)))
        worst = z.argmin(axis=1)
        if not (drops := z[rows, worst] < least_z).any():
            break
        column = covariance[rows, :, worst] * drops[:, None]
        step = column / covariance[rows, worst, worst].clip(1e-300)[:, None]
        found, covariance = (
            found - step * found[rows, worst, None],
            covariance - step[:, :, None] * column[:, None],
        )
        is_zero[rows, worst] |= drops
    return np.where(is_zero, 0, found)
