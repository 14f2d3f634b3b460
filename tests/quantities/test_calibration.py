import numpy as np
import pandas as pd
import pytest
from findings import held_out
from helpers import run
from scipy import stats
from scipy.optimize import brentq

import gcxgc

pytestmark = pytest.mark.filterwarnings("ignore::gcxgc.DataWarning")
LEVELS = np.repeat([1.0, 2, 5, 10, 20, 50], 2)
POWERS = {"none": 0, "1/x": 1, "1/x^2": 2}


def measured(amounts, power, rng):
    scatter = {0: 8, 1: 4, 2: 2}[power] * amounts ** (power / 2)
    return pd.DataFrame({"amount": amounts, "volume": 30 + 100 * amounts + rng.normal(0, scatter)})


def test_the_example_of_din_32645(data):
    line = gcxgc.calibrate(
        gcxgc.read(data / "calibration" / "din32645.csv"), amount="x", response="y", alpha=0.01
    )
    assert line.filter(regex="on_limit").iloc[0].tolist() == pytest.approx([0.0698, 0.14, 0.212], rel=0.004)
    found = gcxgc.quantify(pd.DataFrame({"y": [3500]}), line).iloc[0]
    assert [found["amount"], found["amount_high"] - found["amount"]] == pytest.approx(
        [0.1055, 0.07434], rel=3e-4
    )
    assert (line["limits"][0], found["range"]) == ("DIN 32645", "below quantification")


@pytest.mark.parametrize(("weights", "power"), POWERS.items())
def test_lines_and_limits_agree_with_numpy(weights, power):
    points = measured(LEVELS, power, np.random.default_rng(0))
    line = gcxgc.calibrate(points, weights=weights).iloc[0]
    w = LEVELS**-power
    fit, covariance = np.polyfit(LEVELS, points["volume"], 1, w=np.sqrt(w), cov=True)
    variance = w @ (points["volume"] - np.polyval(fit, LEVELS)) ** 2 / (len(LEVELS) - 2)

    def band(x, tail):
        spread = np.sqrt(variance * max(x, 1) ** power + np.array([x, 1]) @ covariance @ [x, 1])
        return stats.t.ppf(1 - tail, len(LEVELS) - 2) * spread / fit[0]

    assert [line["slope"], line["intercept"], line["variance_at_zero"]] == pytest.approx([*fit, variance])
    assert line["decision_limit"] == pytest.approx(band(0, 0.05))
    assert line["quantification_limit"] == pytest.approx(brentq(lambda x: x - 3 * band(x, 0.025), 0, 50))
    detection = brentq(lambda x: x - band(x, 0.05) - band(0, 0.05), 0, 50) if power else 2 * band(0, 0.05)
    assert line["detection_limit"] == pytest.approx(detection)
    assert ("DIN" in line["limits"]) == (not power)


@pytest.mark.parametrize(("weights", "power"), POWERS.items())
def test_intervals_cover_as_often_as_they_claim(weights, power):
    rng, count = np.random.default_rng(1), 1000
    standards = measured(np.tile(LEVELS, count), power, rng).assign(
        trial=np.repeat(range(count), len(LEVELS))
    )
    truth = rng.uniform(1, 50, count)
    unknown = measured(truth, power, rng).drop(columns="amount").assign(trial=range(count))
    found = gcxgc.quantify(unknown, gcxgc.calibrate(standards, by="trial", weights=weights, alpha=0.1))
    assert ((found["amount_low"] < truth) & (truth < found["amount_high"])).mean() == pytest.approx(
        0.9, abs=0.025
    )


def test_each_range_also_from_a_saved_calibration():
    standards = measured(LEVELS + 4, 0, np.random.default_rng(0)).assign(name="Toluene")
    unknown = pd.DataFrame({"name": [*["toluene "] * 5, "Benzene"], "volume": [31, 60, 300, 2000, 9000, 500]})
    session = run(
        'let line = calibrate(standards, by: "name") |> save("line.csv")\n'
        'let a = quantify(unknown, line)\nlet b = quantify(unknown, read("line.csv"))',
        standards=standards,
        unknown=unknown,
    )
    ranges = ["below detection", "below quantification", "below range", "within", "above range", ""]
    assert session["a"]["range"].tolist() == ranges
    pd.testing.assert_frame_equal(session["a"], session["b"])
    assert [each.code for each in session.diagnostics if each.code] == ["not-calibrated"] * 2


def test_a_bad_compound_is_named_and_stops_no_other():
    good = pd.DataFrame({"amount": LEVELS, "volume": 100 * LEVELS})
    parts = {"good": good, "few": good[:4], "bent": good.assign(volume=1000 * LEVELS / (1 + LEVELS / 40))}
    with pytest.warns(gcxgc.DataWarning) as caught:
        lines = gcxgc.calibrate(pd.concat(part.assign(name=name) for name, part in parts.items()), by="name")
    named = {each.message.code: str(each.message).split(": ")[-1] for each in caught}
    assert named == {"too-few-levels": '"few"', "curved-calibration": '"bent"', "poor-read-back": '"bent"'}
    assert lines["slope"][:2].tolist() == pytest.approx([100, np.nan], nan_ok=True)


def test_an_absent_peak_is_no_measurement():
    points = pd.DataFrame({"amount": LEVELS, "volume": 50 + 100 * LEVELS, "status": "found"})
    points.loc[0, ["volume", "status"]] = 0, "absent"
    found = gcxgc.quantify(points, gcxgc.calibrate(points))
    assert found["amount"][1:].tolist() == pytest.approx(LEVELS[1:].tolist())
    assert np.isnan(found["amount"][0]) and found["range"][0] == "below detection"
    assert found["amount_before"].tolist() == LEVELS.tolist()


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("calibrate(x, alpha: 5)", "probability"),
        ('calibrate(x, amount: "amout")', 'Did you mean "amount"'),
        ('quantify(x, calibrate(x) |> columns(["slope", "intercept"]))', "needs all the columns"),
        ("quantify(x, stack([calibrate(x), calibrate(x)]))", "several lines"),
    ],
)
def test_mistakes(code, message):
    with pytest.raises(Exception, match=message):
        run(f"let y = {code}", x=measured(LEVELS, 0, np.random.default_rng(0)))


def test_the_manuals_script_on_a_real_day_that_is_held_out(data):
    amounts = held_out(data / "calibration", "2018-12-04").dropna(subset="amount")
    assert amounts["compound"].nunique() >= 110
    assert (amounts["amount"] / amounts["known"] - 1).abs().median() < 0.28
