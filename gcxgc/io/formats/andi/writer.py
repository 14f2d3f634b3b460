"""Writing a run as ANDI-MS, or without spectra as ANDI chromatography."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clic_common.arrays import Floats, Ints, offsets, parts
from clic_common.progress import tracked
from clic_common.spectra.views import PixelSpectra
from gcxgc.io.formats.andi.classic_writer import Variable, write_classic
from gcxgc.io.formats.andi.reader import LAYOUT_VERSION, WHOLE
from gcxgc.io.formats.andi.record import record_variables
from gcxgc.io.registry import writer
from gcxgc.model.errors import DataError
from gcxgc.model.image import Image, Removed, Selection
from gcxgc.model.run import Run, image_of, parts_of

_Variables = dict[str, tuple[str, NDArray[Any]]]
"""The dimension and the values of each."""
_OF_SPECTRA = {
    "dataset_completeness": "C1+C2",
    "ms_template_revision": "1.0.1",
    "experiment_type": "Centroided Mass Spectrum",
}
_OF_A_SIGNAL = {"dataset_completeness": "C1", "aia_template_revision": "1.0", "retention_unit": "seconds"}


def _chromatogram(signal: Floats, times_s: Floats, step_s: float, is_uniform: bool) -> _Variables:
    """The standard asks for single precision. `load` reads the exact values, from `total_intensity`."""
    scalars = {
        "actual_sampling_interval": step_s,
        "actual_delay_time": times_s[0],
        "actual_run_time_length": times_s[-1] - times_s[0] + step_s,
        "detector_minimum_value": signal.min(),
        "detector_maximum_value": signal.max(),
    }
    series = {"ordinate_values": signal} | ({} if is_uniform else {"raw_data_retention": times_s})
    with np.errstate(over="ignore"):
        return {
            **{name: ("", np.array(value, np.float32)) for name, value in scalars.items()},
            **{name: ("point_number", values.astype(np.float32)) for name, values in series.items()},
        }


def _ions(spectra: PixelSpectra, pixels: Ints, prefix: str) -> dict[str, Variable]:
    stretches = [pixels[some] for some in parts(offsets(spectra.counts[pixels]))]
    counts = spectra.counts[pixels]
    if (sample := spectra[pixels[:0]]).measured and sample.measured.intensity is not None:
        # Several measured ions can share a channel.
        counts = np.concatenate([spectra[some].as_measured()[0] for some in stretches])
    bounds = offsets(counts)
    if bounds[-1] >= 2**31:
        raise DataError("the run has more ions than an ANDI file holds: crop it")

    def variable(what: int, dtype: np.dtype[Any], step: str) -> Variable:
        def blocks() -> Iterator[NDArray[Any]]:
            # The format has no empty arrays, so a run without ions gets one that no scan counts.
            yield np.zeros(int(not bounds[-1]))
            for some in tracked(stretches, len(stretches), step):
                yield spectra[some].as_measured()[what]

        return Variable(f"{prefix}point_number", dtype, max(int(bounds[-1]), 1), blocks)

    return {
        "scan_index": Variable.of("scan_number", bounds[:-1].astype(np.int32)),
        "point_count": Variable.of("scan_number", counts.astype(np.int32)),
        "mass_values": variable(1, np.dtype(np.float32), "masses"),
        "intensity_values": variable(2, sample.intensity.dtype, "intensities"),
    }


def _scans(image: Image, pixels: Ints, prefix: str = "") -> dict[str, Variable]:
    variables = {"total_intensity": Variable.of("scan_number", image.signal.ravel()[pixels])}
    variables |= _ions(image.spectra, pixels, prefix) if image.spectra else {}
    return {prefix + name: variable for name, variable in variables.items()}


@writer(Run, ".cdf")
def write_andi(run: Run, path: Path) -> None:
    """Other programs see a plain series of scans. The `gcxgc_…` entries let `load` give this very run."""
    image = image_of(run, "an ANDI file")
    grid, pixels = image.grid, np.flatnonzero(~np.isnan(image.signal))
    if not len(pixels):
        raise DataError(f"no pixel of {run.name} holds data")
    m, n = np.divmod(pixels, grid.shape[1])
    variables: _Variables = {
        "scan_acquisition_time": ("scan_number", grid.rt1_min[m] * 60 + grid.rt2_s[n]),
        "gcxgc_pixel": ("scan_number", pixels.astype(np.int32)),
        "gcxgc_rt1_min": ("gcxgc_modulations", grid.rt1_min),
        "gcxgc_rt2_s": ("gcxgc_scans", grid.rt2_s),
    }
    scans = record_variables(image, parts_of(run).blobs) | _scans(image, pixels)
    if image.known_noise is not None:
        variables["gcxgc_noise"] = ("gcxgc_modulations", image.known_noise)
    if image.spectra and image.spectra.mz_range:
        for name, mz in zip(("mass_range_min", "mass_range_max"), image.spectra.mz_range, strict=True):
            variables[name] = ("scan_number", np.full(len(pixels), float(mz)))
    if isinstance(image, Selection):
        variables["gcxgc_selected"] = ("scan_number", image.share.ravel()[pixels].astype(float))
        scans |= _scans(image.whole, pixels, WHOLE)
    times_s = variables["scan_acquisition_time"][1]
    is_uniform = bool(np.ptp(times_s - grid.step_s * np.arange(len(pixels))) < grid.step_s / 100)
    if not image.spectra:
        variables |= _chromatogram(image.signal.ravel()[pixels], times_s, grid.step_s, is_uniform)
    attributes = {
        **(_OF_SPECTRA if image.spectra else _OF_A_SIGNAL),
        "netcdf_revision": "2.3.2",
        "languages": "English",
        "gcxgc_layout": np.int32(LAYOUT_VERSION),
        "gcxgc_period_s": np.float64(grid.period_s),
        "gcxgc_step_s": np.float64(grid.step_s),
        "gcxgc_wraps": np.int32(grid.wraps),
        "gcxgc_baseline_removed": np.int32(image.removed >= Removed.BASELINE),
        "gcxgc_bands_removed": np.int32(image.removed >= Removed.BANDS),
        **({"gcxgc_bin": np.float64(image.spectra.bin)} if image.spectra else {}),
    }
    sampling = {"uniform_sampling_flag": "Y" if is_uniform else "N"}
    write_classic(
        path,
        attributes,
        {name: Variable.of(*each) for name, each in variables.items()} | scans,
        {"ordinate_values": sampling},
    )
