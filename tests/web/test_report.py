import hashlib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import BLOBS, command, peak_table, run, write
from playwright.sync_api import expect

import clic
import gcxgc


@pytest.fixture
def viewer(demo, visit):
    return visit((demo / "report.html").as_uri())


def test_each_picture_is_the_one_that_a_script_saves(viewer):
    pair = clic.run_script("demo.clic")["pair"]
    subjects = {
        name: getattr(gcxgc, name)(pair)
        for name in ("fuzzydiff", "diff", "fuzzyratio", "ratio", "percentdiff")
    }
    for name, subject in {**subjects, "analyzed": pair.analyzed, "reference": pair.reference}.items():
        viewer.page.select_option("#picture", name)
        for colours, scale in (("green-red", "log"), ("blue-orange", "linear"), ("gray", "log")):
            viewer.page.select_option("#colours", colours)
            viewer.page.select_option("#scale", scale)
            options = {"colors": colours} if name in subjects else {}
            expected = (
                gcxgc.grayscale(subject, scale=scale)
                if colours == "gray"
                else gcxgc.colorize(subject, scale=scale, **options)
            )
            assert np.abs(viewer.rgb() - expected.rgb).max() <= 3, (name, colours)
    expect(viewer.page.locator("#legend-ticks")).to_contain_text("0")


def test_the_pointer_zoom_pan_and_flicker(viewer):
    page = viewer.page
    page.select_option("#picture", "both")
    viewer.drag(viewer.point(7, 2.5, panel=1), viewer.point(10, 3.5, panel=1))
    assert viewer.range() == viewer.range("xaxis2") == pytest.approx([7, 10], abs=0.15)
    page.mouse.move(*viewer.point(8.333, 2.92))
    expect(page.locator("#readout")).to_contain_text("Toluene")
    height = pd.read_csv("table.csv").set_index("name")["analyzed_height"]["Toluene"]
    expect(page.locator("#readout")).to_contain_text(f"Analyzed {round(height, -3):,.0f}")
    page.click("[data-tool=pan]")
    viewer.drag(viewer.point(9, 3), viewer.point(8, 3))
    assert viewer.range() == pytest.approx([8, 11], abs=0.15)
    page.click("#reset")
    assert viewer.range()[1] > 33
    page.select_option("#picture", "flicker")
    for name in ("reference.cdf", "analyzed.cdf", "reference.cdf"):
        expect(page.locator("#captions")).to_contain_text(name)


def test_the_table_and_the_image_follow_each_other(viewer):
    page = viewer.page
    page.fill("#filter", "relative_diff <= -0.9")
    count = (pd.read_csv("table.csv")["relative_diff"] <= -0.9).sum()
    expect(page.locator("#count")).to_contain_text(f"{count} of")
    page.fill("#filter", "BENZ")
    for _ in range(2):
        page.click("th button:text-is('relative_diff')")
    assert viewer.column(0) == ["1,2,4-Trimethylbenzene", "Ethylbenzene", "Benzene"]
    with page.expect_download() as download:
        page.click("#csv")
    expected = pd.read_csv("table.csv").set_index("name").loc[viewer.column(0)]
    downloaded = pd.read_csv(download.value.path(), dtype={"flags": str}).set_index("name")
    pd.testing.assert_frame_equal(downloaded, expected)

    page.click("td:text-is('Benzene')")
    box = page.locator(".outline").first.bounding_box()
    assert box["x"] + box["width"] / 2 == pytest.approx(viewer.point(5.5, 0)[0], abs=5)
    page.click("td:text-is('Ethylbenzene')", modifiers=["Control"])
    box = page.locator(".outline").first.bounding_box()
    assert box["x"] + box["width"] > viewer.point(12.4, 0)[0]

    page.mouse.click(*viewer.point(10, 3.92))
    expect(page.locator("tr.selected td").first).to_have_text("2-Hexanone")
    assert [(trace["x"][:2], trace["y"][0]) for trace in viewer.traces("spectrum")] == [
        ([43, 58], 100),
        ([43, 58], -100),
    ]


def test_the_relief(demo, visit):
    session = clic.run_script("demo.clic")
    session.run('pair |> mask(Retention(1) < 7, mode: "pixel") |> report("masked.html")')
    viewer = visit((demo / "masked.html").as_uri())
    viewer.page.click("[data-tab=relief]")
    for elevation, highest in (("analyzed", 8.33), ("reference", 12.42), ("diff", 8.33), ("maximum", 8.33)):
        viewer.page.select_option("#elevation", elevation)
        (mesh,) = viewer.traces("relief")
        x, z = np.array(mesh["x"]), np.array(mesh["z"])
        assert x[z.argmax()] == pytest.approx(highest, abs=0.15) and not z[x < 6.8].any()
    assert mesh["colours"][z.argmax()] == "rgb(0,255,0)"
    box = viewer.page.locator("#relief canvas").first.bounding_box()
    viewer.drag((box["x"] + 300, box["y"] + 200), (box["x"] + 320, box["y"] + 200))
    camera = "document.getElementById('relief')._fullLayout.scene._scene.getCamera()"
    viewer.page.wait_for_function(f"Math.abs({camera}.eye.x + 0.5) > 0.01")


def test_how_it_was_made(viewer):
    viewer.page.click("[data-tab=made]")
    digest = hashlib.sha256(Path("analyzed.cdf").read_bytes()).hexdigest()
    for text in (
        digest,
        clic.__version__,
        "leave-one-out error",
        "Scale factor",
        "normalize(standards: hexanone)",
    ):
        expect(viewer.page.locator("#made")).to_contain_text(text)


def test_a_single_run(demo, visit):
    run('load("analyzed.cdf") |> report("run.html")')
    viewer = visit((demo / "run.html").as_uri())
    viewer.page.mouse.click(*viewer.point(8.33, 2.92))
    assert [trace["x"][0] for trace in viewer.traces("spectrum")] == [91]
    viewer.page.click("[data-tab=relief]")
    assert max(viewer.traces("relief")[0]["z"]) == 1


def test_peak_tables_are_bubbles_and_names_stay_text(visit):
    names = ["</script><b>x", "=1+1", "<img src=x onerror=alert(1)>"]
    peaks = peak_table([[10, 1], [20, 3], [30, 2]], [1, 100, 10], names)
    run('register(a, a) |> report("r.html")\na |> select(Volume < 0) |> report("empty.html")', a=peaks)
    viewer = visit(Path("r.html").absolute().as_uri())
    assert viewer.column(0) == names
    assert [trace["x"] for trace in viewer.traces() if trace["name"] == "bubbles"] == [[10, 20, 30]] * 2
    viewer.page.mouse.click(*viewer.point(10, 1))
    expect(viewer.page.locator("#peak-name")).to_have_text(names[0])
    with viewer.page.expect_download() as download:
        viewer.page.click("#csv")
    assert (
        "'=1+1" in download.value.path().read_text("utf-8")
        and gcxgc.read(download.value.path())["name"].tolist() == names
    )
    expect(visit(Path("empty.html").absolute().as_uri()).page.locator("#count")).to_have_text("0 of 0 peaks")


def test_the_report_of_clic_compare(data, visit):
    assert (
        command(
            "compare",
            *(data / "zushi-ms" / f"{name}.cdf" for name in ("analyzed", "reference")),
            "--out",
            "o",
        ).status
        == 0
    )
    viewer = visit(Path("o/report.html").absolute().as_uri())
    assert viewer.rgb().shape == (318, 160, 3)
    assert (
        Path("o/compare.clic").read_text().split() == viewer.page.locator("#made pre").text_content().split()
    )


CLICK_ALL = """async ([side, places]) => {
  const { panels } = await import("clic/places.js"), rows = [];
  for (const times of places) {
    const panel = panels()[side], box = document.getElementById("flat").getBoundingClientRect(), [x, y] = panel.place(times);
    const where = { clientX: box.left + panel.x + x, clientY: box.top + panel.y + y, bubbles: true };
    for (const type of ["pointerdown", "pointerup"])
      document.getElementById("plot").dispatchEvent(new PointerEvent(type, where));
    rows.push(+document.querySelector("tr.current")?.dataset.row);
  }
  return rows;
}"""


@pytest.mark.parametrize(
    "files",
    [
        ("zushi-ms/analyzed.cdf", "zushi-ms/reference.cdf"),
        ("seascape/GCxGC_20200803_1001.csv.gz", "seascape/GCxGC_20200803_1151.csv.gz"),
    ],
)
def test_a_click_on_any_blob_of_either_run_gives_its_row(data, visit, files):
    assert command("compare", *(data / name for name in files), "--out", "o").status == 0
    viewer, table = visit(Path("o/report.html").absolute().as_uri()), pd.read_csv("o/table.csv")
    viewer.page.select_option("#picture", "both")
    for side, prefix in enumerate(("analyzed", "registered")):
        places = table.filter(regex=f"^{prefix}_rt").dropna()
        places = places[
            places.iloc[:, 0].between(*viewer.range()) & places.iloc[:, 1].between(*viewer.range("yaxis"))
        ]
        assert len(places) > 150
        assert viewer.page.evaluate(CLICK_ALL, [side, places.to_numpy().tolist()]) == places.index.tolist()


def test_the_largest_changes_come_first_and_the_reference_is_explained(viewer):
    table, scale = pd.read_csv("table.csv"), clic.run_script("demo.clic")["pair"].scale
    largest = table.loc[
        (table["diff_volume"].abs() * ~table["flags"].str.contains("streak", na=False))
        .sort_values(ascending=False, kind="stable")
        .index
    ]
    assert viewer.table()["diff_volume"].tolist() == pytest.approx(largest["diff_volume"].tolist())
    expect(viewer.page.locator("#overlay .name").first).to_have_text(f"#1 {largest['name'].iloc[0]}")
    viewer.page.click("tr.peak td >> nth=0")
    expect(viewer.page.locator("#peak-facts")).to_contain_text(
        f"{largest['reference_volume'].iloc[0] / scale:,.0f} as measured"
    )


def test_a_mistyped_filter_is_named_and_a_sort_starts_at_the_top(viewer):
    page = viewer.page
    for typed, message in {
        "relativ_diff > 0": "Did you mean relative_diff",
        "diff_volume > 1e": "not a number",
        "diff_volume > 1,000": "two ways",
        "name > 3": "holds text",
    }.items():
        page.fill("#filter", typed)
        expect(page.locator("#filter-message")).to_contain_text(message)
        assert page.locator("tr.peak").count() > 5
    page.locator("#rows").evaluate("box => box.scrollTop = 500")
    page.click("th button:text-is('relative_diff')")
    assert page.locator("#rows").evaluate("box => box.scrollTop") == 0


def test_a_report_has_its_warnings_and_enough_to_repeat_it(visit):
    for folder in "ab":
        write(f"{folder}/run.csv", BLOBS.read_text())
    write("lab.clic", "rule big: Volume > 1")
    script = (
        'use lab\nparam limit = 0\nparam file = path("none.csv")\n'
        'let one = load(file) |> select(big & Retention(1) > limit | Name = "half mases")\n'
        'register(one, load("b/run.csv"), model: "none") |> report("r.html")'
    )
    assert (
        command("run", write("s.clic", script), "--set", "limit=2 + 1", "--set", "file=a/run.csv").status == 0
    )
    page = visit(Path("r.html").absolute().as_uri()).page
    expect(page.locator("#title")).to_have_text("a/run.csv against b/run.csv")
    expect(page.locator("#said .warning")).to_contain_text("half mases")
    expect(page.locator("#said .warning")).to_be_in_viewport()
    assert page.locator("#made pre").all_text_contents() == [
        script.replace("limit = 0", "limit = 2 + 1").replace("none.csv", "a/run.csv"),
        "rule big: Volume > 1",
    ]


def test_a_phone_and_paper_show_the_whole_image(viewer):
    page, whole = viewer.page, viewer.range()
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("document.getElementById('plot').layout.width < 390")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert (
        500 < page.evaluate("document.getElementById('plot').layout.width") < 700 and viewer.range() == whole
    )
    expect(page.locator("#made")).to_be_visible()


def test_a_studys_report_leads_from_the_volcano_to_a_compound(demo, visit):
    session = run(
        'let runs = study("lab/samples.csv") |> align |> identify(load("lab/library.msp")) |> normalize\n'
        'runs |> report("study.html", by: "treatment", block: "day") |> classify(by: "treatment") |> report("model.html")'
    )
    viewer, planted = visit((demo / "study.html").as_uri()), {"Toluene", "o-Xylene", "2-Hexanone"}
    page, volumes = viewer.page, gcxgc.table(session["runs"])
    assert set(viewer.column(0)[:3]) == planted
    assert [(each["name"], len(each["x"])) for each in viewer.traces("scores")] == [
        ("control", 9),
        ("treated", 9),
    ]
    page.locator("#volcano").scroll_into_view_if_needed()
    box = min(
        (each.bounding_box() for each in page.locator("#volcano .point").all()), key=lambda box: box["x"]
    )
    page.mouse.move(box["x"] + 4, box["y"] + 4)
    expect(page.locator("#volcano .hovertext")).to_be_visible()
    page.mouse.click(box["x"] + 4, box["y"] + 4)
    expect(page.locator("tr.current td").first).to_have_text("2-Hexanone")
    for drawn, (_, own) in zip(viewer.traces("values"), volumes.groupby("treatment"), strict=True):
        assert drawn["y"] == pytest.approx(own["2-Hexanone"].tolist(), rel=1e-4)
    assert viewer.traces("spectrum")[0]["x"][:2] == [43, 58]
    model = visit((demo / "model.html").as_uri()).page
    carrying = model.locator(
        "//h2[contains(., 'Compounds that carry')]/following::table[1]//td[1]"
    ).all_text_contents()
    assert set(carrying[:3]) == planted
