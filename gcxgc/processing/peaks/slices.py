"""Finding the segments that are parts of one compound: the slices of a slanting peak, and the tops of an overloaded one."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from clic_common.arrays import Bools, Floats, Ints
from clic_common.spectra.similarity import DIFFERENT_SCANS, IDENTICAL_SCANS

_STEEP = 1.0
"""How far a compound may move from one modulation to the next, in its own widths at half height."""
_STEEPEST = 2.0
"""It may move so far if spectra confirm it, or if the run's usual peak has more than one slice."""
_SHALLOW = 0.7
"""Between the tops of an overloaded peak, the signal stays above this share of the lower."""
_FAINT = 0.1
"""A slice below this share of its neighbour says nothing of the slant."""
_KEPT_SLANT = (0.4, 1.7)
"""How the slant may change from one slice to the next."""

Likeness = Callable[[Ints, Ints], Floats]
"""The cosines of the spectra of pairs of pixels; NaN where there are none."""


@dataclass(frozen=True, eq=False)
class Slices:
    """The arrays are flat, and segments count from 0."""

    series: Floats
    noise: Floats
    segment: Ints
    """Of each pixel, or -1."""
    tops: Ints
    scans: int
    likeness: Likeness

    def _profiles(self, own: Ints) -> tuple[Floats, Ints]:
        """The signal before and after these segments' tops as a share of the top, and how many scans away that is."""
        steps = np.arange(self.scans // 6 + 1) * np.array([[-1], [1]])
        start = self.tops[own, None, None]
        return self.series.take(start + steps, mode="clip") / self.series[start], steps

    def _crest(self, pixels: Ints, direction: int, least: Floats, most: Floats) -> tuple[Ints, Ints]:
        """The highest scan of the next or the last modulation within these shifts along the slant, and its shift."""
        shifts = np.arange(int(least.min(initial=0)), int(most.max(initial=0)) + 1)
        places = (pixels[:, None] + direction * (self.scans - shifts)).clip(0, len(self.series) - 1)
        within = (shifts >= least[:, None]) & (shifts <= most[:, None])
        best = np.where(within, self.series[places], -np.inf).argmax(axis=1)
        return places[np.arange(len(pixels)), best], shifts[best]

    def overloaded(self, own: Ints) -> Ints:
        """Pairs of segments with their tops in one modulation. Only spectra tell that they are one compound."""
        profiles, steps = self._profiles(own)
        reached = np.logical_and.accumulate(profiles > _SHALLOW, axis=2) * profiles
        place = self.tops[own] + steps.ravel()[reached.reshape(len(own), steps.size).argmax(axis=1)]
        other = self.segment.take(place, mode="clip")
        own, other, place = (each[(other != own) & (other >= 0)] for each in (own, other, place))
        return np.column_stack([own, other])[self.likeness(self.tops[own], place) >= IDENTICAL_SCANS]

    def slanting(self, own: Ints, valley: Floats, is_sampled: bool) -> Ints:
        """Pairs of segments, of which the first goes on as a slice of the second in the next or the last modulation."""
        widths = np.logical_and.accumulate(self._profiles(own)[0] > 0.5, axis=2).sum(axis=(1, 2)) - 1
        pairs = []
        for direction in (-1, 1):
            start = self.tops[own]
            place, shift = self._crest(start, direction, np.zeros(len(own)), _STEEPEST * widths)
            other, height = self.segment[place], self.series[place]
            is_next = (other >= 0) & (other != own) & (self.series[self.tops[other]] > self.series[start])
            is_next &= (height > valley[start]) & (height >= self.series.take(place - direction, mode="clip"))
            start, place, shift, is_steep = (
                each[is_next] for each in (start, place, shift, shift > _STEEP * widths)
            )
            agrees, differs = self._keeps_slant(start, place, shift, direction)
            cosine = self.likeness(start, place)
            by_shape = (is_sampled | ~is_steep) & agrees & ~differs & ~(cosine < DIFFERENT_SCANS)
            by_spectrum = (cosine >= IDENTICAL_SCANS) & (agrees | ~(differs | is_steep))
            pairs.append(np.column_stack([own, other])[is_next][by_shape | by_spectrum])
        return np.concatenate(pairs)

    def _keeps_slant(self, start: Ints, place: Ints, shift: Ints, direction: int) -> tuple[Bools, Bools]:
        """Whether a further slice to either side bears out the slant, and whether one belies it.

        Two compounds that stand diagonally look like two slices at first. But each goes on level on its far side.
        """
        agrees, differs = np.zeros(len(start), bool), np.zeros(len(start), bool)
        for pixel, way in ((start, -direction), (place, direction)):
            far, moved = self._crest(pixel, way, -shift / 2, _KEPT_SLANT[1] * shift)
            is_there = self.series[far] > np.maximum(_FAINT * self.series[pixel], 3 * self.noise[pixel])
            agrees |= is_there & (moved >= _KEPT_SLANT[0] * shift)
            differs |= is_there & (moved < _KEPT_SLANT[0] * shift)
        return agrees, differs
