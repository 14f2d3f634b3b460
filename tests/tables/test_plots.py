"""What the pictures hold, read back from their figures."""

from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from helpers import gaussians, peak_table, run
from matplotlib.figure import Figure
from matplotlib.image import imread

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


def test_logarithmic_axes_and_labels_on_chosen_points():
    axes = axes_of('plot(t, x: "day", y: "x", log: "y", labels: If(@x > 2, @kind + "!", ""))')
    assert (axes.get_xscale(), axes.get_yscale()) == ("linear", "log")
    assert [(text.get_text(), text.xy) for text in axes.texts] == [("b!", (2, 3)), ("b!", (1, 4))]
    assert axes.yaxis.get_major_formatter()(1000) == "1,000"
    with pytest.warns(gcxgc.DataWarning, match="no place for 2 values of 0 or less"):
        picture = gcxgc.plot(TABLE.assign(x=[0, -1, 3, 4]), x="x", y="day", log="xy")
    assert drawn(picture).lines[0].get_xdata().tolist() == [3, 4]


def test_a_class_keeps_its_colour_through_a_script():
    session = run(
        """
        let all = plot(t, x: "day", y: "x", by: "kind")
        let other = t |> annotate("kind", If(@x > 2, "B", "new")) |> plot(x: "day", y: "x", by: "kind")
        """,
        t=TABLE,
    )
    (a, b), (new, again) = (
        [line.get_color() for line in drawn(session[name]).lines] for name in ("all", "other")
    )
    assert again == b and len({a, b, new}) == 3


def test_polygons_have_their_classes_colours_and_leave_the_axes_alone():
    image = gcxgc.Run.from_array(gaussians((60, 80), [(20, 30, 900), (40, 60, 500)]), modulation=4)
    session = run(
        """
        rule low "Low": Inside(polygon([[1, 1], [99, 1], [99, 2]])) & Volume > 0
        rule high "High": Inside(polygon([[2, 2.5], [3, 2.5], [3, 3.5]]))
        let marked = r |> colorize(polygons: [high, low])
        let bars = r |> groups([low, high]) |> plot
        """,
        r=image,
    )
    axes = drawn(session["marked"])
    assert axes.get_xlim() == drawn(gcxgc.colorize(image)).get_xlim()
    assert axes.patches[3].get_xy()[:3].tolist() == [[1, 1], [99, 1], [99, 2]]
    low, high, _ = drawn(session["bars"]).figure.axes[1].patches
    assert [each.get_edgecolor() for each in axes.patches[1::2]] == [
        high.get_facecolor(),
        low.get_facecolor(),
    ]


def test_a_figure_has_its_size_and_its_text_stays_text():
    image = gcxgc.Run.from_array(gaussians((60, 80), [(20, 30, 900)]), modulation=4)
    run(
        """
        rule all "Pristane <&>": Volume > 0
        r |> label(all, into: "name") |> colorize(names: true)
            |> save("a.svg", size: [85, 60]) |> save("a.png", size: [127, 50.8])
        """,
        r=image,
    )
    root = ElementTree.parse("a.svg").getroot()
    assert float(root.get("width").removesuffix("pt")) == pytest.approx(85 / 25.4 * 72)
    assert {"Pristane <&>", "Intensity"} <= {each.text for each in root.iterfind(".//{*}text")}
    assert imread("a.png").shape[:2] == (1200, 3000)
    with pytest.raises(gcxgc.DataError, match="from 30 to"):
        gcxgc.save(gcxgc.colorize(image), "a.pdf", size=[8.5, 6])


def test_a_clustered_heat_map_brings_like_runs_and_compounds_together():
    volumes = {"a": [9, 1, 9, 1], "b": [1, 9, 1, 9], "c": [8, 1, 8, 1], "d": [1, 8, 1, 8]}
    for name, own in volumes.items():
        times = {"rt1_min": [5, 10, 15, 20], "rt2_s": [1, 3, 2, 4]}
        gcxgc.save(pd.DataFrame({"name": [*"WXYZ"], **times, "volume": own}), f"{name}.csv")
    study = gcxgc.align(
        gcxgc.study(pd.DataFrame({"file": [f"{name}.csv" for name in volumes], "kind": [*"pqpq"]}))
    )
    axes = drawn(gcxgc.plot(study, kind="heatmap", by="kind")).figure.axes[3]
    runs, compounds = (
        "".join(each.get_text()[0] for each in axis.get_ticklabels()) for axis in (axes.xaxis, axes.yaxis)
    )
    assert {*runs[:2]} in ({*"ac"}, {*"bd"}) and {*compounds[:2]} in ({*"WY"}, {*"XZ"})
    assert axes.images[0].get_array()[compounds.index("W"), runs.index("a")] == pytest.approx(
        np.log2(9 / 4.5)
    )
