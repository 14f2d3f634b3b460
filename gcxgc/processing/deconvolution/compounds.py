"""From a place to its compounds."""

from dataclasses import dataclass, replace

import numpy as np

from clic_common.arrays import Floats, Ints
from gcxgc.processing.deconvolution.fitting import non_negative
from gcxgc.processing.deconvolution.mixture import Mixture, Part
from gcxgc.processing.deconvolution.patch import Patch
from gcxgc.processing.deconvolution.places import Place
from gcxgc.processing.deconvolution.rank import Binned, Whitened, rank_of
from gcxgc.processing.deconvolution.unmixing import purest_profiles, unmixed

_BIN = 0.3
"""Scans are summed over this share of the usual width at half height."""
_FEWEST_BINS = 16
"""At least so many sums must be left."""
_ION_Z = 2.0
"""A spectrum keeps the ions that are so many standard deviations."""
_PURE = 0.95
"""A compound is overlapped if its purity is below this, or if it takes as much from that of another."""
_POOR_FIT = 0.15
"""A compound is unresolved if this share of its signal, beyond the noise, is left unexplained."""
_LEAST_SHARE = 0.01
"""A compound owns nothing of a pixel in which it has less."""


@dataclass(frozen=True, eq=False)
class Separated:
    """What a compound has of a place that it shares."""

    apex: int
    """A flat pixel."""
    height: float
    volume: float
    pixels: Ints
    shares: Floats


@dataclass(frozen=True, eq=False)
class Compound:
    blob: int
    """The row of the blob in which its apex lies."""
    channels: Ints
    spectrum: Floats
    """With a sum of 1. Empty if no ion stands out from the noise."""
    separated: Separated | None = None
    """None for a blob that holds it alone, and stays as it was measured."""
    purity: float = 1.0
    is_overlapped: bool = False
    is_unresolved: bool = False


def compounds_of(place: Place, volumes: dict[int, float], widths: tuple[float, float]) -> list[Compound]:
    """`volumes` has those of the place's blobs, by their rows. `widths` are the run's usual ones."""
    scans = round(_BIN * widths[place.scans > 1])
    binned = Binned.of(place, max(1, min(scans, len(place.pixels) // _FEWEST_BINS)))
    if min(binned.ions.shape) < 3 or (rank := rank_of(binned, white := Whitened.of(binned))) == 1:
        return [_alone(place, blob, False) for blob in volumes]
    patch = Patch.of(place.pixels, int(place.pixels[place.ions.sum(axis=1).argmax()]), place.scans, widths)
    for count in range(rank, 1, -1):
        spectra = unmixed(binned, purest_profiles(white, count))
        if not (spectra.sum(axis=0) > 0).all():
            continue
        mixture = Mixture.of(place, patch, spectra)
        if len(mixture.spectra.T) == 1:
            break
        if parts := mixture.parts(volumes):
            found = _separated(mixture, parts)
            if not any(each.is_unresolved for each in found):
                return found
            break
    return [_alone(place, blob, True) for blob in volumes]


def _alone(place: Place, blob: int, is_doubtful: bool) -> Compound:
    """A blob's spectrum, without the ions that do not rise and fall with it."""
    own = place.blob == blob
    profile, spectrum = (place.ions.sum(axis=1).clip(0) * own)[:, None], place.ions[own].sum(axis=0).clip(0)
    if not (spectrum.any() and profile.any()):
        return Compound(blob, place.channels[:0], spectrum[:0])
    # With no other compound to belong to, an ion just above the threshold is this one's.
    weights = replace(place, unrecorded=0).weights(profile * spectrum / spectrum.sum()) * own[:, None]
    fitted = non_negative(profile, place.ions, weights, _ION_Z)[:, 0]
    spectrum = fitted / fitted.sum() if fitted.any() else spectrum / spectrum.sum()
    if is_doubtful and (misfit := float(place.misfit(profile, spectrum[:, None])[0])) > _POOR_FIT:
        return Compound(blob, place.channels, spectrum, purity=1 / (1 + misfit), is_unresolved=True)
    return Compound(blob, place.channels, spectrum)


def _spectra(mixture: Mixture, columns: list[int], shares: Floats) -> tuple[Floats, Floats]:
    """The spectrum of each part, fitted anew to its profile, and its misfit."""
    rest = np.ones_like(mixture.profiles)
    np.subtract.at(rest.T, columns, shares.T)
    others = np.flatnonzero((rest > 1e-9).any(axis=0)).tolist()
    profiles = mixture.profiles[:, columns + others] * np.hstack([shares, rest[:, others]])
    weights = mixture.place.weights(mixture.smooth.clip(0) @ mixture.spectra.T)
    spectra = non_negative(profiles, mixture.place.ions, weights, _ION_Z)
    spectra = np.where(spectra.any(axis=0), spectra, mixture.spectra[:, columns + others])
    spectra /= spectra.sum(axis=0)
    return spectra[:, : len(columns)], mixture.place.misfit(profiles, spectra)


def _separated(mixture: Mixture, parts: list[Part]) -> list[Compound]:
    place, columns = mixture.place, [each.column for each in parts]
    shares = np.column_stack([each.share for each in parts])
    spectra, misfit = _spectra(mixture, columns, shares)
    # Where a profile is within its noise, it has no share.
    clear = (mixture.smooth - mixture.errors / 2).clip(0)
    clear[clear < _LEAST_SHARE * clear.sum(axis=1, keepdims=True)] = 0
    faint = np.flatnonzero(~clear.any(axis=1))
    clear[faint, mixture.smooth[faint].argmax(axis=1)] = 1e-100
    fractions, own = clear / clear.sum(axis=1, keepdims=True), clear[:, columns] * shares
    mixed = (own.T @ fractions) / own.sum(axis=0).clip(1e-300)[:, None]
    purity = mixed[np.arange(len(parts)), columns]
    mixed[np.arange(len(parts)), columns] = 0
    is_overlapped = (
        (purity < _PURE) | (mixed > 1 - _PURE).any(axis=0)[columns] | [each.is_new for each in parts]
    )
    compounds = []
    for row, part in enumerate(parts):
        profile, smooth = (each[:, part.column] * part.share for each in (mixture.profiles, mixture.smooth))
        apex = int(np.argmax(np.where(smooth >= smooth.max() / 2, profile, -np.inf)))
        owned = fractions[:, part.column] * part.share
        found = Separated(
            int(place.pixels[apex]), profile[apex], profile.sum(), place.pixels[owned > 0], owned[owned > 0]
        )
        verdict = float(purity[row]), bool(is_overlapped[row]), bool(misfit[row] > _POOR_FIT)
        compounds.append(Compound(int(place.blob[apex]), place.channels, spectra[:, row], found, *verdict))
    return compounds
