"""Matching, normalization, the comparison table, masks and crops."""

import numpy as np
import pytest
from helpers import gaussians, peak_table

import clic
import gcxgc

TIMES = [[10, 1], [20, 3], [30, 2], [40, 1.5], [50, 2.5]]
NAMES = list("abcde")


def compared(analyzed, reference):
    runs = peak_table(TIMES, analyzed, NAMES, 5), peak_table(np.add(TIMES, [1, 0.1]), reference, NAMES, 5)
    return gcxgc.register(*runs)


def test_the_worst_quarter_of_the_standards_is_dropped():
    pair = compared([20, 40, 60, 500, 7], [10, 20, 30, 40, 1000])
    assert gcxgc.normalize(pair, standards=list("ABCD")).scale == 2
    assert gcxgc.normalize(pair, standards=list("abcd"), trim=0).scale == 6.2
    assert gcxgc.normalize(pair, standards=clic.compile("Volume = 7").matches).scale == 0.007
    again = gcxgc.normalize(gcxgc.normalize(pair, standards=["e"]), standards=["a"])
    assert again.scale == pytest.approx(2) and again.reference.blobs["volume"][0] == pytest.approx(20)


def test_a_missing_standard_is_an_error():
    pair = gcxgc.register(peak_table(TIMES, 1, NAMES), peak_table(TIMES[:4], 1, NAMES[:4]))
    for standards in (
        ["e"],
        clic.compile('Name = "e" | Name = "a"').matches,
        clic.compile("Volume > 5").matches,
    ):
        with pytest.raises(gcxgc.DataError, match="missing"):
            gcxgc.normalize(pair, standards=standards)


def test_a_name_on_several_blobs_means_the_largest():
    names = ["x", "x", "c", "d", "e"]
    pair = gcxgc.register(
        peak_table(TIMES, [1, 9, 1, 1, 1], names), peak_table(TIMES, [2, 3, 1, 1, 1], names)
    )
    with pytest.warns(gcxgc.DataWarning, match="largest"):
        assert gcxgc.normalize(pair, standards=["x"]).scale == 3


def test_runs_at_different_rates_cancel_after_normalizing():
    fast = gaussians((40, 200), [(20, 100, 50)], (2, 10))
    runs = [gcxgc.detect(gcxgc.Run.from_array(image, 4)) for image in (fast, 3 * fast[:, ::2])]
    pair = gcxgc.normalize(gcxgc.register(*runs, model="none"))
    assert pair.scale == pytest.approx(2 / 3, rel=1e-3)
    assert np.nanmax(np.abs(gcxgc.diff(pair).values)) < 0.5


def test_the_table():
    analyzed = peak_table([*TIMES[:3], [25, 1]], [30, 10, 10, 5], [*"abc", "new"], 5)
    reference = peak_table(np.add([*TIMES[:3], [15, 4]], [1, 0.1]), [5, 5, 5, 4], [*"abc", "gone"], 5)
    table = gcxgc.table(gcxgc.normalize(gcxgc.register(analyzed, reference), standards=["b"])).set_index(
        "name"
    )
    assert table.index.tolist() == ["a", "gone", "b", "new", "c"]
    assert table["status"].tolist() == ["matched", "reference only", "matched", "analyzed only", "matched"]
    assert table["relative_diff"].tolist() == [0.5, -1, 0, 1, 0]
    np.testing.assert_array_equal(table["percent_volume"], [200, -100, 0, np.nan, 0])
    np.testing.assert_allclose(table["reference_rt1_min"], [11, 16, 21, np.nan, 31])
    np.testing.assert_allclose(table["registered_rt1_min"], [10, 15, 20, np.nan, 30])
    assert table["analyzed_area"].isna().all()


def test_matching_is_one_to_one_and_heeds_spectra():
    analyzed = peak_table([[10, 1], [10, 1.1], [20, 1]], [1, 2, 3], "", 5, spectrum=["57:9", "91:9", "43:9"])
    reference = peak_table(
        [[10, 1.01], [10, 1.09], [20, 1]], [2, 1, 3], "", 5, spectrum=["91:5", "57:5", "74:9"]
    )
    table = gcxgc.table(gcxgc.register(analyzed, reference, model="none"))
    assert table["status"].tolist()[:2] == ["matched"] * 2 and table["diff_volume"].tolist() == [0, 0, 3, -3]


def test_peaks_match_across_the_seam():
    runs = peak_table([[10, 4.98]], period=5), peak_table([[10 + 5 / 60, 0.02]], period=5)
    assert gcxgc.register(*runs, model="none").matches == 1


def test_one_name_on_distant_peaks_is_no_match():
    reference = peak_table([*TIMES[:4], [33, 2.5]], 1, NAMES, 5)
    with pytest.warns(gcxgc.DataWarning, match='too far apart.*"e"'):
        assert gcxgc.register(peak_table(TIMES, 1, NAMES, 5), reference, anchors=NAMES[:4]).matches == 4


@pytest.fixture
def images():
    peaks = [(10, 20, 100), (30, 60, 50)], [(10, 20, 10), (30, 60, 50), (50, 30, 200)]
    runs = [gcxgc.detect(gcxgc.Run.from_array(gaussians((60, 100), each), 6)) for each in peaks]
    return gcxgc.register(*runs, model="none")


def test_a_mask_takes_what_passes_in_either_run(images):
    for rule in (clic.compile("Height > 75"), clic.compile("Intensity > 75", mode="pixel")):
        masked = gcxgc.mask(images, rule.matches)
        assert gcxgc.table(masked)["analyzed_height"].tolist() == [50]
        assert np.isnan(gcxgc.diff(masked).values[[10, 30, 50], [20, 60, 30]]).tolist() == [True, False, True]


def test_a_crop_includes_both_ends(images):
    cropped = gcxgc.crop(images, rt1=(3, 5), rt2=(1.8, None))
    assert cropped.analyzed.signal.shape == cropped.reference.signal.shape == (21, 70)
    assert gcxgc.table(cropped)["status"].tolist() == ["matched", "reference only"]
    np.testing.assert_array_equal(
        gcxgc.crop(gcxgc.diff(images), rt1=(3, 5)).values, gcxgc.diff(images).values[30:51]
    )
    with pytest.raises(gcxgc.DataError, match="no pixel lies"):
        gcxgc.crop(images, rt1=(30, 50))


def test_the_selection_image(images):
    run = images.analyzed
    chosen = gcxgc.select(run, clic.compile("Height < 75").matches)
    assert chosen.blobs["id"].tolist() == [2] and chosen.signal.sum() == pytest.approx(
        chosen.blobs["volume"][0]
    )
    pixels = gcxgc.select(run, clic.compile("Intensity > 75", mode="pixel").matches)
    np.testing.assert_array_equal(pixels.signal, np.where(run.signal > 75, run.signal, 0))
    assert pixels.blobs["id"].tolist() == [1] and len(run.blobs) == 2
