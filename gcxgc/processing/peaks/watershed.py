"""A watershed on the helix that a folded series is.

The watersheds of image libraries know flat images only. Here the pixels are numbered in time
order, so the top of one modulation neighbours the bottom of the next without a special case.
"""

import numpy as np

from clic_common.arrays import Bools, Floats, Ints

_EDGE = 0.5
"""A blob ends where the smoothed signal falls to this many times the noise."""
_SLANT = 0.5
"""How far any peak may move from one modulation to the next, as a share of the usual width at half height."""
_FOOT = 1.25
"""A bump that touches a blob lower than this many times the noise is noise, and would only add to its volume."""
_VALLEY_NOISE = 2.0
"""Two maxima are two blobs only if the valley between them is this many times the noise."""
_VALLEY_SHARE = 0.005
"""It must also be this share of the lower maximum, since the noise of a detector grows with its signal."""


def valley_levels(surface: Floats, noise: Floats) -> Floats:
    """For a top at each pixel, how low the way to a higher one must lead for it to be a segment of its own."""
    return np.asarray(
        np.maximum(surface - np.maximum(_VALLEY_NOISE * noise, _VALLEY_SHARE * surface), _FOOT * noise)
    )


def segments_of(surface: Floats, noise: Floats, valley: Floats, width2: float) -> Ints:
    return watershed(surface, surface > _EDGE * noise, valley, round(_SLANT * width2))


def apexes(signal: Floats, labels: Ints) -> Ints:
    """The flat index of the highest pixel of each label in use; the earliest in a tie."""
    pixels = np.flatnonzero(labels)
    label, height = labels.ravel()[pixels], signal.ravel()[pixels]
    highest = np.full(label.max(initial=0) + 1, -np.inf)
    np.fmax.at(highest, label, height)
    is_top = height == highest[label]
    return np.asarray(pixels[is_top][np.unique(label[is_top], return_index=True)[1]])


def renumbered(labels: Ints, kept: Ints) -> Ints:
    """With these labels numbered from 1 in their order, and 0 for the others."""
    numbers = np.zeros(labels.max() + 1, np.int64)
    numbers[kept] = np.arange(1, len(kept) + 1)
    return numbers[labels]


def watershed(surface: Floats, inside: Bools, valley: Floats, slant: int) -> Ints:
    """Number the segments of `surface` within `inside`, from 1; 0 is outside.

    Each pixel goes to the top that it reaches by stepping to its highest neighbour. A segment joins a
    higher one unless the way between them falls to what `valley` is at its own top.

    A compound leaves the second column a little earlier in each modulation, which gives each of its slices a
    top. So a top also touches the pixels up to `slant` scans earlier in the next modulation, and later in the last.
    """
    row = surface.shape[1]
    forward = sorted({1, row - 1, row, row + 1} - {0}) if row > 1 else [1]

    # Ranks break the ties of a flat top, and the highest neighbour is then simply a maximum.
    pixels = np.flatnonzero(inside)
    pixels = pixels[_in_order(surface.ravel()[pixels])]
    heights = surface.ravel()[pixels]
    margin = row + 1
    rank = np.full(surface.size + 2 * margin, -1)
    rank[pixels + margin] = np.arange(len(pixels))
    highest = rank[margin:-margin].copy()
    for step in (*forward, *(-each for each in forward)):
        np.maximum(highest, rank[margin + step :][: surface.size], out=highest)
    top = _roots(highest[pixels])
    tops = np.flatnonzero(top == np.arange(len(top)))

    borders, top_at = [], np.append(top, [-1])[rank]
    for step in forward:
        here, there = top_at[:-step], top_at[step:]
        own = np.sort(rank[:-step][(here != there) & (np.minimum(here, there) >= 0)])
        other = rank[pixels[own] + margin + step]
        borders.append(np.stack([top[own], top[other], np.minimum(own, other)]))
    for step in (sign * (row - shift) for shift in range(2, min(slant, row // 2) + 1) for sign in (1, -1)):
        other = rank[pixels[tops] + margin + step]
        own, other = tops[other >= 0], other[other >= 0]
        borders.append(np.stack([own, top[other], np.minimum(own, other)]))
    top = _join(np.concatenate(borders, axis=1), heights, valley.ravel()[pixels])[top]

    labels = np.zeros(surface.shape, np.int64)
    labels.ravel()[pixels] = np.cumsum(top == np.arange(len(top)))[top]
    return labels


def _in_order(values: Floats | Ints) -> Ints:
    """As a stable `argsort`, which takes several times as long as the vectorized one."""
    order = np.argsort(values)
    ordered = values[order]
    if (ties := ordered[1:] == ordered[:-1]).any():
        order = np.sort(np.append([0], np.cumsum(~ties)) * len(order) + order) % len(order)
    return order


def _roots(parent: Ints) -> Ints:
    while not np.array_equal(grandparent := parent[parent], parent):
        parent = grandparent
    return parent


def _join(borders: Ints, heights: Floats, valley: Floats) -> Ints:
    """For each top, the top of the segment that it ends in. `borders` has rows top, top and saddle."""
    borders = borders[:, _in_order(-borders[2])]
    pair = borders[:2].min(axis=0) * len(heights) + borders[:2].max(axis=0)
    highest = np.sort(np.unique(pair, return_index=True)[1])
    tops, ends = np.unique(borders[:2, highest], return_inverse=True)
    joined, floors = list(range(len(tops))), valley[tops].tolist()
    for lower, higher, saddle in zip(
        *ends.reshape(2, -1).tolist(), heights[borders[2, highest]].tolist(), strict=True
    ):
        while (above := joined[lower]) != lower:
            joined[lower], lower = joined[above], above
        while (above := joined[higher]) != higher:
            joined[higher], higher = joined[above], above
        if lower > higher:
            lower, higher = higher, lower
        if lower != higher and saddle > floors[lower]:
            joined[lower] = higher
    parent = np.arange(len(heights))
    parent[tops] = tops[joined]
    return _roots(parent)
