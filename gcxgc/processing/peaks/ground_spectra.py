"""Taking the ground's share out of mass spectra."""

import numpy as np
from scipy.sparse import csr_array

from clic_common.spectra import parts
from gcxgc.model.arrays import Bools, Floats, Ints, offsets, ranges
from gcxgc.model.spectra import Matrix, Scans, sealed, take, with_intensities
from gcxgc.processing.peaks import helix
from gcxgc.processing.peaks.canvas import Canvas
from gcxgc.processing.peaks.ground import Ground

_CELL, _REACH = 3, 20
"""In peak widths along a band: the length that shares one spectrum, and how far its scans are looked for."""
_SCANS = 12
"""How many quiet scans make up that spectrum."""
_LEAST_BAND = 1.0
"""In times the noise. Under a lower band the spectra stay as they are."""


def scans_of(spectra: Scans, canvas: Canvas, pixels: Ints) -> Matrix:
    """The spectra of these flat pixels of the canvas."""
    return take(spectra, canvas.pixels.ravel()[pixels])


def on_bands(canvas: Canvas, ground: Ground) -> Bools:
    return np.abs(ground.bands) > _LEAST_BAND * canvas.noise


def without_bands(spectra: Scans, pixels: Ints, canvas: Canvas, ground: Ground) -> Matrix:
    """The spectra of these pixels, each less the mean of the nearest quiet scans on its band, scaled to the band there."""
    own = scans_of(spectra, canvas, pixels)
    rows = np.flatnonzero(on_bands(canvas, ground).ravel()[pixels])
    if not len(rows):
        return own
    pixels, scans, length = pixels[rows], canvas.signal.shape[1], helix.window(_CELL * canvas.width1 / 2)
    to_middle = length // 2 - pixels // scans % length
    middles = pixels + np.rint(to_middle * (scans + ground.slopes.ravel()[pixels])).astype(np.int64)
    middles, cell = np.unique(middles, return_inverse=True)

    steps = np.arange(1, 2 * round(_REACH * canvas.width1) + 2)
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
    means = _sums(np.concatenate(donors), count, 1 / np.maximum(count, 1), canvas, spectra.shape[0])
    there, here = (means @ canvas.as_image(ground.bands).ravel())[cell], ground.bands.ravel()[pixels]
    # Where the band is hardly more than noise, its ratio says nothing.
    unit = canvas.noise.ravel()[pixels] ** 2
    return _less(own, rows, means, cell, np.clip((here * there + unit) / (there**2 + unit), 0, 3), spectra)


def without_tails(
    own: Matrix, rider: Ints, under: Floats, feet: Matrix, level: Floats, counts: Ints
) -> Matrix:
    """The spectra of pixels, less `under` times the spectrum of what their rider stands on.

    `rider` is -1 for the other pixels. `feet` and `level` are the spectra and the signal at the riders' feet,
    `counts` to a rider.
    """
    owner = np.repeat(np.arange(len(counts)), counts)
    total = np.bincount(owner, level, len(counts))
    weights = np.where(total > 0, 1 / np.where(total > 0, total, 1), 0)[owner]
    means = csr_array((weights, np.arange(len(owner)), offsets(counts)), shape=(len(counts), len(owner)))
    rows = np.flatnonzero((rider >= 0) & (under > 0))
    return _less(own, rows, means, rider[rows], under[rows], feet) if len(rows) else own


def _sums(donors: Ints, counts: Ints, weights: Floats, canvas: Canvas, size: int) -> Matrix:
    """A row for each group of donors, with its weight at their pixels in the run's image."""
    entries = (np.repeat(weights, counts), canvas.pixels.ravel()[donors], offsets(counts))
    return csr_array(entries, shape=(len(counts), size))


def _less(own: Matrix, rows: Ints, means: Matrix, which: Ints, amounts: Floats, spectra: Scans) -> Matrix:
    """`own` with `amounts` × (`means` @ `spectra`)[`which`] taken from those rows. Only recorded ions change."""
    intensity, counts = own.data.astype(float), np.diff(own.indptr)
    for some in parts(offsets(counts[rows] + spectra.nnz // max(spectra.shape[0], 1) + 1)):
        needed, place = np.unique(which[some], return_inverse=True)
        weights = means[needed]
        used, weights.indices[:] = np.unique(weights.indices, return_inverse=True)
        mean = sealed(csr_array(weights[:, : len(used)] @ spectra[used]))
        lengths = counts[rows[some]]
        ions = ranges(own.indptr[rows[some]], lengths)
        if len(ions):
            intensity[ions] -= mean[np.repeat(place, lengths), own.indices[ions]] * np.repeat(
                amounts[some], lengths
            )
    return with_intensities(own, intensity)
