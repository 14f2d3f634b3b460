"""Removing the background from the signal and from each channel."""

from dataclasses import replace

import numpy as np

from gcxgc.model.errors import note
from gcxgc.model.image import Image, Removed, Selection
from gcxgc.model.run import Parts, Run, parts_of, with_parts
from gcxgc.model.scans import PixelSpectra
from gcxgc.processing.background import estimate_background
from gcxgc.processing.channel_levels import without_level
from gcxgc.processing.peaks import helix
from gcxgc.processing.peaks.canvas import Canvas
from gcxgc.processing.peaks.ground import estimate_ground
from gcxgc.processing.peaks.ground_spectra import without_bands
from gcxgc.processing.peaks.saturation import plateaus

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
    spectra = spectra and PixelSpectra(without_level(spectra.at(pixels), background), place, spectra.mz_range)
    noise = background.noise.take(np.arange(len(signal)), mode="clip")
    return Image(signal - background.level.take(place), image.grid, spectra, Removed.BASELINE, noise)


def _without_bands(image: Image) -> Image:
    canvas = Canvas.of(image.signal, image.noise, image.grid)
    ground = estimate_ground(canvas, plateaus(canvas) > 0)
    if spectra := image.spectra:
        scan_of_pixel = (
            canvas.as_image(np.cumsum(canvas.present).reshape(canvas.present.shape) * canvas.present) - 1
        )
        scans = without_bands(spectra, np.flatnonzero(canvas.present), canvas, ground)
        spectra = PixelSpectra(scans, scan_of_pixel, spectra.mz_range)
    signal = image.signal - canvas.as_image(ground.level)
    return Image(signal, image.grid, spectra, Removed.BANDS, image.noise, image.known_widths)
