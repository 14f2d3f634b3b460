"""The certified values are those of NIST's Statistical Reference Datasets."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import t
from targets import CURVES, coverage

import gcxgc

PONTIUS = """11019 21956 32949 43899 54803 65694 76562 87487 98292 109146 120001 130822 141599 152399 163194 173947 184646
195392 206128 216844 11052 22018 32939 43886 54798 65739 76596 87474 98300 109150 120004 130818 141613 152408 163159 173965
184696 195445 206177 216829"""
LEVELS = np.repeat([1.0, 2, 5, 10, 20, 50], 2)


def fitted(amounts, responses, **options):
    return gcxgc.calibrate(pd.DataFrame({"amount": amounts, "volume": responses}), **options)


def noisy(model):
    return CURVES[model](LEVELS) * np.random.default_rng(0).normal(1, 0.02, len(LEVELS))


def test_pontius():
    row = fitted(
        150_000.0 * np.tile(np.arange(1, 21), 2), np.array(PONTIUS.split(), float) / 1e5, model="quadratic"
    ).iloc[0]
    certified = [
        0.673565789473684e-3,
        0.732059160401003e-6,
        -0.316081871345029e-14,
        0.205177424076185e-3,
        0.999999900178537,
    ]
    assert row[["intercept", "slope", "quadratic", "residual_sd", "r2"]].tolist() == pytest.approx(
        certified, rel=1e-9, abs=0
    )


def test_noint1():
    row = fitted(np.arange(60.0, 71), np.arange(130.0, 141), model="proportional").iloc[0]
    certified = [2.07438016528926, 3.56753034006338, 0.999365492298663]
    assert row[["slope", "residual_sd", "r2"]].tolist() == pytest.approx(certified, rel=1e-12)


def test_a_power_curve():
    row = fitted([0, *LEVELS], [3, *CURVES["power"](LEVELS)], model="power").iloc[0]
    assert row[["factor", "slope", "points"]].tolist() == pytest.approx([100, 0.8, 12])


def test_the_interval_of_a_quadratic_curve_ends_at_its_band():
    curve = fitted(LEVELS, noisy("quadratic"), model="quadratic", weights="1/x^2")
    ends = gcxgc.quantify(pd.DataFrame({"volume": [1500.0]}), curve)[
        ["amount_low", "amount_high"]
    ].to_numpy()[0]
    design, at = np.vander(LEVELS, 3) / LEVELS[:, None], np.vander(ends, 3)
    coefficients, squares = np.linalg.lstsq(design, noisy("quadratic") / LEVELS)[:2]
    variances = squares / 9 * (ends**2 + np.diag(at @ np.linalg.inv(design.T @ design) @ at.T))
    assert at @ coefficients + np.array([1, -1]) * t.ppf(0.975, 9) * np.sqrt(variances) == pytest.approx(1500)


@pytest.mark.parametrize("model", CURVES)
@pytest.mark.filterwarnings("ignore::gcxgc.DataWarning")
def test_a_saved_curve_gives_amounts_and_ranges(model):
    gcxgc.save(
        curve := fitted(LEVELS, noisy(model), model=model, weights="none" if model == "power" else "1/x^2"),
        "a.csv",
    )
    samples = pd.DataFrame({"volume": [*CURVES[model](np.array([0.001, 7, 60])), 1e6]})
    found = gcxgc.quantify(samples, gcxgc.read("a.csv"))
    assert found["range"].tolist() == ["below detection", "within", "above range", "above range"]
    assert (
        found["amount"][1] == pytest.approx(7, rel=0.03)
        and found["amount_low"][1] < 7 < found["amount_high"][1]
    )
    assert found["amount"].equals(gcxgc.quantify(samples, curve)["amount"])
    gcxgc.save(gcxgc.plot(curve), "a.png")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::gcxgc.DataWarning")
@pytest.mark.parametrize(
    "model, weights",
    [("quadratic", "1/x"), ("power", "none"), ("proportional", "none"), ("proportional", "1/x^2")],
)
def test_the_intervals_cover(model, weights):
    assert 0.93 <= coverage(model, weights, 800) <= 0.97


@pytest.mark.filterwarnings("ignore::gcxgc.DataWarning")
def test_without_a_limit_the_row_says_why():
    row = fitted([1.0, 2, 5, 10, 20], [160, 120, 520, 1300, 1700], weights="1/x^2").iloc[0]
    assert (
        np.isnan(row["quantification_limit"]) and "± 33 %" in row["no_limit"] and row["lowest_read_back"] == 5
    )
