"""Points in polygons, for rules and for corrections alike."""

import numpy as np

from clic_common.arrays import Bools, Floats


def inside(x: Floats, y: Floats, corners: Floats) -> Bools:
    """Whether each point lies in the polygon, by the even-odd rule, or on its edge."""
    # A point that is on a slanting edge in decimals can miss it by a rounding error in binary.
    slack = 1e-12 * max(float(np.abs(corners).max()), 1.0)
    low, high = corners.min(axis=0) - slack, corners.max(axis=0) + slack
    near = np.flatnonzero((x >= low[0]) & (x <= high[0]) & (y >= low[1]) & (y <= high[1]))
    px, py = x[near], y[near]
    odd, on_edge = np.zeros(len(near), bool), np.zeros(len(near), bool)
    for (x1, y1), (x2, y2) in zip(corners, np.roll(corners, 1, axis=0), strict=True):
        side = (x2 - x1) * (py - y1) - (y2 - y1) * (px - x1)
        odd ^= ((y1 > py) != (y2 > py)) & ((side > 0) == (y2 > y1))
        between = (np.abs(2 * px - x1 - x2) <= abs(x2 - x1) + slack) & (
            np.abs(2 * py - y1 - y2) <= abs(y2 - y1) + slack
        )
        on_edge |= between & (np.abs(side) <= slack * np.hypot(x2 - x1, y2 - y1))
    result = np.zeros(len(x), bool)
    result[near] = odd | on_edge
    return result
