"""Mass spectra, held as a sparse matrix with a row for each spectrum and a column for each m/z."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from gcxgc.arrays import Floats, Ints, frozen, offsets
from gcxgc.errors import DataError, plural, warn

if TYPE_CHECKING:
    Matrix: TypeAlias = csr_array[Any, tuple[int, int]]
else:
    Matrix = csr_array

MAX_MZ = 100_000
DEFAULT_BIN = 0.3
_BLOCK_IONS = 1 << 20


def channels(mz: NDArray[Any], bin: float) -> Ints:
    """Nominal m/z: channel c holds [c - bin, c + 1 - bin)."""
    if len(mz) and not (mz.min() >= 0 and mz.max() <= MAX_MZ):
        bad = mz[~((mz >= 0) & (mz <= MAX_MZ))][0]
        raise DataError(f"an ion has m/z {bad:g}, and the limits are 0 and {MAX_MZ:,}")
    # Adding in the precision of the file puts a stored 64.7 on the edge that its writer meant.
    edge = np.float32(bin) if mz.dtype == np.float32 else np.float64(bin + 1e-9)
    return np.asarray(mz + edge).astype(np.int32)


def assemble(counts: Ints, channel: Ints, intensity: Floats) -> Matrix:
    """The matrix of these ions, `counts` to a spectrum. It takes over the arrays."""
    if len(intensity) and not np.isfinite([intensity.min(), intensity.max()]).all():
        raise DataError("an ion's intensity is not a finite number")
    matrix = _matrix(intensity, channel, offsets(counts), int(channel.max(initial=0)) + 1)
    if not matrix.has_canonical_format:
        matrix.data = matrix.data.astype(np.float64)
        matrix.sum_duplicates()
    if len(channel) and matrix.indices.min() < 1:
        massless = matrix.indices < 1
        if lost := np.count_nonzero(matrix.data[massless]):
            warn(f"left out {plural(int(lost), 'ion')} below m/z 1")
        matrix.data[massless] = 0
        matrix.eliminate_zeros()
    return sealed(matrix)


def _matrix(intensity: Floats, channel: Ints, bounds: Ints, width: int) -> Matrix:
    # With 64-bit bounds, scipy would copy every channel number to 64 bits too.
    narrow = bounds.astype(np.int32) if bounds[-1] < 2**31 else bounds
    return csr_array((intensity, channel, narrow), shape=(len(bounds) - 1, width))


def sealed(matrix: Matrix) -> Matrix:
    """The matrix, sorted and read-only: the evaluator keeps an index only of spectra that cannot change."""
    matrix.sum_duplicates()
    frozen(matrix.data)
    return matrix


def with_intensities(matrix: Matrix, intensity: Floats) -> Matrix:
    return sealed(_matrix(intensity, matrix.indices, matrix.indptr, matrix.shape[1]))


def scaled(matrix: Matrix, factor: float) -> Matrix:
    return matrix if factor == 1 else with_intensities(matrix, matrix.data * np.float64(factor))


def take(matrix: Matrix, rows: Ints) -> Matrix:
    """These rows, with an empty spectrum for -1."""
    present = rows >= 0
    wanted = rows[present]
    whole = len(wanted) == matrix.shape[0] and np.array_equal(wanted, np.arange(len(wanted)))
    part = matrix if whole else matrix[wanted]
    counts = np.zeros(len(rows), np.int64)
    counts[present] = np.diff(part.indptr)
    return sealed(_matrix(part.data, part.indices, offsets(counts), matrix.shape[1]))


def totals(matrix: Matrix) -> Floats:
    """Each spectrum's sum, in float64 and in order of m/z, as `Intensity(0)` adds it."""
    result = np.zeros(matrix.shape[0])
    ones = np.ones(matrix.shape[1])
    cuts = np.searchsorted(matrix.indptr, np.arange(0, matrix.nnz, _BLOCK_IONS))
    for first, last in pairwise(np.unique([*cuts, len(result)])):
        bounds = matrix.indptr[first : last + 1]
        ions = slice(bounds[0], bounds[-1])
        intensity = matrix.data[ions].astype(np.float64)
        result[first:last] = _matrix(intensity, matrix.indices[ions], bounds - bounds[0], len(ones)) @ ones
    return result


def as_text(matrix: Matrix) -> list[str]:
    """Each spectrum as `57:999 43:870`, the most intense ion first, at full precision."""
    row = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    order = np.lexsort((-matrix.data, row))
    pairs = zip(matrix.indices[order].tolist(), matrix.data[order].tolist(), strict=True)
    ions = [f"{mz}:{intensity!r}".removesuffix(".0") for mz, intensity in pairs]
    return [" ".join(ions[first:last]) for first, last in pairwise(matrix.indptr)]


def from_text(texts: Iterable[str], bin: float = DEFAULT_BIN) -> Matrix:
    """Read spectra written as `57:999 43:870`, with decimal points or commas."""
    counts, numbers = [], []
    for text in texts:
        ions = [ion.strip(",").partition(":") for ion in text.replace(";", " ").split()]
        try:
            numbers += [float(part.replace(",", ".")) for ion in ions for part in ion[::2]]
        except ValueError:
            raise DataError(f'"{text[:40]}" is not a spectrum such as "57:999 43:870"') from None
        counts.append(len(ions))
    values = np.array(numbers, float)
    return assemble(np.array(counts, np.int64), channels(values[::2], bin), values[1::2].copy())


@dataclass(frozen=True, eq=False)
class PixelSpectra:
    """The spectrum of each pixel. Cropping, masking and scaling copy no ions until a rule needs them."""

    scans: Matrix
    scan_of_pixel: Ints
    """Shaped as the image; -1 for a pixel without a spectrum."""
    factor: float = 1.0

    @classmethod
    def of(cls, matrix: Matrix, shape: tuple[int, ...]) -> "PixelSpectra":
        return cls(matrix, np.arange(matrix.shape[0]).reshape(shape))

    @cached_property
    def matrix(self) -> Matrix:
        """One row for each pixel, in time order."""
        return scaled(take(self.scans, self.scan_of_pixel.ravel()), self.factor)

    def at(self, pixels: Ints) -> "PixelSpectra":
        """The spectra of these flat pixels, with none for -1."""
        return replace(self, scan_of_pixel=np.where(pixels >= 0, self.scan_of_pixel.ravel()[pixels], -1))
