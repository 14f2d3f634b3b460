"""Finding blobs above their own ground."""

import numpy as np

from gcxgc.model import flags
from gcxgc.model.arrays import Bools, Floats, Ints
from gcxgc.model.blobset import BlobSet, notes_of
from gcxgc.model.footprints import Footprints
from gcxgc.model.image import Image
from gcxgc.model.spectra import Matrix, Scans, sealed, summed, take
from gcxgc.processing.peaks import helix
from gcxgc.processing.peaks.attribution import remainder_of
from gcxgc.processing.peaks.bleed import bleed_of
from gcxgc.processing.peaks.canvas import Canvas
from gcxgc.processing.peaks.ground_spectra import on_bands, without_bands, without_tails
from gcxgc.processing.peaks.relief import Relief
from gcxgc.processing.peaks.settings import Settings
from gcxgc.processing.peaks.shapes import BODY_WIDTH, Shapes
from gcxgc.processing.peaks.watershed import apexes, renumbered

_STANDS_ON, _CLEAR = 0.1, 3
"""A blob is on a band or a tail if that holds this share of its volume, and is this many times the noise."""
_SPECK = 0.25
"""A bump below this share of its band needs twice the `snr`, since a band's jitter has far more outliers than noise."""
_STREAKS = ((13, 3), (6, 10))
"""A blob is a streak if its length in peak widths, and its length over its breadth, exceed one of these pairs. The
solvents of the real runs measure (18, 3.7) and (8.6, 14), and their broadest compound (6, 5.4)."""


def detect_above_ground(image: Image, canvas: Canvas, settings: Settings) -> BlobSet:
    spectra = image.spectra
    relief = Relief.of(canvas, spectra, settings)
    hills, riders = relief.hills * canvas.present, relief.riders.labels * canvas.present
    # A hill keeps the tail under its riders, but not their pixels.
    labels = np.where(riders > 0, riders + relief.hills.max(), hills)
    beneath = relief.rest * (riders > 0)
    own = relief.rest + relief.riders.signal - beneath
    apex = apexes(own, labels)
    label = labels.ravel()[apex]
    size = relief.hills.max() + riders.max() + 1
    volume = np.bincount(labels.ravel(), own.ravel(), size).astype(float)[label]
    volume += np.bincount(hills.ravel(), beneath.ravel(), size)[label]

    height, area = own.ravel()[apex], np.bincount(labels.ravel())[label]
    apex = _centred(apex, label, labels, relief.plateaus)
    snr = height / relief.ground.noise.ravel()[apex]
    kept = np.flatnonzero(
        _is_peak(height, apex, relief, settings) & (area >= settings.least_area) & (volume > 0)
    )
    kept = kept[np.argsort(apex[kept])]
    labels, apex, under_riders = renumbered(labels, label[kept]), apex[kept], np.isin(hills, label[kept])

    grid = image.grid
    m, n = np.divmod(canvas.pixels.ravel()[apex], grid.shape[1])
    columns: dict[str, Floats | Ints] = {
        "rt1_min": grid.rt1_min[m],
        "rt2_s": grid.rt2_s[n],
        "volume": volume[kept],
    }
    columns |= {"area": area[kept], "height": height[kept], "snr": snr[kept]}
    under = canvas.signal - own
    net = image.signal - canvas.as_image(np.where(labels > 0, relief.ground.level, under))
    outside = image.signal - canvas.as_image(own * (labels > 0) + beneath * under_riders)
    background = canvas.as_image(bleed_of(canvas, relief.ground) + relief.ground.wander)
    return BlobSet.of(
        len(kept),
        columns,
        *_spectra(spectra, labels, apex, beneath, relief) if spectra is not None else (),
        footprints=Footprints.of_labels(canvas.as_image(labels), len(kept), net.ravel()),
        notes=notes_of(_sums(labels, under), _flags(labels, own, volume[kept], beneath, relief)),
        remainder=remainder_of(image, outside, background, (canvas.width1, canvas.width2)),
    )


def _is_peak(height: Floats, apex: Ints, relief: Relief, settings: Settings) -> Bools:
    crest = helix.highest(relief.ground.bands, 0, relief.canvas.width2 / 2).ravel()[apex]
    least = settings.snr * relief.ground.noise.ravel()[apex] * np.where(height < _SPECK * crest, 2, 1)
    # Where the run begins or ends, a band has no other side to be bridged to.
    modulation = apex // relief.canvas.signal.shape[1]
    is_cut = (modulation == 0) | (modulation == len(relief.canvas.signal) - 1)
    return np.asarray((height >= least) & ~(is_cut & (height < crest)))


def _sums(labels: Ints, values: Floats | Bools) -> Floats:
    return np.bincount(labels.ravel(), values.ravel(), labels.max() + 1)[1:].astype(float)


def _centred(apex: Ints, label: Ints, labels: Ints, flat_tops: Ints) -> Ints:
    """With the middle of a saturated top in place of its highest pixel, which is anywhere."""
    apex, scans = apex.copy(), labels.shape[1]
    saturated = np.flatnonzero(flat_tops)
    for each in np.intersect1d(labels.ravel()[saturated], label).tolist():
        pixels, row = saturated[labels.ravel()[saturated] == each], np.searchsorted(label, each)
        m, n = helix.apart(pixels - apex[row], scans)
        apex[row] = pixels[np.argmin((m - m.mean()) ** 2 + (n - n.mean()) ** 2)]
    return apex


def _spectra(
    spectra: Scans, labels: Ints, apex: Ints, beneath: Floats, relief: Relief
) -> tuple[Matrix, Matrix]:
    """Of each blob's highest pixel, and summed over all its pixels."""
    canvas, ground, riders = relief.canvas, relief.ground, relief.riders
    is_clear = ~on_bands(canvas, ground) & (riders.labels == 0)
    is_clear.flat[apex] = False
    # Most pixels stand on nothing, and are summed without a copy of their ions.
    clear, pixels = np.flatnonzero(is_clear & (labels > 0)), np.flatnonzero(~is_clear & (labels > 0))
    own = without_bands(spectra, pixels, canvas, ground)
    if riders.feet:
        feet = np.concatenate(riders.feet)
        own = without_tails(
            own,
            riders.labels.ravel()[pixels] - 1,
            beneath.ravel()[pixels],
            without_bands(spectra, feet, canvas, ground),
            (relief.rest + riders.signal).ravel()[feet],
            np.array([len(each) for each in riders.feet]),
        )
    whole = summed(own, np.arange(len(pixels)), labels.ravel()[pixels] - 1, len(apex))
    rest = summed(spectra, canvas.pixels.ravel()[clear], labels.ravel()[clear] - 1, len(apex))
    return take(own, np.searchsorted(pixels, apex)), sealed(Matrix(whole + rest))


def _is_streak(shapes: Shapes, canvas: Canvas) -> Bools:
    in_pixels = shapes.lengths.T / BODY_WIDTH
    length = (in_pixels / (canvas.width1, canvas.widths[1])).max(axis=1)
    breadth = (in_pixels / canvas.widths).min(axis=1)
    is_long = [(length > least) & (length > ratio * breadth) for least, ratio in _STREAKS]
    return np.asarray(np.any(is_long, axis=0) & (not canvas.is_flat))


def _flags(labels: Ints, own: Floats, volume: Floats, beneath: Floats, relief: Relief) -> list[str]:
    canvas, shapes = relief.canvas, Shapes.of(labels, own)
    body = np.zeros(labels.shape, np.int64)
    body.flat[shapes.pixels] = (shapes.hill + 1) * shapes.in_body
    is_border = helix.highest(canvas.gaps, 1, 1)
    is_border[[0, -1]] = True
    is_saturated = _sums(labels, relief.plateaus > 0) > 0
    on_hill = beneath * (relief.hills > 0)
    least = np.maximum(_STANDS_ON * volume, _CLEAR * _sums(labels, canvas.noise))
    return flags.as_texts(
        {
            flags.SATURATED: is_saturated,
            flags.STREAK: _is_streak(shapes, canvas),
            flags.ON_BAND: _sums(labels, relief.ground.bands + beneath - on_hill) > least,
            flags.ON_TAIL: _sums(labels, on_hill) > least,
            flags.EDGE: np.bincount(body[is_border], minlength=len(volume) + 1)[1:] > 0,
        }
    )
