"""Removing the background from the signal and from each channel."""

import numpy as np

from clic_common.spectra.views import PixelSpectra
from gcxgc.model.errors import note
from gcxgc.model.image import Image, Removed, Selection
from gcxgc.model.run import Parts, Run, parts_of, with_parts
from gcxgc.processing.background import estimate_background
from gcxgc.processing.channel_levels import without_level
from gcxgc.processing.ion_groups import group_starts
from gcxgc.processing.peaks import helix
from gcxgc.processing.peaks.ground import KNOWN_GROUNDS, estimate_ground
from gcxgc.processing.peaks.ground_spectra import bands_removed
from gcxgc.processing.peaks.plane import Plane
from gcxgc.processing.peaks.saturation import plateaus


def baseline(run: Run, *, bands: bool = False) -> Run:
    """Subtract the slowly varying background, and estimate the noise. With `bands`, subtract bands and humps too.

    The level is the mean of the quiet pixels of each modulation, steadied by a running median.
    Each channel of the spectra loses its own mean over the same pixels. The blobs of `detect` stay
    as they were measured. Those of a file are dropped, since their volumes held the baseline.
    A run whose baseline is already removed comes back as it is, and so does a peak table.
    """
    image, blobs = parts_of(run).image, parts_of(run).blobs
    if image is None or image.removed >= (Removed.BANDS if bands else Removed.BASELINE):
        return run
    if image.removed and blobs:
        return with_parts(run, image=_without_bands(image))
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
    series, scans = np.where(pixels >= 0, signal.take(pixels), np.nan), spectra and spectra.at(pixels)
    background = estimate_background(series)
    if scans and len(steps := group_starts(scans, float(np.median(background.noise)))):
        background = estimate_background(series, steps.tolist())
    place = np.full(signal.shape, -1)
    place.flat[pixels[pixels >= 0]] = np.flatnonzero(pixels >= 0)
    spectra = scans and PixelSpectra(without_level(scans, background), place, scans.mz_range)
    noise = background.noise.take(np.arange(len(signal)), mode="clip")
    return Image(
        signal - background.level.take(place), image.grid, spectra, Removed.BASELINE, noise, ions=image.ions
    )


def _without_bands(image: Image) -> Image:
    plane = Plane.of(image.signal, image.noise, image.grid)
    ground = KNOWN_GROUNDS.get(image) or estimate_ground(plane, plateaus(plane) > 0)
    spectra = image.spectra and bands_removed(image.spectra, plane, ground)
    signal = image.signal - plane.as_image(ground.level)
    return Image(signal, image.grid, spectra, Removed.BANDS, image.noise, image.known_widths, image.ions)
