"""A straight calibration line, its prediction band, and the limits that follow from the band.

A single response at the amount x has the variance s² / w(x), with w(x) = 1 / max(x, x₁)^p. The power p is 0, 1 or 2,
and x₁ is the lowest amount above 0: below it nothing was measured, so the scatter is not taken to shrink further.
An amount read from the line then has the variance (s / slope)² × (1 / w(x) + 1 / Σw + (x − x̄)² / Σw(x − x̄)²).
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from clic_common.arrays import Floats

POWERS = {"none": 0, "1/x": 1, "1/x^2": 2}
K = 3
"""At the quantification limit, the interval is ± a third of the amount. DIN 32645 calls this k."""


def weights_at(amounts: Floats, power: int) -> Floats:
    return (
        np.maximum(amounts, amounts[amounts > 0].min()) ** -float(power) if power else np.ones(len(amounts))
    )


@dataclass(frozen=True)
class Line:
    slope: float
    intercept: float
    points: int
    residual_sd: float
    """s: of a response with the weight 1."""
    weight_at_zero: float
    weight_sum: float
    mean_amount: float
    amount_squares: float
    """Σw(x − x̄)²."""
    power: int
    alpha: float

    @classmethod
    def fitted(cls, amounts: Floats, responses: Floats, power: int, alpha: float) -> "Line":
        weights = weights_at(amounts, power)
        mean, level = np.average(amounts, weights=weights), np.average(responses, weights=weights)
        squares = float(weights @ (amounts - mean) ** 2)
        slope = float(weights @ ((amounts - mean) * (responses - level)) / squares)
        intercept = float(level - slope * mean)
        variance = weights @ (responses - intercept - slope * amounts) ** 2 / (len(amounts) - 2)
        sums = float(weights.max()), float(weights.sum()), float(mean), squares
        return cls(slope, intercept, len(amounts), float(np.sqrt(variance)), *sums, power, alpha)

    @property
    def freedom(self) -> int:
        return self.points - 2

    @property
    def rise(self) -> float:
        """The slope of the best straight line."""
        return self.slope

    @property
    def middle(self) -> float:
        """A usual response of the standards."""
        return float(self.responses(np.array([self.mean_amount]))[0])

    @property
    def _explained(self) -> float:
        return self.rise**2 * self.amount_squares

    @property
    def _level_variance(self) -> float:
        return 1 / self.weight_sum

    @property
    def r2(self) -> float:
        return self._explained / (self._explained + self.residual_sd**2 * self.freedom)

    @property
    def is_significant(self) -> bool:
        """Whether the slope differs from 0."""
        return self._reach(self.alpha / 2) ** 2 < self.amount_squares

    def rises_over(self, lowest: float, highest: float) -> bool:
        return self.slope > 0

    def responses(self, amounts: Floats) -> Floats:
        return self.intercept + self.slope * amounts

    def amounts(self, responses: Floats) -> Floats:
        return (responses - self.intercept) / self.slope

    def _variances(self, amounts: Floats) -> Floats:
        """Of one more response around the fit, in s²."""
        own = np.maximum(amounts.clip(0) ** self.power, 1 / self.weight_at_zero)
        return np.asarray(
            own + self._level_variance + (amounts - self.mean_amount) ** 2 / self.amount_squares
        )

    def scatter(self, amounts: Floats, tail: float) -> Floats:
        """Half the band, as a response, when that share of the responses lies beyond each edge."""
        return np.asarray(self._reach(tail) * abs(self.rise) * np.sqrt(self._variances(amounts)))

    def band(self, amounts: Floats) -> tuple[Floats, Floats]:
        """The responses between which one more lies, with the probability 1 − alpha."""
        middle, half = self.responses(amounts), self.scatter(amounts, self.alpha / 2)
        return middle - half, middle + half

    def half_width(self, amounts: Floats, tail: float) -> Floats:
        """Half the band, as an amount."""
        return np.asarray(self._reach(tail) * np.sqrt(self._variances(amounts)))

    def interval(self, amounts: Floats) -> tuple[Floats, Floats]:
        """DIN 32645's, if unweighted. Else all the amounts whose band holds the response; NaN where they have no end."""
        if self.power:
            return self._crossings(amounts, self._reach(self.alpha / 2))
        half = self.half_width(amounts, self.alpha / 2)
        return amounts - half, amounts + half

    def limits(self) -> tuple[float, float, float]:
        """Those of decision, of detection and of quantification; NaN for one that no amount reaches."""
        zero = np.zeros(1)
        decision = self.half_width(zero, self.alpha)
        detection = self._crossings(decision, self._reach(self.alpha))[1] if self.power else 2 * decision
        quantification = self._crossings(zero, K * self._reach(self.alpha / 2))[1]
        return float(decision[0]), float(detection[0]), float(quantification[0])

    def _reach(self, tail: float) -> float:
        return float(stdtrit(self.freedom, 1 - tail)) * self.residual_sd / abs(self.rise)

    def _crossings(self, centres: Floats, reach: float) -> tuple[Floats, Floats]:
        """The nearest x below and above each centre with |x − centre| = reach × √(1 / w(x) + …).

        That is one quadratic in x − centre below x₁, and another above.
        """
        if not reach:
            return centres, centres
        lowest = self.weight_at_zero ** (-1 / self.power) if self.power else np.inf
        away, scale, found = centres - self.mean_amount, reach**2, []
        rising = (0, 1, centres) if self.power == 1 else (1, 2 * centres, centres**2)
        for own, side in (((0, 0, 1 / self.weight_at_zero), -1), (rising, 1)):
            a = scale * (own[0] + 1 / self.amount_squares) - 1
            b = scale * (own[1] + 2 * away / self.amount_squares)
            c = scale * (own[2] + self._level_variance + away**2 / self.amount_squares)
            with np.errstate(invalid="ignore", divide="ignore"):
                steps = (-b + np.array([[-1], [1]]) * np.sqrt(b**2 - 4 * a * c)) / (2 * a)
                found.append(np.where(side * ((centres + steps) / lowest - 1) >= -1e-12, steps, np.nan))
        steps = np.concatenate(found)
        below, above = (np.where(side * steps > 0, steps, np.nan) for side in (-1, 1))
        return centres + np.fmax.reduce(below), centres + np.fmin.reduce(above)
