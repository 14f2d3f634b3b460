"""Mass spectra, held as a sparse matrix with a row for each spectrum and a column for each m/z."""

from collections.abc import Iterable
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack

from clic_common.spectra import DEFAULT_BIN, ion_texts, parse_ions, parts, unchecked
from clic_common.threads import mapped
from clic_common.warning_kinds import WarningKind
from gcxgc.model.arrays import Floats, Ints, frozen, offsets
from gcxgc.model.errors import DataError, plural, warn

if TYPE_CHECKING:
    Matrix: TypeAlias = csr_array[Any, tuple[int, int]]
else:
    Matrix = csr_array

MAX_MZ = 100_000

_PROFILE = WarningKind(
    "profile-spectra",
    "The file holds profiles and not centroids. The total signal is whole, but each channel is the sum of the profile "
    "over one unit of m/z, so the flank of a broad ion counts for the next channel.",
    "Export the run with centroids before you use rules on single ions, or a library.",
)
_MASSLESS = WarningKind(
    "massless-ions",
    "The file lists intensities below m/z 1, where no ion can be. The spectra are read without them.",
    "Some programs pad their spectra in this way. If there are many, check the export.",
)


class Scans(Protocol):
    """Spectra that are handed out on request. A `Matrix` is one."""

    @property
    def shape(self) -> tuple[int, int]: ...

    @property
    def nnz(self) -> int: ...

    @property
    def indptr(self) -> Ints: ...

    def __getitem__(self, rows: Ints, /) -> Matrix: ...


def channels(mz: NDArray[Any], bin: float, out: Ints | None = None) -> Ints:
    """Nominal m/z: channel c holds [c - bin, c + 1 - bin)."""
    if len(mz) and not (mz.min() >= 0 and mz.max() <= MAX_MZ):
        bad = mz[~((mz >= 0) & (mz <= MAX_MZ))][0]
        raise DataError(f"an ion has m/z {bad:g}, and the limits are 0 and {MAX_MZ:,}")
    # Adding in the precision of the file puts a stored 64.7 on the edge that its writer meant.
    edge = np.float32(bin) if mz.dtype == np.float32 else np.float64(bin + 1e-9)
    out = np.empty(mz.shape, np.int32) if out is None else out
    np.add(mz, edge, out=out, casting="unsafe")
    return out


def warn_of_profile() -> None:
    warn(
        _PROFILE,
        "the spectra are profiles, and are binned as they stand: the flanks of an ion may count for the next m/z. "
        "Export the run with centroids",
    )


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
            warn(_MASSLESS, f"left out {plural(int(lost), 'ion')} below m/z 1")
        matrix.data[massless] = 0
        matrix.eliminate_zeros()
    return sealed(matrix)


def in_order(bounds: Ints, channel: Ints, intensity: Floats, width: int) -> Matrix:
    """As `assemble`, for ions that are known to be finite, to have a mass, and to rise in m/z."""
    matrix = _matrix(intensity, channel, bounds, width)
    matrix.has_canonical_format = True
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
    assert matrix.has_canonical_format
    return in_order(matrix.indptr, matrix.indices, intensity, matrix.shape[1])


def scaled(matrix: Matrix, factor: float) -> Matrix:
    return matrix if factor == 1 else with_intensities(matrix, matrix.data * np.float64(factor))


def take(matrix: Scans, rows: Ints) -> Matrix:
    """These rows, with an empty spectrum for -1."""
    present = rows >= 0
    wanted = rows[present]
    whole = len(wanted) == matrix.shape[0] and np.array_equal(wanted, np.arange(len(wanted)))
    if isinstance(matrix, csr_array):
        assert matrix.has_canonical_format
    part = matrix if whole and isinstance(matrix, csr_array) else matrix[wanted]
    counts = np.zeros(len(rows), np.int64)
    counts[present] = np.diff(part.indptr)
    return in_order(offsets(counts), part.indices, part.data, matrix.shape[1])


def totals(matrix: Matrix) -> Floats:
    """Each spectrum's sum, in float64 and in order of m/z, as `Intensity(0)` adds it."""
    ones = np.ones(matrix.shape[1])

    def added(rows: slice) -> Floats:
        bounds = matrix.indptr[rows.start : rows.stop + 1]
        ions = slice(bounds[0], bounds[-1])
        return np.asarray(
            unchecked(matrix.data[ions].astype(np.float64), matrix.indices[ions], bounds, len(ones)) @ ones
        )

    return np.concatenate([np.zeros(0), *mapped(added, parts(matrix.indptr))])


def summed(matrix: Scans, rows: Ints, owners: Ints, count: int, weights: Floats | None = None) -> Matrix:
    """For each of `count` owners, the weighted sum of its rows, in float64 and in their order."""
    order = np.argsort(owners, kind="stable")
    rows, factors = rows[order], np.ones(len(rows)) if weights is None else weights[order]
    bounds = offsets(np.bincount(owners, minlength=count))

    def added(some: slice) -> Matrix:
        own = bounds[some.start : some.stop + 1]
        members = _matrix(
            factors[own[0] : own[-1]],
            np.arange(own[-1] - own[0], dtype=np.int32),
            own - own[0],
            own[-1] - own[0],
        )
        return sealed(members @ matrix[rows[own[0] : own[-1]]])

    sums = mapped(added, parts(offsets(np.diff(matrix.indptr)[rows])[bounds]))
    return sealed(csr_array(vstack(sums, format="csr")) if sums else csr_array((0, matrix.shape[1])))


def widened(matrix: Matrix, width: int) -> Matrix:
    return Matrix((matrix.data, matrix.indices, matrix.indptr), shape=(matrix.shape[0], width))


def ions_of(matrix: Matrix) -> tuple[Ints, Ints, Floats]:
    """The row, the m/z and the intensity of each ion."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr)), matrix.indices, matrix.data


def stacked(*matrices: Matrix) -> Matrix:
    """The rows of all, one after another."""
    width = max(each.shape[1] for each in matrices)
    return sealed(csr_array(vstack([widened(each, width) for each in matrices], format="csr")))


def unit_spectra(matrix: Matrix, width: int) -> Matrix:
    """Rows of square-root intensities with length 1, whose products are cosines. Negative ions count as 0."""
    positive = with_intensities(matrix, np.maximum(matrix.data, 0).astype(float))
    sums = np.repeat(totals(positive), np.diff(matrix.indptr))
    return widened(with_intensities(matrix, np.sqrt(positive.data / np.where(sums > 0, sums, 1))), width)


def paired_cosines(ones: Matrix, others: Matrix) -> Floats:
    """Of each row with the same row of the others; NaN where one of them is empty."""
    left, right = (unit_spectra(each, max(ones.shape[1], others.shape[1])) for each in (ones, others))
    return np.where((totals(left) > 0) & (totals(right) > 0), left.multiply(right).sum(axis=1), np.nan)


def as_text(matrix: Matrix) -> list[str]:
    """Each spectrum as `57:999 43:870`, the most intense ion first, at full precision."""
    row = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    order = np.lexsort((-matrix.data, row))
    ions = ion_texts(matrix.indices[order].tolist(), matrix.data[order].tolist())
    return [" ".join(ions[first:last]) for first, last in pairwise(matrix.indptr)]


def from_text(texts: Iterable[str], bin: float = DEFAULT_BIN) -> Matrix:
    """Read spectra written as `57:999 43:870`, with decimal points or commas."""
    counts, numbers = [], list[tuple[float, float]]()
    for text in texts:
        try:
            numbers += (ions := parse_ions(text))
        except ValueError:
            raise DataError(f'"{text[:40]}" is not a spectrum such as "57:999 43:870"') from None
        counts.append(len(ions))
    values = np.array(numbers, float).ravel()
    return assemble(np.array(counts, np.int64), channels(values[::2], bin), values[1::2].copy())
