"""Leaving pixels and blobs out of a run: the steps that select, mask and crop are made of."""

from dataclasses import replace

import numpy as np

from gcxgc.arrays import Bools, Floats
from gcxgc.run import Run


def blanked(run: Run, keep: Bools, fill: float = 0.0) -> Run:
    """The run with `fill` and an empty spectrum in the other pixels. The blob table stays as it is."""
    signal, _ = run._image("selecting pixels")
    unselected = None
    if not run._baseline_removed and (fill == 0 or run._unselected):
        source, kept = run._unselected or (run, keep)
        unselected = (source, kept & keep) if fill == 0 else (blanked(source, keep, fill), kept)
    index = np.arange(signal.size).reshape(signal.shape)
    return replace(
        run,
        signal=np.where(keep | np.isnan(signal), signal, fill),
        _spectra=run._spectra and run._spectra.at(np.where(keep, index, -1)),
        _labels=None if run._labels is None else np.where(keep, run._labels, 0),
        _ground=None if run._ground is None else np.where(keep, run._ground, 0),
        _unselected=unselected,
    )


def windowed(run: Run, window: tuple[slice, slice]) -> Run:
    """The run cut to these modulations and scans. The blob table stays as it is."""
    signal, grid = run._image("cropping")
    unselected = run._unselected and (windowed(run._unselected[0], window), run._unselected[1][window])
    return replace(
        run,
        signal=signal[window].copy(),
        _grid=grid.cropped(*window),
        _spectra=run._spectra and run._spectra.at(np.arange(signal.size).reshape(signal.shape)[window]),
        _labels=None if run._labels is None else run._labels[window].copy(),
        _ground=None if run._ground is None else run._ground[window].copy(),
        _known_noise=None if run._known_noise is None else run._known_noise[window[0]],
        _unselected=unselected,
    )


def with_blobs(run: Run, keep: Bools) -> Run:
    """The run with these blobs alone. The signal stays as it is."""
    blobs = run._detected("selecting blobs").where(keep)
    if run._labels is None:
        return replace(run, _blobs=blobs)
    labels = np.where(np.isin(run._labels, blobs.ids), run._labels, 0)
    ground = (
        None if run._ground is None else np.where(labels == run._labels, run._ground, run._image("blobs")[0])
    )
    return replace(run, _blobs=blobs, _labels=labels, _ground=ground)


def pixels_of(run: Run, chosen: Bools) -> Bools:
    """The pixels of the chosen blobs, of a run with a signal."""
    assert run._labels is not None
    return np.isin(run._labels, run._detected("selecting blobs").ids[chosen])


def at_times(run: Run, image: Bools, times: Floats) -> Bools:
    """What the image holds at each row of (minutes, seconds); false outside it."""
    pixel = run._image("a pixel rule")[1].pixel(times[:, 0], times[:, 1])
    return np.asarray((pixel >= 0) & image.ravel()[pixel])
