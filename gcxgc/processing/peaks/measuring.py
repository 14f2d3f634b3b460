"""Measuring the segments of an image as blobs."""

from typing import Any

import numpy as np

from clic_common.arrays import Bools, Floats, Ints
from clic_common.spectra.store import Scans, Spectra, stacked
from clic_common.spectra.sums import summed
from clic_common.spectra.views import PixelSpectra
from gcxgc.model import flags
from gcxgc.model.blobset import BlobSet
from gcxgc.model.footprints import Footprints
from gcxgc.model.image import Image
from gcxgc.processing.peaks import helix
from gcxgc.processing.peaks.attribution import remainder_of
from gcxgc.processing.peaks.bleed import bleed_of
from gcxgc.processing.peaks.ground_spectra import on_bands, without_bands, without_tails
from gcxgc.processing.peaks.plane import Plane
from gcxgc.processing.peaks.segmentation import Segmentation
from gcxgc.processing.peaks.settings import Settings
from gcxgc.processing.peaks.shapes import BODY_WIDTH, Shapes
from gcxgc.processing.peaks.watershed import apexes, renumbered

_STANDS_ON = 0.1
"""A blob is flagged as on a band or a tail if that holds this share of its volume."""
_CLEAR = 3
"""The band or tail must also be this many times the noise, which is the usual limit of detection."""
_STREAKS = ((13, 3), (6, 10))
"""A blob is a streak if its length in peak widths, and its length over its breadth, exceed one of these pairs. The
solvents of the real runs measure (18, 3.7) and (8.6, 14), and their broadest compound (6, 5.4)."""


def measured_blobs(image: Image, parts: Segmentation, settings: Settings) -> BlobSet:
    """Measure each peak of an image on the unsmoothed signal above its ground.

    A blob's `volume` is the sum over its pixels, and a large peak also gets the part of its tail that lies under a
    rider. Its `height` and its times are those of its highest pixel, `area` counts its pixels, and `snr` is the
    height over the local noise. The blobs come in order of time. All signal that is in no blob goes into the
    remainder.
    """
    spectra, plane = image.spectra, parts.plane
    segments, riders = parts.segments * plane.present, parts.riders.labels * plane.present
    # A segment keeps the tail under its riders, but not their pixels.
    labels = np.where(riders > 0, riders + parts.segments.max(), segments)
    beneath = parts.rest * (riders > 0)
    own = parts.rest + parts.riders.signal - beneath
    apex = apexes(own, labels)
    label = labels.ravel()[apex]
    size = parts.segments.max() + riders.max() + 1
    volume = np.bincount(labels.ravel(), own.ravel(), size).astype(float)[label]
    volume += np.bincount(segments.ravel(), beneath.ravel(), size)[label]

    height, area = own.ravel()[apex], np.bincount(labels.ravel())[label]
    apex = _centred(apex, label, labels, parts.plateaus)
    snr = height / parts.ground.noise.ravel()[apex]
    kept = np.flatnonzero((snr >= settings.snr) & (area >= settings.least_area) & (volume > 0))
    kept = kept[np.argsort(apex[kept])]
    labels, apex, under_riders = renumbered(labels, label[kept]), apex[kept], np.isin(segments, label[kept])

    grid = image.grid
    m, n = np.divmod(plane.pixels.ravel()[apex], grid.shape[1])
    columns: dict[str, Any] = {
        "rt1_min": grid.rt1_min[m],
        "rt2_s": grid.rt2_s[n],
        "volume": volume[kept],
    }
    columns |= {"area": area[kept], "height": height[kept], "snr": snr[kept]}
    under = plane.signal - own
    columns |= {"ground": _sums(labels, under), "flags": _flags(labels, own, volume[kept], beneath, parts)}
    net = image.signal - plane.as_image(np.where(labels > 0, parts.ground.level, under))
    outside = image.signal - plane.as_image(own * (labels > 0) + beneath * under_riders)
    background = plane.as_image(bleed_of(plane, parts.ground) + parts.ground.wander)
    return BlobSet.of(
        len(kept),
        columns,
        *_measured_spectra(spectra, labels, apex, beneath, parts) if spectra is not None else (),
        footprints=Footprints.of_labels(plane.as_image(labels), net),
        made_by="detect",
        remainder=remainder_of(image, outside, background, (plane.width1, plane.width2)),
    )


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


def _measured_spectra(
    spectra: PixelSpectra, labels: Ints, apex: Ints, beneath: Floats, parts: Segmentation
) -> tuple[Spectra, Spectra]:
    """As `_spectra`. Where the masses are more than nominal, each ion gets its mean mass within the blob."""
    if not (fine := spectra.fine):
        peak, whole = _spectra(spectra, labels, apex, beneath, parts)
        return peak.with_masses(None), whole
    peak, whole = _spectra(fine.resolved(spectra), labels, apex, beneath, parts)
    owned = np.flatnonzero(labels)
    masses = fine.mean_masses(
        spectra, parts.plane.pixels.ravel()[owned], labels.ravel()[owned] - 1, len(apex)
    )
    return fine.restored(peak, masses), fine.restored(whole, masses)


def _spectra(
    spectra: Scans, labels: Ints, apex: Ints, beneath: Floats, parts: Segmentation
) -> tuple[Spectra, Spectra]:
    """Of each blob's highest pixel, and summed over all its pixels."""
    plane, ground, riders = parts.plane, parts.ground, parts.riders
    is_clear = ~on_bands(plane, ground) & (riders.labels == 0)
    is_clear.flat[apex] = False
    # Most pixels stand on nothing, and are summed without a copy of their ions.
    clear, pixels = np.flatnonzero(is_clear & (labels > 0)), np.flatnonzero(~is_clear & (labels > 0))
    own = without_bands(spectra, pixels, plane, ground)
    if riders.feet:
        feet = np.concatenate(riders.feet)
        own = without_tails(
            own,
            riders.labels.ravel()[pixels] - 1,
            beneath.ravel()[pixels],
            without_bands(spectra, feet, plane, ground),
            (parts.rest + riders.signal).ravel()[feet],
            np.array([len(each) for each in riders.feet]),
        )
    whole = summed(own, np.arange(len(pixels)), labels.ravel()[pixels] - 1, len(apex))
    rest = summed(spectra, plane.pixels.ravel()[clear], labels.ravel()[clear] - 1, len(apex))
    both = np.arange(2 * len(apex))
    return own[np.searchsorted(pixels, apex)], summed(
        stacked(whole, rest), both, both % max(len(apex), 1), len(apex)
    )


def _is_streak(shapes: Shapes, plane: Plane) -> Bools:
    in_pixels = shapes.lengths.T / BODY_WIDTH
    length = (in_pixels / (plane.width1, plane.widths[1])).max(axis=1)
    breadth = (in_pixels / plane.widths).min(axis=1)
    is_long = [(length > least) & (length > ratio * breadth) for least, ratio in _STREAKS]
    return np.asarray(np.any(is_long, axis=0) & (not plane.is_flat))


def _flags(labels: Ints, own: Floats, volume: Floats, beneath: Floats, parts: Segmentation) -> list[str]:
    plane, shapes = parts.plane, Shapes.of(labels, own)
    body = np.zeros(labels.shape, np.int64)
    body.flat[shapes.pixels] = (shapes.segment + 1) * shapes.in_body
    is_border = helix.highest(plane.gaps, 1, 1)
    is_border[[0, -1]] = True
    is_saturated = _sums(labels, parts.plateaus > 0) > 0
    on_segment = beneath * (parts.segments > 0)
    least = np.maximum(_STANDS_ON * volume, _CLEAR * _sums(labels, plane.noise))
    return flags.as_texts(
        {
            flags.SATURATED: is_saturated,
            flags.STREAK: _is_streak(shapes, plane),
            flags.ON_BAND: _sums(labels, parts.ground.bands + beneath - on_segment) > least,
            flags.ON_TAIL: _sums(labels, on_segment) > least,
            flags.EDGE: np.bincount(body[is_border], minlength=len(volume) + 1)[1:] > 0,
        }
    )
