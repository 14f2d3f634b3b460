"""Pixel-by-pixel differences, after Hollingsworth et al., J. Chromatogr. A 1105 (2006) 51."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, final

import numpy as np
from scipy import ndimage

from gcxgc.comparison.pair import Comparison, Pair, pair_of
from gcxgc.io.registry import writer
from gcxgc.model import hooks
from gcxgc.model.arrays import Floats, frozen
from gcxgc.model.errors import whole
from gcxgc.model.run import image_of


@dataclass(frozen=True, eq=False)
class Source:
    """What a difference is of."""

    pair: Pair
    title: str
    unit: Literal["signal", "ratio", "percent"] = "signal"


@final
@dataclass(frozen=True, eq=False, repr=False)
class Difference:
    """An image of how two runs differ. It never changes."""

    values: Floats
    """(modulations, scans); NaN where either run has no data."""
    _source: Source

    def __post_init__(self) -> None:
        frozen(self.values)

    def _repr_html_(self) -> str:
        return hooks.html.call(self)

    def __repr__(self) -> str:
        known = self.values[~np.isnan(self.values)]
        extent = f"from {known.min():.4g} to {known.max():.4g}" if known.size else "no data"
        return f"{self._source.title}: {self.values.shape[0]} × {self.values.shape[1]} pixels, {extent}"


def source_of(difference: Difference) -> Source:
    return difference._source


def diff(comparison: Comparison) -> Difference:
    """a − s, with a the analyzed image and s the registered, scaled reference."""
    a, s, _ = pair_of(comparison).images("diff")
    return Difference(a - s, Source(pair_of(comparison), "Difference"))


def ratio(comparison: Comparison) -> Difference:
    """a / s, with both first raised to the noise level."""
    a, s = _raised(comparison, "ratio")
    return Difference(a / s, Source(pair_of(comparison), "Ratio", "ratio"))


def percentdiff(comparison: Comparison) -> Difference:
    """100 (a − s) / s, with both first raised to the noise level."""
    a, s = _raised(comparison, "percentdiff")
    return Difference(100 * (a - s) / s, Source(pair_of(comparison), "Percent difference", "percent"))


def fuzzydiff(
    comparison: Comparison, *, radius1: float | None = None, radius2: float | None = None
) -> Difference:
    """How far each image lies outside the range of the other in a small window (section 3.3).

    Of the two directions, the larger in magnitude counts, and the analyzed one in a tie. The window
    is (2 radius1 + 1) × (2 radius2 + 1) pixels; by default it spans about one peak.
    """
    a, s, _ = pair_of(comparison).images("fuzzydiff")
    radii = _radii(comparison, radius1, radius2)
    forward, backward = a - _bounded(a, s, radii), _bounded(s, a, radii) - s
    values = np.where(np.abs(forward) >= np.abs(backward), forward, backward)
    return Difference(
        np.where(np.isnan(a + s), np.nan, values), Source(pair_of(comparison), "Fuzzy difference")
    )


def fuzzyratio(
    comparison: Comparison, *, radius1: float | None = None, radius2: float | None = None
) -> Difference:
    """1 inside the bounds of `fuzzydiff`; else the ratio to the bound, in the direction further from 1."""
    a, s = _raised(comparison, "fuzzyratio")
    radii = _radii(comparison, radius1, radius2)
    forward, backward = a / _bounded(a, s, radii), _bounded(s, a, radii) / s
    values = np.where(np.abs(np.log(forward)) >= np.abs(np.log(backward)), forward, backward)
    return Difference(
        np.where(np.isnan(a + s), np.nan, values), Source(pair_of(comparison), "Fuzzy ratio", "ratio")
    )


def _raised(comparison: Comparison, purpose: str) -> tuple[Floats, Floats]:
    # One level serves both images: with one each, bare background would look like a difference.
    a, s, _ = (pair := pair_of(comparison)).images(purpose)
    return np.maximum(a, pair.noise), np.maximum(s, pair.noise)


def default_radii(comparison: Comparison) -> list[int]:
    """For a window as wide as a peak's base, which is 1.7 times its width at half height."""
    return [max(1, int((1.7 * width - 1) / 2)) for width in image_of(comparison.analyzed, "a window").widths]


def _radii(comparison: Comparison, radius1: float | None, radius2: float | None) -> tuple[int, int]:
    if radius1 is None or radius2 is None:
        usual = default_radii(comparison)
        radius1, radius2 = usual[0] if radius1 is None else radius1, usual[1] if radius2 is None else radius2
    modulations, scans = pair_of(comparison).images("a fuzzy difference")[0].shape
    return min(whole("radius1", radius1), modulations), min(whole("radius2", radius2), scans)


def _bounded(image: Floats, other: Floats, radii: tuple[int, int]) -> Floats:
    """The image, clipped to the range that the other has in the window around each pixel."""
    size = (2 * radii[0] + 1, 2 * radii[1] + 1)
    missing = np.isnan(other)
    least = ndimage.minimum_filter(np.where(missing, np.inf, other), size, mode="nearest")
    most = ndimage.maximum_filter(np.where(missing, -np.inf, other), size, mode="nearest")
    return np.where(missing, np.nan, np.minimum(np.maximum(image, least), most))


@writer(Difference, ".csv")
def _write_matrix(difference: Difference, path: Path) -> None:
    """Write a row for each scan and a column for each modulation, without headers."""
    lines = (",".join("NaN" if np.isnan(x) else repr(x) for x in row) for row in difference.values.T.tolist())
    path.write_text("".join(f"{line}\n" for line in lines), encoding="ascii", newline="\n")
