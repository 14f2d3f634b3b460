import warnings

import pandas as pd
import pytest

import gcxgc
from gcxgc.simulation.study import simulated_study


@pytest.fixture(scope="session")
def seeds(tmp_path_factory):
    """The simulated study, and its truth."""
    truth = simulated_study()
    return gcxgc.study(truth.write(tmp_path_factory.mktemp("seeds"))), truth


@pytest.fixture
def study_of():
    """From lists of (minutes, seconds, volume), and further columns of the sheet."""

    def make(*runs, **columns):
        files = [f"runs/{number}.csv" for number in range(len(runs))]
        for file, peaks in zip(files, runs, strict=True):
            gcxgc.save(pd.DataFrame(peaks, columns=["rt1_min", "rt2_s", "volume"]), file)
        gcxgc.save(pd.DataFrame({"file": files, **columns}), "sheet.csv")
        return gcxgc.study("sheet.csv")

    return make


@pytest.fixture(scope="session")
def seascape(data):
    with warnings.catch_warnings(action="ignore"):
        return gcxgc.align(gcxgc.study(data / "seascape" / "samples.csv"))
