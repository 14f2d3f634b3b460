"""Finding and measuring blobs."""

from dataclasses import replace

import numpy as np

from gcxgc.model.errors import choice, warn
from gcxgc.model.run import Run, image_of, with_parts
from gcxgc.processing.peaks.canvas import Canvas
from gcxgc.processing.peaks.level import detect_above_level
from gcxgc.processing.peaks.local import detect_above_ground
from gcxgc.processing.peaks.settings import Settings
from gcxgc.processing.peaks.widths import peak_widths

_MOST_PIXELS, _ABOVE_NOISE = 0.8, 3
"""A run still has its baseline if this share of its pixels is that many times the noise. Peaks alone cover far less."""


def detect(
    run: Run,
    *,
    snr: float = 5.0,
    min_area: float | None = None,
    smooth1: float | None = None,
    smooth2: float | None = None,
    ground: str = "local",
) -> Run:
    """Find blobs by watershed on a lightly smoothed signal, and measure them on the signal itself.

    A blob is at least `snr` times as high as the local noise, and has at least `min_area` pixels.
    `smooth1` and `smooth2` are the standard deviations of the Gaussian smoothing, in pixels. Their
    defaults follow from the run's own peak widths. With `ground="local"` each blob is measured above the band, the
    hump or the tail that it stands on; with `"level"`, above zero.
    """
    image = image_of(run, "detect")
    is_level = choice("ground", ground, ("local", "level")) == "level"
    warn_of_baseline(run, "will count in the volumes" if is_level else "will be taken for a band")
    canvas = None if is_level else Canvas.of(image.signal, image.noise, image.grid)
    widths = canvas.widths if canvas else peak_widths(image.signal, image.noise, with_bands=True)
    settings = Settings.of(snr, min_area, (smooth1, smooth2), widths, image.grid.shape)
    blobs = (
        detect_above_ground(image, canvas, settings)
        if canvas
        else detect_above_level(image, widths[1], settings)
    )
    image = replace(image, known_noise=image.noise, known_widths=widths if canvas else image.known_widths)
    return with_parts(
        run, image=image, blobs=replace(blobs, mz_range=image.spectra.mz_range if image.spectra else None)
    )


def warn_of_baseline(run: Run, harm: str = "will count in the volumes") -> None:
    image = image_of(run, "volumes")
    if not image.removed and np.mean(image.signal > _ABOVE_NOISE * image.noise[:, None]) > _MOST_PIXELS:
        warn("baseline-not-removed", f"{run.name} still has its baseline, which {harm}: apply baseline first")
