"""The spectra of a raw run's scans, which are most of its memory. They are kept small, and copied only in parts."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from clic_common.progress import tracked
from clic_common.spectra import gathered, parts
from clic_common.threads import mapped
from gcxgc.model.arrays import Floats, Ints, frozen, offsets
from gcxgc.model.spectra import Matrix, Scans, in_order, scaled, take

_PAGE = 256
PACKED_CHANNELS = 16 * _PAGE


def page_counts(bounds: Ints, channel: Ints, width: int) -> Ints:
    """How many ions each spectrum has in each page of 256 channels. `bounds` starts at 0."""
    sizes = np.diff(bounds)
    rows, above = np.flatnonzero(sizes), np.zeros((len(sizes), -(-width // _PAGE) + 1), np.int16)
    above[:, 0] = sizes
    for page in range(1, above.shape[1] - 1) if len(rows) else ():
        above[rows, page] = np.add.reduceat(
            (channel >= page * _PAGE).view(np.int8), bounds[rows], dtype=np.int16
        )
    return -np.diff(above)


@dataclass(frozen=True, eq=False)
class Packed:
    """Spectra with one byte for each ion's channel. They rise in m/z, so a count for each page tells the rest."""

    indptr: Ints
    low_bytes: Ints
    pages: Ints
    data: Floats
    lowest: int
    """Channel."""
    shape: tuple[int, int]

    def __post_init__(self) -> None:
        frozen(self.data)

    @property
    def nnz(self) -> int:
        return int(self.indptr[-1])

    def gathered(self, rows: Ints) -> tuple[Ints, Ints, Floats]:
        """The bounds, the channels and the intensities of these spectra."""
        bounds, low_bytes, intensity = gathered(self.indptr, rows, self.low_bytes, self.data)
        starts = np.tile(_PAGE * np.arange(self.pages.shape[1], dtype=np.int32), len(rows))
        channel = np.repeat(starts, self.pages.take(rows, axis=0).ravel())
        return bounds, np.add(channel, low_bytes, out=channel), intensity

    def __getitem__(self, rows: Ints) -> Matrix:
        return in_order(*self.gathered(rows), self.shape[1])


def as_matrix(spectra: Packed | Matrix) -> Matrix:
    if not isinstance(spectra, Packed):
        return spectra
    bounds, channel = spectra.indptr, np.empty(spectra.nnz, np.int32)

    def unpack(some: slice) -> None:
        channel[bounds[some.start] : bounds[some.stop]] = spectra.gathered(np.arange(some.start, some.stop))[
            1
        ]

    mapped(unpack, parts(bounds))
    return in_order(bounds, channel, spectra.data, spectra.shape[1])


def channels_seen(spectra: Packed | Matrix) -> tuple[int, int]:
    """Of spectra with some ion."""
    if isinstance(spectra, Packed):
        return spectra.lowest, spectra.shape[1] - 1
    return int(spectra.indices.min()), int(spectra.indices.max())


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
        if isinstance(own, Packed) and self.factor == 1 and np.array_equal(scans, np.arange(own.shape[0])):
            return own
        if isinstance(own, csr_array) or self.shape[1] > PACKED_CHANNELS:
            return self[np.arange(len(scans))]
        bounds, width, is_there = self.indptr, self.shape[1], scans >= 0
        pages = np.zeros((len(scans), -(-width // _PAGE)), np.int16)
        if (
            isinstance(own, Packed)
            and self.factor == 1
            and np.array_equal(scans[is_there], np.arange(own.shape[0]))
        ):
            pages[is_there] = own.pages
            return replace(own, indptr=bounds, pages=pages, shape=self.shape)
        low_bytes, intensity = np.empty(self.nnz, np.uint8), np.empty(self.nnz, self[scans[:0]].dtype)

        def fill(some: slice) -> int:
            part, ions = self[np.arange(some.start, some.stop)], slice(bounds[some.start], bounds[some.stop])
            low_bytes[ions], intensity[ions] = part.indices, part.data
            pages[some] = page_counts(part.indptr, part.indices, width)
            return int(part.indices.min(initial=width))

        lowest = min(
            mapped(fill, tracked(stretches := parts(bounds), len(stretches), "spectra")), default=width
        )
        return Packed(bounds, low_bytes, pages, intensity, lowest, self.shape)

    @cached_property
    def matrix(self) -> Matrix:
        """All of them, as scipy takes them."""
        return as_matrix(self.whole)

    def at(self, pixels: Ints) -> "PixelSpectra":
        """The spectra of these flat pixels, with none for -1."""
        return replace(self, scan_of_pixel=np.where(pixels >= 0, self.scan_of_pixel.ravel()[pixels], -1))
