"""Removing the background from the signal and from each channel."""

from dataclasses import replace

import numpy as np

from gcxgc.blobs.background import Background, estimate_background
from gcxgc.cores import mapped
from gcxgc.errors import note
from gcxgc.pixels import blanked
from gcxgc.run import Run
from gcxgc.spectra import Matrix, PixelSpectra, parts, with_intensities

_LEAST_QUIET = 8


def baseline(run: Run) -> Run:
    """Subtract the slowly varying background, and estimate the noise.

    The level is the mean of the quiet pixels of each modulation, steadied by a running median.
    Each channel of the spectra loses its own mean over the same pixels. Blobs that were detected
    before are dropped, since their volumes held the background. A run whose baseline is already
    removed comes back as it is, and so does a peak table.
    """
    if run._baseline_removed or run.signal is None:
        return run
    if run._unselected:
        # The zeros of a selection image are no background: take that from the run it was made of.
        source, kept = run._unselected
        return blanked(baseline(source), kept)
    if run._blobs is not None:
        note(f"dropped the blobs of {run.name}, which were measured before the baseline was removed")
    background = estimate_background(run.signal)
    spectra = run._spectra and PixelSpectra.of(_subtract(run._spectra.matrix, background), run.signal.shape)
    return replace(
        run,
        signal=run.signal - background.level,
        _spectra=spectra,
        _blobs=None,
        _labels=None,
        _known_noise=background.noise,
        _baseline_removed=True,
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
