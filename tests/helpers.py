import contextlib
import io
import sys
import uuid
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import clic
import gcxgc
from clic.cli import main

ROOT = Path(__file__).resolve().parents[1]
BLOBS = ROOT / "tests" / "language" / "blobs.csv"
NEEDS_POT = pytest.mark.skipif(not find_spec("ot"), reason="the extra transport is not installed")


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def table(self):
        return pd.read_csv(io.StringIO(self.out))


def command(*arguments, stdin=""):
    """Run `clic` in this process. An exception that would show a traceback fails the test."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    with (
        mock.patch.object(sys, "argv", ["clic", *map(str, arguments)]),
        mock.patch.object(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode()))),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as stop:
            status = stop.code or 0
    return Outcome(status, out.getvalue(), err.getvalue())


def write(name, content):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def run(text, **values):
    session = clic.Session()
    for name, value in values.items():
        session[name] = value
    session.run(text)
    return session


def peak_table(times, volumes=1.0, names="", period=None, **columns):
    times = np.asarray(times, float)
    table = pd.DataFrame(
        {"name": names, "rt1_min": times[:, 0], "rt2_s": times[:, 1], "volume": volumes, **columns}
    )
    gcxgc.save(table, "peaks.csv")
    return gcxgc.load("peaks.csv", modulation=period)


def gaussians(shape, peaks, sigma=(1.5, 3.0)):
    """An image of (m, n, height) peaks."""
    m, n = np.indices(shape)
    return sum(
        h * np.exp(-0.5 * (((m - a) / sigma[0]) ** 2 + ((n - b) / sigma[1]) ** 2)) for a, b, h in peaks
    )


def anchor_table(analyzed, reference):
    columns = [f"{run}_{time}" for run in ("analyzed", "reference") for time in ("rt1_min", "rt2_s")]
    return pd.DataFrame(np.hstack([analyzed, reference]), columns=columns)


def write_andi(path, times, scans, form="NETCDF3_CLASSIC", omit=(), mass_scale=None):
    """An ANDI-MS file of scans given as lists of (m/z, intensity)."""
    from netCDF4 import Dataset

    counts = np.array([len(scan) for scan in scans], np.int32)
    ions = np.array([ion for scan in scans for ion in scan], float).reshape(-1, 2)
    variables = {
        "scan_acquisition_time": ("scan_number", np.asarray(times, float)),
        "total_intensity": ("scan_number", np.full(len(scans), -9999.0)),
        "point_count": ("scan_number", counts),
        "scan_index": ("scan_number", (np.cumsum(counts) - counts).astype(np.int32)),
        "mass_values": (
            "point_number",
            np.rint(ions[:, 0] / mass_scale).astype(np.int32) if mass_scale else ions[:, 0],
        ),
        "intensity_values": ("point_number", ions[:, 1]),
    }
    # On Windows, netCDF4 would garble a name such as größe.cdf.
    with Dataset(plain := f"{uuid.uuid4()}.tmp", "w", format=form) as dataset:
        dataset.createDimension("scan_number", len(scans))
        dataset.createDimension("point_number", None)
        for name, (dimension, values) in variables.items():
            if name not in omit:
                dataset.createVariable(name, values.dtype, (dimension,))[:] = values
        if mass_scale:
            dataset["mass_values"].scale_factor = mass_scale
    return Path(plain).replace(path)
