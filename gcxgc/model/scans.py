"""The spectra of a raw run's scans, which are most of its memory. They are kept small, and copied only in parts."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from clic_common.spectra import gathered, parts
from clic_common.threads import mapped
from gcxgc.model.arrays import Floats, Ints, frozen, offsets
from gcxgc.model.spectra import Matrix, Scans, in_order, scaled, take

PACKED_CHANNELS = 1 << 16


@dataclass(frozen=True, eq=False)
class Packed:
    """The arrays of a `Matrix`, with channels of 16 bits, which scipy does not take."""

    indptr: Ints
    indices: Ints
    data: Floats
    shape: tuple[int, int]

    def __post_init__(self) -> None:
        frozen(self.data)

    @property
    def nnz(self) -> int:
        return len(self.data)

    def __getitem__(self, rows: Ints) -> Matrix:
        bounds, channel, intensity = gathered(self.indptr, rows, self.indices, self.data)
        return in_order(bounds, channel.astype(np.int32), intensity, self.shape[1])

    def unpacked(self) -> Matrix:
        return in_order(self.indptr, self.indices.astype(np.int32), self.data, self.shape[1])


@dataclass(frozen=True, eq=False)
class PixelSpectra:
    """The spectrum of each pixel, in time order. Cropping, masking and scaling copy no ions until a rule needs them."""

    scans: Scans
    scan_of_pixel: Ints
    """Shaped as the image; -1 for a pixel without a spectrum."""
    mz_range: tuple[int, int] | None
    """The channels that the instrument recorded, where the file tells."""
    factor: float = 1.0

    @property
    def shape(self) -> tuple[int, int]:
        return self.scan_of_pixel.size, self.scans.shape[1]

    @cached_property
    def indptr(self) -> Ints:
        return offsets(np.append(np.diff(self.scans.indptr), 0)[self.scan_of_pixel.ravel()])

    @property
    def nnz(self) -> int:
        return int(self.indptr[-1])

    def __getitem__(self, pixels: Ints) -> Matrix:
        return scaled(take(self.scans, self.scan_of_pixel.ravel()[pixels]), self.factor)

    @cached_property
    def whole(self) -> Packed | Matrix:
        """All of them at once, in the least memory."""
        own, scans = self.scans, self.scan_of_pixel.ravel()
        if isinstance(own, csr_array) or self.shape[1] > PACKED_CHANNELS:
            return self[np.arange(len(scans))]
        if (
            isinstance(own, Packed)
            and self.factor == 1
            and np.array_equal(scans[scans >= 0], np.arange(own.shape[0]))
        ):
            return replace(own, indptr=self.indptr, shape=self.shape)
        bounds = self.indptr
        channel, intensity = np.empty(self.nnz, np.uint16), np.empty(self.nnz, self[scans[:0]].dtype)

        def fill(some: slice) -> None:
            part, ions = self[np.arange(some.start, some.stop)], slice(bounds[some.start], bounds[some.stop])
            channel[ions], intensity[ions] = part.indices, part.data

        mapped(fill, parts(bounds))
        return Packed(bounds, channel, intensity, self.shape)

    @cached_property
    def matrix(self) -> Matrix:
        """All of them, as scipy takes them."""
        return self.whole.unpacked() if isinstance(self.whole, Packed) else self.whole

    def at(self, pixels: Ints) -> "PixelSpectra":
        """The spectra of these flat pixels, with none for -1."""
        return replace(self, scan_of_pixel=np.where(pixels >= 0, self.scan_of_pixel.ravel()[pixels], -1))
