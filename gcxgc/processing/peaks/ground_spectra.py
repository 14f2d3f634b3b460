"""Taking the ground's share out of mass spectra."""

from functools import partial

import numpy as np

from clic_common.arrays import Bools, Floats, Ints, gathered, offsets, parts, ranges
from clic_common.spectra.store import Scans, Spectra
from clic_common.spectra.sums import summed
from clic_common.spectra.views import Adjusted, PixelSpectra
from gcxgc.processing.peaks import helix
from gcxgc.processing.peaks.ground import Ground
from gcxgc.processing.peaks.plane import Plane

_CELL = 3
"""In peak widths: the length of a band that shares one spectrum."""
_REACH = 20
"""In peak widths: how far along the band quiet scans for that spectrum are looked for."""
_SCANS = 12
"""How many quiet scans make up that spectrum."""
_LEAST_BAND = 1.0
"""In times the noise. Under a lower band the spectra stay as they are."""

_Means = tuple[Ints, Ints, Floats]
"""Several weighted means of spectra: the bounds of each one's members, their rows, and their weights."""


def scans_of(spectra: Scans, plane: Plane, pixels: Ints) -> Spectra:
    """The spectra of these flat pixels of the plane."""
    return spectra[plane.pixels.ravel()[pixels]]


def on_bands(plane: Plane, ground: Ground) -> Bools:
    return np.abs(ground.bands) > _LEAST_BAND * plane.noise


def without_bands(spectra: Scans, pixels: Ints, plane: Plane, ground: Ground) -> Spectra:
    """The spectra of these pixels, each less the mean of the nearest quiet scans on its band, scaled to the band there."""
    return _less_bands(scans_of(spectra, plane, pixels), pixels, spectra, plane, ground)


def bands_removed(spectra: PixelSpectra, plane: Plane, ground: Ground) -> PixelSpectra:
    """As `without_bands` for a whole image. A spectrum loses its band only when it is asked for, so no ion is copied."""
    place = plane.as_image(np.arange(plane.signal.size).reshape(plane.signal.shape)).ravel()
    is_present = plane.as_image(plane.present)
    scans = Adjusted(spectra, partial(_intensities, place, spectra, plane, ground))
    return PixelSpectra(
        scans, np.where(is_present, np.arange(place.size).reshape(is_present.shape), -1), spectra.mz_range
    )


def _intensities(
    place: Ints, spectra: Scans, plane: Plane, ground: Ground, own: Spectra, pixels: Ints
) -> Floats:
    return _less_bands(own, place[pixels], spectra, plane, ground).intensity


def _less_bands(own: Spectra, pixels: Ints, spectra: Scans, plane: Plane, ground: Ground) -> Spectra:
    """`own` has the spectra of these pixels of the plane."""
    rows = np.flatnonzero(np.abs(ground.bands.take(pixels)) > _LEAST_BAND * plane.noise.take(pixels))
    if not len(rows):
        return own
    pixels, scans, length = pixels[rows], plane.signal.shape[1], helix.window(_CELL * plane.width1 / 2)
    to_middle = length // 2 - pixels // scans % length
    middles = pixels + np.rint(to_middle * (scans + ground.slopes.ravel()[pixels])).astype(np.int64)
    middles, cell = np.unique(middles, return_inverse=True)

    steps = np.arange(1, 2 * round(_REACH * plane.width1) + 2)
    steps = steps // 2 * (-1) ** steps
    donors, counts = [], []
    for some in np.array_split(middles, 1 + len(middles) * len(steps) // 2_000_000):
        stride = scans + ground.slopes.take(some, mode="clip")
        places = np.rint(some[:, None] + steps * stride[:, None]).astype(np.int64)
        is_used = (places >= 0) & (places < ground.quiet.size) & ground.quiet.take(places, mode="clip")
        is_used &= is_used.cumsum(axis=1) <= _SCANS
        donors.append(places[is_used])
        counts.append(is_used.sum(axis=1))
    count = np.concatenate(counts)
    sources, mean_of = np.concatenate(donors), np.repeat(np.arange(len(count)), count)
    weights = 1 / count[mean_of]
    there = np.bincount(mean_of, weights * ground.bands.ravel()[sources], len(count))[cell]
    here, means = ground.bands.ravel()[pixels], (offsets(count), plane.pixels.ravel()[sources], weights)
    # Where the band is hardly more than noise, its ratio says nothing.
    unit = plane.noise.ravel()[pixels] ** 2
    return _less(own, rows, means, cell, np.clip((here * there + unit) / (there**2 + unit), 0, 3), spectra)


def without_tails(
    own: Spectra, rider: Ints, under: Floats, feet: Spectra, level: Floats, counts: Ints
) -> Spectra:
    """The spectra of pixels, less `under` times the spectrum of what their rider stands on.

    `rider` is -1 for the other pixels. `feet` and `level` are the spectra and the signal at the riders' feet,
    `counts` to a rider.
    """
    owner = np.repeat(np.arange(len(counts)), counts)
    total = np.bincount(owner, level, len(counts))
    weights = np.where(total > 0, 1 / np.where(total > 0, total, 1), 0)[owner]
    means = offsets(counts), np.arange(len(owner)), weights
    rows = np.flatnonzero((rider >= 0) & (under > 0))
    return _less(own, rows, means, rider[rows], under[rows], feet) if len(rows) else own


def _less(own: Spectra, rows: Ints, means: _Means, which: Ints, amounts: Floats, spectra: Scans) -> Spectra:
    """Take `amounts` times the mean spectrum `which` from those rows of `own`. Only recorded ions change."""
    intensity, (bounds, sources, weights) = own.intensity.astype(float), means
    usual_ions = int(spectra.bounds[-1]) // len(spectra) + 1
    for some in parts(offsets(own.counts[rows] + usual_ions)):
        needed, place = np.unique(which[some], return_inverse=True)
        own_bounds, members, factors = gathered(bounds, needed, sources, weights)
        mean = summed(
            spectra, members, np.repeat(np.arange(len(needed)), np.diff(own_bounds)), len(needed), factors
        )
        lengths = own.counts[rows[some]]
        ions = ranges(own.bounds[rows[some]], lengths)
        intensity[ions] -= mean.at(np.repeat(place, lengths), own.mz[ions]) * np.repeat(
            amounts[some], lengths
        )
    return own.with_intensities(intensity)
