"""Keeping a transform from folding the image, or from running wild where it has no anchors."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from clic_common.arrays import Floats
from gcxgc.registration.anchors import Anchors
from gcxgc.registration.frames import Frame
from gcxgc.registration.polynomial import PolynomialTransform

_DAMPINGS = np.geomspace(1e-6, 100, 25)


def folds(transform: Callable[[Floats], Floats], frame: Frame) -> bool:
    """Whether some cell of a lattice over the run is turned over, or squeezed to almost nothing."""
    lattice = frame.lattice(60, 16)
    moved = transform(lattice.reshape(-1, 2)).reshape(lattice.shape)
    along, up = np.diff(moved, axis=0)[:, :-1], np.diff(moved, axis=1)[:-1]
    area = along[..., 0] * up[..., 1] - along[..., 1] * up[..., 0]
    return bool(area.min() <= 0.1 * abs(np.median(area)))


def damped(transform: PolynomialTransform, anchors: Anchors, frame: Frame) -> PolynomialTransform | None:
    """The polynomial itself if it behaves; else a damped one; or None if even that folds.

    Anchors along two bands fix a cubic on those bands, and leave it free to swing between them, which no
    cross-validation on the anchors can show. Damping pulls it toward the affine fit all over the run, as far as
    the anchors allow.
    """
    places = frame.lattice(60, 16).reshape(-1, 2)

    def affine(times: Floats) -> Floats:
        return np.asarray(
            (times - anchors.reference.mean(axis=0)) @ transform.trend + anchors.shifts.mean(axis=0)
        )

    def bend(times: Floats) -> Floats:
        return np.asarray(np.abs(transform(times) - times - affine(times)).max(axis=0))

    is_wild = bend(places) > 4 * bend(anchors.reference) + 2 * frame.pixel
    if not is_wild.any() and not folds(transform, frame):
        return transform
    places = transform.confined(places)
    at_anchors, everywhere = transform.basis(anchors.reference), transform.basis(places)
    weights = _DAMPINGS[:, None, None] * len(anchors) / len(places)
    damped = np.linalg.solve(
        at_anchors.T @ at_anchors + weights * (everywhere.T @ everywhere),
        at_anchors.T @ anchors.shifts + weights * (everywhere.T @ affine(places)),
    )
    choices = np.concatenate([transform.coefficients[None], damped])
    misfit = np.sqrt(((at_anchors @ choices - anchors.shifts) ** 2).mean(axis=1))
    allowed = ((misfit <= 1.5 * misfit[0] + 0.1 * frame.pixel).sum(axis=0) - 1) * is_wild
    for least in range(len(choices)):
        first, second = np.maximum(allowed, least)
        safer = replace(
            transform, coefficients=np.column_stack([choices[first, :, 0], choices[second, :, 1]])
        )
        if not folds(safer, frame):
            return safer
    return None
