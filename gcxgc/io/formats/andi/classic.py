"""Where a classic netCDF file keeps its variables.

The netCDF library reads zeros past the end of a truncated file, reads the records of an unlimited dimension one by
one, and serves only one thread. So the header is added up here, and the ions are read from where it points.
`benchmarks/netcdf.py` measures the gain.
"""

import io
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from gcxgc.model.errors import DataError

_TYPES = dict(enumerate("i1 S1 >i2 >i4 >f4 >f8 u1 >u2 >u4 >i8 >u8".split(), start=1))


@dataclass(frozen=True)
class Stored:
    """A variable as `count` pieces of `size` bytes, which start `stride` bytes apart."""

    dtype: np.dtype[Any]
    begin: int
    count: int
    size: int
    stride: int

    @property
    def end(self) -> int:
        return self.begin + (self.count - 1) * self.stride + self.size if self.count else 0

    def read(self, stream: BinaryIO, part: slice) -> NDArray[Any]:
        """Of a variable with one dimension."""
        count = part.stop - part.start
        wanted = (count - 1) * self.stride + self.size if count else 0
        stream.seek(self.begin + part.start * self.stride)
        if len(content := stream.read(wanted)) < wanted:
            raise DataError("the file is truncated, or changed while it was read")
        return np.ndarray(count, self.dtype, content, strides=(self.stride,)).astype(
            self.dtype.newbyteorder("=")
        )


class Header:
    def __init__(self, stream: BinaryIO, size: int) -> None:
        self._stream, self._size = stream, size
        version = stream.read(4)[3]
        self._count_bytes, self._offset_bytes = (8 if version == 5 else 4), (4 if version == 1 else 8)

    def _integer(self, width: int = 0) -> int:
        width = width or self._count_bytes
        self._require(width)
        return int.from_bytes(self._stream.read(width), "big")

    def _require(self, count: int) -> None:
        if self._stream.tell() + count > self._size:
            raise DataError("the file is truncated or damaged within its netCDF header")

    def _skip(self, count: int) -> None:
        self._require(count)
        self._stream.seek(count + -count % 4, io.SEEK_CUR)

    def _named_list(self) -> Iterator[str]:
        self._integer(4)
        count = self._integer()
        self._require(8 * count)
        for _ in range(count):
            name_bytes = self._integer()
            if not 0 < name_bytes <= 256:
                raise DataError("the netCDF header is damaged")
            self._require(name_bytes)
            yield self._stream.read(name_bytes + -name_bytes % 4)[:name_bytes].decode(errors="replace")

    def _type(self) -> np.dtype[Any]:
        if (code := _TYPES.get(self._integer(4))) is None:
            raise DataError("the netCDF header is damaged")
        return np.dtype(code)

    def _skip_attributes(self) -> None:
        for _ in self._named_list():
            self._skip(self._type().itemsize * self._integer())

    def variables(self) -> dict[str, Stored]:
        records = self._integer()
        lengths = [self._integer() for _ in self._named_list()]
        self._skip_attributes()
        fixed, in_records = {}, {}
        for name in self._named_list():
            rank = self._integer()
            dimensions = [self._integer() for _ in range(min(rank, 33))]
            if rank > 32 or any(dimension >= len(lengths) for dimension in dimensions):
                raise DataError("the netCDF header is damaged")
            self._skip_attributes()
            dtype, items = self._type(), math.prod(lengths[dimension] or 1 for dimension in dimensions)
            self._integer()
            begin = self._integer(self._offset_bytes)
            if name in fixed or name in in_records:
                raise DataError("the netCDF header is damaged")
            if dimensions and not lengths[dimensions[0]]:
                in_records[name] = Stored(dtype, begin, records, items * dtype.itemsize, 0)
            else:
                fixed[name] = Stored(dtype, begin, items, dtype.itemsize, dtype.itemsize)
        sizes = [each.size for each in in_records.values()]
        # Each variable of a record is padded to four bytes, unless it is the only one.
        stride = sum(size + -size % 4 * (len(sizes) > 1) for size in sizes)
        return fixed | {name: replace(each, stride=stride) for name, each in in_records.items()}
