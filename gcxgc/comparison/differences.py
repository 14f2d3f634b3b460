"""Pixel-by-pixel differences, after Hollingsworth et al., J. Chromatogr. A 1105 (2006) 51."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, final

import numpy as np
from scipy import ndimage

import gcxgc
from clic_common.arrays import Floats, frozen
from gcxgc.comparison.pair import Comparison, Pair, pair_of
from gcxgc.io.registry import writer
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
        return gcxgc.plots.notebook.as_html(self)

    def __repr__(self) -> str:
        known = self.values[~np.isnan(self.values)]
        extent = f"from {known.min():.4g} to {known.max():.4g}" if known.size else "no data"
        return f"{self._source.title}: {self.values.shape[0]} × {self.values.shape[1]} pixels, {extent}"


def source_of(difference: Difference) -> Source:
    return difference._source


def diff(comparison: Comparison) -> Difference:
    """Subtract the reference from the analyzed run, pixel by pixel.

    The result is a − s in the signal's units, where a is the analyzed image and s is the registered and scaled
    reference. A peak that moved by a pixel leaves a positive and a negative lobe; `fuzzydiff` does not show those.
    """
    a, s, _ = pair_of(comparison).images("diff")
    return Difference(a - s, Source(pair_of(comparison), "Difference"))


def ratio(comparison: Comparison) -> Difference:
    """Divide the analyzed run by the reference, pixel by pixel.

    Both are first raised to the higher of their two noise levels, so that bare baseline gives 1 and not a ratio of
    noise.
    """
    a, s = _raised(comparison, "ratio")
    return Difference(a / s, Source(pair_of(comparison), "Ratio", "ratio"))


def percentdiff(comparison: Comparison) -> Difference:
    """Give the difference in percent of the reference, 100 (a − s) / s, with both first raised to the noise level."""
    a, s = _raised(comparison, "percentdiff")
    return Difference(100 * (a - s) / s, Source(pair_of(comparison), "Percent difference", "percent"))


def fuzzydiff(
    comparison: Comparison, *, radius1: float | None = None, radius2: float | None = None
) -> Difference:
    """Give the part of the difference that a small error of registration cannot explain.

    Each pixel of one image is compared with the range of values that the other image has in a window around it.
    Inside that range the difference is 0, and outside it is the distance to the range. This is done in both
    directions, and the larger in magnitude counts (Hollingsworth et al. 2006, section 3.3).

    The window is (2 radius1 + 1) modulations by (2 radius2 + 1) scans, and by default spans about one peak. The
    result is in the signal's units. A small new peak within the window of a large one is hidden.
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
    """Give `fuzzydiff` as a ratio: 1 within the other image's range, and else the ratio to the nearer end of it."""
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
