"""The curves along which bands run through an image.

Whatever bleeds from the first column without end leaves the second column a little earlier in each modulation, as
the oven warms. So a band slopes and curves, and the tail of a peak in the first dimension does the same.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage

from clic_common.arrays import Floats
from clic_common.threads import mapped
from gcxgc.processing.peaks import helix
from gcxgc.processing.peaks.extremes import opened
from gcxgc.processing.peaks.plane import Plane

_STEEPEST = 0.5
"""The largest slope that is looked for, in peak widths a modulation. The real runs reach 0.35."""
_LAG = 3
"""How many peak widths apart the modulations are that are compared, so that no peak reaches both."""
_WINDOW = (21, 5)
"""The peak widths over which a slope is judged, in each dimension."""
_LEAST_GAIN = 0.08
"""A slope is believed where it lowers the mismatch by more than this share, which noise alone can reach."""
_BROAD = 2.5
"""In peak widths. Where the signal is raised so far on every side, it may be a hump and no band."""
_DISSENT = 0.25
"""There no slope is believed if this share of the evidence nearby is for a slope of the other sign."""
_STRETCH = 40
"""The peak widths of the first dimension that one set of tracks serves. Bands converge, so the tracks start anew."""


def band_slopes(plane: Plane) -> Floats:
    """Estimate the slope of the bands at each pixel, in scans per modulation.

    Each modulation is compared with the one three peak widths later, at a range of shifts in the second dimension.
    The shift with the least mean absolute difference, over a window of 21 by 5 peak widths, gives the slope there.
    The signal is first compressed by an inverse hyperbolic sine, so that faint bands count too.

    A peak is unlike the later modulation at every shift, so only longer things have a say. Without any, the slope
    is zero.
    """
    modulations, scans = plane.signal.shape
    lag, step, cell = (
        round(_LAG * plane.width1),
        max(1, round(plane.width2 / 4)),
        max(2, round(plane.width2)),
    )
    if scans < 4 * cell or modulations < 3 * lag:
        return np.zeros(plane.signal.shape)
    smooth = helix.smoothed(plane.signal, 0, 0.2 * plane.width2)
    series = np.arcsinh(smooth.ravel() / (3 * np.median(plane.noise[:, 0]))).astype(np.float32)
    reach = int(np.ceil(min(_STEEPEST * plane.width2 * lag, scans / 4) / step))
    columns = np.arange(0, modulations - lag, lag // _LAG)
    rows = np.linspace(0, scans, scans // cell + 1).astype(int)[:-1]
    pixels = columns[:, None] * scans + np.arange(scans)

    def mismatch(shift: int) -> Floats:
        earlier = series.take(pixels - shift // 2, mode="clip")
        later = series.take(pixels + (lag * scans + shift - shift // 2), mode="clip")
        return np.asarray(np.add.reduceat(np.abs(later - earlier), rows, axis=1))

    cost = np.array([mismatch(step * shift) for shift in range(-reach, reach + 1)]) / cell
    shift, weight = _best_shifts(ndimage.uniform_filter1d(cost, _WINDOW[1], axis=2, mode="wrap").clip(0))

    def spread(values: Floats, across: float = _WINDOW[1] / 3) -> Floats:
        return ndimage.gaussian_filter(values, (_WINDOW[0] / 6, across), mode=("nearest", "wrap"))

    votes = weight * (shift - reach) * step / lag
    # The contours of a hump fan out, and tracks that followed them would leave its crest bare. Bands go one way.
    up, down = (spread(np.maximum(sign * votes, 0), _WINDOW[1]) for sign in (1, -1))
    dissent = np.clip(np.minimum(up, down) / (_DISSENT * (up + down) + 1e-9), 0, 1)
    box = helix.window(_BROAD * plane.width1), helix.window(_BROAD * plane.width2)
    is_broad = opened(series.reshape(smooth.shape) > 1, *box)[np.ix_(columns + lag // 2, rows + cell // 2)]
    dissent *= np.minimum(2 * spread(is_broad * 1.0), 1)
    coarse = (1 - dissent) * spread(votes) / (spread(weight) + 1e-3)
    at_rows = np.array([np.interp(np.arange(scans), rows + cell / 2, each, period=scans) for each in coarse])
    place = np.interp(np.arange(modulations), columns + lag / 2, np.arange(len(columns)))
    first, part = place.astype(int), (place % 1)[:, None]
    return np.asarray((1 - part) * at_rows[first] + part * at_rows[np.minimum(first + 1, len(columns) - 1)])


def _best_shifts(cost: Floats) -> tuple[Floats, Floats]:
    """From (shifts, columns, rows) of mismatch: the fractional index of the best shift, and how far to trust it."""
    total = ndimage.uniform_filter1d(cost, _WINDOW[0], axis=1)
    best = total.argmin(axis=0).clip(1, len(cost) - 2)
    below, least, above = (np.take_along_axis(total, best[None] + side, 0)[0] for side in (-1, 0, 1))
    # The mismatch is V-shaped about its minimum.
    between = np.clip(
        0.5 * (below - above) / (np.maximum(np.maximum(below, above) - least, 0) + 1e-9), -0.5, 0.5
    )
    # Two peaks can line up by chance. A band gains from its slope along most of the window.
    usual = cost.mean(axis=0)
    gain = ndimage.uniform_filter1d((usual - cost) / (usual + 0.1), 3, axis=1)
    margin = ((0, 0), (_WINDOW[0] // 2,) * 2, (0, 0))
    gains = sliding_window_view(np.pad(gain, margin, "reflect"), _WINDOW[0], axis=1)[
        best, *np.indices(best.shape)
    ]
    return best + between, np.clip(np.sort(gains)[..., _WINDOW[0] // 3] - _LEAST_GAIN, 0, 1) ** 2


@dataclass(frozen=True, eq=False)
class Tracks:
    """One curve through each scan of a middle modulation, over a stretch of modulations around it."""

    places: Floats
    """(modulations, tracks): where each is, as a fractional place in the series of scans."""
    first: int
    middle: int

    @classmethod
    def through(cls, slopes: Floats, middle: int, reach: int) -> "Tracks":
        modulations, scans = slopes.shape
        first, last = max(middle - reach, 0), min(middle + reach, modulations - 1)
        places: Floats = np.arange(first * scans, (last + 1) * scans, dtype=float).reshape(-1, scans)
        for end, direction in ((last, 1), (first, -1)) if slopes[first : last + 1].any() else ():
            for m in range(middle - first, end - first, direction):
                slope = slopes.take(places[m].astype(np.intp), mode="clip")
                places[m + direction] = places[m] + direction * (scans + slope)
        return cls(places, first, middle)

    def lines(self, image: Floats) -> Floats:
        """(tracks, modulations): the image along each track."""
        start = max(int(self.places.min()) - 2, 0)
        series = image.ravel()[start : max(int(self.places.max()), start) + 3]
        return np.ascontiguousarray(helix.sampled(series, self.places - start).T)

    def nearest(self, image: NDArray[Any]) -> NDArray[Any]:
        """As `lines`, from the nearest pixels."""
        return np.ascontiguousarray(image.take(np.rint(self.places).astype(np.intp), mode="clip").T)

    def images(self, many: list[Floats]) -> list[Floats]:
        """The reverse of `lines`, for the modulations of the stretch. Only the first is interpolated."""
        pixel = self.first * self.places.shape[1] + np.arange(self.places.size)
        index = np.interp(pixel, np.maximum.accumulate(self.places.ravel()), np.arange(self.places.size))
        nearest = np.rint(index).astype(np.intp)
        series = [helix.sampled(many[0].T.ravel(), index), *(lines.T.ravel()[nearest] for lines in many[1:])]
        return [each.reshape(self.places.shape) for each in series]


def along_tracks(slopes: Floats, width1: float, work: Callable[[Tracks], list[Floats]]) -> list[Floats]:
    """The images of what `work` makes of the lines, in stretches that overlap and are blended."""
    modulations, hop = len(slopes), round(_STRETCH * width1)
    middles = np.linspace(0, modulations - 1, 2 * -(-modulations // hop) + 1).round().astype(int)[1::2]

    def stretch(middle: int) -> tuple[slice, Floats, list[Floats]]:
        tracks = Tracks.through(slopes, middle, round(0.8 * hop))
        own = np.arange(tracks.first, tracks.first + len(tracks.places))
        weight = np.clip(0.6 - np.abs(own - middle) / hop, 1e-9, 0.2)[:, None]
        return slice(own[0], own[-1] + 1), weight, tracks.images(work(tracks))

    stretches = mapped(stretch, middles.tolist())
    sums, weights = np.zeros((len(stretches[0][2]), *slopes.shape)), np.zeros((modulations, 1))
    for own, weight, images in stretches:
        sums[:, own] += weight * images
        weights[own] += weight
    return list(sums / weights)
