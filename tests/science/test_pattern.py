"""Registration without hand-picked peaks."""

import numpy as np
import pytest
from helpers import command
from registration import nameless, standard_errors
from simulated_tables import PERIOD_S, table_pair

import gcxgc
from gcxgc.comparison.pair import pair_of
from gcxgc.model.run import parts_of, with_parts

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:the anchors leave")]


def right_and_found(truth, pair):
    rows, others = pair_of(pair).matches.pairs.T
    right = np.sum(truth.compounds[0][rows] == truth.compounds[1][others])
    return right / len(rows), right / len(np.intersect1d(*truth.compounds))


@pytest.mark.parametrize("spectra", [True, False])
@pytest.mark.parametrize("drift", [0, 1, -1.5])
def test_simulated_drift(drift, spectra):
    truth = table_pair(drift=drift, spectra=spectra, seed=21)
    pair = gcxgc.register(truth.analyzed, truth.reference)
    right, found = right_and_found(truth, pair)
    assert right >= 0.98 and found >= 0.88
    assert (pair.model == "none") == (drift == 0)


def test_a_shift_of_phase_that_wraps_half_the_peaks():
    truth = table_pair(drift=0.3, spectra=False, seed=22)
    blobs = parts_of(truth.analyzed).blobs
    turns, rt2_s = np.divmod(blobs.times[:, 1] + 2, PERIOD_S)
    shifted = blobs.with_columns({"rt1_min": blobs.times[:, 0] + turns * PERIOD_S / 60, "rt2_s": rt2_s})
    right, found = right_and_found(
        truth, gcxgc.register(with_parts(truth.analyzed, blobs=shifted), truth.reference)
    )
    assert right >= 0.98 and found >= 0.88


@pytest.mark.parametrize("spectra", [True, False])
@pytest.mark.parametrize("count", [40, 600])
def test_unrelated_fuels_are_refused(count, spectra):
    runs = (
        table_pair(count, spectra=spectra, seed=23).analyzed,
        table_pair(count, spectra=spectra, seed=24).reference,
    )
    with pytest.raises(gcxgc.DataError, match="no pattern of peaks in common"):
        gcxgc.register(*runs)


def test_names_serve_only_where_they_agree():
    truth = table_pair(200, drift=0.3, named=True, seed=25)
    assert "named anchors" in repr(gcxgc.register(truth.analyzed, truth.reference))
    wrong = parts_of(truth.analyzed).blobs.with_columns(
        {"name": np.random.default_rng(0).permutation(truth.analyzed.blobs["name"])}
    )
    with pytest.warns(gcxgc.DataWarning, match="too far apart"):
        pair = gcxgc.register(with_parts(truth.analyzed, blobs=wrong), truth.reference)
    assert "automatic anchors" in repr(pair) and right_and_found(truth, pair)[0] >= 0.98


def test_zushi_without_its_anchors(data):
    files = [data / "zushi-ms" / f"{name}.cdf" for name in ("analyzed", "reference")]
    pair = gcxgc.register(*(gcxgc.detect(gcxgc.baseline(gcxgc.load(file))) for file in files))
    times = gcxgc.read(data / "zushi-ms" / "anchors.csv").to_numpy()
    errors = np.abs(np.column_stack(pair.transform(*times[:, 2:].T)) - times[:, :2])
    assert (np.median(errors, axis=0) <= [0.135, 0.076]).all() and (
        np.sqrt((errors**2).mean(axis=0)) <= [0.34, 0.15]
    ).all()
    assert command("compare", *files, "--out", "out").status == 0


@pytest.mark.parametrize(
    "names", [("0803_1001", "0821_0145"), ("0819_0633", "0804_1538"), ("0806_0743", "0820_1437")]
)
def test_seascape_without_names(data, names):
    errors, _ = standard_errors(*(nameless(data / "seascape" / f"GCxGC_2020{name}.csv.gz") for name in names))
    assert (np.median(errors, axis=0) <= [2.4, 0.03]).all()
