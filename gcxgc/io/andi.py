"""Reading ANDI (AIA) netCDF files, of mass spectrometry and of chromatography."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gcxgc.arrays import Floats, Ints, frozen, offsets, ranges
from gcxgc.blobs.blobset import BlobSet
from gcxgc.errors import DataError
from gcxgc.folding import Series, check_scan_count
from gcxgc.grid import Grid
from gcxgc.io.files import InputFile
from gcxgc.io.netcdf import attribute, numbers, open_netcdf
from gcxgc.spectra import MAX_MZ, Matrix, assemble, channels, totals

LAYOUT_VERSION = 1
"""Of the variables and attributes, all named `gcxgc_…`, in which `save` keeps how a run was folded."""

_NOT_GIVEN = -9999
_UNWRITTEN = 9.9e36
_BLOCK_IONS = 1 << 20


@dataclass(frozen=True, eq=False)
class SavedRun:
    """A series that `save` wrote, with the pixel of each scan."""

    series: Series
    grid: Grid
    pixels: Ints
    noise: Floats | None
    baseline_removed: bool


def read_andi(file: InputFile, bin: float) -> tuple[str, Series | SavedRun | BlobSet]:
    with open_netcdf(file) as dataset:
        variables = dataset.variables
        if "ordinate_values" in variables and "mass_values" not in variables:
            return "ANDI chromatography", _chromatogram(dataset)
        if "mass_values" not in variables and "total_intensity" not in variables:
            raise DataError("it is a netCDF file, but has neither the spectra nor the signal of an ANDI file")
        for name in ("scan_acquisition_time", "total_intensity", "point_count", "scan_index"):
            if name in variables:
                check_scan_count(int(variables[name].size))
        spectra = _spectra(variables, bin)
        ours = attribute(dataset, "gcxgc_layout") is not None
        signal = _signal(variables) if spectra is None or ours else totals(spectra)
        times_s = _times(variables.get("scan_acquisition_time"), len(signal))
        if times_s is None and spectra is not None and "entry_name" in variables:
            return "ANDI-MS library", BlobSet.of(
                len(signal), {"name": _names(variables, len(signal))}, spectra
            )
        series = Series(
            signal, times_s, spectra, None if spectra is None else _mz_range(variables, spectra, bin)
        )
        return "ANDI-MS", _saved(dataset, series) if ours else series


def _chromatogram(dataset: Any) -> Series:
    variables = dataset.variables
    check_scan_count(int(variables["ordinate_values"].size))
    signal = _signal(variables, "ordinate_values")
    unit = str(attribute(dataset, "retention_unit", "")).lower()
    seconds = 60 if "min" in unit else 0.001 if "milli" in unit or "msec" in unit else 1
    uniform = (
        str(attribute(variables["ordinate_values"], "uniform_sampling_flag", "")).upper().startswith("Y")
    )
    own = None if uniform else _times(variables.get("raw_data_retention"), len(signal), seconds)
    if own is not None:
        return Series(signal, own)
    # Single precision turns an interval of 0.01 into 0.0099999998, which would add up over a run.
    delay, interval = (
        float(str(numbers(variables[name])[0])) if name in variables and variables[name].size else _NOT_GIVEN
        for name in ("actual_delay_time", "actual_sampling_interval")
    )
    if not 0 < interval < _UNWRITTEN:
        return Series(signal, _times(variables.get("raw_data_retention"), len(signal), seconds))
    delay = delay if delay != _NOT_GIVEN and abs(delay) < _UNWRITTEN else 0
    return Series(signal, seconds * (delay + interval * np.arange(len(signal), dtype=float)))


def _signal(variables: Mapping[str, Any], name: str = "total_intensity") -> Floats:
    signal = numbers(variables[name]).astype(float) if name in variables else np.zeros(0)
    signal[((signal == _NOT_GIVEN) & (name == "total_intensity")) | ~(np.abs(signal) < _UNWRITTEN)] = np.nan
    if np.isnan(signal).all():
        raise DataError("it holds neither ions nor a signal")
    return signal


def _times(variable: Any, scans: int, seconds: float = 1) -> Floats | None:
    if not scans:
        raise DataError("it holds no scans")
    if variable is None:
        return None
    times: Floats = numbers(variable).astype(float)
    if len(times) != scans:
        raise DataError(f"it has {len(times):,} times for {scans:,} scans")
    unknown = (times == _NOT_GIVEN) | ~(np.abs(times) < _UNWRITTEN)
    if unknown.all():
        return None
    if unknown.any():
        raise DataError(f"scan {np.argmax(unknown) + 1:,} has no time: the file was not written to its end")
    return times * (60 if "min" in str(attribute(variable, "units", "")).lower() else seconds)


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


def _spectra(variables: Mapping[str, Any], bin: float) -> Matrix | None:
    if "mass_values" not in variables or not variables["mass_values"].size:
        return None
    if "intensity_values" not in variables:
        raise DataError("it has masses without intensities")
    masses, intensities = variables["mass_values"], variables["intensity_values"]
    starts, counts = _extents(variables, int(min(masses.size, intensities.size)))
    total = int(counts.sum())
    gapless = np.array_equal(starts[counts > 0], offsets(counts)[:-1][counts > 0])
    wanted = None if gapless else ranges(starts, counts)

    channel = np.empty(total, np.int32)
    intensity: Floats = np.empty(total, np.float32)
    for first in range(0, total, _BLOCK_IONS):
        block = slice(first, min(first + _BLOCK_IONS, total))
        if wanted is None:
            mz, values = numbers(masses, block), numbers(intensities, block)
        else:
            span = slice(wanted[block].min(), wanted[block].max() + 1)
            mz, values = (
                numbers(variable, span)[wanted[block] - span.start] for variable in (masses, intensities)
            )
        channel[block] = channels(mz, bin)
        if not np.abs(values).max() < _UNWRITTEN:
            raise DataError(
                "an intensity is not a number: the file is damaged, or was not written to its end"
            )
        # Single precision halves the memory, and is kept only while it loses nothing.
        if (
            values.dtype != np.float32
            and intensity.dtype == np.float32
            and (values.astype(np.float32) != values).any()
        ):
            intensity[first:] = 0
            intensity = intensity.astype(np.float64)
        intensity[block] = values
    return assemble(counts, channel, intensity)


def _mz_range(variables: Mapping[str, Any], spectra: Matrix, bin: float) -> tuple[int, int] | None:
    """The scan range that the file states, widened to the ions that it holds."""
    ends = []
    for name in ("mass_range_min", "mass_range_max"):
        stated = numbers(variables[name]) if name in variables else np.zeros(0)
        ends.append(channels(stated[(stated >= 1) & (stated <= MAX_MZ)], bin))
    if not (len(ends[0]) and len(ends[1]) and spectra.nnz):
        return None
    return int(min(ends[0].min(), spectra.indices.min())), int(max(ends[1].max(), spectra.shape[1] - 1))


def _names(variables: Mapping[str, Any], count: int) -> list[str]:
    rows = np.asarray(variables["entry_name"][...])
    if len(rows) != count:
        raise DataError(f"it has {len(rows):,} names for {count:,} spectra")
    return [row.tobytes().partition(b"\0")[0].decode("cp1252", "replace").strip() for row in rows]


def _saved(dataset: Any, series: Series) -> SavedRun:
    if attribute(dataset, "gcxgc_layout") != LAYOUT_VERSION:
        raise DataError("it was saved by a later release of CLIC: upgrade to read it")
    try:
        rt1_min, rt2_s, pixels = (
            numbers(dataset.variables[f"gcxgc_{name}"]) for name in ("rt1_min", "rt2_s", "pixel")
        )
        period_s, step_s, wraps, removed = (
            float(attribute(dataset, f"gcxgc_{name}"))
            for name in ("period_s", "step_s", "wraps", "baseline_removed")
        )
    except (KeyError, TypeError, ValueError):
        raise DataError("its record of how it was folded is damaged") from None
    size = len(rt1_min) * len(rt2_s)
    check_scan_count(size // 2)
    if (
        len(pixels) != len(series.signal)
        or pixels.min() < 0
        or pixels.max() >= size
        or not step_s > 0 < period_s
    ):
        raise DataError("its record of how it was folded is damaged")
    noise = numbers(dataset.variables["gcxgc_noise"]) if "gcxgc_noise" in dataset.variables else None
    grid = Grid(frozen(rt1_min), frozen(rt2_s), period_s, step_s, bool(wraps))
    return SavedRun(series, grid, pixels.astype(np.int64), noise, bool(removed))
