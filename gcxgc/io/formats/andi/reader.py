"""Reading the scans of an ANDI file."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from clic_common.arrays import Floats, frozen
from clic_common.spectra.binning import DEFAULT_BIN, MAX_MZ, channels
from clic_common.spectra.packed import Packed
from clic_common.spectra.store import Spectra
from clic_common.warning_kinds import WarningKind
from gcxgc.io.files import InputFile
from gcxgc.io.formats.andi.ions import UNWRITTEN, read_ions
from gcxgc.io.formats.andi.netcdf import attribute, is_netcdf, numbers, open_netcdf
from gcxgc.io.formats.andi.record import with_record
from gcxgc.io.opened import Opened
from gcxgc.io.options import ReadOptions
from gcxgc.io.registry import Reader, reader
from gcxgc.io.saved_run import BLOBS_DROPPED, SavedRun
from gcxgc.io.signal_text import MISSING_VALUES
from gcxgc.io.units import time_unit_s
from gcxgc.io.zeros import refuse_zero_tail, warn_of_zero_tail
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError, plural, warn
from gcxgc.model.grid import Grid
from gcxgc.model.image import Removed
from gcxgc.processing.folding import Series, check_scan_count

LAYOUT_VERSION = 2
"""Of the variables and attributes, all named `gcxgc_…`, in which `save` keeps what ANDI has no place for.
Layout 1 has neither blobs nor measured masses."""

WHOLE = "gcxgc_whole_"
"""Starts the names of the variables in which a selection keeps the scans that it was made of."""

_NOT_GIVEN = -9999
_TOTAL_LEEWAY = 0.01
"""Totals are rounded, or were added up before the ions were."""

_TOTAL_MISMATCH = WarningKind(
    "total-mismatch",
    "The ions of an ANDI file do not add up to the total that it states, as when the export left out weak ions. "
    "The signal is the sum of the ions.",
    "If the export had no threshold, copy or export the file again.",
)


@reader
class Andi(Reader):
    formats = ("andi", "cdf")

    def can_open(self, file: InputFile) -> bool:
        return is_netcdf(file.head)

    def open(self, file: InputFile, options: ReadOptions) -> Opened:
        return read_andi(file, options)


def read_andi(file: InputFile, options: ReadOptions) -> Opened:
    if not is_netcdf(file.head):
        raise DataError("it is no netCDF file")
    with open_netcdf(file) as dataset:
        variables = dataset.variables
        bin = options.bin if "bin" in options.given else _own_bin(dataset)
        ours = attribute(dataset, "gcxgc_layout") is not None
        is_chromatogram = "ordinate_values" in variables and "mass_values" not in variables
        if is_chromatogram and not ours:
            return Opened("ANDI chromatography", _checked(_chromatogram(dataset, options)))
        if "mass_values" not in variables and "total_intensity" not in variables:
            raise DataError("it is a netCDF file, but has neither the spectra nor the signal of an ANDI file")
        for name in ("scan_acquisition_time", "total_intensity", "point_count", "scan_index"):
            if name in variables:
                check_scan_count(int(variables[name].size))
        keeps = options.needs_ions or ours or "entry_name" in variables
        is_profile = "continuum" in str(attribute(dataset, "experiment_type", "")).lower()
        spectra, sums = read_ions(file, variables, bin, keeps, is_profile) or (None, None)
        signal = _signal(variables) if sums is None or ours else sums
        times_s = _times(variables.get("scan_acquisition_time"), len(signal), options)
        if sums is not None and not ours:
            _check_totals(variables, sums)
        if times_s is None and spectra is not None and "entry_name" in variables:
            entries = spectra[np.arange(len(spectra))]
            return Opened(
                "ANDI-MS library", BlobSet.of(len(signal), {"name": _names(variables, len(signal))}, entries)
            )
        series = Series(
            signal, times_s, spectra, None if spectra is None else _mz_range(variables, spectra, bin)
        )
        return Opened(
            "ANDI chromatography" if is_chromatogram else "ANDI-MS",
            _saved(file, dataset, series, bin) if ours else _checked(series),
        )


def _checked(series: Series) -> Series:
    if series.spectra is None:
        warn_of_zero_tail(series.signal)
    if missing := int(np.isnan(series.signal).sum()):
        warn(MISSING_VALUES, f"{plural(missing, 'value')} never written, and left without data")
    return series


def _check_totals(variables: Mapping[str, Any], sums: Floats) -> None:
    """Hold the ions against `total_intensity`, where the first scans show that it is their sum. Some makers scale it."""
    stated = (
        numbers(variables["total_intensity"]).astype(float) if "total_intensity" in variables else np.zeros(0)
    )
    # A detector that is switched off gives scans without ions, where damage gives ions without intensity.
    with_ions = sums[numbers(variables["point_count"]) != 0] if "point_count" in variables else sums
    if len(stated) != len(sums) or not (known := (stated > 0) & (stated < UNWRITTEN)).any():
        refuse_zero_tail(with_ions, "its scans")
        return
    stated, found = stated[known], sums[known]
    agrees = np.abs(found - stated) <= _TOTAL_LEEWAY * stated
    is_sum = agrees[: len(agrees) // 10 + 1].mean() > 0.5
    differ = f"its ions add up to {found.sum():,.6g}, and its total_intensity to {stated.sum():,.6g}"
    if found[-1] == 0 and (is_sum or not found.any()) and (found.any() or sums[-1] == 0):
        lost = len(found) - len(np.trim_zeros(found, "b"))
        raise DataError(
            f"the file is damaged: the ions of its last {plural(lost, 'scan')} are zeros, so {differ}"
        )
    if is_sum and abs(found.sum() - stated.sum()) > _TOTAL_LEEWAY * stated.sum():
        if stated[found == 0].sum() > _TOTAL_LEEWAY * stated.sum():
            raise DataError(f"the file is damaged: the ions of some scans are zeros, so {differ}")
        warn(_TOTAL_MISMATCH, f"the signal is the sum of the ions, but {differ}")
    elif not is_sum or not known[-1]:
        refuse_zero_tail(with_ions, "its scans")


def _unit_s(stated: object, options: ReadOptions) -> float | None:
    """Seconds if none is stated. None for an unknown unit, if the option `rate` can stand in for the file's times."""
    if not (unit := str(stated).strip("\0 ")):
        return 1
    if (seconds := time_unit_s(unit)) is None and options.rate is None:
        raise DataError(
            f'its times are in "{unit[:40]}", a unit that CLIC does not know: give the options rate and start'
        )
    return seconds


def _chromatogram(dataset: Any, options: ReadOptions) -> Series:
    variables = dataset.variables
    check_scan_count(int(variables["ordinate_values"].size))
    signal = _signal(variables, "ordinate_values")
    if (seconds := _unit_s(attribute(dataset, "retention_unit", ""), options)) is None:
        return Series(signal, None)
    uniform = (
        str(attribute(variables["ordinate_values"], "uniform_sampling_flag", "")).upper().startswith("Y")
    )
    own = None if uniform else _times(variables.get("raw_data_retention"), len(signal), options, seconds)
    if own is not None:
        return Series(signal, own)
    # Single precision turns an interval of 0.01 into 0.0099999998, which would add up over a run.
    delay, interval = (
        float(str(numbers(variables[name])[0])) if name in variables and variables[name].size else _NOT_GIVEN
        for name in ("actual_delay_time", "actual_sampling_interval")
    )
    if not 0 < interval < UNWRITTEN:
        return Series(signal, _times(variables.get("raw_data_retention"), len(signal), options, seconds))
    delay = delay if delay != _NOT_GIVEN and abs(delay) < UNWRITTEN else 0
    return Series(signal, seconds * (delay + interval * np.arange(len(signal), dtype=float)))


def _signal(variables: Mapping[str, Any], name: str = "total_intensity") -> Floats:
    signal = numbers(variables[name]).astype(float) if name in variables else np.zeros(0)
    signal[((signal == _NOT_GIVEN) & (name == "total_intensity")) | ~(np.abs(signal) < UNWRITTEN)] = np.nan
    if np.isnan(signal).all():
        raise DataError("it holds neither ions nor a signal")
    return signal


def _times(variable: Any, scans: int, options: ReadOptions, seconds: float = 1) -> Floats | None:
    if not scans:
        raise DataError("it holds no scans")
    if variable is None:
        return None
    times: Floats = numbers(variable).astype(float)
    if len(times) != scans:
        raise DataError(f"it has {len(times):,} times for {scans:,} scans")
    unknown = (times == _NOT_GIVEN) | ~(np.abs(times) < UNWRITTEN)
    if unknown.all():
        return None
    if unknown.any():
        raise DataError(f"scan {np.argmax(unknown) + 1:,} has no time: the file was not written to its end")
    if times[-1] == 0 < times.max():
        raise DataError(
            f"the file is damaged: its times are zeros from scan {len(np.trim_zeros(times, 'b')) + 1:,} on"
        )
    unit_s = _unit_s(unit, options) if (unit := attribute(variable, "units")) is not None else seconds
    return None if unit_s is None else times * unit_s


def _mz_range(variables: Mapping[str, Any], spectra: Packed | Spectra, bin: float) -> tuple[int, int] | None:
    """The scan range that the file states, widened to the ions that it holds."""
    ends = []
    for name in ("mass_range_min", "mass_range_max"):
        stated = numbers(variables[name]) if name in variables else np.zeros(0)
        ends.append(channels(stated[(stated >= 1) & (stated <= MAX_MZ)], bin))
    if not (len(ends[0]) and len(ends[1]) and (seen := spectra.channels_seen)):
        return None
    return int(min(ends[0].min(), seen[0])), int(max(ends[1].max(), seen[1]))


def _names(variables: Mapping[str, Any], count: int) -> list[str]:
    rows = np.asarray(variables["entry_name"][...])
    if len(rows) != count:
        raise DataError(f"it has {len(rows):,} names for {count:,} spectra")
    return [row.tobytes().partition(b"\0")[0].decode("cp1252", "replace").strip() for row in rows]


def _own_bin(dataset: Any) -> float:
    bin = attribute(dataset, "gcxgc_bin", DEFAULT_BIN)
    if not (isinstance(bin, float) and 0 <= bin < 1):
        raise DataError("its record of how it was binned is damaged")
    return float(bin)


def _saved(file: InputFile, dataset: Any, series: Series, bin: float) -> SavedRun:
    if attribute(dataset, "gcxgc_layout") not in range(1, LAYOUT_VERSION + 1):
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
    level = Removed.BANDS if attribute(dataset, "gcxgc_bands_removed") == 1 else Removed(bool(removed))
    saved = SavedRun(series, grid, pixels.astype(np.int64), noise, level)
    if attribute(dataset, "gcxgc_layout") > 1:
        saved = with_record(saved, dataset.variables, _own_bin(dataset))
    if saved.blobs and series.spectra and bin != _own_bin(dataset):
        warn(
            BLOBS_DROPPED,
            f"{file.name} is binned anew, and so comes without the blobs that were saved with it",
        )
        saved = replace(saved, blobs=None)
    if "gcxgc_selected" not in dataset.variables:
        return saved
    variables = {
        name.removeprefix(WHOLE): each for name, each in dataset.variables.items() if name.startswith(WHOLE)
    }
    spectra, share = (
        (read_ions(file, variables, bin) or (None,))[0],
        numbers(dataset.variables["gcxgc_selected"]),
    )
    whole = replace(series, signal=_signal(variables), spectra=spectra)
    if {len(share), len(whole.signal), len(pixels) if spectra is None else len(spectra)} != {len(pixels)}:
        raise DataError("its record of the selection is damaged")
    return replace(saved, selection=(whole, share))
