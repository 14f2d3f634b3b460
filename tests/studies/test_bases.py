"""A number remembers what it is a measure of, and numbers of two bases are never mixed."""

import numpy as np
import pandas as pd
import pytest
from helpers import gaussians, run, write, write_andi

import gcxgc

pytestmark = pytest.mark.filterwarnings("ignore::gcxgc.DataWarning")
PLACES = [(4, 1.1), (6, 3.9), (7.5, 2.2), (9, 4.8), (12, 0.7), (13, 3.1), (16, 1.9), (19, 4.2)]


def sheet(name, targets, scales=None, **columns):
    """A study of peak tables with eight steady compounds, and a Target with these volumes."""
    rng, files = np.random.default_rng(0), [f"{name}{at}.csv" for at in range(len(targets))]
    for file, target, scale in zip(files, targets, scales or [1] * len(files), strict=True):
        rows = [
            f"S{at},{t1},{t2},{scale * 1000 * (at + 1) * rng.normal(1, 0.003)}"
            for at, (t1, t2) in enumerate(PLACES)
        ]
        write(
            file,
            "\n".join(["name,rt1_min,rt2_s,volume", *rows, *[f"Target,10.5,2.7,{target}"] * bool(target)]),
        )
    gcxgc.save(pd.DataFrame({"file": files, **columns}), f"{name}.csv")


@pytest.fixture
def line():
    """A saved calibration of Target, in ratios to S0."""
    sheet("std", [1010, 1990, 4020, 7950, 16050], known=[1, 2, 4, 8, 16])
    run(
        TARGET
        + 'study("std.csv") |> normalize(standards: ["S0"]) |> target |> calibrate(amount: "known") |> save("line.csv")'
    )


TARGET = 'let target(runs) = runs |> table(long: true) |> select(@compound = "Target")\n'


def amounts(step, through_a_file=False):
    table = run(f'{TARGET}let t = study("x.csv") |> align {step} |> target |> save("t.xlsx")')["t"]
    return gcxgc.quantify(gcxgc.read("t.xlsx") if through_a_file else table, gcxgc.read("line.csv"))


@pytest.mark.parametrize("through_a_file", [False, True])
def test_a_line_takes_only_responses_of_its_own_basis(line, through_a_file):
    sheet("x", [3000, 12000], [0.5, 2])
    assert amounts('|> normalize(standards: ["S0"])', through_a_file)["amount"].tolist() == pytest.approx(
        [6, 6], rel=0.02
    )
    for step, words in (("", '"volume"'), ('|> normalize(standards: ["S1"])', "divided by S1")):
        with pytest.raises(gcxgc.DataError, match=f"divided by S0.*{words}"):
            amounts(step, through_a_file)


def test_a_saturated_peak_is_only_a_lower_bound(line):
    sheet("x", ["saturated( 9000 )", 5000])
    found = amounts('|> normalize(standards: ["S0"])')
    assert found["range"].tolist() == ["saturated", "within"] and np.isnan(found["amount_high"][0])


def test_above_the_range_of_a_line_without_a_quantification_limit():
    line = gcxgc.calibrate(pd.DataFrame({"amount": [1, 2, 3, 4], "volume": [14, 15, 37, 36]}))
    assert np.isnan(line["quantification_limit"][0])
    assert gcxgc.quantify(pd.DataFrame({"volume": [900]}), line)["range"].tolist() == ["above range"]


@pytest.mark.parametrize(("spectrum", "fold"), [("73:1000 205:200", 0), ("73:1000", np.nan)])
def test_areas_of_two_quant_masses(spectrum, fold):
    sheet("x", [5000, 5100, 4900, 1000, 1020, 980], kind=list("aaabbb"))
    for at in range(6):
        table = pd.read_csv(f"x{at}.csv").assign(spectrum=spectrum, **{"Quant Masses": "73"})
        table.loc[8, "Quant Masses"] = "73" if at < 3 else "205"
        table.to_csv(f"x{at}.csv", index=False)
    found = gcxgc.contrast(gcxgc.study("x.csv"), by="kind").set_index("name")
    assert found["log2_fold"]["Target"] == pytest.approx(fold, abs=0.01, nan_ok=True)


def test_outliers_go_by_the_normalized_volumes():
    sheet("x", [500, 500, 0, 0], [1, 1, 0.1, 0.1], kind=["s", "s", "blank", "blank"])
    text = 'let t = study("x.csv") |> normalize(standards: ["S0"]) |> outliers(blanks: @kind = "blank")'
    found = run(text)["t"]
    assert found["name"][0] == "Target" and found["score"][2:].abs().max() < 0.1


@pytest.mark.parametrize("step", ['select(@kind = "s")', 'subtract(blanks: @kind = "blank")'])
def test_min_samples_holds_for_the_runs_that_were_aligned(step):
    sheet("x", [500, 500, 0, 0], [1, 1, 0.1, 0.1], kind=["s", "s", "blank", "blank"])
    found = run(f'let t = study("x.csv") |> align(min_samples: 3) |> {step} |> compounds')["t"]
    assert found["name"].tolist() == [f"S{at}" for at in range(8)]


def test_a_group_may_be_called_na():
    sheet("x", [100, 102, 800, 816], region=["EU", "EU", "NA", "NA"])
    found = gcxgc.contrast(gcxgc.study("x.csv"), by="region", groups=["EU", "NA"]).set_index("name")
    assert found["log2_fold"]["Target"] == pytest.approx(3)
    with pytest.raises(gcxgc.DataError, match='"NA" in the column'):
        gcxgc.contrast(gcxgc.study("x.csv"), by="region")


def test_a_fold_has_the_sign_of_its_two_means():
    sheet("x", [900, 0, 0, 0, 500, 510, 490, 505], kind=list("aaaabbbb"))
    row = gcxgc.contrast(gcxgc.study("x.csv"), by="kind").set_index("name").loc["Target"]
    assert row["log2_fold"] == pytest.approx(np.log2(row["b_mean"] / row["a_mean"]))


def test_the_far_foot_of_a_neighbour_is_no_filled_volume():
    steady = [(8 + 13 * at, 15 + 37 * at % 70, 1000) for at in range(8)]
    for at in range(4):
        image = gaussians((120, 100), steady + [(47, 70, 1000)] * (at > 1), (0.8, 1.4 + at / 7))
        np.savetxt(f"{at}.csv", image.T, "%.6g", ",")
    write("x.csv", "file\n0.csv\n1.csv\n2.csv\n3.csv\n")
    table = run(
        'let t = study("x.csv", each: load(modulation: 4)) |> align(model: "none") |> table(long: true)'
    )["t"]
    assert table["status"].value_counts().to_dict() == {"found": 34, "absent": 2}


def test_runs_of_two_scan_ranges_are_compared_over_what_they_share():
    from netCDF4 import Dataset

    rng, mz = np.random.default_rng(0), np.arange(40, 120, 4)
    tops = [(5 + 6 * at, rng.uniform(8, 42), 1) for at in range(14)]
    ions = 20 + sum(np.outer(gaussians((90, 50), [top], (1, 2)), 3000 * rng.random(20) ** 4) for top in tops)
    counts, runs = rng.poisson(ions), []
    for start in (40, 72):
        scans = [list(zip(mz[mz >= start], scan[mz >= start], strict=True)) for scan in counts]
        with Dataset(write_andi(f"{start}.cdf", np.arange(4500) / 25, scans), "a") as dataset:
            for name, end in (("mass_range_min", start), ("mass_range_max", 120)):
                dataset.createVariable(name, "f8", ("scan_number",))[:] = end
        runs.append(gcxgc.detect(gcxgc.load(f"{start}.cdf", modulation=2), snr=20))
    pair = gcxgc.normalize(gcxgc.register(*runs, model="none"))
    assert pair.matches == 14 and pair.scale == pytest.approx(1, abs=0.02)
    with pytest.raises(gcxgc.DataError, match="scanned over m/z 40 to 120"):
        gcxgc.study(write("x.csv", "file\n40.cdf\n72.cdf\n"), each=lambda path: runs["72" in path.name])
