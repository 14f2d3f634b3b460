"""Runs as rows of numbers, and their principal components."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import ndimage

from clic_common.arrays import Floats
from gcxgc.model.errors import DataError, choice, note, whole
from gcxgc.studies.distances import require_volume
from gcxgc.studies.study import Study, cohort_of
from gcxgc.studies.tables import beside


def shares(tiles: Floats) -> Floats:
    """A row for each run, which sums to 1."""
    rows = tiles.reshape(len(tiles), -1)
    return np.asarray(rows / np.maximum(rows.sum(axis=1, keepdims=True), 1e-300))


def log_shares(tiles: Floats, smoothing: float = 0) -> Floats:
    """Give the logarithms of the tiles' shares, centred in each run.

    This is the centred log-ratio transform, with which neither the amount injected nor one huge peak changes the
    rest. `smoothing` is a standard deviation in tiles, and keeps a peak on an edge from jumping between two.
    """
    rows = shares(ndimage.gaussian_filter(tiles, smoothing, axes=(1, 2)))
    # What counts as nothing is a share of the typical filled tile, and not of the sum, which the solvent may be.
    floors = [0.5 * np.median(row[row > 0]) if row.any() else 1.0 for row in shares(tiles)]
    logarithms = np.log1p(rows / np.array(floors)[:, None])
    return np.asarray(logarithms - logarithms.mean(axis=1, keepdims=True))


def pca(study: Study, *, components: float = 2, scale: str = "linear") -> pd.DataFrame:
    """The sheet, with the scores `PC1`, `PC2`, … of the tiles' shares, or of their smoothed logarithms."""
    cohort = cohort_of(study)
    from sklearn.decomposition import PCA

    tiles = cohort.tiled().tiles
    require_volume(cohort.files, tiles.sum(axis=(1, 2)))
    rows = log_shares(tiles, 1) if choice("scale", scale, ("linear", "log")) == "log" else shares(tiles)
    if (count := whole("components", components, 1)) > (most := min(len(rows) - 1, rows.shape[1])):
        raise DataError(f"components can be at most {most} for this study")
    if not np.ptp(rows, axis=0).any():
        raise DataError("all the runs are the same, so there are no components")
    fitted = PCA(count, svd_solver="full").fit(rows)
    percents = 100 * fitted.explained_variance_ratio_
    note(f"the components explain {', '.join(f'{x:.1f} %' for x in percents)} of the variance")
    table = beside(cohort, fitted.transform(rows), [f"PC{n + 1}" for n in range(count)])
    return replace(table, kind="scores", details={"explained": percents}).published()
