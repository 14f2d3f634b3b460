"""Finding and measuring blobs."""

import numpy as np

from gcxgc.blobs.canvas import Canvas
from gcxgc.blobs.level import detect_above_level
from gcxgc.blobs.local import detect_above_ground
from gcxgc.blobs.settings import Settings
from gcxgc.blobs.widths import peak_widths
from gcxgc.errors import choice, warn
from gcxgc.run import Run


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
    signal, grid = run._image("detect")
    is_level = choice("ground", ground, ("local", "level")) == "level"
    doubt_baseline(run, "will count in the volumes" if is_level else "will be taken for a band")
    if is_level:
        widths = peak_widths(signal, run._noise, with_bands=True)
        return detect_above_level(
            run, widths[1], Settings.of(snr, min_area, (smooth1, smooth2), widths, grid.shape)
        )
    canvas = Canvas.of(signal, run._noise, grid)
    return detect_above_ground(
        run, canvas, Settings.of(snr, min_area, (smooth1, smooth2), canvas.widths, grid.shape)
    )


def doubt_baseline(run: Run, harm: str = "will count in the volumes") -> None:
    if not run._baseline_removed and np.mean(run._image("volumes")[0] > 3 * run._noise[:, None]) > 0.8:
        warn(f"{run.name} still has its baseline, which {harm}: apply baseline first")
