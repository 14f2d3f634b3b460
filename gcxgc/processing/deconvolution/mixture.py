"""A place as the sum of some spectra, each with its profile, and which of them are compounds."""

from dataclasses import dataclass

import numpy as np

from clic_common.arrays import Floats
from clic_common.spectra.similarity import IDENTICAL
from gcxgc.processing.deconvolution.fitting import solved, weights_of
from gcxgc.processing.deconvolution.patch import Patch
from gcxgc.processing.deconvolution.places import Place

_NEAREST = 0.1
"""Two compounds with no ion in common lie so many standard deviations apart, or more."""
_NEAREST_ALIKE = 0.9
"""This is added for like spectra, times their cosine squared. Saturation, skew and a threshold give like spectra
with one top.
"""
_SAME_TOP = 0.8
"""Profiles within so many standard deviations may be one compound's, whose weak ions pass a threshold at its top
alone.
"""
_BY_HEIGHT = 0.5
"""They are if its height explains this share of their difference."""
_BODY = 0.3
"""The body of a profile lies above this share of its height."""
_FEWEST_IN_BODY = 6
"""It needs so many pixels to tell a shape."""
_SAME_SHAPE = 0.12
"""There, a copy of it strays by less than this share, as a true neighbour a fifth of a standard deviation away
does.
"""
_LEAST_LEFT = 0.15
"""Without the copy, this share of a profile is left. Of a true neighbour next to nothing would be."""
_LEAST_SHARE = 0.015
"""A compound that no blob stands for has this share of its place's largest volume. Smaller ones are left to the ion
search.
"""
_LEAST_SNR = 10
"""It is this many times its noise."""
_FEWEST_IONS = 2
"""It has so many ions."""
_LEAST_ION = 0.02
"""An ion counts from this share of the base peak."""
_MOST_NEGATIVE = 0.2
"""Its profile dips below zero by less than this share of its height."""
_LEAST_JOINED = 0.8
"""Of what lies above half that height, this share is in one piece."""
_HIGHEST_RIM = 0.35
"""A profile is the ground's if it keeps this share of its height at the rim of the place."""
_WIDEST = 3.0
"""So it is if it is this many times as wide as a peak."""


@dataclass(frozen=True, eq=False)
class Part:
    """A compound's part of one of the profiles. Isomers with one spectrum share a profile."""

    column: int
    share: Floats
    """Of each pixel."""
    is_new: bool = False
    """Whether no blob stands for it."""


@dataclass(frozen=True, eq=False)
class Mixture:
    place: Place
    patch: Patch
    spectra: Floats
    """A column for each, with a sum of 1."""
    profiles: Floats
    errors: Floats
    """The standard deviation of each profile in each pixel."""
    smooth: Floats

    @classmethod
    def of(cls, place: Place, patch: Patch, spectra: Floats) -> "Mixture":
        """Fit the profiles, and add up those that belong to one compound."""
        spectra, expected = spectra / spectra.sum(axis=0), place.ions
        for _ in range(2):
            weights = weights_of(place.variance(np.abs(expected)), expected)
            profiles, covariance = solved(spectra, place.ions.T, weights.T)
            smooth = patch.smoothed(profiles)
            expected = smooth.clip(0) @ spectra.T
        # What the weights make of the sum of a pixel's ions is not quite that sum; least of all where one saturates.
        shares = smooth.clip(0) / smooth.clip(0).sum(axis=1, keepdims=True).clip(1e-300)
        profiles = profiles + shares * (place.ions.sum(axis=1) - profiles.sum(axis=1))[:, None]
        for _ in range(len(spectra.T)):
            if (turn := _without_shadow(smooth)) is None:
                break
            spectra = spectra @ np.abs(turn).T
            turn = turn * spectra.sum(axis=0)
            spectra, profiles, smooth = spectra / spectra.sum(axis=0), profiles @ turn, smooth @ turn
            covariance = turn.T @ covariance @ turn
        while pair := _one_compound(patch, spectra, profiles, smooth):
            joining = np.eye(len(spectra.T))
            joining[pair[1], pair[0]] = 1
            joining = np.delete(joining, pair[1], axis=1)
            spectra = (spectra * np.abs(profiles).sum(axis=0).clip(1e-100)) @ joining
            spectra, profiles, smooth = spectra / spectra.sum(axis=0), profiles @ joining, smooth @ joining
            covariance = joining.T @ covariance @ joining
        errors = np.sqrt(np.einsum("pii->pi", covariance).clip(0))
        return cls(place, patch, spectra, profiles, errors, smooth)

    def parts(self, volumes: dict[int, float]) -> list[Part] | None:
        """The compounds. None if one of the spectra is neither a compound, nor the ground, nor that of a neighbour."""
        parts = []
        for own, blobs in enumerate(self._claims(volumes)):
            is_foreign = self._is_foreign(own) or (not blobs and self._is_wide(own))
            if not blobs and not is_foreign and not self._is_peak(own):
                return None
            if not is_foreign and len(blobs) < 2:
                parts.append(Part(own, np.ones(len(self.profiles)), not blobs))
            elif blobs:
                parts += [Part(own, share) for share in self._by_blob(own, blobs, volumes, is_foreign)]
        return parts if all(self.profiles[:, each.column] @ each.share > 0 for each in parts) else None

    def _claims(self, volumes: dict[int, float]) -> list[list[int]]:
        """For each spectrum, the blobs whose top it makes. Two need a valley in its own profile."""
        claims: list[list[int]] = [[] for _ in self.spectra.T]
        for blob in sorted(volumes, key=lambda blob: -volumes[blob]):
            inside = self.smooth * (self.place.blob == blob)[:, None]
            own = int(inside[inside.sum(axis=1).argmax()].argmax())
            if not claims[own] or self.patch.is_top(self.smooth[:, own], int(inside[:, own].argmax())):
                claims[own].append(blob)
        return claims

    def _is_foreign(self, own: int) -> bool:
        smooth = self.smooth[:, own]
        return bool(
            self.place.is_open[smooth.argmax()] or smooth[self.patch.rim].mean() > _HIGHEST_RIM * smooth.max()
        )

    def _is_wide(self, own: int) -> bool:
        bodies = (self.smooth > self.smooth.max(axis=0) / 2).sum(axis=0)
        usual = max(bodies[self.smooth.max(axis=0).argmax()], np.prod(self.patch.widths))
        return bool(bodies[own] > _WIDEST * usual)

    def _is_peak(self, own: int) -> bool:
        smooth, top, spectrum = self.smooth[:, own], int(self.smooth[:, own].argmax()), self.spectra[:, own]
        body, volumes = smooth > smooth[top] / 2, self.profiles.sum(axis=0)
        return bool(
            volumes[own] > _LEAST_SHARE * volumes.max()
            and smooth[body].sum() > _LEAST_SNR * np.linalg.norm(self.errors[body, own])
            and np.count_nonzero(spectrum > _LEAST_ION * spectrum.max()) >= _FEWEST_IONS
            and (smooth + self.errors[:, own]).min() > -_MOST_NEGATIVE * smooth[top]
            and smooth[self.patch.joined_to(body, top)].sum() > _LEAST_JOINED * smooth[body].sum()
        )

    def _by_blob(
        self, own: int, blobs: list[int], volumes: dict[int, float], is_foreign: bool
    ) -> list[Floats]:
        """The share of a profile that each of the blobs gets: no more than was measured above its ground."""
        shares = []
        for blob in blobs:
            inside = (self.place.blob == blob).astype(float)
            shares.append(inside * volumes[blob] / max(self.profiles[:, own] @ inside, volumes[blob]))
        return shares if is_foreign else [1 - np.sum(shares[1:], axis=0), *shares[1:]]


def _without_shadow(smooth: Floats) -> Floats | None:
    """The mixture of the profiles that takes one's copy of another out of it, if there is such a copy.

    Unmixing seeks zeros. So a compound whose ions all occur in its neighbour takes one wholly, with the neighbour's profile.
    """
    for host, own in enumerate(smooth.T):
        body = own > _BODY * own.max()
        if body.sum() < _FEWEST_IN_BODY:
            continue
        shares = own[body] @ smooth[body] / (own[body] @ own[body])
        rest = np.linalg.norm(smooth[body] - np.outer(own[body], shares), axis=0)
        is_copy = (rest < _SAME_SHAPE * shares * np.linalg.norm(own[body])) & (shares > _LEAST_SHARE)
        is_copy &= shares * own.sum() < (1 - _LEAST_LEFT) * smooth.sum(axis=0)
        is_copy[host] = False
        if is_copy.any():
            turn = np.eye(len(shares))
            turn[host] -= shares * is_copy
            return turn
    return None


def _follows_height(one: Floats, other: Floats) -> bool:
    """Whether the two profiles differ mostly by a function of their sum. True neighbours differ from front to back."""
    total = (one + other).clip(0) / max((one + other).max(), 1e-300)
    terms = np.column_stack([total, total**2, np.minimum(total, 0.2)])
    straight, bent = (np.linalg.norm(one - x @ np.linalg.lstsq(x, one)[0]) for x in (terms[:, :1], terms))
    return bool(bent**2 < (1 - _BY_HEIGHT) * straight**2)


def _one_compound(patch: Patch, spectra: Floats, profiles: Floats, smooth: Floats) -> tuple[int, int] | None:
    """The two spectra that are most likely one compound's, if any are too alike for how near they elute."""
    likeness = np.sqrt(spectra.T) @ np.sqrt(spectra)
    distances = patch.distances(smooth)
    margins = distances / (_NEAREST + _NEAREST_ALIKE * likeness**2) * (likeness <= IDENTICAL)
    for one, other in np.argwhere(np.triu(distances < _SAME_TOP, 1)):
        margins[one, other] *= not _follows_height(profiles[:, one], profiles[:, other])
    margins[np.tril_indices_from(margins)] = np.inf
    one, other = np.unravel_index(margins.argmin(), margins.shape)
    return (int(one), int(other)) if margins[one, other] < 1 else None
