"""Removing the background from the signal and from each channel."""

from dataclasses import replace

import numpy as np

from gcxgc.blobs import helix
from gcxgc.blobs.background import Background, estimate_background
from gcxgc.blobs.canvas import Canvas
from gcxgc.blobs.ground import estimate_ground
from gcxgc.blobs.ground_spectra import without_bands
from gcxgc.blobs.saturation import plateaus
from gcxgc.cores import mapped
from gcxgc.errors import note
from gcxgc.pixels import blanked
from gcxgc.run import Run
from gcxgc.spectra import Matrix, PixelSpectra, parts, with_intensities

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
    if run.signal is None or (run._bands_removed if bands else run._baseline_removed):
        return run
    if run._unselected:
        # The zeros of a selection image are no background: take that from the run it was made of.
        source, kept = run._unselected
        return blanked(baseline(source, bands=bands), kept)
    if bands and run._baseline_removed and run._ground is not None:
        return _without_bands(run)
    if run._blobs is not None:
        note(f"dropped the blobs of {run.name}, which were measured before the baseline was removed")
    run = replace(run, _blobs=None, _labels=None, _ground=None)
    run = run if run._baseline_removed else _without_level(run)
    return _without_bands(run) if bands else run


def _without_level(run: Run) -> Run:
    signal, grid = run._image("baseline")
    pixels = helix.from_first_scan(signal, grid)
    background = estimate_background(np.where(pixels >= 0, signal.take(pixels), np.nan))
    place = np.full(signal.shape, -1)
    place.flat[pixels[pixels >= 0]] = np.flatnonzero(pixels >= 0)
    spectra = run._spectra and PixelSpectra(_subtract(run._spectra.at(pixels).matrix, background), place)
    noise = background.noise.take(np.arange(len(signal)), mode="clip")
    return replace(
        run,
        signal=signal - background.level.take(place),
        _spectra=spectra,
        _known_noise=noise,
        _baseline_removed=True,
    )


def _without_bands(run: Run) -> Run:
    signal, grid = run._image("baseline")
    if run._ground is not None and np.abs(run._ground).max() < _NO_BAND * run.noise:
        return replace(run, _bands_removed=True)
    canvas = Canvas.of(signal, run._noise, grid)
    ground = estimate_ground(canvas, plateaus(canvas) > 0)
    spectra = None
    if run._spectra:
        pixels = np.flatnonzero(canvas.present)
        scan_of_pixel = (
            canvas.as_image(np.cumsum(canvas.present).reshape(canvas.present.shape) * canvas.present) - 1
        )
        spectra = PixelSpectra(without_bands(run._spectra.matrix, pixels, canvas, ground), scan_of_pixel)
    level = canvas.as_image(ground.level)
    under = None if run._ground is None else run._ground - level
    return replace(
        run,
        signal=signal - level,
        _ground=under,
        _spectra=spectra,
        _known_noise=run._noise,
        _bands_removed=True,
    )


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
