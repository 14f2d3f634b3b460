"""Finding the peaks in a target's window, and integrating one."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from clic_common.arrays import Bools, Floats, Ints
from gcxgc.targets.windows import IonWindow

_LEAST_Z = 6.0
"""A peak rises so many times the noise of the smoothed ion above what lies on both its sides."""
_LEAST_SNR = 3.0
"""It is also so many times as high as the noise of one scan."""
_VALLEY = 0.05
"""A peak ends at a valley if the signal then rises by this share of the valley's height, beyond the noise."""
_FOOT = 0.001
"""Else it ends at this share of its height."""
_PARENT = 10
"""A peak is skimmed off a neighbour that is this many times as high, and is otherwise cut off at the valley."""
_FLAT = 0.995
"""A saturated peak has a fifth of the points of its upper half above this share of its height."""


def apexes(window: IonWindow) -> tuple[Ints, Ints]:
    """The line and the point of each peak of the quantifying ion."""
    own, reach = window.smoothed[0], np.maximum(np.rint(window.widths / 3), 1).astype(int)
    least = max(_LEAST_Z * window.smoothed_noise, _LEAST_SNR * window.noise / 1.3)
    is_top = (own == ndimage.maximum_filter(own, 2 * reach + 1)) & (own > least)
    # A flat top is one peak.
    labels, count = ndimage.label(is_top)
    tops = (
        np.array(ndimage.center_of_mass(is_top, labels, range(1, count + 1)))
        .reshape(-1, 2)
        .round()
        .astype(int)
    )
    is_clear = []
    for line, point in tops.tolist():
        first, last = _extent(own[line], point, window.smoothed_noise)
        beside = own[line, max(first - 1, 0) : last + 1]
        is_clear.append(
            beside.max() <= own[line, point] * 1.001
            and own[line, point] - max(beside[0], beside[-1]) > least / 2
        )
    return tops[is_clear, 0], tops[is_clear, 1]


def _extent(profile: Floats, apex: int, noise: float) -> tuple[int, int]:
    """The slice from the apex down to the ground or to a valley, on each side."""
    lengths = []
    for side in (profile[apex::-1], profile[apex:]):
        lowest = np.minimum.accumulate(side)
        has_ended = (side <= _FOOT * side[0]) | (side - lowest > 3 * noise + _VALLEY * lowest)
        lengths.append(int(side[: has_ended.argmax() + 1 if has_ended.any() else None].argmin()))
    return apex - lengths[0], apex + lengths[1] + 1


@dataclass(frozen=True, eq=False)
class Peak:
    """Its arrays are shaped as those of its window."""

    shares: Floats
    """How much of each pixel is its own. A valley is shared with the neighbour."""
    net: Floats
    """Each ion above its ground and above a parent's tail."""

    @classmethod
    def at(cls, window: IonWindow, line: int, point: int) -> "Peak":
        """Follow the peak from modulation to modulation, as it slants, until it fades or another begins."""
        own, noise = window.smoothed[0], window.smoothed_noise
        reach, crest = max(1, round(window.widths[1] * 0.7)), np.full(len(own), point)
        for step in (-1, 1):
            for at in range(line + step, -1 if step < 0 else len(own), step):
                start = max(crest[at - step] - reach, 0)
                near = own[at, start : crest[at - step] + reach + 1]
                is_top = 0 < near.argmax() < len(near) - 1 and near.max() > 2 * noise
                crest[at] = start + near.argmax() if is_top else crest[at - step]
        heights, shares, net = own[np.arange(len(own)), crest], np.zeros(own.shape), window.net.copy()
        lines = _extent(heights, line, noise)
        for at, share in zip(range(*lines), _shares(heights, lines, noise), strict=True):
            first, last = _extent(own[at], int(crest[at]), noise)
            tangent = _tangent(own[at], first, int(crest[at]), last, window.widths[1])
            first, last = tangent or (first, last)
            shares[at, first:last] = share * _shares(own[at], (first, last), noise)
            if tangent:
                # The usual smoothing would lift the valley by a part of the rider.
                ends = ndimage.uniform_filter1d(window.net[:, at], 3)[:, [first, last - 1]].clip(0)
                net[:, at, first:last] -= np.linspace(ends[:, 0], ends[:, 1], last - first, axis=1)
        return cls(shares * (window.pixels >= 0), net)

    @property
    def volume(self) -> float:
        return float((self.net[0] * self.shares).sum())

    @property
    def percents(self) -> Floats:
        """Each qualifier against the first ion. The top of the peak counts most, where neighbours disturb least."""
        weights = self.shares * self.net[0].clip(0)
        sums = (self.net * weights).sum(axis=(1, 2))
        return np.asarray(100 * sums[1:] / max(sums[0], 1e-300))

    def is_saturated(self, raw: Floats) -> bool:
        own: Floats = raw[self.shares > 0]
        is_top: Bools = own >= own.max() - (1 - _FLAT) * np.ptp(own)
        return bool(is_top.sum() >= max(3, 0.2 * (own > own.max() - np.ptp(own) / 2).sum()))


def _shares(profile: Floats, extent: tuple[int, int], noise: float) -> Floats:
    shares = np.ones(extent[1] - extent[0])
    if len(shares) > 1:
        shares[[0, -1]] -= 0.5 * (profile[[extent[0], extent[1] - 1]] > 3 * noise)
    return shares


def _tangent(profile: Floats, first: int, apex: int, last: int, width: float) -> tuple[int, int] | None:
    """For a rider on a much larger peak: the slice from its valley to where a line from there touches the parent's flank."""
    reach, height = int(12 * width) + 1, profile[apex]
    for valley, step, end in ((first, 1, last), (last - 1, -1, first - 1)):
        uphill, beyond = profile[valley::-step][:reach], np.arange(apex + step, end, step)
        if len(beyond) and uphill[0] > _VALLEY * height and uphill.max() > _PARENT * height:
            foot = int(beyond[((profile[beyond] - profile[valley]) / np.abs(beyond - valley)).argmin()])
            return min(valley, foot), max(valley, foot) + 1
    return None
