"""Removing the background from the signal and from each channel."""

from dataclasses import replace

import numpy as np

from clic_common.spectra import parts
from clic_common.threads import mapped
from gcxgc.model.errors import note
from gcxgc.model.image import Image, Removed, Selection
from gcxgc.model.run import Parts, Run, parts_of, with_parts
from gcxgc.model.spectra import Matrix, PixelSpectra, with_intensities
from gcxgc.processing.background import Background, estimate_background
from gcxgc.processing.peaks import helix
from gcxgc.processing.peaks.canvas import Canvas
from gcxgc.processing.peaks.ground import estimate_ground
from gcxgc.processing.peaks.ground_spectra import without_bands
from gcxgc.processing.peaks.saturation import plateaus

_LEAST_QUIET = 8
_NO_BAND = 3
"""In times the noise. If `detect` found no higher ground anywhere, there are no bands to look for again."""


def baseline(run: Run, *, bands: bool = False) -> Run:
    """Subtract the slowly varying background, and estimate the noise. With `bands`, subtract bands and humps too.

    The level is the mean of the quiet pixels of each modulation, steadied by a running median.
    Each channel of the spectra loses its own mean over the same pixels. Blobs that were detected
    before are dropped if their volumes held what is now removed. A run whose baseline is already
    removed comes back as it is, and so does a peak table.
    """
    image, blobs = parts_of(run).image, parts_of(run).blobs
    if image is None or image.removed >= (Removed.BANDS if bands else Removed.BASELINE):
        return run
    if image.removed and blobs and blobs.footprints and (net := blobs.footprints.net) is not None:
        has_bands = np.nanmax(np.abs(image.signal.ravel() - net), initial=0) >= _NO_BAND * run.noise
        return with_parts(
            run, image=_without_bands(image) if has_bands else replace(image, removed=Removed.BANDS)
        )
    if blobs:
        note(f"dropped the blobs of {run.name}, which were measured before the baseline was removed")
    return Run(Parts(_without_background(image, bands)), run.name)


def _without_background(image: Image, bands: bool) -> Image:
    if isinstance(image, Selection):
        return _without_background(image.whole, bands).selected(image.share)
    image = image if image.removed else _without_level(image)
    return _without_bands(image) if bands else image


def _without_level(image: Image) -> Image:
    signal, spectra = image.signal, image.spectra
    pixels = helix.from_first_scan(signal, image.grid)
    background = estimate_background(np.where(pixels >= 0, signal.take(pixels), np.nan))
    place = np.full(signal.shape, -1)
    place.flat[pixels[pixels >= 0]] = np.flatnonzero(pixels >= 0)
    spectra = spectra and PixelSpectra(
        _subtract(spectra.at(pixels).matrix, background), place, spectra.mz_range
    )
    noise = background.noise.take(np.arange(len(signal)), mode="clip")
    return Image(signal - background.level.take(place), image.grid, spectra, Removed.BASELINE, noise)


def _without_bands(image: Image) -> Image:
    canvas = Canvas.of(image.signal, image.noise, image.grid)
    ground = estimate_ground(canvas, plateaus(canvas) > 0)
    if spectra := image.spectra:
        scan_of_pixel = (
            canvas.as_image(np.cumsum(canvas.present).reshape(canvas.present.shape) * canvas.present) - 1
        )
        scans = without_bands(spectra.matrix, np.flatnonzero(canvas.present), canvas, ground)
        spectra = PixelSpectra(scans, scan_of_pixel, spectra.mz_range)
    signal = image.signal - canvas.as_image(ground.level)
    return Image(signal, image.grid, spectra, Removed.BANDS, image.noise, image.known_widths)


def _subtract(matrix: Matrix, background: Background) -> Matrix:
    """Only the ions that were recorded change, so the spectra stay as sparse as they were."""
    intensity = np.empty_like(matrix.data)
    quiet, total = background.quiet.ravel(), background.level.ravel()
    firsts = np.arange(0, len(quiet), background.stretch)
    counts = np.add.reduceat(quiet, firsts, dtype=np.int64)
    usable = np.flatnonzero(counts >= min(_LEAST_QUIET, max(1, counts.max())))
    if not len(usable):
        return matrix

    def span(stretch: int) -> tuple[slice, slice]:
        first, last = firsts[stretch], min(firsts[stretch] + background.stretch, len(quiet))
        return slice(first, last), slice(matrix.indptr[first], matrix.indptr[last])

    ions_per_pixel = np.diff(matrix.indptr)
    # A modulation that a peak fills from end to end borrows the background of the nearest quiet one.
    sources = usable[np.interp(np.arange(len(firsts)), usable, np.arange(len(usable))).round().astype(int)]

    def subtract(stretch: int) -> None:
        source = sources[stretch]
        pixels, ions = span(source)
        weights = matrix.data[ions] * np.repeat(quiet[pixels], ions_per_pixel[pixels])
        level = np.bincount(matrix.indices[ions], weights, matrix.shape[1]) / counts[source]
        usual = total[pixels][quiet[pixels]].mean()
        pixels, ions = span(stretch)
        # Within a modulation, each channel's background rises and falls with that of the total.
        course = np.clip(total[pixels] / usual, 0.5, 2) if usual > 0 else np.ones(pixels.stop - pixels.start)
        intensity[ions] = matrix.data[ions] - level[matrix.indices[ions]] * np.repeat(
            course, ions_per_pixel[pixels]
        )

    mapped(
        lambda some: list(map(subtract, range(some.start, some.stop))),
        parts(matrix.indptr[np.append(firsts, len(quiet))]),
    )
    return with_intensities(matrix, intensity)
