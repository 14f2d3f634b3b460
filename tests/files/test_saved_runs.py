"""A run that was saved as ANDI and loaded again is the same run."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import write, write_andi
from netCDF4 import Dataset

import clic
import gcxgc
from gcxgc.model.run import blobs_of

ALKANES = clic.compile("Ordinal(57) <= 2").matches


def reloaded(run, **options):
    gcxgc.save(run, "saved.cdf")
    return gcxgc.load("saved.cdf", **options)


@pytest.fixture(scope="module")
def detected(simulated):
    return gcxgc.detect(gcxgc.baseline(gcxgc.crop(simulated["analyzed"][0], rt1=(8, 14))))


STEPS = {
    "detected": lambda run: run,
    "deconvolved": gcxgc.deconvolve,
    "named": lambda run: gcxgc.label(run, {'β-Alkane "1"': ALKANES}, into="name"),
    "annotated": lambda run: gcxgc.annotate(
        run, "Fläche", clic.compile("Volume / (Ordinal(57) = 1)").evaluate
    ),
    "selected": lambda run: gcxgc.select(run, clic.compile("SNR > 100").matches),
    "empty": lambda run: gcxgc.select(run, clic.compile("SNR < 0").matches),
    "of an ion": lambda run: gcxgc.detect(
        gcxgc.image(run, clic.compile("Intensity(57)", mode="pixel").evaluate)
    ),
}


@pytest.mark.parametrize("step", STEPS)
def test_the_blobs_come_back(detected, step):
    run = STEPS[step](detected)
    again = reloaded(run)
    for result in (
        gcxgc.table,
        lambda each: gcxgc.groups(each, {"alkanes": ALKANES}, mode="blob-integration"),
        lambda each: pd.DataFrame(gcxgc.select(each, ALKANES).signal),
    ):
        pd.testing.assert_frame_equal(result(again), result(run), check_exact=True)
    assert blobs_of(again, "").validated == blobs_of(run, "").validated


def test_a_vendors_blobs_come_back(data):
    run = gcxgc.load(data / "gcimage/180815 1 ref mix.gci")
    pd.testing.assert_frame_equal(gcxgc.table(reloaded(run)), gcxgc.table(run), check_exact=True)


def test_measured_masses_and_their_edge_come_back():
    ions = [(184.0341, 5), (184.1247, 7), (551.504, 3)]
    run = gcxgc.load(write_andi("a.cdf", np.arange(8), [ions] * 8), modulation=4, bin=0.6)
    rule = clic.compile("100 * Intensity(184) + Intensity(552)", mode="pixel")
    assert (rule.evaluate(reloaded(run)) == 1203).all()
    with Dataset("saved.cdf") as dataset:
        np.testing.assert_allclose(dataset["mass_values"][:3], [mz for mz, _ in ions], rtol=1e-7)
        assert dataset["intensity_values"][:3].tolist() == [5, 7, 3]


@pytest.mark.parametrize("options", [{"phase": 1}, {"bin": 0.5}])
def test_blobs_that_no_longer_fit_are_dropped_with_a_warning(detected, options):
    with pytest.warns(gcxgc.DataWarning, match="without the blobs"):
        assert reloaded(detected, **options).blobs is None


def test_damaged_blobs_are_refused(detected):
    gcxgc.save(detected, "saved.cdf")
    with Dataset(write("damaged.cdf", Path("saved.cdf").read_bytes()), "a") as dataset:
        dataset["gcxgc_blobs_summed_intensity"][-20:] = 0
    with pytest.raises(gcxgc.DataError, match="record of the blobs is damaged"):
        gcxgc.load("damaged.cdf")
