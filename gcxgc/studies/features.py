"""Runs as rows of numbers, for a model or for principal components."""

import numpy as np
from scipy import ndimage

from clic_common.arrays import Floats


def shares(tiles: Floats) -> Floats:
    """A row for each run, which sums to 1."""
    rows = tiles.reshape(len(tiles), -1)
    return np.asarray(rows / np.maximum(rows.sum(axis=1, keepdims=True), 1e-300))


def log_shares(tiles: Floats, smoothing: float = 0) -> Floats:
    """Give the logarithms of the tiles' shares, centred in each run.

    This is the centred log-ratio transform, with which neither the amount injected nor one huge peak changes the
    rest. `smoothing` is a standard deviation in tiles, and keeps a peak on an edge from jumping between two.
    """
    rows = shares(ndimage.gaussian_filter(tiles, smoothing, axes=(1, 2)) if smoothing else tiles)
    # What counts as nothing is a share of the typical filled tile, and not of the sum, which the solvent may be.
    floors = [0.5 * np.median(row[row > 0]) if row.any() else 1.0 for row in shares(tiles)]
    logarithms = np.log1p(rows / np.array(floors)[:, None])
    return np.asarray(logarithms - logarithms.mean(axis=1, keepdims=True))
