"""Applying a caller's rule, which is any function from a run to a value for each pixel or blob."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from clic_common.arrays import Bools, Floats, Ints
from gcxgc.model.errors import DataError, choice
from gcxgc.model.objects import MODES
from gcxgc.model.run import Run, blobs_of, image_of, patch_times, with_parts

Rule: TypeAlias = Callable[[Any], ArrayLike]


def values(
    rule: Rule, data: Run | pd.DataFrame, mode: str | None = None, groups: Ints | None = None
) -> NDArray[Any]:
    """The rule's values: an image, or one for each blob or row. Without a mode, either will do.

    `groups` numbers the blobs or the rows, and the rule then sees each group alone.
    """
    if not callable(rule):
        raise DataError(f"a rule is a function of a run, such as a compiled rule's matches, not {rule!r}")
    mode = mode and choice("mode", mode, MODES)
    result = np.asarray(rule(data) if groups is None else _in_groups(rule, data, groups))
    if isinstance(data, pd.DataFrame):
        expected: tuple[int, ...] = (len(data),)
    elif mode == "pixel" or (mode is None and result.ndim == 2):
        expected = image_of(data, "a pixel rule").signal.shape
    else:
        expected = (len(blobs_of(data, "a blob rule")),)
    if result.shape != expected:
        objects = "pixel" if len(expected) == 2 else "blob or row"
        raise DataError(f"the rule must give a value for each {objects}, {expected}, and gave {result.shape}")
    return result


def _in_groups(rule: Rule, data: Run | pd.DataFrame, groups: Ints) -> ArrayLike:
    """A script's rule takes all the groups at once. Any other may give one value for a whole group."""
    if at_once := getattr(rule, "in_groups", None):
        return np.asarray(at_once(data, groups))
    order, found = np.argsort(groups, kind="stable"), []
    for rows in np.split(order, np.cumsum(np.bincount(groups))[:-1]) if len(groups) else ():
        part = (
            data.iloc[rows]
            if isinstance(data, pd.DataFrame)
            else with_parts(data, blobs=blobs_of(data, "by").where(groups == groups[rows[0]]))
        )
        found.append(np.broadcast_to(rule(part), len(rows)))
    return np.concatenate(found)[np.argsort(order)] if found else np.zeros(0)


def passes(rule: Rule, data: Run | pd.DataFrame, mode: str | None = None) -> Bools:
    """Where the rule holds. Zero and NaN are false, and no rule selects a pixel without data."""
    holds = _as_truth(values(rule, data, mode))
    if isinstance(data, Run) and holds.ndim == 2:
        holds &= ~np.isnan(image_of(data, "a pixel rule").signal)
    return holds


def patch_values(rule: Rule, run: Run, percents: Floats | None = None) -> NDArray[Any] | None:
    """A blob rule's value for each patch of the run's remainder. None if there is none, or the rule cannot tell.

    The patches have no `PercentResponse`, unless `percents` gives it.
    """
    blobs = blobs_of(run, "a blob rule")
    if blobs.remainder is None:
        return None
    both = blobs.with_patches
    if percents is not None:
        both = replace(both, known_percents=np.append(blobs.percents, percents))
    # A script's rule has already given its warnings, for the blobs.
    result = np.asarray(getattr(rule, "quietly", rule)(with_parts(run, blobs=both)))
    # A program's rule may be a fixed list with an answer for each blob.
    return result[len(blobs) :] if result.shape == (len(both),) else None


def patches_passing(rule: Rule, run: Run) -> Bools:
    """Which patches of the run's remainder pass a blob rule."""
    result = patch_values(rule, run)
    return np.zeros(len(patch_times(run)), bool) if result is None else _as_truth(result)


def _as_truth(result: NDArray[Any]) -> Bools:
    if result.size and result.dtype.kind not in "biuf":
        raise DataError("the rule gives text, where true or false is needed")
    return np.asarray(np.abs(result.astype(float)) > 0)
