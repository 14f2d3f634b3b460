"""Opening a netCDF file, once it is known to be whole."""

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from gcxgc.errors import DataError
from gcxgc.io.files import InputFile, check_expansion

if TYPE_CHECKING:
    from netCDF4 import Dataset

_HDF5 = b"\x89HDF\r\n\x1a\n"
_TYPE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}


def is_netcdf(head: bytes) -> bool:
    return head.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", _HDF5))


@contextmanager
def open_netcdf(file: InputFile) -> Iterator["Dataset"]:
    from netCDF4 import Dataset

    # The C library opens neither compressed files nor, on Windows, every path.
    in_memory = file.compressed or not str(file.path.absolute()).isascii()
    size = len(file.content) if in_memory else file.path.stat().st_size
    if not file.head.startswith(_HDF5):
        with io.BytesIO(file.content) if in_memory else file.path.open("rb") as stream:
            needed = _ClassicHeader(stream, size).needed_bytes()
        if needed > size:
            raise DataError(
                f"the file is truncated: its header describes {needed:,} bytes, and it has {size:,}"
            )
    try:
        # The library reads ahead, and refuses to do so past the end of a buffer.
        dataset = (
            Dataset("memory", memory=file.content + bytes(8192))
            if in_memory
            else Dataset(file.path.absolute())
        )
        with dataset:
            dataset.set_auto_maskandscale(False)
            dataset.set_auto_chartostring(False)
            check_expansion(
                size, sum(math.prod(v.shape) * np.dtype(v.dtype).itemsize for v in dataset.variables.values())
            )
            yield dataset
    except (OSError, RuntimeError, UnicodeError, AttributeError) as error:
        raise DataError(
            f"the netCDF file is truncated or damaged ({getattr(error, 'strerror', error)})"
        ) from None


def attribute(owner: Any, name: str, default: Any = None) -> Any:
    return owner.getncattr(name) if name in owner.ncattrs() else default


def numbers(variable: Any, part: slice = slice(None)) -> NDArray[Any]:
    """A variable's values in one dimension, with its `scale_factor` and `add_offset` applied."""
    if np.dtype(variable.dtype).kind not in "iuf":
        raise DataError(f"the variable {variable.name} does not hold numbers")
    values = np.asarray(variable[part] if variable.ndim == 1 else np.ravel(variable[...])[part])
    try:
        factor, offset = (
            float(attribute(variable, *key)) for key in (("scale_factor", 1), ("add_offset", 0))
        )
    except (TypeError, ValueError):
        raise DataError(f"the scale of the variable {variable.name} is not a number") from None
    # Some writers leave the factor at 0 to mean that there is none.
    if factor in (0, 1) and offset == 0:
        return values
    # A factor of 0.05 that was stored in single precision still means 0.05.
    factor = float(str(np.float32(factor))) if np.float32(factor) == factor else factor
    return values.astype(np.float64) * (factor or 1) + offset


class _ClassicHeader:
    """The netCDF library reads zeros past the end of a truncated classic file, so we add up its header."""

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

    def _named_list(self) -> Iterator[None]:
        self._integer(4)
        count = self._integer()
        self._require(8 * count)
        for _ in range(count):
            name_bytes = self._integer()
            if not 0 < name_bytes <= 256:
                raise DataError("the netCDF header is damaged")
            self._skip(name_bytes)
            yield

    def _item_bytes(self) -> int:
        if (width := _TYPE_BYTES.get(self._integer(4))) is None:
            raise DataError("the netCDF header is damaged")
        return width

    def _skip_attributes(self) -> None:
        for _ in self._named_list():
            self._skip(self._item_bytes() * self._integer())

    def needed_bytes(self) -> int:
        records = self._integer()
        lengths = [self._integer() for _ in self._named_list()]
        self._skip_attributes()
        ends, in_records = [0], []
        for _ in self._named_list():
            rank = self._integer()
            dimensions = [self._integer() for _ in range(min(rank, 33))]
            if rank > 32 or any(dimension >= len(lengths) for dimension in dimensions):
                raise DataError("the netCDF header is damaged")
            self._skip_attributes()
            size = self._item_bytes() * math.prod(lengths[dimension] or 1 for dimension in dimensions)
            self._integer()
            begin = self._integer(self._offset_bytes)
            if dimensions and not lengths[dimensions[0]]:
                in_records.append((begin, size))
            else:
                ends.append(begin + size)
        if records and in_records:
            stride = (
                sum(size + -size % 4 for _, size in in_records) if len(in_records) > 1 else in_records[0][1]
            )
            ends += [begin + (records - 1) * stride + size for begin, size in in_records]
        return max(ends)
