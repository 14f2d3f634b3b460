"""Binning measured m/z values into nominal channels."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from clic_common.arrays import Bools, Ints
from clic_common.errors import DataError

DEFAULT_BIN = 0.38
"""Channel c holds the m/z from c − 0.38 up to c + 0.62. Hydrogen puts the molecular ion of C36H74 0.58 above its
nominal mass, and halogens put that of decachlorobiphenyl 0.32 below."""
MAX_MZ = 100_000

Window: TypeAlias = Sequence[float]
"""Some channels: the lowest and the highest, and then the two ends of each range between them that is left out.

A range of measured m/z that is left out has its ends negated, so it holds no channel.
"""
EVERY_CHANNEL = (1.0, np.inf)


def channels(mz: NDArray[Any], bin: float, out: Ints | None = None) -> Ints:
    """The nominal m/z of each ion: channel c holds [c - bin, c + 1 - bin)."""
    if len(mz) and not (mz.min() >= 0 and mz.max() <= MAX_MZ):
        bad = mz[~((mz >= 0) & (mz <= MAX_MZ))][0]
        raise DataError(f"an ion has m/z {bad:g}, and the limits are 0 and {MAX_MZ:,}")
    # Adding in the precision of the file puts a stored 64.62 on the edge that its writer meant.
    edge = np.float32(bin) if mz.dtype == np.float32 else np.float64(bin + 1e-9)
    out = np.empty(mz.shape, np.int32) if out is None else out
    np.add(mz, edge, out=out, casting="unsafe")
    return out


def in_window(mz: NDArray[Any], window: Window) -> Bools:
    inside: Bools = (mz >= window[0]) & (mz <= window[1])
    for low, high in zip(window[2::2], window[3::2], strict=True):
        inside &= (mz < low) | (mz > high)
    return inside


def ion_windows(window: Window) -> list[tuple[float, float]]:
    """The ranges of measured m/z that a window leaves out."""
    return [(-high, -low) for low, high in zip(window[2::2], window[3::2], strict=True) if low < 0]
