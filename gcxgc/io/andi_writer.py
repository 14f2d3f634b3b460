"""Writing a run as ANDI-MS netCDF."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import netcdf_file

from gcxgc.errors import DataError
from gcxgc.io.andi import LAYOUT_VERSION
from gcxgc.run import Run
from gcxgc.spectra import take


def write_andi(run: Run, path: Path) -> None:
    """Other programs see a plain series of scans. The `gcxgc_…` entries let `load` give this very image."""
    signal, grid = run._image("an ANDI file")
    pixels = np.flatnonzero(~np.isnan(signal))
    if not len(pixels):
        raise DataError(f"no pixel of {run.name} holds data")
    m, n = np.divmod(pixels, signal.shape[1])
    variables: dict[str, tuple[str, NDArray[Any]]] = {
        "scan_acquisition_time": ("scan_number", grid.rt1_min[m] * 60 + grid.rt2_s[n]),
        "total_intensity": ("scan_number", signal[m, n]),
        "gcxgc_pixel": ("scan_number", pixels.astype(np.int32)),
        "gcxgc_rt1_min": ("gcxgc_modulations", grid.rt1_min),
        "gcxgc_rt2_s": ("gcxgc_scans", grid.rt2_s),
    }
    if run._known_noise is not None:
        variables["gcxgc_noise"] = ("gcxgc_modulations", run._known_noise)
    if run._spectra:
        spectra = take(run._spectra.matrix, pixels)
        # The format has no empty arrays, so a run without ions gets one that no scan counts.
        spare = (0, int(not spectra.nnz))
        variables |= {
            "scan_index": ("scan_number", spectra.indptr[:-1].astype(np.int32)),
            "point_count": ("scan_number", np.diff(spectra.indptr).astype(np.int32)),
            "mass_values": ("point_number", np.pad(spectra.indices, spare).astype(np.float32)),
            "intensity_values": ("point_number", np.pad(spectra.data, spare)),
        }
        for name, mz in zip(("mass_range_min", "mass_range_max"), run._mz_range or (), strict=False):
            variables[name] = ("scan_number", np.full(len(pixels), float(mz)))
    attributes = {
        "dataset_completeness": "C1+C2",
        "ms_template_revision": "1.0.1",
        "netcdf_revision": "2.3.2",
        "languages": "English",
        "experiment_type": "Centroided Mass Spectrum",
        "gcxgc_layout": np.int32(LAYOUT_VERSION),
        "gcxgc_period_s": np.float64(grid.period_s),
        "gcxgc_step_s": np.float64(grid.step_s),
        "gcxgc_wraps": np.int32(grid.wraps),
        "gcxgc_baseline_removed": np.int32(run._baseline_removed),
        "gcxgc_bands_removed": np.int32(run._bands_removed),
    }
    large = sum(values.nbytes for _, values in variables.values()) > 2e9
    with netcdf_file(path, "w", version=2 if large else 1) as dataset:
        for name, value in attributes.items():
            setattr(dataset, name, value)
        for name, (dimension, values) in variables.items():
            if dimension not in dataset.dimensions:
                dataset.createDimension(dimension, len(values))
            dataset.createVariable(name, values.dtype, (dimension,))[:] = values
