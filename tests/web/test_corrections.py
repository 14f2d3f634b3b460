"""Correcting peaks by mouse, and what once failed in a browser."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import command, run, write
from playwright.sync_api import expect

import gcxgc

pytestmark = pytest.mark.slow


@pytest.fixture
def live(demo, serve, visit):
    return lambda *files: visit(serve("view", *(files or ["analyzed.cdf"]), "--no-browser")[1])


@pytest.fixture
def reported(visit):
    def report(value, **options):
        given = "".join(f', {name}: "{text}"' for name, text in options.items())
        run(f'report(value, "r.html"{given})', value=value)
        return visit(Path("r.html").resolve().as_uri())

    return report


@pytest.fixture(scope="module")
def pair(simulated):
    return gcxgc.normalize(
        gcxgc.register(*(gcxgc.detect(gcxgc.baseline(each)) for each, _ in simulated.values()))
    )


def choose(viewer, *places):
    for at, place in enumerate(places):
        viewer.page.locator("tr.peak td:first-child").nth(place).click(modifiers=["Control"] * bool(at))


def test_corrections_by_mouse_are_lines_of_a_script_that_opens_again(live):
    viewer = live()
    page, before = viewer.page, viewer.table()
    page.click("[data-panel=corrections]")
    choose(viewer, 3, 4)
    viewer.press("#join")
    page.mouse.click(*viewer.point(10.0, 3.93))
    page.click("#split")
    for place in ((9.96, 3.5), (9.96, 4.4)):
        page.mouse.click(*viewer.point(*place))
    viewer.settle()
    page.fill("#peak-label", "Benzene")
    page.click("#draw-round")
    for place in ((5.1, 2.0), (5.9, 2.0), (5.9, 2.5), (5.1, 2.5), (5.1, 2.0)):
        page.mouse.click(*viewer.point(*place))
    shown = viewer.table()
    assert shown["flags"].str.contains("manual").sum() == 3 and "Benzene" in set(shown["name"])
    assert shown["volume"].sum() == pytest.approx(before["volume"].sum(), rel=1e-3)
    assert "@id" not in page.input_value("#script")
    page.click("[data-panel=rules]")
    viewer.rule("Retention(1) > 30", "#mask")
    viewer.press("th button >> nth=4")
    shown = viewer.table()
    pd.testing.assert_frame_equal(shown, viewer.scripted()[0], check_dtype=False)

    again = live("copied.clic")
    pd.testing.assert_frame_equal(again.table(), shown)
    assert again.page.input_value("#script") == page.input_value("#script")
    again.page.click("[data-panel=corrections]")
    again.press("#correction-list button >> nth=2")
    assert "Benzene" not in set(again.table()["name"])
    again.press("#undo")
    assert "Benzene" in set(again.table()["name"])


def test_unmatching_and_matching(live):
    viewer = live("analyzed.cdf", "reference.cdf")
    viewer.page.click("[data-panel=corrections]")
    choose(viewer, 0)
    viewer.press("#unmatch")
    viewer.page.fill("#filter", "manual")
    assert sorted(viewer.table()["status"]) == ["analyzed only", "reference only"]
    choose(viewer, 0, 1)
    viewer.page.fill("#peak-label", "Toluene")
    viewer.press("#match")
    shown = viewer.table()
    assert shown[["name", "status"]].to_numpy().tolist() == [["Toluene", "matched"]]
    pd.testing.assert_frame_equal(shown, viewer.scripted()[0], check_dtype=False)


def test_a_pixel_rule_selects_what_the_command_does(live):
    viewer, rule = live(), "Intensity(207) > 150"
    viewer.rule(rule, "#select-blobs", "pixel")
    count = len(command("select", rule, "analyzed.cdf", "--mode", "pixel").table)
    assert count > 100 and viewer.state("state.passing.pixels") == count == int(viewer.scripted()[1])


def test_a_long_class_named_like_a_rule_is_saved_and_opened(live):
    viewer = live()
    viewer.rule("alkanes", "#select-blobs")
    viewer.page.click("[data-panel=classes]")
    viewer.page.click("[data-tool=polygon]")
    for turn in np.linspace(0, 2 * np.pi, 13):
        viewer.page.mouse.click(*viewer.point(18 + 8 * np.cos(turn), 2.5 + 1.5 * np.sin(turn)))
    viewer.settle()
    viewer.page.fill("#class-table input", "Alkanes")
    viewer.page.keyboard.press("Tab")
    viewer.settle()
    viewer.page.fill("#library", "drawn")
    viewer.press("#save-classes")
    expect(viewer.page.locator("#drawn")).to_contain_text("drawn")
    viewer.scripted()
    again = live()
    again.page.click("[data-panel=classes]")
    again.page.select_option("#drawn", "drawn")
    again.settle()
    assert again.state("state.steps.classes.map((each) => [each.label, each.corners.length])") == [
        ["Alkanes", 12]
    ]


def test_a_region_does_not_land_in_a_comment(live):
    viewer = live()
    viewer.page.fill("#expression", "Volume > 0 # large | small")
    viewer.rectangle((8, 2), (12, 4.5))
    viewer.press("#select-blobs")
    viewer.scripted()
    assert pd.read_csv("selected.csv")["rt1_min"].between(8, 12).all()


def test_masking_one_of_two_rows_with_the_same_times(live):
    rows = "name,rt1_min,rt2_s,volume\n" + "".join(
        f"p{at},{5 + at},{1 + at % 3},{100 + at}\n" for at in range(8)
    )
    write("a.csv", rows + "twin,7,3,900\n"), write("b.csv", rows)
    viewer = live("a.csv", "b.csv", "--model", "none")
    choose(viewer, 0)
    viewer.press("#mask-peaks")
    assert sorted(viewer.table()["name"]) == [f"p{at}" for at in range(8)]


def test_waiting_actions_survive_a_reload(demo, serve, visit):
    program = (
        "import time, clic.cli, clic.web.results as own; real = own.Subject.outcome; "
        "own.Subject.outcome = lambda *given: (time.sleep(1), real(*given))[1]; clic.cli.main()"
    )
    viewer = visit(serve("view", "analyzed.cdf", "--no-browser", program=("-c", program))[1])
    for limit in (30, 25, 20):
        viewer.page.fill("#expression", f"Retention(1) > {limit}")
        viewer.page.click("#mask")
    viewer.page.wait_for_timeout(300)
    viewer.page.reload()
    expect(viewer.page.locator("#masks li")).to_have_count(3, timeout=20_000)
    viewer.press("#undo")
    expect(viewer.page.locator("#masks li")).to_have_count(2)


def test_the_reference_is_read_as_measured(pair, reported):
    viewer, row = (
        reported(pair),
        gcxgc.table(pair).query("flags == ''").nlargest(1, "reference_height").squeeze(),
    )
    viewer.page.mouse.move(*viewer.point(row["registered_rt1_min"], row["registered_rt2_s"]))
    said = re.search(r"([\d,.]+) as measured", viewer.page.text_content("#readout"))[1]
    assert float(said.replace(",", "")) == pytest.approx(row["reference_height"] / pair.scale, rel=0.03)


def test_the_largest_changes_are_those_of_the_terminal(data, reported):
    runs = (
        gcxgc.load(data / f"zushi-ms/{each}.cdf", modulation=8.0717) for each in ("analyzed", "reference")
    )
    pair = gcxgc.normalize(gcxgc.register(*(gcxgc.detect(gcxgc.baseline(each)) for each in runs)))
    shown = reported(pair).table()[:10]
    times = shown["analyzed_rt1_min"].fillna(shown["registered_rt1_min"])
    assert [line.split()[0] for line in gcxgc.comparison.summary.summary(pair)[-10:]] == [
        f"{each:.2f}" for each in times
    ]


def test_a_row_shows_its_times_and_comes_into_view(pair, reported):
    viewer = reported(pair)
    viewer.drag(viewer.point(4.2, 0.1), viewer.point(4.9, 0.5))
    viewer.page.fill("#filter", "reference only")
    rt1_min = float(viewer.column(5)[0].strip("()"))
    choose(viewer, 0)
    viewer.page.wait_for_function(f"document.getElementById('plot').layout.xaxis.range[1] > {rt1_min}")
    assert viewer.range()[0] < rt1_min and np.ptp(viewer.range()) < 1


def test_the_3d_view_has_a_way_back(pair, reported):
    viewer = reported(pair)
    viewer.page.click("[data-tab=relief]")
    eye = "document.getElementById('relief')._fullLayout.scene._scene.getCamera().eye.x"
    viewer.page.wait_for_selector("#relief canvas")
    viewer.page.wait_for_timeout(500)
    first = viewer.page.evaluate(eye)
    viewer.drag((600, 350), (800, 380))
    viewer.page.wait_for_function(f"Math.abs({eye} - {first}) > 0.1")
    viewer.page.click("#reset")
    viewer.page.wait_for_function(f"Math.abs({eye} - {first}) < 1e-3")


def test_three_groups_are_told_apart(demo, reported):
    viewer = reported(gcxgc.align(gcxgc.study("lab/samples.csv")), by="day")
    table = viewer.table()
    means = table[["1_mean", "2_mean", "3_mean"]].dropna()
    assert (table["highest_in"][means.index] == means.to_numpy().argmax(axis=1) + 1).all()
    assert [each["name"] for each in viewer.traces("volcano")[1:4]] == [
        f"highest in {day}" for day in (1, 2, 3)
    ]


def test_a_print_has_every_row_and_its_flags(pair, reported):
    viewer = reported(pair)
    viewer.page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert len(viewer.column(0)) == len(gcxgc.table(pair)) and "saturated" in " ".join(viewer.column(8))
    assert viewer.page.locator("#rows table").bounding_box()["width"] <= 701


def test_a_phone_shows_the_whole_legend(pair, reported):
    viewer = reported(pair)
    viewer.page.set_viewport_size({"width": 360, "height": 740})
    viewer.page.wait_for_timeout(500)
    stage = viewer.page.locator("#stage").bounding_box()
    for each in viewer.page.locator("#legend-title, #legend-note, #legend-ticks span").all():
        box = each.bounding_box()
        assert (
            box["x"] + box["width"] <= stage["x"] + stage["width"]
            and box["y"] + box["height"] <= stage["y"] + stage["height"]
        )
