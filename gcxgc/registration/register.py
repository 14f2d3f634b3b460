"""Registration from end to end: anchors, fit, resampling and matching."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gcxgc.comparison.pair import Comparison
from gcxgc.errors import choice, note, positive, share, warn, whole
from gcxgc.registration.fit import MODELS, fit
from gcxgc.registration.frames import frame_of, peak_times, period_of
from gcxgc.registration.matching import match_peaks
from gcxgc.registration.resample import resampled
from gcxgc.registration.sources import AnchorSource, find_anchors
from gcxgc.run import Run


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
    peaks lie within `tolerance1` minutes and `tolerance2` seconds: by default two modulations and
    5 % of the period, or four times the fit's typical error if that is more.
    """
    model = choice("model", model, ("auto", *MODELS))
    trim = share("trim", (0 if isinstance(anchors, pd.DataFrame) else 0.25) if trim is None else trim)
    frame = frame_of(analyzed)
    fitted = fit(
        find_anchors(analyzed, reference, anchors, model != "none", whole("seed", seed)),
        model,
        trim,
        frame_of(reference),
    )

    period_s = 60 * frame.pixel[0]
    tolerance = np.maximum([2 * period_s / 60, 0.05 * period_s], 4 * fitted.typical_error)
    for axis, given in enumerate((tolerance1, tolerance2)):
        if given is not None:
            tolerance[axis] = positive(f"tolerance{axis + 1}", given)
    if fitted.is_damped:
        warn(
            f"the anchors leave parts of the run uncovered, where {fitted.model} would swing wildly. It was "
            "damped, but there its error can be much larger than stated: add anchors"
        )

    pairs = None
    if analyzed._blobs is not None and reference._blobs is not None:
        if tolerance1 is None and tolerance[0] > 20 * frame.pixel[0]:
            warn(
                f"the fit is so poor that peaks up to {tolerance[0]:.2g} min apart are matched: many will be wrong"
            )
        registered = fitted.transform(peak_times(reference))
        pairs = match_peaks(
            analyzed._blobs,
            reference._blobs,
            registered,
            tolerance,
            period_of(analyzed),
            frame.pixel if tolerance1 is None and tolerance2 is None else None,
        )

    pixel_ratio = 1.0
    if analyzed._grid and reference._grid:
        if analyzed._baseline_removed != reference._baseline_removed:
            warn("only one of the two runs has had its baseline removed")
        pixel_ratio = float(frame.pixel.prod() / frame_of(reference).pixel.prod())
        reference = resampled(reference, fitted.transform, analyzed._grid)
    elif reference._grid:
        # A peak table has no pixels to draw the reference on.
        reference = Run(name=reference.name, _blobs=reference._blobs, _mz_range=reference._mz_range)
    comparison = Comparison(analyzed=analyzed, reference=reference, _fit=fitted, _pairs=pairs)
    if abs(pixel_ratio - 1) > 0.01:
        comparison = replace(comparison, _pixel_ratio=pixel_ratio)
    note(
        f"registered with {fitted.summary()}" + ("" if pairs is None else f"; peaks matched: {len(pairs):,}")
    )
    return comparison
