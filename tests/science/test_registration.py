import numpy as np
import pytest
from helpers import anchor_table, gaussians, peak_table

import clic
import gcxgc

RUN = gcxgc.Run.from_array(np.zeros((600, 50)), 5)


def affine(times):
    return times @ [[1.02, 0.004], [-0.03, 0.95]] + [0.4, 0.1]


def scattered(count, seed=0):
    return np.random.default_rng(seed).uniform([5, 0.5], [45, 4.5], (count, 2))


def fitted(analyzed, reference, **options):
    return gcxgc.register(RUN, RUN, anchors=anchor_table(analyzed, reference), **options)


def test_trimming_drops_wrong_anchors_but_the_error_counts_them():
    reference = scattered(20)
    analyzed = affine(reference)
    analyzed[:2] += [[3, 0], [0, 0.8]]
    pair = fitted(analyzed, reference, trim=0.25)
    probe = scattered(5, seed=1)
    np.testing.assert_allclose(np.column_stack(pair.transform(*probe.T)), affine(probe))
    assert (pair.rmse1, pair.rmse2) == pytest.approx((3 / 20**0.5, 0.8 / 20**0.5))


@pytest.mark.parametrize("trim", [0, 0.25])
def test_leave_one_out_equals_a_loop(trim):
    reference = scattered(15)
    analyzed = affine(reference) + np.random.default_rng(2).normal(0, [0.1, 0.02], (15, 2))
    design, errors = np.column_stack([reference, np.ones(15)]), []
    for left_out in range(15):
        rows = np.delete(np.arange(15), left_out)
        residuals = design[rows] @ np.linalg.lstsq(design[rows], analyzed[rows])[0] - analyzed[rows]
        rows = rows[
            np.argsort((residuals**2 / (residuals**2).mean(axis=0)).sum(axis=1))[: 14 - int(trim * 14)]
        ]
        errors.append(
            design[left_out] @ np.linalg.lstsq(design[rows], analyzed[rows])[0] - analyzed[left_out]
        )
    pair = fitted(analyzed, reference, model="affine", trim=trim)
    np.testing.assert_allclose([pair.rmse1, pair.rmse2], np.sqrt(np.mean(np.square(errors), axis=0)))


def test_three_anchors_fit_but_cannot_be_validated():
    pair = fitted(affine(scattered(3)), scattered(3))
    assert pair.model == "affine" and np.isnan(pair.rmse1)


@pytest.mark.parametrize(
    ("reference", "cause"),
    [
        ([[5, 1], [10, 2]], "too few"),
        ([[5, 1], [10, 2], [15, 3], [20, 4]], "collinear"),
        ([[5, 1], [9, 1], [30, 1.001]], "collinear"),
    ],
)
def test_bad_anchors(reference, cause):
    with pytest.raises(gcxgc.DataError, match=cause):
        fitted(np.add(reference, 0.5), reference)


def test_resampling_is_bilinear_and_stops_where_the_reference_does():
    image = gaussians((40, 50), [(20, 25, 100)])
    reference = gcxgc.Run.from_array(image, 6)
    corners = np.array([[0, 0], [3, 0], [0, 5]])
    pair = gcxgc.register(
        reference, reference, anchors=anchor_table(corners + np.array([0.25, 0.03]), corners)
    )
    across = (image[:-3] + image[1:-2]) / 2
    np.testing.assert_allclose(
        pair.reference.signal[3:, 1:], 0.25 * across[:, :-1] + 0.75 * across[:, 1:], atol=1e-6
    )
    assert np.isnan(pair.reference.signal[:3]).all()
    assert pair.analyzed.signal is reference.signal


def test_runs_may_differ_in_start_rate_and_period():
    def plane(start, period, shape):
        m, n = np.indices(shape)
        return gcxgc.Run.from_array(start + m * period + 100 * n * period / shape[1], period, start)

    analyzed = plane(60, 4, (30, 40))
    pair = gcxgc.register(analyzed, plane(30, 5, (20, 25)), model="none")
    np.testing.assert_allclose(pair.reference.signal[:17], analyzed.signal[:17])
    assert np.isnan(pair.reference.signal[17:]).all()
    with pytest.raises(gcxgc.DataError, match="do not overlap"):
        gcxgc.register(analyzed, plane(900, 5, (20, 25)), model="none")


def test_anchors_by_name_and_by_rule():
    times = scattered(7)
    names = ["a", "b", "c", "d", "twice", "twice", "Peak 7"]
    spectra = [f"{50 + row}:9" for row in range(7)]
    analyzed = peak_table(affine(times), range(7), names, spectrum=spectra)
    reference = peak_table(times[::-1], range(7)[::-1], names[::-1], spectrum=spectra[::-1])
    for anchors in ("auto", ["A ", "b", "c"], clic.compile("Volume >= 3").matches):
        pair = gcxgc.register(analyzed, reference, anchors=anchors)
        np.testing.assert_allclose(np.column_stack(pair.transform(*times.T)), affine(times))
        assert pair.matches == 7
    for name, cause in (("twice", "ambiguous"), ("e", "missing")):
        with pytest.raises(gcxgc.DataError, match=cause):
            gcxgc.register(analyzed, reference, anchors=["a", "b", name])


def test_an_anchor_that_crossed_the_seam():
    reference = np.array([[10, 1], [20, 3], [30, 2], [40, 4.9]])
    analyzed = reference + np.array([1, 0.2])
    analyzed[3] += [5 / 60, -5]
    assert fitted(analyzed, reference).transform(25, 4) == pytest.approx((26, 4.2))


@pytest.fixture(scope="module")
def zushi(data):
    runs = [gcxgc.load(data / "zushi-ms" / f"{name}.cdf", points=160) for name in ("analyzed", "reference")]
    return *runs, gcxgc.read(data / "zushi-ms" / "anchors.csv")


@pytest.mark.filterwarnings("ignore:the anchors leave")
@pytest.mark.parametrize(
    ("model", "errors"),
    [
        ("none", (2.1921, 0.4833)),
        ("affine", (0.2282, 0.2541)),
        ("poly2", (0.2491, 0.1321)),
        ("poly3", (0.0944, 0.0459)),
        ("auto", (0.0944, 0.0459)),
    ],
)
def test_errors_on_real_anchors(zushi, model, errors):
    pair = gcxgc.register(*zushi[:2], anchors=zushi[2], model=model)
    assert (pair.rmse1, pair.rmse2) == pytest.approx(errors, abs=5e-5)


def test_no_part_of_the_reference_is_drawn_twice():
    image = np.zeros((40, 50))
    image[:, 3] = 100
    run, corners = gcxgc.Run.from_array(image, 5), np.array([[0, 0], [3, 0], [0, 4.0]])
    shrunk = gcxgc.register(run, run, anchors=anchor_table(corners * [1, 0.8], corners)).reference.signal
    assert np.nanmax(shrunk[:, 10:]) == 0 and np.isnan(shrunk[:, 45:]).all()
    shifted = gcxgc.register(run, run, anchors=anchor_table(corners - [0, 0.5], corners)).reference.signal
    assert shifted[:-1, 48] == pytest.approx(100)
