"""Mass spectra as text, their weights in a library search, and cutting many of them into parts."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

DEFAULT_BIN = 0.3
"""Channel c holds the m/z from c − 0.3 up to c + 0.7, since the mass defect of organic ions is mostly positive."""

_BRACKETED_ION = re.compile(r"\(\s*([^\s()|]+)\s*\|\s*([^\s()|]+)\s*\)")
_PART_IONS = 1 << 18
"""So many ions fit the processor's cache, where work on them is five times as quick as on the whole."""
_IONS_A_SLICE = 200
"""Copying a slice costs as much as picking so many ions one by one."""
_INTENSITY_POWER = 0.35
_SIGNAL_IONS, _NOISE_FACTOR, _HIGHEST_FLOOR = 120, 4, 0.1
"""So flat a weight lets hundreds of noise ions outweigh the spectrum. The 121st largest ion is taken for noise,
and what is less than 4 times as high is left out; but never an ion above a tenth of the base peak."""


def parse_ions(text: str) -> list[tuple[float, float]]:
    """Read `57:999 43:870` or `(57|999)(43|870)`, with decimal points or commas. Anything else is a ValueError."""
    if "|" in text:
        text = _BRACKETED_ION.sub(r" \1:\2 ", text)
    ions = (ion.strip(",").replace(",", ".").partition(":") for ion in text.replace(";", " ").split())
    return [(float(mz), float(intensity)) for mz, _, intensity in ions]


def ion_texts(mz: Iterable[int], intensity: Iterable[float]) -> list[str]:
    """Write each ion as `57:999`, at full precision."""
    return [f"{mass}:{height!r}".removesuffix(".0") for mass, height in zip(mz, intensity, strict=True)]


def search_weights(bounds: NDArray[Any], mz: NDArray[Any], intensity: NDArray[Any]) -> NDArray[np.float64]:
    """Weigh each ion by intensity^0.35 × m/z, after Stein and Scott (1994). `bounds` parts the ions into spectra."""
    intensity = np.maximum(intensity, 0).astype(np.float64)
    floor = np.repeat(noise_floors(bounds, intensity), np.diff(bounds))
    return np.where(intensity >= floor, intensity**_INTENSITY_POWER * mz, 0)


def noise_floors(bounds: NDArray[Any], intensity: NDArray[Any]) -> NDArray[np.float64]:
    """For each spectrum, the intensity below which an ion is noise."""
    base = np.maximum.reduceat(np.append(intensity, 0), bounds[:-1])
    noise = nth_largest(bounds, intensity, _SIGNAL_IONS + 1)
    return np.asarray(np.minimum(_NOISE_FACTOR * noise, _HIGHEST_FLOOR * base))


def nth_largest(bounds: NDArray[Any], intensity: NDArray[Any], n: int) -> NDArray[np.float64]:
    """Of each spectrum's intensities; 0 if it has fewer."""
    counts = np.diff(bounds)
    found = np.zeros(len(counts))
    if (crowded := counts >= n).any():
        many = intensity[np.repeat(crowded, counts)]
        ordered = many[np.lexsort((-many, np.repeat(np.flatnonzero(crowded), counts[crowded])))]
        found[crowded] = ordered[np.cumsum(counts[crowded]) - counts[crowded] + n - 1]
    return found


def parts(bounds: NDArray[Any], ions: int = _PART_IONS) -> list[slice]:
    """Cut the spectra into stretches of about that many ions."""
    inner = np.searchsorted(bounds, np.arange(ions, bounds[-1], ions, dtype=bounds.dtype))
    return [slice(*ends) for ends in pairwise(sorted({0, *inner.tolist(), len(bounds) - 1}))]


def in_window(mz: NDArray[Any], window: Sequence[float]) -> NDArray[np.bool_]:
    """A window is its lowest and its highest channel, and then the two ends of each range that it leaves out."""
    inside = (mz >= window[0]) & (mz <= window[1])
    for low, high in zip(window[2::2], window[3::2], strict=True):
        inside &= (mz < low) | (mz > high)
    return inside


def ranges(starts: NDArray[Any], counts: NDArray[Any]) -> NDArray[np.int64]:
    """The ranges `start, …, start + count - 1`, one after another."""
    ends = np.cumsum(counts, dtype=np.int64)
    return np.asarray(np.repeat(starts - (ends - counts), counts) + np.arange(ends[-1] if len(ends) else 0))


def gathered(bounds: NDArray[Any], rows: NDArray[Any], *columns: NDArray[Any]) -> list[NDArray[Any]]:
    """The bounds of these spectra alone, and their ions from each column. They may be views."""
    starts, stops = bounds[rows], bounds[rows + 1]
    own = np.concatenate([[0], np.cumsum(stops - starts, dtype=np.int64)])
    breaks = np.flatnonzero(starts[1:] != stops[:-1]) + 1
    if own[-1] <= _IONS_A_SLICE * len(breaks) or not len(rows):
        ions = ranges(starts, stops - starts)
        return [own, *(column.take(ions) for column in columns)]
    runs = list(map(slice, starts[np.append(0, breaks)].tolist(), stops[np.append(breaks, 0) - 1].tolist()))
    return [
        own,
        *(np.concatenate([each[run] for run in runs]) if runs[1:] else each[runs[0]] for each in columns),
    ]


def unchecked(
    intensity: NDArray[Any], channel: NDArray[Any], bounds: NDArray[Any], width: int, is_turned: bool = False
) -> Any:
    """A sparse matrix over slices of larger arrays, which scipy's constructor would check and copy.

    Turned, it has a column for each spectrum.
    """
    from scipy.sparse import csc_array, csr_array

    shape = (len(bounds) - 1, width)
    matrix: Any = (
        csc_array(shape[::-1], dtype=intensity.dtype)
        if is_turned
        else csr_array(shape, dtype=intensity.dtype)
    )
    matrix.data, matrix.indices = intensity, channel
    matrix.indptr = (bounds - bounds[0]).astype(channel.dtype)
    return matrix
