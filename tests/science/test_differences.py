import colorsys

import numpy as np
import pytest
from helpers import gaussians
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import gcxgc


def pair(a, s):
    return gcxgc.register(gcxgc.Run.from_array(a, 5), gcxgc.Run.from_array(s, 5), model="none")


def outside(image, other, m, n, radii):
    """The nearest value within the other image's range in the window."""
    window = other[max(m - radii[0], 0) : m + radii[0] + 1, max(n - radii[1], 0) : n + radii[1] + 1]
    return min(max(image[m, n], np.nanmin(window)), np.nanmax(window))


IMAGES = arrays(
    float, (2, 6, 7), elements=st.sampled_from([0, 1, 2, 3, 5, 100, -4, np.nan]), fill=st.nothing()
)


@given(IMAGES, st.tuples(st.integers(0, 3), st.integers(0, 8)))
def test_fuzzy_images_equal_a_loop(images, radii):
    images[:, 0, 0] = 1
    a, s = images
    comparison = pair(a, s)
    a_up, s_up = np.maximum(images, max(comparison.analyzed.noise, comparison.reference.noise))
    difference, ratio = np.full((2, *a.shape), np.nan)
    for m, n in np.argwhere(~np.isnan(a + s)):
        d1, d2 = a[m, n] - outside(a, s, m, n, radii), -(s[m, n] - outside(s, a, m, n, radii))
        difference[m, n] = max(d1, d2, key=abs)
        r1, r2 = a_up[m, n] / outside(a_up, s_up, m, n, radii), outside(s_up, a_up, m, n, radii) / s_up[m, n]
        ratio[m, n] = max(r1, r2, key=lambda r: abs(np.log(r)))
    options = {"radius1": radii[0], "radius2": radii[1]}
    np.testing.assert_array_equal(gcxgc.fuzzydiff(comparison, **options).values, difference)
    np.testing.assert_array_equal(gcxgc.fuzzyratio(comparison, **options).values, ratio)
    np.testing.assert_array_equal(gcxgc.diff(comparison).values, a - s)


def test_a_peak_that_only_moved_vanishes_by_default():
    comparison = pair(gaussians((40, 60), [(20, 30, 100)]), gaussians((40, 60), [(21, 32, 100)]))
    assert np.abs(gcxgc.diff(comparison).values).max() > 40
    assert np.abs(gcxgc.fuzzydiff(comparison).values).max() < 1e-6


@pytest.fixture
def spots():
    a, s = np.zeros((2, 8, 60))
    a[1:5, 5], s[1:5, 5] = [100, 20, 80, np.nan], [50, 45, 80, 90]
    return pair(a, s)


def test_ratios(spots):
    assert gcxgc.ratio(spots).values[:4, 5].tolist() == [1, 2, 20 / 45, 1]
    assert gcxgc.percentdiff(spots).values[:2, 5].tolist() == [0, 100]


def test_grayscale(spots):
    rgb = gcxgc.grayscale(gcxgc.diff(spots), scale="linear").rgb
    assert rgb.shape == (8, 60, 3) and rgb.dtype == np.uint8
    assert rgb[:5, 5, 0].tolist() == [128, 255, 64, 128, 128]
    noise = max(spots.analyzed.noise, spots.reference.noise)
    assert gcxgc.grayscale(gcxgc.diff(spots)).rgb[2, 5, 0] == round(
        128 - 128 * np.log1p(25 / noise) / np.log1p(50 / noise)
    )


def test_colorize_is_hsv(spots):
    rgb = gcxgc.colorize(gcxgc.diff(spots), scale="linear").rgb
    hsv = [(0, 0, 0), (1 / 3, 1, 1), (0, 0.5, 0.45), (0, 0, 0.8), (0, 0, 0)]
    np.testing.assert_allclose(
        rgb[:5, 5], [255 * np.array(colorsys.hsv_to_rgb(*each)) for each in hsv], atol=0.5
    )
    friendly = gcxgc.colorize(gcxgc.diff(spots), colors="blue-orange").rgb
    assert friendly[1:3, 5].argmax(axis=1).tolist() == [2, 0]


def test_masking_the_largest_frees_the_scale(spots):
    masked = gcxgc.mask(gcxgc.diff(spots), lambda run: run.signal > 95)
    assert gcxgc.grayscale(masked, scale="linear").rgb[1:3, 5, 0].tolist() == [128, 0]
    assert gcxgc.colorize(masked).rgb[1:4, 5].max(axis=1).tolist()[::2] == [0, 255]


def test_overlay(spots):
    assert gcxgc.overlay(spots, scale="linear").rgb[1:5, 5].tolist() == [
        [128, 255, 128],
        [115, 51, 115],
        [204] * 3,
        [0] * 3,
    ]


@pytest.mark.parametrize(
    ("suffix", "mark"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"retention time (min)")]
)
def test_pictures_are_saved(spots, suffix, mark, tmp_path):
    for picture in (gcxgc.colorize(gcxgc.ratio(spots)), gcxgc.colorize(spots.analyzed), gcxgc.overlay(spots)):
        gcxgc.save(picture, f"a.{suffix}")
        assert mark in (tmp_path / f"a.{suffix}").read_bytes()
