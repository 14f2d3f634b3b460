"""How alike two spectra are. There is one measure for each of three questions.

- `cosines`: are these two peaks of one lab's runs the same compound?
- `match_factors`: how good is this library hit, on the scale that chemists know from NIST?
- `search_vectors`: which entry of another lab's library is the best?
"""

import numpy as np

from clic_common.arrays import Floats, Ints, offsets, parts
from clic_common.spectra.store import Spectra
from clic_common.spectra.sums import summed

DIFFERENT = 0.5
"""Two peaks with a lower cosine are two compounds, however near they lie."""
SAME = 0.9
"""Two peaks with a higher cosine can be one compound. Pieces of the real runs' overloaded alkanes go down to this."""
IDENTICAL = 0.95
"""With a higher cosine, the spectra alone show one compound. The front and the tail of a real alkane differ so much."""
DIFFERENT_SCANS = 0.7
"""In place of `DIFFERENT` for two raw scans of one run, whose shared background makes them more alike."""
IDENTICAL_SCANS = 0.97
"""In place of `IDENTICAL` for such scans. Those of two members of one class reach 0.95."""
_DENSE_SHARE = 0.4
"""Spectra that fill this share of their channels, as noisy ones do, are quicker to multiply as full matrices."""


def unit_vectors(spectra: Spectra) -> Spectra:
    """The square roots of the intensities, scaled to a length of 1. The root keeps the base peak from deciding alone."""
    own = spectra.with_masses(None).positive()
    return _normalized(own.with_intensities(np.sqrt(own.intensity, dtype=float)))


def mean_vectors(vectors: Spectra, rows: Ints, group: Ints, count: int) -> Spectra:
    """For each of `count` groups of these rows, the unit vector in the mean direction of its members."""
    return _normalized(summed(vectors, rows, group, count))


def _normalized(vectors: Spectra) -> Spectra:
    vectors = vectors.positive()
    lengths = np.sqrt(vectors.sums(vectors.intensity**2))
    return vectors.with_intensities(vectors.intensity / vectors.for_each_ion(lengths))


def products(ones: Spectra, others: Spectra) -> Floats:
    """(ones, others): the scalar product of each with each."""
    used = np.flatnonzero(np.bincount(ones.mz))
    if len(others.mz) > _DENSE_SHARE * len(others) * len(used):
        return np.asarray(ones.dense(used) @ others.dense(used).T)
    return np.asarray(others.as_matrix(ones.width)[:, used] @ np.ascontiguousarray(ones.dense(used).T)).T


def paired_products(ones: Spectra, others: Spectra, rows: Ints, other_rows: Ints) -> Floats:
    """The scalar product of each of these pairs of rows; NaN where one of the two is empty."""
    width, found = max(ones.width, others.width), np.full(len(rows), np.nan)
    for some in parts(offsets(ones.counts[rows])):
        left, right = ones[rows[some]].as_matrix(width), others[other_rows[some]].as_matrix(width)
        found[some] = left.multiply(right).sum(axis=1)
    return np.where((ones.counts[rows] > 0) & (others.counts[other_rows] > 0), found, np.nan)


def cosines(ones: Spectra, others: Spectra) -> Floats:
    """The cosine of the square-root intensities of each spectrum with the same row of the others; NaN for an empty one."""
    rows = np.arange(len(ones))
    return paired_products(unit_vectors(ones), unit_vectors(others.binned(ones.bin)), rows, rows)


def match_factors(unknowns: Spectra, entries: Spectra, which: Ints, is_reverse: bool = False) -> Floats:
    """NIST's identity match factor, from 0 to 999, of each unknown with the entry in `which`.

    Both spectra are scaled to a base peak of 999 and rounded, and are compared from the higher of their lowest m/z.
    An ion counts if it is above 1 in either. The factor is 1000 (n1 D + n2 R) / (n1 + n2):

    - D is the squared cosine of sqrt(m/z × intensity), and n1 is the number of shared ions.
    - R tells how well the steps between neighbouring ions agree. For each of the n2 shared ions whose next lower ion is
      shared too, r = sqrt((u / lower u) / (l / lower l)). R is the mean of the smaller of r and 1/r, weighted by m/z.

    The reverse factor leaves the unknown's other ions out of D, so it finds a compound under another. The formula is
    that of Stein and Scott, J. Am. Soc. Mass Spectrom. 5 (1994) 859, with the details of MS Search as Samokhin's
    package mssearchr has them.
    """
    own, theirs = _in_thousandths(unknowns), _in_thousandths(entries.binned(unknowns.bin))
    start = np.maximum(_lowest(own), _lowest(theirs)[which])
    own = own.where(own.mz >= own.for_each_ion(start))
    place, is_shared = theirs.places(own.for_each_ion(which), own.mz)
    partner = np.append(theirs.intensity, [0])[place] * is_shared
    counts = (own.intensity > 1) | (partner > 1)
    own, place, partner = own.where(counts), place[counts], partner[counts]
    is_shared = partner > 0

    is_strong = theirs.intensity > 1
    squares_before = np.append([0], np.cumsum(theirs.mz * theirs.intensity * is_strong))
    their_squares = squares_before[theirs.bounds[which + 1]] - squares_before[theirs.places(which, start)[0]]
    their_squares += own.sums(own.mz * (partner == 1))
    own_squares = own.sums(own.mz * own.intensity * (is_shared | (not is_reverse)))
    dot = own.sums(own.mz * np.sqrt(own.intensity * partner))
    squared_cosine = dot**2 / np.maximum(own_squares * their_squares, 1)

    rows, strong_before = own.rows, offsets(is_strong)
    follows = np.zeros(len(rows), bool)
    follows[1:] = is_shared[1:] & is_shared[:-1] & (rows[1:] == rows[:-1])
    ions = np.flatnonzero(follows)
    follows[ions] = strong_before[place[ions]] == strong_before[place[ions - 1] + 1]
    ratio = own.intensity / np.maximum(partner, 1)
    step = np.sqrt(ratio / np.roll(ratio, 1))
    agreement = own.sums(follows * own.mz * np.minimum(step, 1 / step)) / np.maximum(
        own.sums(follows * own.mz), 1
    )

    shared, steps = own.sums(is_shared), own.sums(follows)
    factors = 1000 * (shared * squared_cosine + steps * agreement) / np.maximum(shared + steps, 1)
    return np.asarray(np.minimum(np.floor(factors + 1e-6), 999))


def _in_thousandths(spectra: Spectra) -> Spectra:
    base = spectra.for_each_ion(spectra.largest().astype(float).clip(1e-300))
    return spectra.with_intensities(np.floor(999 * (spectra.intensity.clip(0) / base) + 0.5)).positive()


def _lowest(spectra: Spectra) -> Ints:
    return np.asarray(np.append(spectra.mz, [0])[spectra.bounds[:-1]] * (spectra.counts > 0))


_INTENSITY_POWER = 0.4
_MASS_POWER = 0.6
_SIGNAL_IONS = 120
"""The next largest ion of a spectrum is taken for the height of its noise."""
_NOISE_FACTOR = 4
"""What is less than this many times that noise is left out."""
_HIGHEST_FLOOR = 0.1
"""But no ion above this share of the base peak is."""
_KNEE_ION = 61
"""The knee lies at the ion with this place."""
_KNEE_SHARES = (0.0005, 0.02)
"""Of the base peak: what is always added to the knee, and the most that its ion adds."""
_CLUSTER_MZ = 14
"""One CH2, with which the clusters of organic ions repeat."""
_LEVELLING = 0.35
"""Each ion is divided by this power of the level around it."""
_LEAST_LEVEL = 0.05
"""A level counts as at least this share of the spectrum's highest."""


def search_vectors(spectra: Spectra) -> Spectra:
    """Unit vectors whose products rank a library's entries, in a way that holds between labs.

    An ion weighs intensity^0.4 × m/z^0.6, after Stein and Scott (1994), with three corrections. Noise ions are left
    out, since so flat a weight would let hundreds of them outweigh the spectrum. Below a knee the weight is in
    proportion to the intensity, since labs cut their spectra off at different heights. And each ion is partly divided
    by the level of its neighbours, since tuning tilts a spectrum but leaves the pattern within a cluster.

    The constants were chosen on three collections of spectra at once; docs/identification.md has the figures.
    """
    own = spectra.positive()
    base = own.largest().astype(float).clip(1e-300)
    floor = np.minimum(_NOISE_FACTOR * own.nth_largest(_SIGNAL_IONS + 1), _HIGHEST_FLOOR * base)
    own = own.where(own.intensity >= own.for_each_ion(floor))
    knee = own.for_each_ion(_KNEE_SHARES[0] + np.minimum(own.nth_largest(_KNEE_ION) / base, _KNEE_SHARES[1]))
    weights = (own.intensity / own.for_each_ion(base) + knee) ** _INTENSITY_POWER - knee**_INTENSITY_POWER

    place = own.rows * (own.width + 2 * _CLUSTER_MZ) + own.mz
    first, last = (
        np.searchsorted(place, place - _CLUSTER_MZ),
        np.searchsorted(place, place + _CLUSTER_MZ, "right"),
    )
    squares_before = np.append([0], np.cumsum(weights**2))
    level = np.sqrt(squares_before[last] - squares_before[first])
    level += _LEAST_LEVEL * own.for_each_ion(own.largest(level))
    return _normalized(own.with_intensities(weights / level.clip(1e-300) ** _LEVELLING * own.mz**_MASS_POWER))
