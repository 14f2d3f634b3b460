"""Correcting a peak in a comparison. The runs are then matched again, and what followed `register` is repeated."""

from collections.abc import Callable
from dataclasses import replace

from clic_common.arrays import Floats
from gcxgc.comparison.pair import Comparison, Pair, pair_of
from gcxgc.model.errors import withheld
from gcxgc.model.run import Run
from gcxgc.registration.frames import frame_of
from gcxgc.registration.resample import inverse


def after(comparison: Comparison, step: Callable[[Comparison], Comparison]) -> Comparison:
    """Apply a step, and remember it."""
    pair = pair_of(step(comparison))
    return Comparison(
        replace(pair, origin=pair.origin and replace(pair.origin, steps=(*pair.origin.steps, step)))
    )


def to_reference(pair: Pair) -> Callable[[Floats], Floats]:
    """What maps the times that the pictures show to those at which the reference was measured."""
    assert pair.origin
    pixel = frame_of(pair.origin.reference).pixel
    return lambda times: inverse(pair.fit.transform, times, pixel)


def with_runs(pair: Pair, analyzed: Run, reference: Run) -> Comparison:
    """The comparison of these corrected runs, by the registration that the pair has."""
    assert pair.origin
    with withheld():
        comparison = Comparison(pair.origin.paired(analyzed, reference))
        for step in pair.origin.steps:
            comparison = after(comparison, step)
    return comparison
