"""Opening a netCDF file once it is known to be whole."""

import io
import math
import mmap
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from gcxgc.io.files import InputFile, check_expansion
from gcxgc.io.formats.andi.classic import Header, Stored
from gcxgc.model.errors import DataError

if TYPE_CHECKING:
    from netCDF4 import Dataset

_HDF5 = b"\x89HDF\r\n\x1a\n"
_LARGE_BYTES = 1 << 25
_LIBRARY = threading.Lock()
"""It serves one thread at a time."""


def is_netcdf(head: bytes) -> bool:
    return head.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", _HDF5))


def _stream(file: InputFile) -> BinaryIO:
    return io.BytesIO(file.content) if file.compressed else file.path.open("rb")


def _size(file: InputFile) -> int:
    return len(file.content) if file.compressed else file.path.stat().st_size


def _stored(file: InputFile) -> dict[str, Stored]:
    if file.head.startswith(_HDF5):
        return {}
    with _stream(file) as stream:
        return Header(stream, _size(file)).variables()


def _in_memory(file: InputFile) -> Any:
    """The library reads ahead in the header, and refuses to do so past the end of a buffer."""
    if _size(file) < _LARGE_BYTES:
        return file.content + bytes(8192)
    if file.compressed:
        return file.content
    with file.path.open("rb") as stream:
        return mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)


@contextmanager
def open_netcdf(file: InputFile) -> Iterator["Dataset"]:
    from netCDF4 import Dataset

    # The C library opens neither compressed files nor, on Windows, every path.
    in_memory = file.compressed or not str(file.path.absolute()).isascii()
    size = _size(file)
    if (needed := max((each.end for each in _stored(file).values()), default=0)) > size:
        raise DataError(f"the file is truncated: its header describes {needed:,} bytes, and it has {size:,}")
    try:
        with (
            _LIBRARY,
            Dataset("memory", memory=_in_memory(file))
            if in_memory
            else Dataset(file.path.absolute()) as dataset,
        ):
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
    """A variable's values in one dimension, with its `scale_factor` and `add_offset` applied, and NaN for its fill value."""
    scale = _scale(variable)
    return _scaled(
        np.asarray(variable[part] if variable.ndim == 1 else np.ravel(variable[...])[part]), *scale
    )


def fetcher(file: InputFile, variable: Any) -> Callable[[slice], Callable[[], NDArray[Any]]]:
    """`numbers` in two steps: a part is asked for in this thread, and collected in any."""
    stored, scale = _stored(file).get(variable.name), _scale(variable)

    def collect(place: Stored, part: slice) -> NDArray[Any]:
        with _stream(file) as stream:
            return _scaled(place.read(stream, part), *scale)

    def ask(part: slice) -> Callable[[], NDArray[Any]]:
        if stored and variable.ndim == 1:
            return partial(collect, stored, part)
        values = numbers(variable, part)
        return lambda: values

    return ask


def _fills(variable: Any) -> list[float]:
    """What stands where nothing was written. The default for floats is too large to pass for a value, and 0 is a value."""
    from netCDF4 import default_fillvals

    kind = np.dtype(variable.dtype)
    default = [default_fillvals[kind.str[1:]]] if kind.kind == "i" and kind.itemsize > 1 else []
    stated = (np.ravel(attribute(variable, *key)) for key in (("_FillValue", default), ("missing_value", [])))
    return [
        fill
        for values in stated
        if values.dtype.kind in "iuf"
        for fill in values[:2].tolist()
        if abs(fill) > 0
    ]


def _scale(variable: Any) -> tuple[float, float, list[float]]:
    if np.dtype(variable.dtype).kind not in "iuf":
        raise DataError(f"the variable {variable.name} does not hold numbers")
    try:
        factor, offset = (
            float(attribute(variable, *key)) for key in (("scale_factor", 1), ("add_offset", 0))
        )
    except (TypeError, ValueError):
        raise DataError(f"the scale of the variable {variable.name} is not a number") from None
    # A factor of 0.05 that was stored in single precision still means 0.05.
    factor = float(str(np.float32(factor))) if np.float32(factor) == factor else factor
    # Some writers leave the factor at 0 to mean that there is none.
    return factor or 1, offset, _fills(variable)


def _scaled(values: NDArray[Any], factor: float, offset: float, fills: list[float]) -> NDArray[Any]:
    for fill in fills:
        if (is_unwritten := values == fill).any():
            values = np.where(is_unwritten, np.nan, values)
    return values if (factor, offset) == (1, 0) else values.astype(np.float64) * factor + offset
