"""Finding and measuring blobs."""

from dataclasses import replace

from gcxgc.model.errors import choice, note
from gcxgc.model.run import Run, image_of, with_parts
from gcxgc.processing.baseline import baseline
from gcxgc.processing.peaks.ground import KNOWN_GROUNDS
from gcxgc.processing.peaks.measuring import measured_blobs
from gcxgc.processing.peaks.plane import Plane
from gcxgc.processing.peaks.segmentation import Segmentation
from gcxgc.processing.peaks.settings import Settings


def detect(
    run: Run,
    *,
    snr: float = 5.0,
    min_area: float | None = None,
    smooth1: float | None = None,
    smooth2: float | None = None,
    ground: str = "local",
    keep_baseline: bool = False,
) -> Run:
    """Find the peaks of a run, and measure each as a blob.

    The ground under the peaks is estimated, the signal above it is lightly smoothed and divided by a watershed, and
    small peaks on tails are skimmed off. Volumes and heights are measured on the unsmoothed signal. A run that
    still has its baseline loses that first. With `keep_baseline`, only the blobs do, and the pixels stay as they are.

    A blob is at least `snr` times as high as the local noise, and has at least `min_area` pixels. `smooth1` and
    `smooth2` are the standard deviations of the Gaussian smoothing, in pixels. Their defaults follow from the run's
    own peak widths. With `ground="level"`, blobs are measured from zero and nothing is skimmed.

    No signal is lost. What is in no blob is kept as unresolved sample or as background, for `groups` to count.
    """
    is_level = choice("ground", ground, ("local", "level")) == "level"
    if not (given := image_of(run, "detect")).removed:
        if not keep_baseline:
            note(f"applied baseline to {run.name}, since volumes are measured without it")
        run = baseline(with_parts(run, blobs=None))
    image = image_of(run, "detect")
    plane = Plane.of(image.signal, image.noise, image.grid)
    settings = Settings.of(snr, min_area, (smooth1, smooth2), is_level, plane.widths, image.grid.shape)
    parts = Segmentation.of(plane, image.spectra, settings)
    blobs = measured_blobs(image, parts, settings)
    assert blobs.remainder is not None
    blobs = replace(
        blobs,
        total_volume=float(
            blobs.numbers("volume")[~blobs.is_background].sum() + blobs.remainder.unresolved.sum()
        ),
        mz_range=image.spectra.mz_range if image.spectra else None,
        ions=image.ions,
    )
    image = replace(given if keep_baseline else image, known_noise=image.noise, known_widths=plane.widths)
    if not (is_level or keep_baseline):
        KNOWN_GROUNDS[image] = parts.ground
    return with_parts(run, image=image, blobs=blobs)
