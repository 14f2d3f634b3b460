"""Leaving the same parts out of both runs of a comparison."""

from dataclasses import replace

from gcxgc.comparison.pair import Pair
from gcxgc.model.rules import Rule, passes
from gcxgc.model.run import blobs_of
from gcxgc.processing.selection import Limits, at_times, inside, share_of, with_cropped_image, without_pixels


def masked_pair(pair: Pair, rule: Rule, mode: str | None) -> Pair:
    runs = (pair.analyzed, pair.registered())
    hide = [passes(rule, run, mode) for run in runs]
    pixels = None
    if hide[0].ndim == 2:
        pixels = hide[0] | hide[1]
        if pair.matches:
            hide = pair.matches.with_partners(
                [at_times(run, pixels, blobs_of(run, "mask").times) for run in runs]
            )
    else:
        hide = pair.matched("choosing peaks").with_partners(hide)
        if pair.reference.signal is not None:
            pixels = share_of(runs[0], hide[0]) + share_of(runs[1], hide[1]) > 0
    if pixels is not None:
        analyzed, reference = (without_pixels(run, pixels) for run in (pair.analyzed, pair.reference))
        pair = replace(pair, analyzed=analyzed, reference=reference)
    return pair.with_blobs(~hide[0], ~hide[1]) if pair.matches else pair


def cropped_pair(pair: Pair, limits: Limits) -> Pair:
    runs = (with_cropped_image(run, limits) for run in (pair.analyzed, pair.reference))
    cut = replace(pair, analyzed=next(runs), reference=next(runs))
    if not pair.matches:
        return cut
    analyzed, reference = (
        inside(blobs_of(run, "crop").times, limits) for run in (pair.analyzed, pair.registered())
    )
    reference[pair.matches.pairs[:, 1]] = analyzed[pair.matches.pairs[:, 0]]
    return cut.with_blobs(analyzed, reference)
