"""Writing a classic netCDF file, which all ANDI programs read.

The netCDF library moves all the data whenever a variable is added, and on Windows does not open every path. Without
records the format is a header and then the arrays, so they are written here as they come, a block at a time.
"""

import struct
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gcxgc.model.errors import DataError

_CODES = {"S1": 2, "i4": 4, "f4": 5, "f8": 6}
_DIMENSIONS, _VARIABLES, _ATTRIBUTES = 10, 11, 12
_LARGEST_CLASSIC, _LARGEST_VARIABLE = 2e9, 2**32 - 4


@dataclass(frozen=True)
class Variable:
    dimension: str
    """Empty for a single value."""
    dtype: np.dtype[Any]
    length: int
    blocks: Callable[[], Iterable[NDArray[Any]]]

    @classmethod
    def of(cls, dimension: str, values: NDArray[Any]) -> "Variable":
        return cls(dimension, values.dtype, values.size, lambda: [values])

    @property
    def size(self) -> int:
        return self.length * self.dtype.itemsize


def _counted(count: int, content: bytes) -> bytes:
    return struct.pack(">I", count) + content + bytes(-len(content) % 4)


def _name(name: str) -> bytes:
    return _counted(len(name), name.encode("ascii"))


def _listed(tag: int, items: list[bytes]) -> bytes:
    return struct.pack(">II", tag * bool(items), len(items)) + b"".join(items)


def _attributes(attributes: Mapping[str, Any]) -> bytes:
    def one(name: str, value: Any) -> bytes:
        values = (
            np.frombuffer(value.encode("ascii"), "S1") if isinstance(value, str) else np.atleast_1d(value)
        )
        content = values.astype(values.dtype.newbyteorder(">")).tobytes()
        return _name(name) + struct.pack(">I", _CODES[values.dtype.str[1:]]) + _counted(len(values), content)

    return _listed(_ATTRIBUTES, [one(*each) for each in attributes.items()])


def write_classic(
    path: Path,
    attributes: Mapping[str, Any],
    variables: Mapping[str, Variable],
    attributes_of: Mapping[str, Mapping[str, Any]],
) -> None:
    if any(each.size > _LARGEST_VARIABLE for each in variables.values()):
        raise DataError("the run has more ions than an ANDI file holds: crop it")
    is_large = sum(each.size for each in variables.values()) > _LARGEST_CLASSIC
    lengths = {each.dimension: each.length for each in variables.values() if each.dimension}

    def header(begin: int) -> bytes:
        entries = []
        for name, each in variables.items():
            along = (
                _counted(1, struct.pack(">I", list(lengths).index(each.dimension)))
                if each.dimension
                else bytes(4)
            )
            place = struct.pack(">IIQ" if is_large else ">III", _CODES[each.dtype.str[1:]], each.size, begin)
            entries.append(_name(name) + along + _attributes(attributes_of.get(name, {})) + place)
            begin += each.size
        dimensions = _listed(
            _DIMENSIONS, [_name(name) + struct.pack(">I", count) for name, count in lengths.items()]
        )
        return (
            b"CDF"
            + bytes([1 + is_large, 0, 0, 0, 0])
            + dimensions
            + _attributes(attributes)
            + _listed(_VARIABLES, entries)
        )

    with path.open("wb") as file:
        file.write(header(len(header(0))))
        for each in variables.values():
            for block in each.blocks():
                file.write(np.ascontiguousarray(block, each.dtype.newbyteorder(">")).data)
