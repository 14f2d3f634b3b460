"""The two volumes of a row cover the same part of the chromatogram, whichever run comes first."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import command, gaussians, peak_table, write
from simulated_tables import table_pair

import clic
import gcxgc
from clic_common.spectra.store import Spectra
from gcxgc.comparison.pair import pair_of
from gcxgc.model.run import image_of, with_parts
from gcxgc.simulation.compounds import Compound, fuel
from gcxgc.simulation.instrument import Instrument

SHAPE = (120, 200)
_rng = np.random.default_rng(0)
COMMON = [
    (m + _rng.uniform(-3, 3), n + _rng.uniform(-9, 9), _rng.uniform(200, 900))
    for m in range(10, 115, 12)
    for n in (20, 170)
]
VOLUME = 2 * np.pi * 1.5 * 3
"""Of a peak of height 1."""
CUT, WHOLE = [(56, 100, 500), (60.5, 100, 400)], gaussians(SHAPE, [(58, 100, 450)], (3, 3))


def detected(peaks=(), image=0, seed=0, **options):
    signal = (
        50 + gaussians(SHAPE, [*COMMON, *peaks]) + image + np.random.default_rng(seed).normal(0, 2, SHAPE)
    )
    return gcxgc.detect(gcxgc.baseline(gcxgc.Run.from_array(signal, 4)), **options)


def middle(pair):
    table = gcxgc.table(pair)
    return table[table["analyzed_rt2_s"].fillna(table["reference_rt2_s"]).between(1, 3)].reset_index(
        drop=True
    )


def compared(analyzed, reference):
    return gcxgc.register(analyzed, reference, model="none")


def test_pieces_that_are_one_blob_in_the_other_run_are_one_row():
    cut, whole = detected(CUT), detected(image=WHOLE, seed=1)
    assert len(cut.blobs) == len(whole.blobs) + 1
    for pair in (compared(cut, whole), compared(whole, cut)):
        (row,) = middle(pair).to_dict("records")
        assert (row["analyzed_volume"], row["reference_volume"]) == pytest.approx(
            [900 * VOLUME] * 2, rel=0.02
        )
        assert row["status"] == "matched" and pair.matches == len(COMMON) + 1
    pd.testing.assert_frame_equal(compared(cut, whole).analyzed.blobs, cut.blobs)


def test_the_pieces_of_a_row_go_and_serve_together():
    pair = compared(detected(CUT), detected(image=2 * WHOLE, seed=1))
    second = clic.compile("Abs(Retention(1) - 4.03) < 0.05 & Abs(Retention(2) - 2) < 0.1").matches
    assert gcxgc.normalize(pair, standards=second).scale == pytest.approx(0.5, rel=0.02)
    assert len(middle(gcxgc.mask(pair, second))) == 0
    assert middle(gcxgc.crop(pair, rt1=(3, 3.9)))["analyzed_volume"].tolist() == pytest.approx(
        [900 * VOLUME], rel=0.02
    )


def test_pieces_with_different_names_stay_apart():
    names = clic.compile(
        'If(Abs(Retention(2) - 2) > 0.1, "", If(Retention(1) < 3.9, "m-xylene", "p-xylene"))'
    )
    named = gcxgc.annotate(detected(CUT), "name", names.evaluate)
    assert middle(compared(named, detected(image=WHOLE, seed=1)))["name"].tolist() == ["m-xylene", "p-xylene"]


@pytest.mark.parametrize(("second", "rows"), [({91: 9, 106: 3}, 1), ({128: 9, 102: 1}, 2)])
def test_pieces_with_different_spectra_stay_apart(second, rows):
    def measure(apart_min, seed):
        compounds = [
            Compound("", "", 8, 2, 4e5, {91: 9, 106: 3}),
            Compound("", "", 8 + apart_min, 2, 3e5, second),
        ]
        return gcxgc.detect(gcxgc.baseline(Instrument(modulations=100).measure(compounds, seed)[0]))

    runs = measure(0.39, 1), measure(0.27, 2)
    assert [len(each.blobs) for each in runs] == [2, 1]
    assert len(table := gcxgc.table(compared(*runs))) == rows
    # Either way the reference has what the analyzed run has, although it shows one blob.
    true = [7e5] if rows == 1 else [4e5, 3e5]
    assert table["reference_volume"].tolist() == pytest.approx(true, rel=0.06)
    assert table["flags"].tolist() == ([""] if rows == 1 else ["overlapped", "filled"])


@pytest.mark.parametrize("hidden", [3e5, 1e5, 0])
def test_a_study_measures_a_compound_within_its_neighbours_blob(hidden):
    def measure(path):
        apart_min, volume = {"a": (0.39, 3e5), "b": (0.25, hidden), "c": (0.39, 3e5)}[path.name]
        compounds = [
            Compound("", "", 8, 2, 4e5, {91: 9, 106: 3}),
            Compound("", "", 8 + apart_min, 2, volume, {128: 9, 102: 1}),
        ]
        instrument = Instrument(modulations=100)
        return gcxgc.detect(gcxgc.baseline(instrument.measure(compounds, ord(path.name))[0]))

    sheet = pd.DataFrame({"file": [str(write(name, "")) for name in "abc"]})
    table = gcxgc.table(gcxgc.align(gcxgc.study(sheet, each=measure), model="none"))
    both = table.iloc[:, 1:].loc[:, lambda own: own.max() > 1e5]
    assert both.iloc[1].tolist() == pytest.approx([4e5, hidden], abs=0.03 * (4e5 + hidden))


@pytest.mark.parametrize("away", [(6, 0), (-6, 0), (0, 12), (0, -12), (5, 8)])
@pytest.mark.parametrize("height", [300, 2000])
def test_a_new_peak_beside_an_old_one(away, height):
    old = (60, 100, 1000)
    table = middle(compared(detected([old, (60 + away[0], 100 + away[1], height)]), detected([old], seed=1)))
    new = table[table["status"] == "analyzed only"]
    assert len(table) == 2 and new["analyzed_volume"].tolist() == pytest.approx([height * VOLUME], rel=0.1)
    assert new["reference_volume"].item() < 0.03 * height * VOLUME and new["flags"].item() == "filled"


def test_a_new_peak_on_a_band_and_on_a_tail():
    m, n = np.indices(SHAPE)
    ground = 400 * np.exp(-0.5 * ((n - 70 + 0.1 * m) / 3) ** 2)
    ground = (
        ground
        + gaussians(SHAPE, [(80, 95, 2e4)])
        + (n > 95) * 2e4 * np.exp(-0.5 * ((m - 80) / 1.5) ** 2 - (n - 95) / 9)
    )
    table = middle(
        compared(detected([(40, 66, 800), (80, 132, 600)], ground), detected(image=ground, seed=1))
    )
    assert table["status"].tolist() == ["analyzed only", "matched", "analyzed only"]
    assert table["diff_volume"][[0, 2]].tolist() == pytest.approx([800 * VOLUME, 600 * VOLUME], rel=0.1)


def test_a_peak_just_under_the_threshold_is_measured():
    runs = detected([(60, 100, 46)], snr=20), detected([(60, 100, 32)], seed=1, snr=20)
    pair = compared(*runs)
    (row,) = middle(pair).to_dict("records")
    assert (row["status"], row["flags"], pair.matches) == ("analyzed only", "filled", len(COMMON))
    assert row["reference_volume"] == pytest.approx(32 * VOLUME, rel=0.1) and np.isnan(
        row["reference_rt1_min"]
    )
    tripled = with_parts(runs[1], image=image_of(runs[1], "").scaled(3), blobs=None)
    scaled = gcxgc.normalize(compared(runs[0], gcxgc.detect(tripled, snr=20)))
    assert scaled.scale == pytest.approx(1 / 3, rel=0.01)
    assert middle(scaled)["reference_volume"].item() == pytest.approx(row["reference_volume"], rel=0.02)


def test_nothing_is_filled_in_where_the_other_run_has_no_data():
    short = gcxgc.crop(detected(seed=1), rt1=(None, 3))
    assert middle(compared(detected([(60, 100, 300)]), short))[
        ["reference_volume", "flags"]
    ].to_numpy().tolist() == [[0, ""]]


def test_a_study_joins_and_fills_as_a_comparison_does():
    runs = {
        "a": detected([*CUT, (90, 100, 46)], snr=20),
        "b": detected([(90, 100, 32)], WHOLE, 1, snr=20),
        "c": detected([(90, 100, 30), (67, 100, 700)], WHOLE, 2, snr=20),
    }
    for name in runs:
        gcxgc.save(pd.DataFrame({"x": [1]}), f"{name}.csv")
    study = gcxgc.study(
        pd.DataFrame({"file": [f"{name}.csv" for name in runs]}), each=lambda path: runs[path.stem]
    )

    def volumes(least):
        table = gcxgc.table(gcxgc.align(study, model="none", min_samples=least))
        return table.filter(regex=r" (1\.9|2\.0)\d+ s").to_numpy().T / VOLUME

    np.testing.assert_allclose(volumes(1), [[900, 900, 900], [0, 0, 700], [46, 32, 30]], rtol=0.1, atol=3)
    assert len(volumes(2)) == 1


@pytest.mark.slow
def test_swapping_the_runs_mirrors_the_result():
    rng, drift = np.random.default_rng(3), lambda rt1, rt2: (1.03 * rt1 + 0.2, 1.06 * rt2 + 0.05)
    compounds = fuel(170, rng, (5, 22))
    runs = [
        gcxgc.detect(gcxgc.baseline(instrument.measure(some, seed)[0]))
        for seed, instrument, some in (
            (1, Instrument(modulations=240, drift=drift, injection=1.4), compounds[20:]),
            (2, Instrument(modulations=240), compounds[:-20]),
        )
    ]
    forth, back = (gcxgc.normalize(gcxgc.register(*order)) for order in (runs, runs[::-1]))
    assert forth.scale == pytest.approx(1.4, rel=0.02) and forth.scale * back.scale == pytest.approx(1)
    assert forth.matches == back.matches > 100
    assert sorted(gcxgc.table(forth)["relative_diff"]) == pytest.approx(
        sorted(-gcxgc.table(back)["relative_diff"])
    )


def test_swapping_two_tables_mirrors_the_matches():
    pair = table_pair(300, spectra=False)
    forth, back = gcxgc.register(pair.analyzed, pair.reference), gcxgc.register(pair.reference, pair.analyzed)
    assert sorted(map(tuple, pair_of(forth).matches.pairs)) == sorted(
        map(tuple, pair_of(back).matches.pairs[:, ::-1])
    )


def test_a_compound_that_wraps_round_drifts_by_its_true_time():
    compounds = [each for each in fuel(90, np.random.default_rng(1), (5, 18)) if each.rt2_s < 4.2]
    runs = []
    for seed, stretch in enumerate((1.15, 1)):
        instrument = Instrument(modulations=200, drift=lambda rt1, rt2, by=stretch: (rt1, by * rt2))
        late = replace(instrument, width2_s=0.12).measure(
            [Compound("", "", 8, 7.9, 2e6, {202: 9, 200: 2})], seed
        )[0]
        run = instrument.measure(compounds, seed)[0]
        own, other = image_of(run, ""), image_of(late, "")
        spectra = replace(
            own.spectra,
            scans=Spectra.of_matrix(own.spectra.stored.as_matrix() + other.spectra.stored.as_matrix()),
        )
        both = with_parts(run, image=replace(own, signal=own.signal + other.signal, spectra=spectra))
        runs.append(gcxgc.detect(gcxgc.baseline(both)))
    table = gcxgc.table(gcxgc.register(*runs)).query("analyzed_volume > 1.5e6 or reference_volume > 1.5e6")
    assert table["status"].tolist() == ["matched"] and abs(table["relative_diff"].item()) < 0.06


@pytest.mark.parametrize("wrong", [1, 7])
def test_names_that_sit_on_other_peaks_are_no_anchors(wrong):
    rng = np.random.default_rng(0)
    times = np.column_stack([rng.permutation(np.arange(50, 650, 4)) / 10, rng.uniform(1, 5, 150)])
    moved = np.add(times, [0.4, 0.1]) + np.column_stack(
        [rng.integers(-1, 2, 150) / 10, rng.normal(0, 0.015, 150)]
    )
    names = np.array([f"compound {i}" if i < 40 else "" for i in range(150)], object)
    others = names.copy()
    others[:wrong], others[100 : 100 + wrong] = "", names[:wrong]
    with pytest.warns(gcxgc.DataWarning, match="too far apart"):
        pair = gcxgc.register(peak_table(moved, 1, names, 6), peak_table(times, 1, others, 6))
    assert pair.rmse1 < 0.1 and pair.rmse2 < 0.02 and pair.matches == 150
    assert f"from {40 - wrong} named anchors" in repr(pair)


def chromatogram(times_s, heights, seed):
    t = np.arange(6000) / 5
    signal = (
        20
        + np.random.default_rng(seed).normal(0, 1, len(t))
        + heights @ np.exp(-0.5 * ((t - times_s[:, None]) / 1.2) ** 2)
    )
    gcxgc.save(pd.DataFrame({"Time (s)": t, "Signal": signal}), "run.csv")
    return gcxgc.detect(gcxgc.baseline(gcxgc.load("run.csv", modulation="none")))


@pytest.mark.parametrize("model", ["auto", "affine", "poly2", "local"])
@pytest.mark.parametrize("is_ladder", [False, True])
def test_runs_of_one_dimension_register(model, is_ladder):
    rng = np.random.default_rng(0)
    times_s = np.linspace(60, 1100, 30) + (not is_ladder) * rng.uniform(-11, 11, 30)
    heights = np.full(30, 300.0) if is_ladder else rng.lognormal(5.5, 0.7, 30)
    later_s = 4 + 1.008 * times_s + 2e-6 * times_s**2
    pair = gcxgc.register(
        chromatogram(later_s, 2 * heights, 1), chromatogram(times_s[1:], heights[1:], 2), model=model
    )
    np.testing.assert_allclose(60 * pair.transform(times_s[1:] / 60, 0)[0], later_s[1:], atol=0.8)
    assert pair.matches == 29 and gcxgc.normalize(pair).scale == pytest.approx(2, rel=0.02)


def test_unrelated_runs_of_one_dimension_are_refused():
    rng = np.random.default_rng(0)
    runs = [
        chromatogram(np.sort(rng.uniform(50, 1150, 30)), rng.lognormal(5.5, 0.7, 30), seed) for seed in (1, 2)
    ]
    with pytest.raises(gcxgc.DataError, match="no pattern"):
        gcxgc.register(*runs)
    with pytest.raises(gcxgc.DataError, match="one dimension, and the other run two"):
        gcxgc.register(runs[0], detected())


def test_the_summary_of_a_comparison():
    times = [[10, 1], [20, 3], [30, 2], [40, 1.5], [50, 2.5]]
    names = ["a", "b", "c", "d", "e\x1b[2J"]
    masses = {"Quant Masses": ["XIC(57.10±0.5)", "T", "91", "73+147", "43"]}
    gcxgc.save(
        peak_table(
            [*times, [25, 4]],
            [200, 200, 200, 200, 800, 3000],
            [*names, "fresh"],
            **{header: [*cells, "1"] for header, cells in masses.items()},
        ),
        "one.csv",
    )
    gcxgc.save(
        peak_table(times, 100, names, **{"Quant Masses": ["57", "TIC", "92", "147+73", "43"]}), "other.csv"
    )
    outcome = command("compare", "one.csv", "other.csv", "--standard", "a", "--out", "out", "--no-report")
    lines = [" ".join(line.split()) for line in outcome.out.splitlines()]
    assert lines[0].startswith("Registration: model none from 5 named anchors") and "\x1b" not in outcome.out
    assert lines[1:4] == [
        "Peaks: 5 matched, 1 analyzed only, 0 reference only",
        "Matched: 44.4 % of the volume",
        'Factor: 2 × the reference, from 1 standard ("a")',
    ]
    assert lines[6] == "25.00 4.00 3,000 0 new fresh analyzed only" and lines[7].startswith(
        "50.00 2.50 800 200 +300 %"
    )
    assert "56 % of the volume is unmatched" in outcome.err
    assert (
        "1 of 5 matched peaks come from different quant masses" in outcome.err
        and "from 91 and 92" in outcome.err
    )


def test_a_saturated_peak_is_no_standard():
    runs = [
        detected(image=np.minimum(gaussians(SHAPE, [(60, 100, h)]), 3000), seed=seed)
        for seed, h in enumerate((9e3, 9e4))
    ]
    assert gcxgc.normalize(compared(*runs), trim=0).scale == pytest.approx(1, rel=0.01)
    with pytest.raises(gcxgc.DataError, match="saturated"):
        gcxgc.normalize(compared(*runs), standards=clic.compile("Height > 2000").matches)
