"""Fitting a model to anchors, measuring its error, and choosing among the models."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from clic_common.arrays import Bools, Floats
from gcxgc.model.errors import DataError, plural
from gcxgc.registration.anchors import Anchors
from gcxgc.registration.extrapolation import damped, folds
from gcxgc.registration.frames import Frame
from gcxgc.registration.local import Local
from gcxgc.registration.polynomial import Polynomial, PolynomialTransform

MODELS: dict[str, Polynomial | Local] = {
    "none": Polynomial(-1),
    "affine": Polynomial(1),
    "poly2": Polynomial(2),
    "poly3": Polynomial(3),
    "local": Local(),
}
"""From the simplest to the most flexible."""


def model_for(name: str, anchors: Anchors) -> Polynomial | Local:
    return replace(MODELS[name], dimensions=1 if anchors.is_flat else 2)


_ABOUT = 1.1
"""A simpler model wins while its error is within this factor of the lowest, or within what few anchors can tell."""
_MANY = 60
"""From so many automatic anchors on, the models are judged more strictly. Hardly any such anchor is wrong, and most
of their error is the rounding to pixels, which all models share.
"""
_TRIM_OF_MANY = 0.05
"""The share of their errors that is then left out."""
_ABOUT_OF_MANY = 1.03
"""What then takes the place of `_ABOUT`."""
_STRETCHES = 8
"""The run is cut into so many parts to look for a model's bias."""
_LEAST_IN_STRETCH = 3
"""The fewest anchors whose median a single wrong one cannot decide."""
_BIAS_WEIGHT = 3
"""Scatter is mostly the rounding of times to pixels, which no model can help. A bias misplaces every peak there."""
_AT_PIXEL = 0.6
"""In pixels. Rounding the times alone gives an error of 0.4, so the slow local model has nothing to gain below this."""
_FOLDS_AT_ONCE = 256
_QUICK_FOLDS = 30
"""The local model is fitted anew for each fold, so it gets no more than these while it is only a candidate."""


@dataclass(frozen=True, eq=False)
class Fit:
    model: str
    transform: Callable[[Floats], Floats]
    """From rows of reference times to rows of analyzed times."""
    anchors: Anchors
    kept: Bools
    errors: Floats
    """For each anchor, the error of a fit that did not see it; NaN if there are too few."""
    typical_error: Floats
    """As the RMSE, but a few wrong anchors do not inflate it. Zero if it is not known."""
    is_damped: bool = False
    """Whether the polynomial had to be kept from running wild. The errors are those of the free one."""

    @property
    def rmse(self) -> Floats:
        return np.sqrt(np.mean(self.errors**2, axis=0)) if len(self.errors) else np.full(2, np.nan)

    def summary(self) -> str:
        text = f"model {self.model}"
        if len(self.anchors):
            text += f" from {plural(len(self.anchors), f'{self.anchors.kind} anchor')}"
            if np.isnan(self.rmse).any():
                return f"{text}, too few to tell its error"
            text += (
                f", leave-one-out error {round(self.rmse[0], 9):.3g} min and {round(self.rmse[1], 9):.3g} s"
            )
        return text


def fit(anchors: Anchors, model: str, trim: float, frame: Frame, *, is_quick: bool = False) -> Fit:
    """Fit a transform from the reference's times to the analyzed run's, and measure its error.

    The model is fitted to the anchors, the `trim` share that fits worst is dropped, and it is fitted again. Each
    anchor's error comes from a fit that did not see it (leave-one-out), so a flexible model cannot flatter itself.
    Errors are in minutes and in seconds.

    With the model "auto", all are tried, and the simplest one whose error is about the lowest wins. With
    `is_quick`, the errors of the local model come from 30 folds. A transform that would fold the image is refused.
    """
    fitted = (
        _best(anchors, trim, frame)
        if model == "auto"
        else _fit(anchors, model, trim, frame, _most_folds(model))
    )
    if model == "local" and folds(fitted.transform, frame):
        raise DataError(
            "the local model would fold the image, since neighbouring anchors disagree: check them, or use a polynomial"
        )
    if fitted.model == "local" and len(anchors) > _QUICK_FOLDS and not is_quick:
        return replace(fitted, errors=_fit(anchors, "local", trim, frame).errors)
    return fitted


def _most_folds(model: str) -> int | None:
    return _QUICK_FOLDS if model == "local" else None


def _best(anchors: Anchors, trim: float, frame: Frame) -> Fit:
    fits = {"affine": _fit(anchors, "affine", trim, frame)}
    if np.isnan(fits["affine"].rmse).any():
        return fits["affine"]
    for name in ("none", "poly2", "poly3", "local"):
        if name == "local" and any((each.rmse <= _AT_PIXEL * frame.pixel).all() for each in fits.values()):
            break
        with suppress(DataError):
            other = _fit(anchors, name, trim, frame, _most_folds(name))
            if not np.isnan(other.rmse).any() and not (name == "local" and folds(other.transform, frame)):
                fits[name] = other
    names = [name for name in MODELS if name in fits]
    are_many = anchors.kind == "automatic" and len(anchors) >= _MANY
    trim = min(trim, _TRIM_OF_MANY) if are_many else trim
    about = _ABOUT_OF_MANY if are_many else max(_ABOUT, 1 + len(anchors) ** -0.5)
    biases = {name: _bias(fits[name]) if are_many else np.zeros(2) for name in names if name != "local"}
    # The local model has no bias because it follows even the rounding of the times, which is no merit.
    biases["local"] = np.min(list(biases.values()), axis=0)
    errors = np.array(
        [np.hypot(_trimmed_error(fits[name], trim, frame), _BIAS_WEIGHT * biases[name]) for name in names]
    )
    scores = np.sqrt(((errors / errors.min(axis=0)) ** 2).mean(axis=1))
    return fits[names[int(np.argmax(scores <= about * scores.min()))]]


def _trimmed_error(fit: Fit, trim: float, frame: Frame) -> Floats:
    """The wrong anchors that trimming is there for would make all models look alike."""
    squares = np.sort(fit.errors**2, axis=0)[: len(fit.errors) - int(trim * len(fit.errors))]
    return np.asarray(np.sqrt(squares.mean(axis=0) + (frame.pixel / 10) ** 2))


def _bias(fit: Fit) -> Floats:
    """The RMS over the stretches of the run of their median errors.

    Trimming hides a model that misses a whole stretch where the anchors are few, as they are at the ends.
    Only automatic anchors are judged so: wrong names and mistyped times can fill a stretch.
    """
    rt1_min = fit.anchors.reference[:, 0]
    stretch = np.digitize(rt1_min, np.linspace(rt1_min.min(), rt1_min.max(), _STRETCHES + 1)[1:-1])
    enough = np.flatnonzero(np.bincount(stretch) >= _LEAST_IN_STRETCH)
    if len(enough) < _STRETCHES / 2:
        return np.zeros(2)
    medians = np.array([np.median(fit.errors[stretch == each], axis=0) for each in enough])
    by_chance = np.pi / 2 * fit.typical_error**2 / np.bincount(stretch)[enough, None]
    return np.asarray(np.sqrt(np.maximum((medians**2 - by_chance).mean(axis=0), 0)))


def _fit(anchors: Anchors, name: str, trim: float, frame: Frame, most_folds: int | None = None) -> Fit:
    model = model_for(name, anchors)
    if len(anchors) < model.fewest:
        raise DataError(
            f"too few anchors: the {name} model needs {model.fewest}, and there are {len(anchors)}"
        )
    if (
        model.fewest
        and not anchors.is_flat
        and (_on_a_line(anchors.reference, frame) or _on_a_line(anchors.analyzed, frame))
    ):
        raise DataError(
            f"the {len(anchors)} anchors are collinear: they lie on one line, and say nothing of the drift "
            "away from it. Add an anchor well off that line"
        )
    if (fitted := model.fit(anchors, trim)) is None:
        raise DataError(
            f"the anchors lie on too few lines for the {name} model: add some, or use a simpler one"
        )
    transform, kept = fitted
    if isinstance(transform, PolynomialTransform) and transform.basis.degree > 0:
        if (safe := damped(transform, anchors[kept], frame)) is None:
            raise DataError(
                f"the {name} model would fold the image: check the anchors, and the order of their columns"
            )
        transform = safe
    errors = np.full((len(anchors), 2), np.nan)
    if len(anchors) > model.fewest:
        count = min(most_folds or len(anchors), len(anchors))
        fold = np.arange(len(anchors)) % count
        for first in range(0, count, _FOLDS_AT_ONCE):
            left_out = np.arange(first, min(first + _FOLDS_AT_ONCE, count))[:, None] == fold
            errors[np.nonzero(left_out)[1]] = model.errors(anchors, ~left_out, trim, left_out)
    return Fit(name, transform, anchors, kept, errors, typical_error(errors), transform is not fitted[0])


def typical_error(errors: Floats) -> Floats:
    """Give the root mean square of the errors in each dimension, without those above four times the upper quartile."""
    known = np.abs(errors[~np.isnan(errors[:, 0])])
    if not len(known):
        return np.zeros(2)
    # Times come in whole modulations, so the median error is often 0.
    usual = known <= 4 * np.quantile(known, 0.75, axis=0)
    return np.asarray(np.sqrt((known**2 * usual).sum(axis=0) / usual.sum(axis=0)))


def _on_a_line(times: Floats, frame: Frame) -> bool:
    extent = np.maximum(np.maximum(frame.high - frame.low, np.ptp(times, axis=0)), frame.pixel)
    along, across = np.linalg.svd((times - times.mean(axis=0)) / extent, compute_uv=False)
    return bool(across <= 0.003 * along)
