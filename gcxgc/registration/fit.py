"""Fitting a model to anchors, measuring its error, and choosing among the models."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gcxgc.arrays import Bools, Floats
from gcxgc.errors import DataError, plural
from gcxgc.registration.anchors import Anchors
from gcxgc.registration.polynomial import Polynomial

MODELS = {"none": Polynomial(-1), "affine": Polynomial(1)}
"""From the simplest to the most flexible."""

_ABOUT = 1.1
"""A simpler model wins while its error is within this factor of the lowest."""
_FOLDS_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class Frame:
    """The part of the retention plane that a run covers, in (minutes, seconds)."""

    low: Floats
    high: Floats
    pixel: Floats
    """The finest steps that its times take."""


@dataclass(frozen=True, eq=False)
class Fit:
    model: str
    transform: Callable[[Floats], Floats]
    """From rows of reference times to rows of analyzed times."""
    anchors: Anchors
    kept: Bools
    errors: Floats
    """For each anchor, the error of a fit that did not see it; NaN if there are too few."""

    @property
    def rmse(self) -> Floats:
        return np.sqrt(np.mean(self.errors**2, axis=0)) if len(self.errors) else np.full(2, np.nan)

    @property
    def typical_error(self) -> Floats:
        """As the RMSE, but a few wrong anchors do not inflate it. Zero if it is not known."""
        known = np.abs(self.errors[~np.isnan(self.errors[:, 0])])
        if not len(known):
            return np.zeros(2)
        # Times come in whole modulations, so the median error is often 0.
        usual = known <= 4 * np.quantile(known, 0.75, axis=0)
        return np.asarray(np.sqrt((known**2 * usual).sum(axis=0) / usual.sum(axis=0)))

    def summary(self) -> str:
        text = f"model {self.model}"
        if len(self.anchors):
            text += f" from {plural(len(self.anchors), 'anchor')}"
            if np.isnan(self.rmse).any():
                return f"{text}, too few to tell its error"
            text += f", leave-one-out error {self.rmse[0]:.3g} min and {self.rmse[1]:.3g} s"
        return text


def fit(anchors: Anchors, model: str, trim: float, frame: Frame) -> Fit:
    """Fit the named model, or for "auto" the simplest whose error is about the lowest."""
    if model != "auto":
        return _fit(anchors, model, trim, frame)
    affine = _fit(anchors, "affine", trim, frame)
    if np.isnan(affine.rmse).any():
        return affine
    fits = [_fit(anchors, "none", trim, frame), affine]
    errors = np.array([_trimmed_error(each, trim, frame) for each in fits])
    scores = np.sqrt(((errors / errors.min(axis=0)) ** 2).mean(axis=1))
    return fits[int(np.argmax(scores <= _ABOUT * scores.min()))]


def _trimmed_error(fit: Fit, trim: float, frame: Frame) -> Floats:
    """The wrong anchors that trimming is there for would make all models look alike."""
    squares = np.sort(fit.errors**2, axis=0)[: len(fit.errors) - int(trim * len(fit.errors))]
    return np.asarray(np.sqrt(squares.mean(axis=0) + (frame.pixel / 10) ** 2))


def _fit(anchors: Anchors, name: str, trim: float, frame: Frame) -> Fit:
    model = MODELS[name]
    if len(anchors) < model.fewest:
        raise DataError(
            f"too few anchors: the {name} model needs {model.fewest}, and there are {len(anchors)}"
        )
    if model.fewest and (_on_a_line(anchors.reference, frame) or _on_a_line(anchors.analyzed, frame)):
        raise DataError(
            f"the {len(anchors)} anchors are collinear: they lie on one line, and say nothing of the drift "
            "away from it. Add an anchor well off that line"
        )
    if (fitted := model.fit(anchors, trim)) is None:
        raise DataError(
            f"the anchors lie on too few lines for the {name} model: add some, or use a simpler one"
        )
    errors = np.full((len(anchors), 2), np.nan)
    if len(anchors) > model.fewest:
        rows = np.arange(len(anchors))
        for first in range(0, len(rows), _FOLDS_AT_ONCE):
            folds = slice(first, first + _FOLDS_AT_ONCE)
            left_out = rows[folds, None] == rows
            errors[folds] = model.errors(anchors, ~left_out, trim, left_out)
    return Fit(name, fitted[0], anchors, fitted[1], errors)


def _on_a_line(times: Floats, frame: Frame) -> bool:
    extent = np.maximum(np.maximum(frame.high - frame.low, np.ptp(times, axis=0)), frame.pixel)
    along, across = np.linalg.svd((times - times.mean(axis=0)) / extent, compute_uv=False)
    return bool(across <= 0.003 * along)
