import numpy as np
import pandas as pd
import pytest
from helpers import command, peak_table, run, write

import gcxgc
from gcxgc.model.run import blobs_of
from gcxgc.simulation.compounds import Compound
from gcxgc.simulation.instrument import Instrument

PAIR = [[5.9, 1.7], [6.75, 1.7], [6.75, 2.6], [5.9, 2.6]]
HALF = [[8.04, 0.8], [8.7, 0.8], [8.7, 1.5], [8.04, 1.5]]


def simulated(seed=0, late_min=0.0):
    rows = [
        (6.3, 2.0, 4e5),
        (6.3, 2.25, 2e5),
        (8.0417, 1.0, 6e5),
        (9.5, 3.0, 1.5e4),
        (5.0, 3.5, 5e5),
        (10.5, 1.5, 7e5),
    ]
    compounds = [
        Compound("", "", rt1 + late_min, rt2, volume, {60 + 9 * at: 5, 150 + at: 2})
        for at, (rt1, rt2, volume) in enumerate(rows)
    ]
    return Instrument(modulations=90, scans=200).measure(compounds, seed)[0]


@pytest.fixture(scope="module")
def detected():
    return gcxgc.detect(gcxgc.baseline(simulated()), snr=100)


def whole_signal(run):
    blobs = blobs_of(run, "")
    return blobs.numbers("volume").sum() + blobs.remainder.unresolved.sum() + blobs.remainder.background.sum()


def manual(run):
    return run.blobs[run.blobs["flags"].str.contains("manual")]


@pytest.mark.parametrize(
    "where, volume, more",
    [
        ({"polygon": PAIR}, 6e5, -1),
        ({"peaks": [[6.33, 2.03], [6.33, 2.27]]}, 6e5, -1),
        ({"polygon": HALF}, 3e5, 1),
        ({"polygon": [[8.04, 0], [12, 0], [12, 5], [8.04, 5]], "peaks": [[8.0, 1.02]]}, 3e5, 1),
        ({"polygon": [[9.15, 2.85], [9.85, 2.85], [9.85, 3.25], [9.15, 3.25]]}, 1.5e4, 1),
    ],
)
def test_a_correction_has_its_true_volume_and_loses_none(detected, where, volume, more):
    corrected = gcxgc.integrate(detected, **where, name="mine")
    assert manual(corrected)[["name", "volume"]].to_numpy().tolist() == [
        ["mine", pytest.approx(volume, rel=0.05)]
    ]
    assert len(corrected.blobs) == len(detected.blobs) + more and corrected.blobs["id"].is_unique
    assert whole_signal(corrected) == pytest.approx(whole_signal(detected))
    blobs = blobs_of(corrected, "")
    assert np.bincount(blobs.footprints.pixel, blobs.footprints.share).max() <= 1.0001
    assert blobs.summed_spectra.totals() == pytest.approx(blobs.numbers("volume"), rel=0.1)


def test_a_correction_survives_another_threshold_and_a_file(detected):
    script = (
        f'let a = r |> baseline |> detect(snr: 4) |> integrate(polygon({PAIR}), name: "x") |> save("a.cdf")'
    )
    volume = manual(gcxgc.integrate(detected, PAIR))["volume"].item()
    assert manual(run(script, r=simulated())["a"])["volume"].item() == pytest.approx(volume, rel=0.005)
    assert manual(gcxgc.load("a.cdf"))["name"].tolist() == ["x"]


@pytest.mark.parametrize(
    "where", [{"polygon": [[7, 4], [7.5, 4], [7.5, 4.5]]}, {"peaks": [[7.2, 4.2]]}, {"polygon": [50, 51]}]
)
def test_a_correction_without_its_peak_is_an_error(detected, where):
    with pytest.raises(gcxgc.DataError, match="finds no peak"):
        gcxgc.integrate(detected, **where)


def test_a_range_of_one_dimension():
    scans = np.arange(900)
    signal = 100 + sum(1e4 * np.exp(-0.5 * ((scans - at) / 5) ** 2) for at in (200, 500, 518, 800))
    raw = gcxgc.Run.from_array(np.random.default_rng(0).normal(signal, 5)[:, None], 0.2)
    corrected = run("let a = r |> integrate(94 s..110 s)", r=raw)["a"]
    assert (
        manual(corrected)["volume"].item() == pytest.approx(2e4 * 5 * np.sqrt(2 * np.pi), rel=0.01)
        and len(corrected.blobs) == 3
    )


def test_a_peak_table_joins_the_peaks_inside():
    table = peak_table([(6.0, 2.0), (6.2, 2.1), (9, 1)], volumes=[3.0, 5, 7], names=["a", "", "c"])
    blobs = gcxgc.integrate(table, PAIR).blobs
    assert blobs[["name", "rt1_min", "volume", "flags"]].to_numpy().tolist() == [
        ["a", 6.2, 8, "manual"],
        ["c", 9, 7, ""],
    ]


@pytest.fixture(scope="module")
def pair(detected):
    other = gcxgc.detect(gcxgc.baseline(simulated(1, 0.25)), snr=100)
    times = detected.blobs[["rt1_min", "rt2_s"]].to_numpy()
    anchors = pd.DataFrame(
        np.hstack([times, np.add(times, [0.25, 0])]),
        columns=[f"{side}_{time}" for side in ("analyzed", "reference") for time in ("rt1_min", "rt2_s")],
    )
    return gcxgc.normalize(gcxgc.register(detected, other, model="affine", anchors=anchors))


def test_a_comparison_is_corrected_at_the_times_of_its_pictures(pair):
    masked = gcxgc.mask(pair, lambda run: run.blobs["rt2_s"].to_numpy() > 3.3)
    table = gcxgc.table(corrected := gcxgc.integrate(masked, PAIR))
    row = table[table["flags"] == "manual"].squeeze()
    assert (row["status"], len(table)) == ("matched", 3) and 0 < abs(corrected.scale - 1) < 0.02
    assert [row["analyzed_volume"], row["reference_volume"]] == pytest.approx([6e5, 6e5], rel=0.03)


def test_names_break_and_make_a_match(pair):
    broken = gcxgc.integrate(
        gcxgc.integrate(pair, peaks=[[10.5, 1.52]], name="a", run="analyzed"),
        peaks=[[10.5, 1.52]],
        name="b",
        run="reference",
    )
    assert broken.matches == pair.matches - 1
    made = gcxgc.table(gcxgc.integrate(broken, peaks=[[5.0, 3.52]], name="a", run="reference")).set_index(
        "name"
    )
    assert made.loc["a", ["analyzed_rt1_min", "registered_rt1_min"]].tolist() == pytest.approx(
        [10.5, 5.0], abs=0.1
    )


def test_a_sheet_of_corrections():
    for seed in (0, 1):
        gcxgc.save(simulated(seed), f"runs/{seed}.cdf")
    write("s.csv", "file\nruns/0.cdf\nruns/1.cdf\n")
    write(
        "c.csv",
        "File,Name,rt1_from,rt1_to,rt2_from,rt2_to,polygon\n0.cdf,x,5.9,6.75,1.7,2.6,\n"
        "runs\\1.cdf,x,,,,,5.9 1.7; 6.75 1.7; 6.75 2.6; 5.9 2.6\n",
    )
    write(
        "a.clic",
        'study("s.csv", corrections: read("c.csv")) |> align(model: "none") |> table(long: true) |> print',
    )
    rows = command("run", "a.clic").table.query("compound == 'x'")
    assert rows["flags"].tolist() == ["manual"] * 2 and rows["volume"].tolist() == pytest.approx(
        [6e5] * 2, rel=0.03
    )
    write("c.csv", "file,rt1_from,rt1_to\n2.cdf,5,6\n")
    assert "no run of the study" in command("run", "a.clic").err


def test_a_streak_that_takes_in_its_pieces_stays_matched(data):
    runs = [
        gcxgc.detect(gcxgc.baseline(gcxgc.load(data / "zushi-ms" / f"{name}.cdf")))
        for name in ("analyzed", "reference")
    ]
    pair = gcxgc.integrate(gcxgc.register(*runs), peaks=[[7.807, 7.718]], run="analyzed")
    pair = gcxgc.integrate(pair, peaks=[[7.769, -0.005], [7.772, 0.171], [7.79, 2.85]], run="reference")
    (row,) = gcxgc.table(pair).query("flags.str.contains('manual')").to_dict("records")
    assert row["status"] == "matched" and "streak" in row["flags"]
    assert row["analyzed_volume"] == pytest.approx(row["reference_volume"], rel=0.4)
