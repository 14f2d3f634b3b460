"""Drawing the reference's wrapped compounds where the analyzed run has them."""

from dataclasses import replace

import numpy as np

from gcxgc.comparison.pair import Pair
from gcxgc.model.run import Run, blobs_of, parts_of, with_parts
from gcxgc.registration.limits import usual_limits, wrap_drift


def with_wrapped_in_place(pair: Pair, reference: Run) -> Pair:
    """Move the signal of each such compound in the resampled reference. `reference` is that run as it was measured.

    A compound that stays on the second column for more than a period drifts further than its neighbours in the image.
    One transform for all would leave it beside its partner, and a difference would show one loss and one gain. It is
    known by a match that lies beyond the tolerance, and nearer to where that further drift leads.
    """
    image, blobs = parts_of(pair.reference).image, parts_of(pair.reference).blobs
    footprints = blobs and blobs.footprints
    if not (
        pair.matches and image and blobs and footprints and footprints.net is not None and image.grid.wraps
    ):
        return pair
    (rows, others), period_s = pair.matches.pairs.T, image.grid.period_s
    offset_s = (
        blobs_of(pair.analyzed, "register").times[rows, 1] - pair.fit.transform(blobs.times[others])[:, 1]
    )
    offset_s -= period_s * np.rint(offset_s / period_s)
    wrap_s = wrap_drift(reference, pair.fit.transform)[others]
    is_far = np.abs(offset_s) > usual_limits(pair.fit.typical_error, (pair.analyzed,)).tolerance[1]
    scans = np.zeros(len(blobs), np.int64)
    scans[others] = np.rint(wrap_s / image.grid.step_s) * (
        is_far & (np.abs(offset_s - wrap_s) < np.abs(offset_s))
    )

    place = footprints.pixel + scans[pair.matches.pieces[1].main][footprints.blob]
    moves = (place != footprints.pixel) & (place >= 0) & (place < footprints.size)
    moves[moves] = ~np.isnan(image.signal.ravel()[place[moves]])
    old, new = footprints.pixel[moves], place[moves]
    amount = np.nan_to_num(footprints.net[old]) * footprints.share[moves]
    change = np.bincount(new, amount, footprints.size) - np.bincount(old, amount, footprints.size)
    # A pixel has one spectrum: that of the compound, where it outweighs what was there.
    source, outweighs = image.pixels.copy(), amount > (image.signal.ravel() + change)[new] / 2
    source.flat[old], source.flat[new[outweighs]] = -1, old[outweighs]
    image = replace(
        image,
        signal=image.signal + change.reshape(source.shape),
        spectra=image.spectra and image.spectra.at(source),
    )
    footprints = replace(
        footprints, pixel=np.where(moves, place, footprints.pixel), net=footprints.net + change
    )
    return replace(
        pair, reference=with_parts(pair.reference, image=image, blobs=replace(blobs, footprints=footprints))
    )
