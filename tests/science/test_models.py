"""The polynomial and local models, the choice among them, and validate."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, anchor_table
from scipy.spatial import ConvexHull, Delaunay, Voronoi

import gcxgc
from gcxgc.registration.sibson import Mesh

RUN = gcxgc.Run.from_array(np.zeros((600, 50)), 5)
TIMES = np.random.default_rng(0).uniform([2, 0.3], [48, 4.7], (60, 2))


def bent(times, degree):
    x, y = (times / [50, 5]).T
    terms = [(0 * x, 0 * x), (1 + x, 0.2 * y), (x**2, 0.4 * x * y), (3 * (x - 0.5) ** 3, 2 * (y - 0.5) ** 3)]
    return times + sum(np.column_stack(term) for term in terms[: degree + 1])


def moved(pair, times):
    return np.column_stack(pair.transform(*np.transpose(times)))


@pytest.mark.parametrize(("degree", "model"), list(enumerate(["none", "affine", "poly2", "poly3"])))
def test_auto_takes_the_simplest_model_that_fits(degree, model):
    noise = np.random.default_rng(1).normal(0, [0.01, 0.003], TIMES.shape)
    assert gcxgc.register(RUN, RUN, anchors=anchor_table(bent(TIMES, degree) + noise, TIMES)).model == model
    exact = gcxgc.register(RUN, RUN, anchors=anchor_table(bent(TIMES, degree), TIMES), model=model)
    np.testing.assert_allclose(moved(exact, [[20, 2], [45, 1]]), bent(np.array([[20, 2], [45, 1]]), degree))


def test_sibson_weights_are_the_stolen_areas():
    rng = np.random.default_rng(0)
    lattice = np.indices((4, 4)).reshape(2, -1).T / 3
    for points in (np.vstack([lattice[[0, 3, 12, 15]], rng.random((25, 2))]), lattice):
        # Far corners close every cell, and are too far to lose any area.
        far = 50 * lattice[[0, 3, 12, 15]] - 25

        def areas(sites, own=points):
            cells, count = Voronoi(sites), len(own)
            return np.array(
                [ConvexHull(cells.vertices[cells.regions[at]]).volume for at in cells.point_region[:count]]
            )

        queries = np.vstack([rng.uniform(0.2, 0.8, (10, 2)), [[0.5, 0.5], [1 / 3, 0.5]]])
        stolen = np.array(
            [areas(np.vstack([points, far])) - areas(np.vstack([points, far, query])) for query in queries]
        )
        weights = Mesh(Delaunay(points)).weights(queries).toarray()
        np.testing.assert_allclose(weights, stolen / stolen.sum(axis=1, keepdims=True), atol=1e-8)


def test_the_local_model():
    reference = np.array([[10, 1], [10, 4], [20, 2], [30, 1], [40, 4], [40, 1]], float)
    shifts = np.array([[1, 0.1], [1, 0.2], [2, 0.1], [1.5, 0], [1, 0.3], [1.2, 0.1]])
    pair = gcxgc.register(RUN, RUN, anchors=anchor_table(reference + shifts, reference), model="local")
    np.testing.assert_allclose(moved(pair, reference), reference + shifts)
    np.testing.assert_allclose(moved(pair, [[12.5, 1.5], [20, 1]])[:, 0], [13.75, 22])
    assert np.isnan(moved(pair, [[np.nan, 1]])).all()


@pytest.mark.parametrize("model", ["poly2", "poly3", "local"])
def test_the_image_follows_the_transform(model):
    m, n = np.indices((600, 50))
    planes = [gcxgc.Run.from_array(plane, 5) for plane in (m / 12, n / 10)]
    pairs = [
        gcxgc.register(RUN, plane, anchors=anchor_table(bent(TIMES, 3), TIMES), model=model)
        for plane in planes
    ]
    source = np.stack([pair.reference.signal[60:540, 10:40].ravel() for pair in pairs], axis=1)
    pixels = np.stack([m[60:540, 10:40].ravel() / 12, n[60:540, 10:40].ravel() / 10], axis=1)
    np.testing.assert_allclose(moved(pairs[0], source), pixels, atol=0.01)


def test_a_polynomial_does_not_run_wild_beyond_its_anchors():
    early = TIMES[TIMES[:, 0] < 15]
    noise = np.random.default_rng(1).normal(0, [0.05, 0.01], early.shape)
    pair = gcxgc.register(RUN, RUN, anchors=anchor_table(early + 0.2 + noise, early), model="poly3")
    assert np.abs(moved(pair, TIMES) - TIMES - 0.2).max() < 0.6


def test_real_anchors_in_two_bands(data):
    runs = [gcxgc.load(data / "zushi-ms" / f"{name}.cdf") for name in ("analyzed", "reference")]
    anchors = gcxgc.read(data / "zushi-ms" / "anchors.csv")
    times = anchors.to_numpy()
    np.testing.assert_allclose(
        moved(gcxgc.register(*runs, anchors=anchors, model="local"), times[:, 2:]), times[:, :2]
    )
    with pytest.warns(gcxgc.DataWarning, match="damped"):
        pair = gcxgc.register(*runs, anchors=anchors, model="poly3")
    # The free cubic gives -1.8 s here.
    assert abs(moved(pair, [[38, 4]])[0, 1] - 4) < 0.8
    assert np.abs(moved(pair, times[:, 2:]) - times[:, :2]).max(axis=0)[1] < 0.1


def test_swapped_anchors_are_refused():
    with pytest.raises(gcxgc.DataError, match="fold"):
        gcxgc.register(RUN, RUN, anchors=anchor_table([50, 0] + TIMES * [-1, 1], TIMES))


@pytest.mark.slow
def test_validate_against_theory():
    sigma = np.array([0.05, 0.01])
    noisy = TIMES + np.random.default_rng(3).normal(0, sigma, TIMES.shape)
    replicates = gcxgc.register(RUN, RUN, anchors=anchor_table(noisy[:30], TIMES[:30]))
    table = gcxgc.validate(replicates, trials=20, benchmark=replicates).set_index(["model", "anchors"])
    floor = table["benchmark_rmse1_min"].iloc[0]
    assert floor == pytest.approx(np.sqrt(np.mean((noisy - TIMES)[:30, 0] ** 2)))
    assert table.reset_index().groupby("model")["anchors"].min().to_dict() == {
        "none": 3,
        "affine": 3,
        "poly2": 6,
        "poly3": 10,
        "local": 3,
    }
    assert table.loc["local", "train_rmse2_s"].max() < 1e-9
    # A fit of p terms to n points has errors of about sqrt(1 ∓ p / n) times the noise.
    assert table.loc[("affine", 15), ["train_rmse1_min", "test_rmse1_min"]].tolist() == pytest.approx(
        [0.89 * floor, 1.12 * floor], rel=0.12
    )
    for value in (table.reset_index(), replicates):
        assert gcxgc.plot(value)._repr_png_().startswith(b"\x89PNG")


@pytest.mark.slow
def test_the_posters_experiment(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["poster.py", "2"])
    runpy.run_path(str(ROOT / "examples" / "poster.py"))
    assert "poly3" in capsys.readouterr().out and Path("out/poster_drift.png").exists()
