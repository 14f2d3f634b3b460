"""Signal is never lost, only attributed: to the blobs, to the unresolved sample or to the background."""

import numpy as np
import pandas as pd
import pytest
from fuels import BANDS, FUELS, by_bands, crowded_fuel, oil_shares
from helpers import gaussians, run

import clic
import gcxgc
from gcxgc.simulation.artefacts import Band, Hump, Streak
from gcxgc.simulation.compounds import Compound
from gcxgc.simulation.instrument import Instrument

EVERYTHING = {"all": clic.compile("Retention(1) >= 0").matches}


def on_noise(image, seed=0):
    return gcxgc.Run.from_array(100 + image + np.random.default_rng(seed).normal(0, 2, image.shape), 4)


@pytest.mark.parametrize("seed", range(30))
def test_the_parts_of_any_image_add_up_to_it(seed):
    rng = np.random.default_rng(seed)
    shape = tuple(rng.choice([1, 3, 40, 120], 2))
    image = np.zeros(shape)
    for _ in range(rng.integers(40)):
        image += gaussians(shape, [(*rng.uniform(0, shape), rng.lognormal(5, 2))], rng.lognormal(0.7, 1, 2))
    image[rng.random(shape) < rng.choice([0, 0.02, 0.4])] = np.nan
    plain = gcxgc.baseline(on_noise(image, seed))
    table = gcxgc.groups(gcxgc.detect(plain, ground=("local", "level")[seed % 3 == 0]), EVERYTHING)
    assert table["group"].tolist() == ["all", "unassigned", "background"]
    assert table["volume"].sum() == pytest.approx(np.nansum(plain.signal), abs=1e-6)


@pytest.mark.parametrize("name", ["crowded", "with bleed", "on a hump", "to both ends"])
def test_each_class_of_a_crowded_fuel_keeps_its_volume(name):
    raw, truth, bleed = crowded_fuel(1, **FUELS[name])
    table = by_bands(gcxgc.detect(gcxgc.baseline(raw)), BANDS)
    assert table["volume"][:3].tolist() == pytest.approx(truth, rel=0.03)
    assert table["volume"].iloc[-1] == pytest.approx(bleed, abs=0.005 * truth.sum())
    assert table["percent"].sum() == pytest.approx(100) and np.isnan(table["percent"].iloc[-1])


def test_the_bands_of_a_real_oil_have_the_signal_of_their_pixels(data):
    assert oil_shares(data) == pytest.approx([1, 1, 1], abs=0.04)


@pytest.mark.parametrize("name", ["analyzed", "reference"])
def test_real_bleed_is_background_and_a_late_broad_peak_is_a_blob(data, name):
    detected = gcxgc.detect(gcxgc.baseline(gcxgc.load(data / "zushi-ms" / f"{name}.cdf", points=160)))
    in_band = "Retention(1) > 25 & Retention(2) < 0.7"
    blobs, pixels = (
        gcxgc.groups(detected, {"band": clic.compile(in_band, mode=mode).matches})["volume"][0]
        for mode in ("blob-peak", "pixel")
    )
    assert blobs < 0.1 * pixels
    assert name == "reference" or len(detected.blobs.query("46 < rt1_min < 49 and 7 < rt2_s < 7.4"))


@pytest.mark.parametrize(
    "row",
    [[(m, 100, 1000) for m in np.arange(15, 225, step)] for step in (1.5, 3, 4.2)] + [None],
    ids=["resolution 0.25", "resolution 0.5", "resolution 0.7", "eight times as broad"],
)
def test_homologues_and_broad_peaks_stay_in_their_class(row):
    image = gaussians((240, 200), row) if row else gaussians((240, 200), [(120, 100, 300)], (12, 24))
    usual = gaussians((240, 200), [(m, n, 500) for m in range(10, 240, 25) for n in (12, 188)])
    table = by_bands(gcxgc.detect(on_noise(image + usual)), (0.5, 3.5))
    assert table["volume"][0] == pytest.approx(image.sum(), rel=0.03)


@pytest.fixture(scope="module")
def humped():
    """Nine alkanes, and an aromatic on a hump, with a band of bleed and a streak of solvent."""
    compounds = [Compound("", "", rt1_min, 0.3, 2e5, {57: 1}) for rt1_min in range(7, 25, 2)]
    compounds.append(Compound("", "", 17, 2.7, 3e5, {91: 100, 106: 40}))
    artefacts = Band(9000, 1.8, 0.2), Hump(6000, 17, 2.7), Streak(6000, 6.1)
    hump, nothing, raw = (
        Instrument(modulations=280, artefacts=some).measure(compounds, 1)[0]
        for some in (artefacts[1:2], (), artefacts)
    )
    return gcxgc.detect(gcxgc.baseline(raw)), np.nansum(hump.signal - nothing.signal)


RULES = """
rule cyclic: Ordinal(95) <= 3
rule aromatic: BasePeak = 91
rule alkane: BasePeak = 57
let classes = [cyclic, aromatic, alkane]
"""


@pytest.mark.parametrize("mode", ["blob-peak", "blob-integration"])
def test_a_hump_counts_by_its_spectrum_and_its_rider_by_its_own(humped, mode):
    table = run(f'{RULES}let table = groups(x, classes, mode: "{mode}")', x=humped[0])["table"]
    assert table["volume"][:3].tolist() == pytest.approx([humped[1], 3e5, 9 * 2e5], rel=0.06)
    assert table["blobs"].tolist() == [0, 1, 9, 0, 1] and table["percent"][3] < 3


def test_every_way_to_a_percent_gives_the_same(humped):
    session = run(
        f"""{RULES}
        let table = groups(x, classes)
        let labelled = x |> label(classes) |> groups(Group)
        let annotated = x |> annotate("kind", If(cyclic, "cyclic", "other")) |> groups(Column("kind"))
        let summed = total(x, cyclic * PercentResponse)
        let selected = x |> select(cyclic) |> total(PercentResponse)
        let whole = total(x, PercentResponse)
        let counted = [total(x, aromatic), total(x, PercentResponse > 0.001)]""",
        x=humped[0],
    )
    percent = session["table"]["percent"][0]
    others = [session[name].set_index("group")["percent"]["cyclic"] for name in ("labelled", "annotated")]
    assert [*others, session["summed"], session["selected"]] == pytest.approx([percent] * 4)
    assert session["whole"] == pytest.approx(100) and session["counted"] == [1, 10]


@pytest.mark.parametrize(
    "step",
    [
        "crop(rt1: ..17)",
        "select(Retention(1) <= 17)",
        'select(Retention(1) <= 17, mode: "pixel")',
        'mask(Retention(1) > 17, mode: "pixel")',
        "mask(Retention(1) > 17)",
    ],
)
def test_half_of_a_hump_is_left_however_the_run_is_cut(humped, step):
    table = run(f"{RULES}let table = x |> {step} |> groups(classes)", x=humped[0])["table"]
    assert table["volume"][0] == pytest.approx(humped[1] / 2, rel=0.12)


def test_a_rule_on_what_only_blobs_have_takes_no_unresolved_sample(humped):
    for rule in (clic.compile("Volume > 0").matches, lambda _: np.ones(len(humped[0].blobs))):
        volume = gcxgc.groups(humped[0], {"blobs": rule})["volume"][0]
        assert volume == pytest.approx(humped[0].blobs.query("flags != 'streak'")["volume"].sum())


def test_a_class_may_be_called_background(humped):
    table = gcxgc.groups(humped[0], {"Background": EVERYTHING["all"]})
    assert table["group"].tolist() == ["Background", "unassigned", "background (bleed, streaks)"]


def test_scaling_the_signal_changes_no_percent():
    raw = crowded_fuel(2, counts=(900, 300, 100), bleed=300)[0]
    one, other = (
        by_bands(gcxgc.detect(gcxgc.Run.from_array(raw.signal * k, 5)), BANDS) for k in (1, 2.0**-20)
    )
    pd.testing.assert_series_equal(one["percent"], other["percent"])
