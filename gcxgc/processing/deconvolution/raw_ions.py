"""A run's raw ions, in which a compound can be measured at a given place."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from clic_common.arrays import Bools, Floats, Ints
from clic_common.progress import tracked
from clic_common.spectra.fine import FineChannels
from clic_common.spectra.ions import largest_masses
from clic_common.spectra.store import Scans, Spectra
from clic_common.threads import cores, side_by_side
from gcxgc.model.grid import Grid
from gcxgc.model.run import Run, parts_of
from gcxgc.processing.deconvolution.detector import Detector
from gcxgc.processing.deconvolution.ion_fit import LEAST_ROUNDNESS, Fitted, fitted
from gcxgc.processing.deconvolution.ion_images import Cells, IonImages
from gcxgc.processing.deconvolution.ion_peaks import top_near

_MEASURABLE_Z = 2.0
"""An ion is there if it is so many standard deviations. The bar is lower than in a search, since the place is given."""
_SHAPED_Z = 6.0
"""From so many, the ions show the peak's own shape and place better than the usual peak does."""
_SEARCH = 2.5
"""In standard deviations of the usual peak: how far a compound may lie from the place that registration gives."""
_MOVED_Z = 3.5
"""It is taken to lie elsewhere if it is so many standard deviations there, which noise seldom reaches."""
_WIDER = 1.7
"""A compound that is broad in another run is tried with so many times the width, while that makes it clearer."""
_WIDENINGS = 4
"""That gives up to eight times the usual width."""
_AGREEING_Z = 2.5
"""An ion whose height differs from the quantifying ion's by more standard deviations is disturbed."""
_MODEL_IONS = 5
"""So many of a compound's largest ions help to measure it."""


@dataclass(frozen=True, eq=False)
class RawIons:
    spectra: Scans
    """Of each pixel; in the fine channels, if there are such."""
    grid: Grid
    cells: Cells
    detector: Detector
    is_gap: Bools
    """Which pixels have no data."""
    fine: FineChannels | None

    @classmethod
    def of(cls, run: Run) -> "RawIons | None":
        """Of a run that has blobs with footprints, and still has the spectra of its pixels."""
        image, blobs = parts_of(run).image, parts_of(run).blobs
        if not (image and image.spectra and blobs and blobs.footprints):
            return None
        is_gap = (np.isnan(image.signal) | (image.spectra.scan_of_pixel < 0)).ravel()
        quiet = np.flatnonzero((blobs.footprints.owners < 0) & ~is_gap)
        pixels = blobs.footprints.pixels_of(len(blobs))
        strongest = [pixels[row] for row in np.argsort(-blobs.numbers("height")) if len(pixels[row])]
        spectra = fine.resolved(image.spectra) if (fine := image.spectra.fine) else image.spectra
        detector = Detector.of(spectra, quiet, strongest)
        return cls(spectra, image.grid, Cells.of(image.grid.shape, image.widths), detector, is_gap, fine)

    def images(self, block: range) -> IonImages:
        return IonImages.of(self.spectra, self.cells, block, self.detector, self.is_gap)

    def volumes(self, times: Floats, spectra: Spectra, ions: Ints, is_broad: Bools) -> Floats:
        """Two measures of one ion of each compound, which has that spectrum, at that place in this run.

        The first column is its fitted volume, or 0 if it does not stand out from the noise. The second is the ion's plain
        signal there, with what its neighbours add. Both are NaN where the run has no data.
        """
        if self.fine:
            spectra, ions = self.fine.resolved(spectra), self.fine.numbered(largest_masses(spectra, ions))
        m, n = self.grid.position(*times.T)
        scans = self.grid.shape[1]
        pixel = np.rint(m) * scans + n if self.cells.row else m
        cell = self.cells.of_pixels(np.rint(pixel).astype(np.int64))
        middles = (self.cells.starts[:-1] + self.cells.starts[1:] - 1) / 2
        offsets = np.column_stack(
            [
                (m - np.rint(m)) * bool(self.cells.row),
                (pixel - middles.take(cell, mode="clip")) / self.cells.scans,
            ]
        )

        def measured(block: range) -> Iterator[tuple[int, tuple[float, float]]]:
            images = self.images(block)
            for row in np.flatnonzero((cell >= block.start) & (cell < block.stop)).tolist():
                spectrum = spectra[np.array([row])].dense(images.channels)[0]
                yield (
                    row,
                    _volume(images, int(cell[row]), offsets[row], spectrum, int(ions[row]), is_broad[row]),
                )

        blocks = self.cells.blocks(self.spectra.width)
        blocks = [each for each in blocks if ((cell >= each.start) & (cell < each.stop)).any()]
        volumes = np.full((len(times), 2), np.nan)
        for found in tracked(
            side_by_side(lambda block: dict(measured(block)), blocks, cores()), len(blocks), "ions"
        ):
            volumes[list(found)] = list(found.values())
        return volumes


def _volume(
    images: IonImages, cell: int, offset: Floats, spectrum: Floats, ion: int, is_broad: bool
) -> tuple[float, float]:
    """Fit the usual peak at the given place. Where the ions are clear, they correct its place, width and shape."""
    if ion not in images.channels or not spectrum[images.channels == ion].any():
        return 0.0, 0.0
    column = int(np.searchsorted(images.channels, ion))
    largest = np.argsort(-spectrum)[: min(_MODEL_IONS, np.count_nonzero(spectrum))]
    columns = np.append(column, largest[largest != column])
    shares = spectrum[columns] / spectrum[column]
    if (own := fitted(images, cell, offset, columns, rounds=0)) is None:
        return np.nan, np.nan
    height, z = _height(own, columns, shares)
    plain = float((images.values[own.cells - images.first, column] - images.levels[column]) @ own.profile)
    top = top_near(
        images, cell, columns, shares / images.variance(images.levels + own.foreign)[columns], _SEARCH
    )
    if top and (moved := fitted(images, *top, columns, rounds=0)):
        if (there := _height(moved, columns, shares))[1] > max(z, _MOVED_Z):
            own, (cell, offset), (height, z) = moved, top, there
    widths = np.ones(2)
    for axis in range(not images.cells.row, 2) if is_broad and z > _MEASURABLE_Z else ():
        for _ in range(_WIDENINGS):
            wider = widths * np.where(np.arange(2) == axis, _WIDER, 1)
            if (
                not (tried := fitted(images, cell, offset, columns, 0, wider))
                or (there := _height(tried, columns, shares))[1] <= z
            ):
                break
            own, widths, (height, z) = tried, wider, there
    if z > _SHAPED_Z and (shaped := fitted(images, cell, offset, columns, 2, widths)):
        if shaped.roundness >= LEAST_ROUNDNESS:
            own, (height, z) = shaped, _height(shaped, columns, shares)
    area = own.profile @ np.diff(images.cells.starts)[own.cells]
    return float(height * area) * (z > _MEASURABLE_Z), max(plain * images.cells.scans, 0)


def _height(own: Fitted, columns: Ints, shares: Floats) -> tuple[float, float]:
    """The height of the first ion, and that over its error. The other ions that agree with it lessen the error."""
    heights, errors = own.heights[columns] / shares, own.errors[columns] / shares
    weights = (np.abs(heights - heights[0]) <= _AGREEING_Z * np.hypot(errors, errors[0])) / errors**2
    height = float(weights @ heights / weights.sum())
    return height, height * float(np.sqrt(weights.sum()))
