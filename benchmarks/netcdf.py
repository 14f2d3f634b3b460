"""Why the ions of a classic netCDF file are read by our own code: the library against it, on a simulated file."""

import tempfile
import time
from pathlib import Path

import numpy as np
from netCDF4 import Dataset

from gcxgc.io.files import InputFile
from gcxgc.io.formats.andi.netcdf import fetcher, numbers, open_netcdf

IONS = 2_000_000


def timed(work):
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def measure(path, length):
    with Dataset(path, "w", format="NETCDF3_CLASSIC") as dataset:
        dataset.createDimension("point_number", length)
        for name in ("mass_values", "intensity_values"):
            dataset.createVariable(name, "f4", ("point_number",))[:IONS] = np.arange(IONS)
    with open_netcdf(file := InputFile(path)) as dataset:
        theirs, library_s = timed(lambda: numbers(dataset["mass_values"]))
        ours, own_s = timed(lambda: fetcher(file, dataset["mass_values"])(slice(0, IONS))())
    assert np.array_equal(ours, theirs)
    print(
        f"{'Fixed' if length else 'Unlimited'} dimension: netCDF4 {1000 * library_s:.0f} ms, own code {1000 * own_s:.0f} ms"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for length in (IONS, None):
            measure(Path(folder) / "ions.cdf", length)
