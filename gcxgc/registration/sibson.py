"""Sibson's natural-neighbour interpolation."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import Delaunay

from clic_common.arrays import Floats, Ints

_PAIRS_AT_ONCE = 2_000_000


def _cross(a: Floats, b: Floats) -> Floats:
    return np.asarray(a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0])


def _circumcentre(a: Floats, b: Floats) -> Floats:
    """Of the origin, a and b."""
    normal = (a**2).sum(axis=-1, keepdims=True) * b - (b**2).sum(axis=-1, keepdims=True) * a
    area = 2 * _cross(a, b)[..., None]
    return np.asarray(normal[..., ::-1] * [1, -1] / np.where(area == 0, 1e-300, area))


@dataclass(frozen=True, eq=False)
class Mesh:
    """The Delaunay triangles of points that span about the unit square."""

    delaunay: Delaunay

    def _onto_hull(self, queries: Floats) -> tuple[Ints, Ints, Floats]:
        """The queries outside the hull or on it, the ends of their nearest edges, and how far along those they are."""
        points, edges = self.delaunay.points, self.delaunay.convex_hull
        start, side = points[edges[:, 0]], points[edges[:, 1]] - points[edges[:, 0]]
        offset = queries[:, None] - start
        inward = np.sign(_cross(side, points.mean(axis=0) - start)) / np.linalg.norm(side, axis=1)
        outside = np.flatnonzero((_cross(side, offset) * inward).min(axis=1) < 1e-9)
        along = np.clip((offset[outside] * side).sum(axis=2) / (side**2).sum(axis=1), 0, 1)
        nearest = ((offset[outside] - along[..., None] * side) ** 2).sum(axis=2).argmin(axis=1)
        return outside, edges[nearest], along[np.arange(len(outside)), nearest]

    def weights(self, queries: Floats) -> "csr_array[np.float64, tuple[int, int]]":
        """A row for each query: the share of its Voronoi cell that it would take from each point.

        On the hull that is linear interpolation along the edge. Beyond it, the nearest place on the hull counts.
        """
        outside, ends, along = self._onto_hull(queries)
        parts = [(outside, ends[:, 0], 1 - along), (outside, ends[:, 1], along)]
        inside = np.setdiff1d(np.arange(len(queries)), outside)
        step = max(1, _PAIRS_AT_ONCE // len(self.delaunay.simplices))
        for first in range(0, len(inside), step):
            rows, columns, areas = self._stolen(queries[inside[first : first + step]])
            # Inside a sliver of the mesh, rounding can leave a query no area at all.
            areas[np.bincount(rows, areas)[rows] == 0] = 1
            parts.append((inside[first + rows], columns, areas / np.bincount(rows, areas)[rows]))
        rows, columns, shares = map(np.concatenate, zip(*parts, strict=True))
        return csr_array((shares, (rows, columns)), shape=(len(queries), len(self.delaunay.points)))

    def _stolen(self, queries: Floats) -> tuple[Ints, Ints, Floats]:
        """Each stolen area is a polygon, and each triangle whose circle holds the query adds its sides to three."""
        points, triangles = self.delaunay.points, self.delaunay.simplices
        first = points[triangles[:, 0]]
        radial = _circumcentre(points[triangles[:, 1]] - first, points[triangles[:, 2]] - first)
        # Measured from a corner, the test stays exact for the huge circles of slivers.
        dx, dy = queries[:, :1] - first[:, 0], queries[:, 1:] - first[:, 1]
        holds = dx * (dx - 2 * radial[:, 0]) + dy * (dy - 2 * radial[:, 1]) < 0
        gaps = (queries[:, :1] - points[:, 0]) ** 2 + (queries[:, 1:] - points[:, 1]) ** 2
        on_point = np.flatnonzero(gaps.min(axis=1) < 1e-18)
        holds[on_point] = False
        rows, cavity = np.nonzero(holds)

        corner = points[triangles[cavity]] - queries[rows, None]
        centre = (first[cavity] + radial[cavity] - queries[rows])[:, None]
        after, before = np.roll(corner, -1, axis=1), np.roll(corner, 1, axis=1)
        beyond = self.delaunay.neighbors[cavity]
        is_rim = (beyond < 0) | ~holds[rows[:, None], beyond]
        # The edge opposite each corner gives a new Voronoi vertex if it is on the cavity's rim. Inside, any
        # point of its bisector will do, and the midpoint cannot go to infinity.
        vertex = (after + before) / 2
        vertex[is_rim] = _circumcentre(after[is_rim], before[is_rim])
        enters, leaves = np.roll(vertex, 1, axis=1), np.roll(vertex, -1, axis=1)
        areas = _cross(enters, centre) + _cross(centre, leaves)
        areas += np.roll(is_rim, 1, axis=1) * _cross(corner / 2, enters) + np.roll(
            is_rim, -1, axis=1
        ) * _cross(leaves, corner / 2)
        return (
            np.concatenate([np.repeat(rows, 3), on_point]),
            np.concatenate([triangles[cavity].ravel(), gaps[on_point].argmin(axis=1)]),
            np.concatenate([areas.ravel(), np.ones(len(on_point))]),
        )
