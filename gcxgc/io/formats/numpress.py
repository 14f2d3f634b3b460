"""MS-Numpress (Teleman et al. 2014), three ways of packing the arrays of mzML. Damage is a ValueError.

The C++ library ends the whole process on a damaged array, so it is not used.
"""

import re
from collections.abc import Callable

import numpy as np

from clic_common.arrays import Floats, Ints

_WHOLE = re.compile("0.{8}|[19].{7}|[2a].{6}|[3b].{5}|[4c].{4}|[5d].{3}|[6e]..|[7f].|8")
"""The first half-byte counts the leading ones that are 0, or above 8 those that are f. The rest follow, lowest first."""
_INTEGER = re.compile(f"{_WHOLE.pattern}|.+")


def _integers(data: bytes) -> Ints:
    words = _INTEGER.findall(data.hex())
    if words[-1:] == ["0"]:
        words.pop()
    if words and not _WHOLE.fullmatch(words[-1]):
        raise ValueError("the last integer is cut short")
    digits = "".join([word[:0:-1].rjust(8, "f" if word[0] > "8" else "0") for word in words])
    return np.frombuffer(bytes.fromhex(digits), ">i4").astype(np.int64)


def _fixed_point(data: bytes) -> float:
    if not 1e-9 < (factor := float(np.frombuffer(data, ">f8", 1)[0])) < np.inf:
        raise ValueError("the fixed point is no positive number")
    return factor


def linear(data: bytes) -> Floats:
    """Two whole values, and then how far each lies from the line through the two before it."""
    firsts = np.frombuffer(data[8:16], "<u4").astype(np.int64)
    if len(firsts) < 2:
        return np.asarray(firsts / (_fixed_point(data) if len(firsts) else 1))
    steps = np.cumsum(np.concatenate([np.diff(firsts), _integers(data[16:])]))
    return np.asarray(np.cumsum(np.concatenate([firsts[:1], steps])) / _fixed_point(data))


def positive_integer(data: bytes) -> Floats:
    return (_integers(data) % 2**32).astype(float)


def short_logged_float(data: bytes) -> Floats:
    logs = np.frombuffer(data[8:], "<u2")
    with np.errstate(over="ignore"):
        return np.asarray(np.expm1(logs / (_fixed_point(data) if logs.any() else 1)))


DECODERS: dict[str, tuple[Callable[[bytes], Floats], bool]] = {
    "MS:1002312": (linear, False),
    "MS:1002313": (positive_integer, False),
    "MS:1002314": (short_logged_float, False),
    "MS:1002746": (linear, True),
    "MS:1002747": (positive_integer, True),
    "MS:1002748": (short_logged_float, True),
}
"""By their accessions, each with whether zlib was applied after it."""
