"""Mapping values to the range from -1 to 1, and marking that range in a legend."""

from dataclasses import dataclass

import numpy as np

from clic_common.arrays import Floats
from gcxgc.plots.picture import Ticks


@dataclass(frozen=True)
class Scale:
    """Linear, or sign(x) × log1p(|x| / unit); in both, the largest magnitude becomes 1."""

    largest: float
    unit: float | None

    @classmethod
    def of(cls, values: Floats, unit: float | None) -> "Scale":
        """Pixels without data take no part."""
        return cls(float(np.abs(values[~np.isnan(values)]).max(initial=0)) or 1.0, unit)

    def __call__(self, values: Floats) -> Floats:
        values = np.nan_to_num(values)
        if self.unit is None:
            return values / self.largest
        return np.asarray(
            np.sign(values) * np.log1p(np.abs(values) / self.unit) / np.log1p(self.largest / self.unit)
        )

    def marks(self) -> list[float]:
        """Round positive values that lie well apart on this scale."""
        decade = 10.0 ** np.floor(np.log10(self.largest))
        if self.unit is None or self.largest < 30 * self.unit:
            step = next(decade * s for s in (0.25, 0.5, 1, 2, 5) if self.largest / (decade * s) < 5)
            values = step * np.arange(4, 0, -1)
        else:
            values = decade / 10.0 ** np.arange(20)
        marks, last = [], np.inf
        for value, at in zip(values.tolist(), self(values).tolist(), strict=True):
            if 0.1 <= at <= 1 and last - at >= 0.1:
                marks.append(value)
                last = at
        return marks

    def ticks(self) -> Ticks:
        values = np.array([0, *self.marks()])
        return list(zip(self(values).tolist(), map(short, values), strict=True))

    def signed_ticks(self, ratio: bool) -> Ticks:
        """For a legend from -1 to 1. The values of a ratio picture are logarithms to base 2."""
        marks = np.array(self.marks())
        values = np.concatenate([-marks, [0], marks])
        if ratio:
            texts = [("1/" if x < 0 else "") + short(2 ** abs(x)) for x in values]
        else:
            texts = [("+" if x > 0 else "−" if x < 0 else "") + short(abs(x)) for x in values]
        return list(zip(((self(values) + 1) / 2).tolist(), texts, strict=True))


def short(value: float) -> str:
    rounded = float(f"{value:.3g}")
    return (
        f"{rounded:,.0f}" if 1000 <= rounded < 1e6 else f"{rounded:g}".replace("e+0", "e").replace("e+", "e")
    )
