"""Peaks on bands, humps, streaks and tails, whose true volumes are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import peak_table, run

import clic
import gcxgc
from gcxgc.model.run import image_of, with_parts
from gcxgc.simulation.artefacts import Band, Hump, Streak
from gcxgc.simulation.compounds import Compound, difficult_peaks, fuel
from gcxgc.simulation.instrument import Instrument

M, N = np.mgrid[:240, :200]


def peak(m, n, height, wider=(1, 1), slant=0):
    return height * np.exp(
        -0.5 * (((M - m) / 1.3 / wider[0]) ** 2 + ((N - n + slant * (M - m)) / 2.5 / wider[1]) ** 2)
    )


def measured(image):
    """With noise of 2, and usual peaks along both edges."""
    usual = sum(peak(m, n, 500) for m in range(10, 240, 25) for n in (12, 188))
    return gcxgc.Run.from_array(100 + image + usual + np.random.default_rng(0).normal(0, 2, M.shape), 4)


def found(image, **options):
    return gcxgc.detect(gcxgc.baseline(measured(image)), **options).blobs.query("0.5 < rt2_s < 3.5")


def crest(m, fall):
    return 60 + fall * np.exp(-m / 100)


@pytest.mark.parametrize("fall", [0, 30, 90])
@pytest.mark.parametrize("height", [30, 5000])
def test_peaks_on_a_band_that_slopes_and_fades(height, fall):
    band = height * (1.2 - M / 300) * np.exp(-0.5 * ((N - crest(M, fall)) / 2.5) ** 2)
    riders = [
        peak(m, crest(m, fall) + off, max(100, share * height))
        for m, off, share in ((30, 0, 2), (110, 2, 0.5), (190, 0, 0.2))
    ]
    blobs = found(band + sum(riders))
    assert blobs["volume"].tolist() == pytest.approx([each.sum() for each in riders], rel=0.05)
    assert set(blobs["flags"]) == {"on_band"}


def test_volume_and_ground_add_up_to_the_signal():
    detected = gcxgc.detect(
        gcxgc.baseline(measured(300 * np.exp(-0.5 * ((N - 100) / 3) ** 2) + peak(120, 100, 900)))
    )
    rider = gcxgc.select(detected, clic.compile('Contains(Column("flags"), "on_band")').matches)
    assert (rider.blobs["volume"] + rider.blobs["ground"]).tolist() == pytest.approx([rider.signal.sum()])
    assert rider.blobs["height"].tolist() == pytest.approx([900], rel=0.02)


@pytest.mark.parametrize(("wider", "within"), [((15, 6), 0.05), ((22, 6), 0.03), ((30, 8), 0.03)])
def test_a_hump_is_no_blob_and_stays_in_the_signal(wider, within):
    hump, rider = peak(120, 100, 400, wider), peak(112, 104, 900)
    assert len(found(hump)) == 0
    assert found(hump + rider)["volume"].tolist() == pytest.approx([rider.sum()], rel=within)
    assert gcxgc.baseline(measured(hump)).signal.sum() > 0.9 * hump.sum()


@pytest.mark.parametrize("wider", [(3, 3), (5, 5), (1, 5), (5, 1), (8, 3), (1, 8), (8, 1)])
def test_a_broad_peak_is_no_hump(wider):
    broad = peak(120, 100, 1000, wider)
    assert found(broad)["volume"].tolist() == pytest.approx([broad.sum()], rel=0.03)


@pytest.mark.parametrize("slope", [0, 0.2])
@pytest.mark.parametrize("resolution", [0.7, 0.9, 1, 1.5, 2])
def test_a_row_of_homologues_is_no_band(resolution, slope):
    row = [peak(m, 90 + slope * (m - 120), 1000) for m in np.arange(15, 225, 4 * resolution * 1.3)]
    blobs = found(sum(row))
    assert len(blobs) == len(row) and blobs["volume"].sum() == pytest.approx(sum(row).sum(), rel=0.02)


def test_a_crowded_fuel_keeps_its_volume():
    raw, truth = Instrument().measure(fuel(600, np.random.default_rng(0), (5, 33)), 1)
    assert gcxgc.detect(gcxgc.baseline(raw)).blobs["volume"].sum() == pytest.approx(
        truth["volume"].sum(), rel=0.02
    )


@pytest.mark.parametrize(("height", "within"), [(1000, 0.06), (400, 0.13)])
def test_a_peak_on_a_tail_with_a_top_of_its_own_and_without(height, within):
    m, n = np.mgrid[:40, :100]
    large = 1e5 * np.exp(-0.5 * (m - 20) ** 2 - np.where(n < 20, 0.5 * ((n - 20) / 2) ** 2, (n - 20) / 8))
    rider = height * np.exp(-0.5 * ((m - 20) ** 2 + ((n - 56) / 2) ** 2))
    signal = 100 + large + rider + np.random.default_rng(0).normal(0, 5, m.shape)
    blobs = gcxgc.detect(gcxgc.baseline(gcxgc.Run.from_array(signal, 4))).blobs
    assert blobs["flags"].tolist() == ["", "on_tail"]
    assert blobs["volume"][0] == pytest.approx(large.sum(), rel=0.001)
    assert blobs["volume"][1] == pytest.approx(rider.sum(), rel=within)


def test_a_peak_on_a_tail_in_the_first_dimension():
    large = np.where(
        M < 60,
        peak(60, 100, 1e5),
        1e5 * np.exp(-0.5 * ((N - 100 + 0.3 * (M - 60)) / 2.5) ** 2 - (M - 60) / 6),
    )
    rider = peak(87, 92, 2000)
    assert found(large + rider)["volume"].tolist() == pytest.approx([large.sum(), rider.sum()], rel=0.05)


@pytest.mark.parametrize("ragged", [0, 0.06])
def test_a_flat_top_is_one_blob_with_its_time_in_the_middle(ragged):
    rng = np.random.default_rng(0)
    m, n = np.mgrid[:60, :200]
    signal = 100 + 30000 * np.exp(-0.5 * (((m - 30) / 3) ** 2 + ((n - 100) / 8) ** 2))
    signal += rng.normal(0, 5, m.shape) + rng.normal(0, 10, (60, 1))
    signal += sum(
        300 * np.exp(-0.5 * ((m - a) ** 2 + ((n - b) / 3) ** 2))
        for a, b in ((6, 30), (12, 160), (50, 40), (54, 170))
    )
    signal = np.minimum(signal, 1000 * rng.normal(1, ragged, m.shape))
    blobs = gcxgc.detect(gcxgc.baseline(gcxgc.Run.from_array(signal, 4))).blobs
    assert blobs["flags"].tolist() == ["", "", "saturated", "", ""]
    assert blobs.loc[2, ["rt1_min", "rt2_s"]].tolist() == pytest.approx([2, 2], abs=0.03)


def test_the_two_highest_peaks_side_by_side_are_not_saturated():
    blobs = found(peak(120, 100, 5000) + peak(120, 107, 5000))
    assert blobs["flags"].tolist() == ["", ""]


@pytest.mark.parametrize("slant", [4, 6, 9])
def test_a_steep_slant_is_one_blob(slant):
    slanting = peak(120, 100, 3000, slant=slant)
    assert found(slanting)["volume"].tolist() == pytest.approx([slanting.sum()], rel=0.01)


@pytest.mark.parametrize(("m", "n"), [(3, -6), (4, -8), (2, -9)])
def test_two_peaks_on_a_diagonal_are_no_slant(m, n):
    assert len(found(peak(120, 100, 3000) + peak(120 + m, 100 + n, 2000))) == 2


def test_a_peak_that_the_start_or_a_crop_cuts_is_flagged():
    plain = gcxgc.baseline(measured(peak(1, 100, 1000) + peak(120, 100, 1000) + peak(170, 60, 1000)))
    blobs = gcxgc.detect(gcxgc.crop(plain, rt2=(0.5, 2.06))).blobs
    assert blobs["flags"].tolist() == ["edge", "edge", ""]


@pytest.fixture(scope="module")
def hard():
    """One weak compound on each of the band, the hump and the streak, and eight on clear ground."""
    spectrum = {91: 100, 106: 40}
    compounds = [Compound("", "", *times, 6e4, spectrum) for times in ((12, 1.27), (20, 2.7), (6.05, 3.3))]
    compounds += [
        Compound("", "", rt1_min, 0.3, 2e5, {57: 1}) for rt1_min in range(7, 23, 2)
    ] + difficult_peaks()
    instrument = Instrument(
        modulations=280, artefacts=(Band(9000, 1.8, 0.2), Hump(6000, 20, 2.7), Streak(6000, 6.1))
    )
    return instrument.measure(compounds, 1)


@pytest.mark.parametrize("mode", ["blob-peak", "blob-integration"])
def test_a_rider_has_its_own_spectrum(hard, mode):
    raw, truth = hard
    plain = gcxgc.baseline(raw)
    rule = clic.compile(
        "Ordinal(91) = 1 & Abs(Relative(106) - 40) < 12 & Percent(91) + Percent(106) > 75", mode=mode
    )
    riders = gcxgc.select(gcxgc.detect(plain), rule.matches).blobs
    assert riders["volume"].tolist() == pytest.approx([6e4] * 3, rel=0.1)
    assert not rule.matches(gcxgc.detect(plain, ground="level")).any()
    assert len(gcxgc.detect(plain).blobs) == len(truth) + 1


def test_the_flags_of_a_hard_run(hard):
    blobs = gcxgc.detect(gcxgc.baseline(hard[0])).blobs
    assert sorted(filter(None, blobs["flags"])) == ["on_band", "on_band", "on_tail", "saturated", "streak"]


def test_bands_leave_the_signal_and_the_spectra_only_when_asked(hard):
    plain = gcxgc.baseline(hard[0])
    bleed = clic.compile("Intensity(207) > 500 | Intensity(95) > 500", mode="pixel")
    clean = gcxgc.baseline(hard[0], bands=True)
    assert bleed.matches(plain).sum() > 3000 and bleed.matches(clean).sum() < 30
    assert np.quantile(np.abs(clean.signal[:, 60:160]), 0.9) < 100 < np.quantile(plain.signal[:, 60:160], 0.7)
    np.testing.assert_array_equal(gcxgc.baseline(plain, bands=True).signal, clean.signal)
    assert gcxgc.baseline(clean, bands=True) is clean and gcxgc.baseline(clean) is clean
    gcxgc.save(clean, "clean.cdf")
    np.testing.assert_allclose(gcxgc.baseline(gcxgc.load("clean.cdf"), bands=True).signal, clean.signal)

    detected = gcxgc.detect(plain)
    pd.testing.assert_frame_equal(gcxgc.baseline(detected, bands=True).blobs, detected.blobs)
    largest = [each.blobs["volume"].nlargest(12).tolist() for each in (gcxgc.detect(clean), detected)]
    assert largest[0] == pytest.approx(largest[1], rel=0.05)


@pytest.mark.parametrize("period", [5, 5.003])
def test_the_phase_only_moves_the_seam(hard, period):
    gcxgc.save(with_parts(hard[0], image=replace(image_of(hard[0], ""), spectra=None)), "run.cdf")
    volumes = [
        sorted(
            gcxgc.detect(gcxgc.baseline(gcxgc.load("run.cdf", modulation=period, phase=phase))).blobs[
                "volume"
            ]
        )
        for phase in (0, 1.3, 4.2)
    ]
    assert volumes[1] == pytest.approx(volumes[0], rel=1e-9) == volumes[2]


def test_new_columns_come_last_and_give_way():
    detected = gcxgc.detect(gcxgc.baseline(measured(0)))
    assert list(gcxgc.table(detected))[-4:] == ["snr", "spectrum", "ground", "flags"]
    session = run('let mine = x |> annotate("Flags", 7)\nlet sum = total(mine, Column("flags"))', x=detected)
    assert (
        list(gcxgc.table(session["mine"]))[-3:] == ["Flags", "spectrum", "ground"]
        and session["sum"] == 7 * 20
    )
    assert gcxgc.table(peak_table([[1, 1]], ground="sand"))["ground"].tolist() == ["sand"]


@pytest.mark.parametrize("name", ["blobs.csv", "blobs.xlsx", "blobs.json"])
@pytest.mark.parametrize("text", ["", "on_band; on_tail; edge"])
def test_flags_are_read_back(name, text):
    gcxgc.save(gcxgc.table(gcxgc.detect(gcxgc.baseline(measured(0)))).assign(flags=text), name)
    assert clic.compile(f'Column("flags") = "{text}"').matches(gcxgc.load(name)).sum() == 20


@pytest.mark.parametrize("seed", range(40))
def test_any_small_image(seed):
    rng = np.random.default_rng(seed)
    m, n = np.indices(rng.choice([1, 2, 5, 20, 70], 2))
    signal = rng.normal(0, rng.integers(2), m.shape)
    for _ in range(rng.integers(8)):
        away = (np.array([m, n]).T - rng.uniform(0, m.shape)) / rng.lognormal(0.5, 0.8, 2)
        signal += rng.lognormal(5, 2) * np.exp(-0.5 * (away**2).sum(axis=2)).T
    signal[rng.random(m.shape) < rng.choice([0, 0.02, 0.6])] = np.nan
    detected = gcxgc.detect(gcxgc.baseline(gcxgc.Run.from_array(signal, 4), bands=bool(seed % 2)))
    assert np.isfinite(detected.blobs["ground"]).all() and (detected.blobs["volume"] > 0).all()
    assert detected.blobs["area"].sum() <= np.isfinite(signal).sum()
