"""The calibration models that are no straight line on plain axes. Each has the methods of a `Line`."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np

from clic_common.arrays import Floats
from gcxgc.quantities.line import K, Line, weights_at

_STEPS = 400
"""A crossing is looked for in so many steps, and then narrowed by halving."""


def _first_zero(function: Callable[[Floats], Floats], starts: Floats, ends: Floats) -> Floats:
    """For each start, where on the way to its end the function first reaches 0 from below; NaN if it never does."""
    path = starts + np.append([0], np.geomspace(1e-9, 1, _STEPS))[:, None] * (ends - starts)
    has_crossed = function(path) >= 0
    step, columns = has_crossed.argmax(axis=0), np.arange(len(starts))
    before, after = path[(step - 1).clip(0), columns], path[step, columns]
    for _ in range(40):
        is_past = function(middle := (before + after) / 2) >= 0
        before, after = np.where(is_past, before, middle), np.where(is_past, middle, after)
    return np.where(has_crossed.any(axis=0), after, np.nan)


@dataclass(frozen=True)
class Quadratic(Line):
    """response = intercept + slope × x + quadratic × x². Only its rising branch is read."""

    quadratic: float
    amount_cubes: float
    """Σw(x − x̄)³."""
    bend_squares: float
    """Σw b(x)², where b is the part of x² that no line explains."""

    @classmethod
    def fitted(cls, amounts: Floats, responses: Floats, power: int, alpha: float) -> "Quadratic":
        line, weights = Line.fitted(amounts, responses, power, alpha), weights_at(amounts, power)
        away = amounts - line.mean_amount
        tilt, level = (
            (cubes := float(weights @ away**3)) / line.amount_squares,
            line.amount_squares / line.weight_sum,
        )
        bend, rest = away**2 - tilt * away - level, responses - line.responses(amounts)
        quadratic = float(weights @ (bend * rest)) / (squares := float(weights @ bend**2))
        own = {
            "slope": line.slope - quadratic * (2 * line.mean_amount + tilt),
            "intercept": line.intercept + quadratic * (line.mean_amount**2 + tilt * line.mean_amount - level),
            "residual_sd": float(np.sqrt(weights @ (rest - quadratic * bend) ** 2 / (len(amounts) - 3))),
        }
        given: dict[str, Any] = asdict(line) | own
        return cls(**given, quadratic=quadratic, amount_cubes=cubes, bend_squares=squares)

    @property
    def freedom(self) -> int:
        return self.points - 3

    @property
    def rise(self) -> float:
        return self.slope + self.quadratic * (2 * self.mean_amount + self.amount_cubes / self.amount_squares)

    @property
    def _explained(self) -> float:
        return super()._explained + self.quadratic**2 * self.bend_squares

    def rises_over(self, lowest: float, highest: float) -> bool:
        return bool((self._slopes(np.array([lowest, highest])) > 0).all())

    def _slopes(self, amounts: Floats) -> Floats:
        return self.slope + 2 * self.quadratic * amounts

    def responses(self, amounts: Floats) -> Floats:
        return np.asarray(super().responses(amounts) + self.quadratic * amounts**2)

    def amounts(self, responses: Floats) -> Floats:
        """Infinite for a response that the curve never reaches."""
        net = responses - self.intercept
        root = np.sqrt((square := self.slope**2 + 4 * self.quadratic * net).clip(0))
        # The two forms of the root are each exact where the other cancels.
        found = (
            2 * net / (self.slope + root) if self.slope > 0 else (root - self.slope) / (2 * self.quadratic)
        )
        return np.asarray(np.where(square < 0, np.copysign(np.inf, -self.quadratic), found))

    def _variances(self, amounts: Floats) -> Floats:
        away = amounts - self.mean_amount
        bend = (
            away**2 - self.amount_cubes / self.amount_squares * away - self.amount_squares / self.weight_sum
        )
        return np.asarray(super()._variances(amounts) + bend**2 / self.bend_squares)

    def _edge(self, responses: Floats, starts: Floats, side: int, tail: float) -> Floats:
        """The nearest amount on that side whose band no longer holds the response."""
        far = starts + side * 20 * (
            np.abs(starts) + self.mean_amount + np.sqrt(self.amount_squares / self.weight_sum)
        )
        if side * self.quadratic < 0:
            far = side * np.minimum(side * far, side * -self.slope / (2 * self.quadratic))
        return _first_zero(
            lambda x: side * (self.responses(x) - responses) - self.scatter(x, tail), starts, far
        )

    def interval(self, amounts: Floats) -> tuple[Floats, Floats]:
        amounts = np.where(np.isinf(amounts), np.nan, amounts)
        low, high = (self._edge(self.responses(amounts), amounts, side, self.alpha / 2) for side in (-1, 1))
        return low, high

    def half_width(self, amounts: Floats, tail: float) -> Floats:
        return np.asarray(self.scatter(amounts, tail) / self._slopes(amounts).clip(1e-100))

    def limits(self) -> tuple[float, float, float]:
        zero = np.zeros(1)
        critical = self.intercept + self.scatter(zero, self.alpha)
        if np.isinf(decision := self.amounts(critical)).any():
            return np.nan, np.nan, np.nan
        far = 20 * (zero + self.mean_amount + np.sqrt(self.amount_squares / self.weight_sum))
        quantification = _first_zero(lambda x: x - K * self.half_width(x, self.alpha / 2), zero, far)
        return (
            float(decision[0]),
            float(self._edge(critical, decision, 1, self.alpha)[0]),
            float(quantification[0]),
        )


@dataclass(frozen=True)
class Power(Line):
    """log10(response) = intercept + slope × log10(x). Its sums are of those logarithms.

    The scatter is a share of the response. Below the lowest standard it stays as large as it is there, as with weights.
    """

    lowest: float

    @classmethod
    def fitted(cls, amounts: Floats, responses: Floats, power: int, alpha: float) -> "Power":
        line = Line.fitted(np.log10(amounts), np.log10(responses), 0, alpha)
        return cls(**asdict(line), lowest=float(amounts.min()))

    @property
    def _logs(self) -> Line:
        return Line(*(getattr(self, each.name) for each in fields(Line)))

    def responses(self, amounts: Floats) -> Floats:
        return 10**self.intercept * amounts**self.slope

    @property
    def middle(self) -> float:
        return float(10 ** (self.intercept + self.slope * self.mean_amount))

    def amounts(self, responses: Floats) -> Floats:
        with np.errstate(over="ignore", divide="ignore"):
            return np.asarray((responses.clip(0) / 10**self.intercept) ** (1 / self.slope))

    def _factors(self, amounts: Floats, tail: float) -> Floats:
        return np.asarray(
            10 ** self._logs.half_width(np.log10(np.maximum(amounts, self.lowest)), tail).clip(max=100)
        )

    def band(self, amounts: Floats) -> tuple[Floats, Floats]:
        factors = self._factors(amounts, self.alpha / 2)
        return self.responses(amounts / factors), self.responses(amounts * factors)

    def interval(self, amounts: Floats) -> tuple[Floats, Floats]:
        factors = self._factors(amounts, self.alpha / 2)
        return amounts / factors, amounts * factors

    def half_width(self, amounts: Floats, tail: float) -> Floats:
        factors = self._factors(amounts, tail)
        return np.asarray(np.maximum(amounts, self.lowest) * (factors - 1 / factors) / 2)

    def limits(self) -> tuple[float, float, float]:
        zero = np.zeros(1)
        decision = min(float(self.half_width(zero, self.alpha)[0]), self.lowest)
        quantification = _first_zero(
            lambda x: x - K * self.half_width(x, self.alpha / 2), zero, zero + 10**self.mean_amount
        )
        return decision, 2 * decision, float(quantification[0])


@dataclass(frozen=True)
class Proportional(Line):
    """response = slope × x. Its `mean_amount` is 0, so its sums are around the origin."""

    @classmethod
    def fitted(cls, amounts: Floats, responses: Floats, power: int, alpha: float) -> "Proportional":
        weights = weights_at(amounts, power)
        slope = float(weights @ (amounts * responses)) / (squares := float(weights @ amounts**2))
        scatter = float(np.sqrt(weights @ (responses - slope * amounts) ** 2 / (len(amounts) - 1)))
        return cls(
            slope,
            0.0,
            len(amounts),
            scatter,
            float(weights.max()),
            float(weights.sum()),
            0.0,
            squares,
            power,
            alpha,
        )

    @property
    def freedom(self) -> int:
        return self.points - 1

    @property
    def middle(self) -> float:
        return self.slope * float(np.sqrt(self.amount_squares / self.weight_sum))

    @property
    def _level_variance(self) -> float:
        return 0.0


MODELS: dict[str, type[Line]] = {
    "linear": Line,
    "quadratic": Quadratic,
    "power": Power,
    "proportional": Proportional,
}
