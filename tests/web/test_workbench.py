"""The live page is a view of the script that the server holds."""

import random
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import BLOBS, command, write
from playwright.sync_api import expect

import clic
import gcxgc

RULES = [
    "Ordinal(57) <= 2",
    "Retention(1) < 9",
    "Retention(2) > 3.5",
    "alkanes",
    "Relative(91) > 50",
    "Ordnal(",
]
MODES = ["pixel", "blob-peak", "blob-integration"]


@pytest.fixture
def live(demo, serve, visit):
    return lambda *files: visit(serve("view", *(files or ["analyzed.cdf"]), "--no-browser")[1])


def assert_page_is_script(viewer):
    shown = viewer.table()
    pd.testing.assert_frame_equal(shown, viewer.scripted()[0], check_dtype=False)
    expect(viewer.page.locator("#count")).to_contain_text(re.compile(f"^{len(shown):,} of"))


def act_at_random(viewer, rng):
    page = viewer.page
    match rng.choice(
        ["rule", "rule", "shape", "peaks", "only", "filter", "sort", "undo", "redo", "reload", "unmask"]
    ):
        case "rule":
            viewer.rule(rng.choice(RULES), rng.choice(["#mask", "#select-blobs"]), rng.choice(MODES))
        case "shape":
            viewer.rectangle(
                (left := rng.uniform(5, 28), rng.uniform(0.5, 2)), (left + 3, rng.uniform(2.5, 4.5))
            )
            viewer.press("#mask")
        case "peaks" | "only" as what if page.locator("tr.peak").count():
            page.locator("tr.peak td:first-child").first.click()
            page.keyboard.press("Shift+PageDown")
            viewer.press("#mask-peaks" if what == "peaks" else "#only-selected")
        case "filter":
            volume = next(
                each for each in viewer.state("state.view.table.headers") if each.endswith("volume")
            )
            page.fill("#filter", rng.choice([f"{volume} > 2e4", f"{volume.upper()} <= 1,5e5", "STREAK", ""]))
        case "sort":
            for _ in range(rng.choice([1, 2])):
                viewer.press(f"th button >> nth={rng.randrange(9)}")
        case "undo" | "redo" as what if page.is_enabled(f"#{what}"):
            viewer.press(f"#{what}")
        case "reload":
            page.reload()
        case "unmask" if page.locator("#masks button").count():
            viewer.press("#masks button >> nth=0")
    viewer.settle()


@pytest.mark.parametrize(("seed", "files"), [(0, ["analyzed.cdf"]), (1, ["analyzed.cdf", "reference.cdf"])])
def test_after_random_actions_the_table_is_that_of_the_script(live, seed, files):
    viewer, rng = live(*files), random.Random(seed)
    for _ in range(4):
        for _ in range(7):
            act_at_random(viewer, rng)
        assert_page_is_script(viewer)
    assert viewer.page.is_enabled("#undo")


def test_a_pixel_rule_counts_what_the_script_counts(live):
    viewer = live()
    expect(viewer.page.locator("#said")).to_contain_text("applied baseline |> detect")
    viewer.rule("Ordinal(207) = 1", "#select-blobs", "pixel")
    pixels = int(viewer.scripted()[1])
    assert pixels == clic.compile("Ordinal(207) = 1", "pixel").matches(gcxgc.load("analyzed.cdf")).sum()
    blobs = len(pd.read_csv("selected.csv"))
    expect(viewer.page.locator("#messages")).to_contain_text(
        f"{pixels:,} pixels, with the apex of {blobs} of"
    )


def test_shapes_are_regions_of_their_own_and_survive_a_reload(live):
    viewer, counts = live(), []
    for left in (7, 12):
        viewer.rectangle((left, 1), (left + 2, 4.5))
        viewer.press("#mask")
        counts.append(len(viewer.table()))
    assert counts[1] < counts[0] and "&" not in viewer.page.input_value("#script")
    for left in (17, 22):
        viewer.rectangle((left, 1), (left + 2, 4.5))
    assert re.fullmatch(r"\(Inside\([^&|]*\) \| Inside\([^&|]*\)\)", viewer.page.input_value("#expression"))
    viewer.drag(viewer.point(6, 1), viewer.point(20, 4))
    before = viewer.rgb(), viewer.range(), viewer.page.input_value("#expression")
    viewer.page.reload()
    viewer.settle()
    assert np.array_equal(viewer.rgb(), before[0])
    assert (viewer.range(), viewer.page.input_value("#expression")) == before[1:]


SLOW = """
import pathlib, sys, time, clic
def Waits(x):
    while not pathlib.Path("go").exists():
        time.sleep(0.05)
    return x
session = clic.Session()
session.define_function("Waits", Waits)
session.run(f'load("{sys.argv[1]}") |> show')
"""


def test_actions_wait_their_turn_and_can_be_cancelled(serve, visit):
    page = (viewer := visit(serve(BLOBS, program=[write("host.py", SLOW)])[1])).page
    for is_cancelled in (True, False):
        for text in ("Waits(Retention(1)) < 6", f"Retention(1) > {30 - is_cancelled}"):
            page.fill("#expression", text)
            page.click("#mask")
        expect(page.locator("#working")).to_contain_text("mask; 1 more waiting")
        page.click("#cancel") if is_cancelled else write("go", "")
        viewer.settle()
        assert len(viewer.state("state.steps.masks")) == (1 if is_cancelled else 3)


def test_changing_a_rule_that_is_in_use_asks_first(serve, visit):
    command("lib", "save", "mine", "early", "Retention(1) < 11")
    viewer = visit(serve("view", BLOBS, "--no-browser")[1])
    page, asked = viewer.page, viewer.answer(True, False, True, True)
    viewer.rule("early", "#mask")
    page.fill("#name", "early")
    viewer.rule("Retention(1) < 0", "#save")
    expect(page.locator("#count")).to_have_text("6 of 6 peaks")
    assert_page_is_script(viewer)
    page.fill("#name", "Volume")
    with page.expect_event("dialog"):
        page.click("#save")
    assert "results will change" in asked[0] and "`Volume` is built in" in asked[1]
    page.fill("#name", "early")
    page.click("#delete")
    expect(page.locator("#messages")).to_contain_text("remove that step first")
    viewer.press("#masks button")
    page.click("#delete")
    expect(page.locator("#messages")).to_contain_text("Deleted early")
    assert Path("home/mine.clic").read_text().strip() == ""


def test_tabs_share_the_script_and_keep_it_when_the_server_ends(serve, visit):
    process, url = serve("view", BLOBS, "--no-browser")
    one, other = visit(url), visit(url)
    one.rule("Retention(1) < 11", "#mask")
    expect(other.page.locator("#count")).to_have_text("3 of 3 peaks")
    one.answer(False, True)
    one.page.click("#close")
    one.rule("Retention(1) < 12", "#select-blobs")
    one.page.click("#close")
    assert process.wait(20) == 0
    expect(other.page.locator("#lost")).to_contain_text("closed, in another tab")
    other.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    other.page.click("#copy")
    expect(other.page.locator("#messages")).to_contain_text("on the clipboard")
    assert "mask(Retention(1) < 11" in other.page.evaluate("navigator.clipboard.readText()")
    for viewer in (one, other):
        viewer.problems[:] = [each for each in viewer.problems if "net::ERR_" not in each]


def test_ion_images_and_the_spectra_of_points_and_modes(live):
    viewer, run = live(), gcxgc.detect(gcxgc.load("analyzed.cdf"), keep_baseline=True)
    page = viewer.page
    for typed, rule in {
        "91": "Intensity(91)",
        "m/z 55 - 58": "Intensity(55..58)",
        "Percent(43)": "Percent(43)",
    }.items():
        page.fill("#ion", typed)
        page.press("#ion", "Enter")
        viewer.settle()
        expected = gcxgc.colorize(gcxgc.image(run, clic.compile(rule, "pixel").evaluate))
        assert np.abs(viewer.rgb() - expected.rgb).max() <= 3
    blob = int(run.blobs["volume"].where(run.blobs["flags"] == "").idxmax())
    page.evaluate("import('clic/state.js').then(({ update }) => update({ range: [[7.5, 9], [2.7, 3.1]] }))")
    times = run.blobs.loc[blob, ["rt1_min", "rt2_s"]]
    m, n = np.abs(run.rt1 - times.iloc[0]).argmin() + 1, np.abs(run.rt2 - times.iloc[1]).argmin() + 2
    page.mouse.click(*viewer.point(run.rt1[m], run.rt2[n]))
    for mode, words in zip(MODES, ("at this point", "at the apex", "summed"), strict=True):
        page.check(f"[name=mode][value={mode}]")
        expect(page.locator("#peak-note")).to_contain_text(words)
        wanted = run.objects(mode).spectra()[[m * len(run.rt2) + n if mode == "pixel" else blob]].toarray()[0]
        (drawn,) = viewer.traces("spectrum")
        assert drawn["y"] == pytest.approx(100 * wanted[drawn["x"]] / wanted.max(), rel=1e-5)
        assert len(drawn["x"]) == (wanted > 0).sum()
    assert page.locator("#overlay .trace").count() == 2


def test_classes_are_drawn_moved_named_and_saved(live):
    viewer = live()
    page = viewer.page
    page.click("[data-panel=classes]")
    for name, corners in {'Light "ones"': ((5, 1), (12, 4.5)), "Volume": ((14, 1), (30, 3))}.items():
        viewer.rectangle(*corners)
        page.keyboard.type(f"{name}\n")
        viewer.settle()
    viewer.drag(viewer.point(30, 3), viewer.point(32, 4.6))
    viewer.settle()
    assert viewer.state("state.steps.classes[1].corners[2]") == pytest.approx([32, 4.6], abs=0.05)
    page.fill("#library", "cuts")
    page.click("#save-classes")
    expect(page.locator("#messages")).to_contain_text("use cuts")
    table = clic.run_script(write("s.clic", 'use cuts\nlet t = load("analyzed.cdf") |> groups(cuts)'))["t"]
    assert (
        table["group"].tolist() == ['Light "ones"', "Volume", "unassigned", "background"]
        and table["percent"].min() > 1
    )
    percents = [f"{each:.2f}" for each in table["percent"].dropna()] + [""]
    expect(page.locator("#class-table td:nth-child(3)")).to_have_text(percents)
    for _ in range(2):
        viewer.press("#class-table button >> nth=0")
    page.select_option("#drawn", "cuts")
    expect(page.locator("#class-table td:nth-child(3)")).to_have_text(percents)


def test_the_keyboard_alone(live):
    viewer = live()
    page, stops = viewer.page, []
    page.set_viewport_size({"width": 1366, "height": 657})
    for each in ("#mask", "#select-blobs", "#copy", "#readout", "#spectrum"):
        expect(page.locator(each)).to_be_in_viewport(ratio=0.99)
    while "copy" not in stops and len(stops) < 36:
        page.keyboard.press("Tab")
        stops.append(page.evaluate("document.activeElement.id"))
    assert {"flat", "rows", "expression", "mask", "copy"} <= set(stops)
    page.press("#rows", "ArrowDown")
    expect(page.locator("#count")).to_contain_text("1 selected")
    page.press("[data-tool=rectangle]", "Enter")
    for key in ["Enter", *["ArrowRight"] * 9, *["ArrowDown"] * 3, "Enter"]:
        page.keyboard.press(key)
    page.press("#mask", "Enter")
    expect(page.locator("#masks")).to_contain_text("Inside(polygon")
    page.keyboard.press("Control+z")
    expect(page.locator("#masks")).to_be_empty()
