"""A smooth drift that knows how uncertain it is, for growing a match outward from one pair of peaks."""

from dataclasses import dataclass

import numpy as np

from clic_common.arrays import Floats, Ints


def drift_features(places: Floats) -> Floats:
    """Give the basis functions of the drift at places in the unit square, as (dimensions, places, functions).

    They are a constant, a slope and a bend in each dimension, and Gaussian bumps of two widths along the first.
    Each is multiplied by the standard deviation that its weight is expected to have, as a share of the run's length
    or of its period. With weights from a standard normal distribution, they give drifts such as real runs have.
    """
    x, y = places[:, :1], places[:, 1:] - 0.5
    broad = np.exp(-0.5 * ((x - np.linspace(-0.1, 1.1, 7)) / 0.2) ** 2)
    fine = np.exp(-0.5 * ((x - np.linspace(0, 1, 21)) / 0.05) ** 2)
    bent = y**2 - 1 / 12
    return np.stack(
        [
            np.hstack(
                [
                    0.3 + 0 * x,
                    0.08 * (x - 0.5),
                    0.004 * y,
                    0.002 * bent,
                    0.012 * broad,
                    0.001 * y * broad,
                    0 * broad,
                    0.0012 * fine,
                ]
            ),
            np.hstack(
                [
                    0.5 + 0 * x,
                    0.08 * (x - 0.5),
                    0.12 * y,
                    0.08 * bent,
                    0.025 * broad,
                    0.04 * y * broad,
                    0.03 * bent * broad,
                    0.004 * fine,
                ]
            ),
        ]
    )


@dataclass(frozen=True)
class Forecast:
    """For each peak, a row of both dimensions. No peak's own match has a part in its forecast."""

    shift: Floats
    variance: Floats
    weights: Floats
    """Of the features, with a row for each dimension."""


def forecast(features: Floats, rows: Ints, shifts: Floats, scatter: Floats) -> Forecast:
    """Predict the drift at every peak from the shifts of the matched `rows`, by Bayesian linear regression.

    `scatter` is the standard deviation of one peak's shift about the smooth drift. The predicted variance is small
    near the matches and grows away from them, which tells the search how far to look. A matched peak gets the
    prediction that the other matches give.
    """
    means, variances, weights = [], [], []
    for design, seen, noise in zip(features, shifts.T, scatter**2, strict=True):
        covariance = np.linalg.inv(design[rows].T @ design[rows] / noise + np.eye(design.shape[1]))
        weights.append(covariance @ (design[rows].T @ seen / noise))
        mean = design @ weights[-1]
        variance = ((design @ covariance) * design).sum(axis=1)
        # Leaving a match out keeps a wrong one from confirming itself.
        rest = np.maximum(1 - variance[rows] / noise, 1e-9)
        mean[rows], variance[rows] = seen - (seen - mean[rows]) / rest, variance[rows] / rest
        means.append(mean)
        variances.append(variance + noise)
    return Forecast(np.column_stack(means), np.column_stack(variances), np.array(weights))
