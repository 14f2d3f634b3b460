"""The ions of an ANDI-MS file. They are read, binned and added block by block, on all cores."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clic_common.arrays import Floats, Ints, offsets, parts, ranges
from clic_common.progress import tracked
from clic_common.spectra.centroids import centroided
from clic_common.spectra.packed import Packed, collected
from clic_common.spectra.store import Spectra
from clic_common.threads import mapped
from gcxgc.io.files import InputFile
from gcxgc.io.formats.andi.netcdf import fetcher, numbers
from gcxgc.io.ions import warn_of_massless
from gcxgc.model.errors import DataError

UNWRITTEN = 9.9e36
"""netCDF fills what was never written with a little more than this."""
_BLOCK_IONS = 1 << 18
_Asked = tuple[slice, slice | Ints, list[Callable[[], NDArray[Any]]]]
"""Some scans, which of the ions asked for are theirs, and what gives the masses and the intensities."""


def read_ions(
    file: InputFile, variables: Mapping[str, Any], bin: float, keeps: bool = True, is_profile: bool = False
) -> tuple[Packed | Spectra, Floats] | None:
    """The spectra and their totals. Unless it `keeps` them, the spectra may tell only their size and their range."""
    if "mass_values" not in variables or not variables["mass_values"].size:
        return None
    if "intensity_values" not in variables:
        raise DataError("it has masses without intensities")
    masses, intensities = variables["mass_values"], variables["intensity_values"]
    starts, counts = _extents(variables, int(min(masses.size, intensities.size)))
    bounds, fetchers = offsets(counts), (fetcher(file, masses), fetcher(file, intensities))
    gapless = np.array_equal(starts[counts > 0], bounds[:-1][counts > 0])
    massless: dict[int, int] = {}

    def blocks() -> Iterator[_Asked]:
        for scans in tracked(stretches := parts(bounds, _BLOCK_IONS), len(stretches), "reading"):
            span = slice(int(bounds[scans.start]), int(bounds[scans.stop]))
            chosen: slice | Ints = slice(None)
            if not gapless and len(listed := ranges(starts[scans], counts[scans])):
                span = slice(int(listed.min()), int(listed.max()) + 1)
                chosen = listed - span.start
            yield scans, chosen, [ask(span) for ask in fetchers]

    def opened(asked: _Asked) -> tuple[slice, NDArray[Any], NDArray[Any]]:
        scans, chosen, collectors = asked
        mz, values = (collect()[chosen] for collect in collectors)
        if not -UNWRITTEN < float(values.min(initial=0)) <= float(values.max(initial=0)) < UNWRITTEN:
            raise DataError(
                "an intensity is not a number: the file is damaged, or was not written to its end"
            )
        if mz.min(initial=1) < 1 - bin:
            massless[scans.start] = int(np.count_nonzero(values[mz < 1 - bin]))
        return scans, mz, values

    def centroids(asked: _Asked) -> tuple[Ints, Floats, Floats]:
        scans, mz, values = opened(asked)
        return centroided(counts[scans], mz, values.astype(float))

    if is_profile:
        left, mz, intensity = map(np.concatenate, zip(*mapped(centroids, blocks()), strict=True))
        spectra = Spectra.of(left, mz.astype(np.float32), intensity, bin)
        found: tuple[Packed | Spectra, Floats] = spectra, spectra.totals()
    else:
        found = collected(bounds, blocks, opened, bin, keeps)
    warn_of_massless(sum(massless.values()))
    return found


def _extents(variables: Mapping[str, Any], ions: int) -> tuple[Ints, Ints]:
    """Where each scan's ions start, and how many there are. A file may give either, or both."""
    starts, counts = (
        np.nan_to_num(numbers(variables[name]), nan=-1).clip(-1, ions + 1).astype(np.int64)
        if name in variables
        else None
        for name in ("scan_index", "point_count")
    )
    if counts is None:
        if starts is None:
            raise DataError(
                "it has neither scan_index nor point_count, so its ions cannot be told apart by scan"
            )
        counts = np.diff(starts, append=ions)
    starts = offsets(counts)[:-1] if starts is None else starts
    if len(starts) != len(counts):
        raise DataError("its scan_index and point_count differ in length")
    used = counts != 0
    if (
        (counts < 0).any()
        or (starts[used] < 0).any()
        or (starts + counts > ions)[used].any()
        or counts.sum() > ions
    ):
        raise DataError(f"its scan_index and point_count do not fit its {ions:,} ions: the file is damaged")
    return starts, counts
