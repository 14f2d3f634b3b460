"""Registration from end to end: anchors, fit, resampling and matching."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from clic_common.arrays import Floats
from clic_common.progress import advance
from clic_common.warning_kinds import WarningKind
from gcxgc.comparison.pair import Comparison, Origin, Pair
from gcxgc.comparison.pairing import paired
from gcxgc.comparison.quant_masses import warn_of_quant_masses
from gcxgc.comparison.shared_masses import over_shared_masses
from gcxgc.comparison.wrapped import with_wrapped_in_place
from gcxgc.model.errors import DataError, choice, note, positive, share, warn, whole
from gcxgc.model.run import Parts, Run, parts_of, with_parts
from gcxgc.processing.baseline import baseline
from gcxgc.registration.fit import MODELS, Fit, fit
from gcxgc.registration.frames import frame_of, with_periods
from gcxgc.registration.resample import resampled
from gcxgc.registration.sources import AnchorSource, find_anchors

USUAL_TRIM = 0.25
"""After Hollingsworth et al. 2006, section 2.1."""
_SAME_PIXELS = 0.01
"""Pixels whose areas differ by less than this share are of one method, and differ by the clocks alone."""
_ABOVE_NOISE = 3
"""A signal whose median is this many times its noise has a baseline. That of a processed file is zero."""

_EXTRAPOLATION = WarningKind(
    "extrapolation",
    "The anchors leave parts of the run uncovered. There the polynomial was held close to the anchors' affine trend. "
    "The stated error is measured at the anchors, and does not hold far from them.",
    "Add anchors in the uncovered parts, or crop the comparison to the part that they cover.",
)


def register(
    analyzed: Run,
    reference: Run,
    *,
    model: str = "auto",
    anchors: AnchorSource = "auto",
    trim: float | None = None,
    tolerance1: float | None = None,
    tolerance2: float | None = None,
    seed: float = 0,
) -> Comparison:
    """Map the reference run onto the analyzed run, and match their peaks one to one.

    `trim` is the share of the anchors, those that fit worst, which the second fit leaves out
    (Hollingsworth et al. 2006, section 2.1): 0.25 by default, but 0 for a table of anchors. Matched
    peaks lie within `tolerance1` minutes and `tolerance2` seconds, which by default follow from the fit's error
    and the widths of the peaks. Runs with different scan ranges are first cut to the m/z that they share.
    """
    model = choice("model", model, ("auto", *MODELS))
    trim = share("trim", (0 if isinstance(anchors, pd.DataFrame) else USUAL_TRIM) if trim is None else trim)
    given = np.array(
        [
            np.nan if each is None else positive(f"tolerance{axis}", each)
            for axis, each in enumerate((tolerance1, tolerance2), 1)
        ]
    )
    analyzed, reference = _levelled_like(analyzed, reference), _levelled_like(reference, analyzed)
    analyzed, reference = with_periods(*over_shared_masses(analyzed, reference))
    advance(0, "anchors")
    fitted = fit_runs(analyzed, reference, model, anchors, trim, whole("seed", seed))
    if fitted.is_damped:
        warn(
            _EXTRAPOLATION,
            f"the anchors leave parts of the run uncovered, where {fitted.model} would swing wildly. It was "
            "damped, but there its error can be much larger than stated: add anchors",
        )
    advance(0.55, "matching")
    pair = _pair(analyzed, reference, fitted=fitted, model=model, trim=trim, given=given)
    note(
        f"registered with {fitted.summary()}"
        + (f"; peaks matched: {len(pair.matches.pairs):,}" if pair.matches else "")
    )
    return Comparison(pair)


def _pair(analyzed: Run, reference: Run, *, fitted: Fit, model: str, trim: float, given: Floats) -> Pair:
    moved, matches = on_pixels_of(analyzed, reference, fitted), None
    if (one := parts_of(analyzed).blobs) and (other := parts_of(reference).blobs):
        matches = paired(analyzed, reference, fitted, model, trim, given)
        warn_of_quant_masses(one, other, matches.pairs)
    origin = Origin(analyzed, reference, partial(_pair, fitted=fitted, model=model, trim=trim, given=given))
    pair = Pair(analyzed, moved, fitted, matches, pixel_ratio(analyzed, reference), origin=origin)
    return with_wrapped_in_place(pair, reference)


def fit_runs(analyzed: Run, reference: Run, model: str, anchors: AnchorSource, trim: float, seed: int) -> Fit:
    return fit(
        find_anchors(analyzed, reference, anchors, model != "none", seed), model, trim, frame_of(reference)
    )


def on_pixels_of(analyzed: Run, reference: Run, fitted: Fit) -> Run:
    """The reference, whose blobs keep their times."""
    own, other, blobs = parts_of(analyzed).image, parts_of(reference).image, parts_of(reference).blobs
    if other is None:
        return reference
    if own is None:
        # A peak table has no pixels to draw the reference on.
        return Run(Parts(blobs=blobs and replace(blobs, footprints=None)), reference.name)
    if other.removed and not own.removed and np.nanmedian(own.signal) > _ABOVE_NOISE * analyzed.noise:
        raise DataError(
            f"{reference.name} has had its baseline removed and {analyzed.name} has not, so their signals cannot "
            "be compared: apply baseline to both"
        )
    return resampled(_levelled_like(reference, analyzed), fitted.transform, own.grid)


def _levelled_like(run: Run, other: Run) -> Run:
    """The run, without the baseline of its signal if the other has lost its own. Its blobs stay as they were measured."""
    own, theirs = parts_of(run).image, parts_of(other).image
    if not (own and theirs and theirs.removed) or own.removed:
        return run
    note(f"removed the baseline from the signal of {run.name}, as was done for {other.name}")
    return with_parts(run, image=parts_of(baseline(with_parts(run, blobs=None))).image)


def pixel_ratio(analyzed: Run, reference: Run) -> float:
    """The area of an analyzed pixel over that of a reference pixel; 1 if they hardly differ."""
    if analyzed.signal is None or reference.signal is None:
        return 1.0
    frames = frame_of(analyzed), frame_of(reference)
    ratio = float((frames[0].pixel / frames[1].pixel)[: 1 if frames[0].is_flat else 2].prod())
    return ratio if abs(ratio - 1) > _SAME_PIXELS else 1.0
