"""What the pictures hold, read back from their figures."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from helpers import gaussians, peak_table, run
from matplotlib.figure import Figure

import gcxgc
from gcxgc.plots.picture import as_seen, drawing_of

TABLE = pd.DataFrame({"day": [2, 1, 2, 1], "kind": ["$a$", "$a$", "b", "b"], "x": [1.0, 2, 3, 4]})


def drawn(picture):
    figure = Figure(figsize=(10, 5), layout="constrained")
    drawing_of(picture).draw(figure)
    return figure.axes[0]


def axes_of(text, **values):
    return drawn(run(f"let p = {text}", t=TABLE, **values)["p"])


def test_each_kind_draws_the_tables_numbers():
    assert [
        line.get_xydata().tolist()
        for line in axes_of('plot(t, x: "day", y: "x", by: "kind", kind: "lines")').lines
    ] == [[[1, 2], [2, 1]], [[1, 4], [2, 3]]]
    assert (
        axes_of('plot(t, x: "day", y: "x")').lines[0].get_xydata().tolist()
        == TABLE[["day", "x"]].to_numpy().tolist()
    )
    bars = sorted(axes_of('plot(t, x: "kind", y: "x", by: "day")').patches, key=lambda bar: bar.get_x())
    assert [bar.get_height() for bar in bars] == [2, 1, 4, 3]
    boxes = axes_of('plot(t, x: "kind", y: "x", kind: "boxes")').patches
    assert [np.unique(box.get_path().vertices[:, 1]).tolist() for box in boxes] == [
        [1.25, 1.75],
        [3.25, 3.75],
    ]
    for text in ('t, x: "day", y: "kind", by: "x"', 'pivot(t, rows: "kind", columns: "day", values: "x")'):
        assert axes_of(f'plot({text}, kind: "heatmap")').images[0].get_array().tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize("kind", ["points", "lines", "bars", "boxes"])
def test_an_empty_table_gives_empty_axes(kind):
    assert as_seen(gcxgc.plot(TABLE[:0], x="kind", y="x", by="day", kind=kind)).shape == (450, 900, 3)


def test_spectra_head_to_tail():
    blob = peak_table([[1, 1]], names="Toluene", spectrum="91:500 92:250")
    for first in ("r", "spectrum(r)"):
        axes = axes_of(f'plot({first}, against: "91:999 92:499.5")', r=blob)
        assert [[line[1].tolist() for line in each.get_segments()] for each in axes.collections] == [
            [[91, 100], [92, 50]],
            [[91, -100], [92, -50]],
        ]
        assert sorted(text.get_text() for text in axes.texts) == ["91", "91", "92", "92"]
        assert "match 999" in axes.get_title("left")


@pytest.fixture
def crowded():
    peaks = [(m, n, 1000) for m in range(20, 70, 10) for n in (20, 40, 60)]
    noise = np.random.default_rng(0).normal(0, 1, (200, 100))
    blobs = gcxgc.detect(
        gcxgc.baseline(gcxgc.Run.from_array(gaussians((200, 100), peaks) + noise, 5)), snr=50
    )
    return gcxgc.annotate(blobs, "name", lambda run: np.array([f"Tetramethylbenzene {n}" for n in range(15)]))


@pytest.mark.filterwarnings("ignore::gcxgc.DataWarning")
def test_names_do_not_cover_one_another(crowded):
    axes = axes_of("colorize(r, outlines: true, names: true)", r=crowded)
    boxes = [text.get_window_extent() for text in axes.texts if text.get_text()]
    assert len(boxes) >= 12 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    corners = np.concatenate(axes.collections[0].get_segments())
    assert (corners.min(axis=0) < [20 / 12, 1]).all() and (corners.max(axis=0) < [70 / 12, 4]).all()


@pytest.mark.parametrize(
    "text",
    ["colorize(r", "grayscale(diff(p)", "overlay(p", "plot(r", "plot(trace(r)", 'plot(spectrum("5:1")'],
)
def test_every_picture_takes_a_title(crowded, text):
    assert (
        axes_of(
            f'{text}, title: "Day 7")', r=crowded, p=gcxgc.register(crowded, crowded, model="none")
        ).get_title("left")
        == "Day 7"
    )


def test_one_dimension_is_a_trace():
    flat = gcxgc.Run.from_array([[1], [5], [2]], 6)
    for picture in (gcxgc.colorize(flat), gcxgc.grayscale(flat), gcxgc.plot(flat)):
        assert not (axes := drawn(picture)).images and axes.lines[0].get_ydata().tolist() == [1, 5, 2]


def test_a_masked_place_is_not_drawn_as_one_without_signal():
    whole = gcxgc.Run.from_array(np.eye(20), 5)
    masked = gcxgc.mask(whole, lambda run: np.tri(20, k=-5) > 0)
    for draw in (gcxgc.colorize, gcxgc.grayscale):
        axes = drawn(draw(masked))
        assert (
            axes.patch.get_hatch()
            and ((axes.images[0].get_array()[..., 3].T == 0) == np.isnan(masked.signal)).all()
        )
        assert not drawn(draw(whole)).patch.get_hatch()
