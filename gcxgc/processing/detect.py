"""Finding and measuring blobs."""

from dataclasses import replace

from gcxgc.model.errors import choice, note
from gcxgc.model.run import Run, image_of, with_parts
from gcxgc.processing.baseline import baseline
from gcxgc.processing.peaks.canvas import Canvas
from gcxgc.processing.peaks.level import detect_above_level
from gcxgc.processing.peaks.local import detect_above_ground
from gcxgc.processing.peaks.settings import Settings
from gcxgc.processing.peaks.widths import peak_widths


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
    hump or the tail that it stands on; with `"level"`, above zero. A run that still has its baseline loses that first.

    No signal is lost. What is in no blob is kept as unresolved sample or as background, for `groups` to count.
    """
    is_level = choice("ground", ground, ("local", "level")) == "level"
    if not image_of(run, "detect").removed:
        note(f"applied baseline to {run.name}, since volumes are measured without it")
        run = baseline(with_parts(run, blobs=None))
    image = image_of(run, "detect")
    canvas = None if is_level else Canvas.of(image.signal, image.noise, image.grid)
    widths = canvas.widths if canvas else peak_widths(image.signal, image.noise, with_bands=True)
    settings = Settings.of(snr, min_area, (smooth1, smooth2), widths, image.grid.shape)
    blobs = (
        detect_above_ground(image, canvas, settings)
        if canvas
        else detect_above_level(image, widths, settings)
    )
    assert blobs.remainder is not None
    blobs = replace(
        blobs,
        total_volume=float(
            blobs.numbers("volume")[~blobs.is_background].sum() + blobs.remainder.unresolved.sum()
        ),
        mz_range=image.spectra.mz_range if image.spectra else None,
        ions=image.ions,
    )
    image = replace(image, known_noise=image.noise, known_widths=widths if canvas else image.known_widths)
    return with_parts(run, image=image, blobs=blobs)
