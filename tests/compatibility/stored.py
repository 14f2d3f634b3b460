"""Reading each kind of file that a release writes, down to numbers that must never change.

Nothing here estimates a baseline or detects a peak, since those methods may improve.
"""

import numpy as np

import clic
import gcxgc

_SPECTRUM = "Intensity(57) + 3 * Intensity(91) + 7 * Intensity(207)"
_TABLES = ("comparison", "template", "calibration", "ladder", "points", "compounds")


def _digest(values):
    """The count of the empty cells, the sum, and a sum that changes with the order."""
    values = np.asarray(values, float).ravel()
    return [int(np.isnan(values).sum()), np.nansum(values), np.nansum(values * np.arange(len(values)))]


def of_table(table):
    return {
        header: _digest(cells) if cells.dtype.kind in "iuf" else cells.fillna("").tolist()
        for header, cells in table.items()
    }


def of_run(run):
    found = {"modulation": run.modulation}
    if run.signal is None:
        return found | of_table(gcxgc.table(run))
    found |= {
        "shape": list(run.signal.shape),
    }
    if "masked" in run.name:
        # Only a run without its baseline stores its noise.
        found["noise"] = run.noise
    found |= {name: _digest(getattr(run, name)) for name in ("signal", "rt1", "rt2")}
    if "signal" not in run.name:
        found["spectra"] = _digest(clic.compile(_SPECTRUM, mode="pixel").evaluate(run))
    return found


def of_library(path):
    session = clic.Session()
    session["run"] = gcxgc.load(path.with_name("blobs.csv"))
    session.run(f'use "{path.name}"\nlet labelled = run |> label({path.stem})')
    return of_table(session["labelled"].blobs[["group"]])


def contents(path):
    """`path` is in the current folder."""
    if path.suffix == ".clic":
        return of_library(path)
    if path.name == "difference.csv":
        return of_run(gcxgc.load(path.rename("signal of a difference.csv"), modulation=5))
    if path.stem in _TABLES:
        return of_table(gcxgc.read(path))
    return of_run(gcxgc.load(path))
