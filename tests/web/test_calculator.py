import http.client
import json
import re
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import pytest
from helpers import BLOBS, command, write
from playwright.sync_api import expect

import clic
import gcxgc


def test_keys_errors_and_selection(demo, serve, visit):
    viewer = visit(serve("view", "analyzed.cdf", "--no-browser")[1])
    page = viewer.page
    page.fill("#expression", "Ordnal(91)")
    expect(page.locator("#messages")).to_contain_text("did you mean `Ordinal`?")
    expect(page.locator("#coloured .Error")).to_have_text("Ordnal")
    page.click("#keypad summary")
    for key in ("Clear", "Ordinal", "9", "2", "Backspace", "1", ")", "=", "1"):
        page.locator("#keypad").get_by_role("button", name=key, exact=True).click()
    expect(page.locator("#expression")).to_have_value("Ordinal(91) = 1")
    expect(page.locator("#coloured .Builtin")).to_have_text("Ordinal")
    for mode in ("blob-peak", "blob-integration"):
        page.check(f"[name=mode][value={mode}]")
        viewer.press("#select-blobs")
        expect(page.locator("#count")).to_contain_text("3 selected")
    page.check("[name=mode][value=pixel]")
    viewer.press("#selection-image")
    chosen = gcxgc.select(gcxgc.load("analyzed.cdf"), clic.compile("Ordinal(91) = 1", mode="pixel").matches)
    assert np.abs(viewer.rgb() - gcxgc.colorize(gcxgc.baseline(chosen)).rgb).max() <= 3


def test_what_was_clicked_runs_as_a_script(demo, serve, visit):
    viewer = visit(serve("view", "analyzed.cdf", "reference.cdf", "--no-browser")[1])
    page = viewer.page
    page.click("[data-tool=rectangle]")
    viewer.drag(viewer.point(7, 2.5), viewer.point(9.3, 3.5))
    expect(page.locator("#expression")).to_have_value(
        re.compile(r"^Inside\(polygon\(\[(\[[\d., ]+\](, )?){4}\]\)\)$")
    )
    viewer.press("#mask")
    assert viewer.rgb()[52, 146].tolist() == [0, 0, 0]
    page.mouse.click(*viewer.point(12.42, 2.62))
    viewer.press("#mask-peaks")
    assert viewer.rgb()[101, 131].tolist() == [0, 0, 0]
    page.fill("#radius2", "7")
    with page.expect_response("**/api/act"):
        page.press("#radius2", "Tab")
    page.wait_for_selector("body:not(.is-busy)")

    page.fill("#expression", "!alkanes")
    page.click("[data-tool=polygon]")
    for corner in ((13, 3), (16, 3)):
        page.mouse.click(*viewer.point(*corner))
    page.mouse.dblclick(*viewer.point(14.3, 4))
    expect(page.locator("#expression")).to_have_value(
        re.compile(r"^!alkanes & Inside\(polygon\(\[(\[[\d., ]+\](, )?){3}\]\)\)$")
    )
    viewer.press("#select-blobs")
    page.click("#copy")
    expect(page.locator("#script")).to_have_value(re.compile("radius2: 7"))

    session = clic.run_script(write("copied.clic", page.input_value("#script")))
    assert pd.read_csv("selected.csv")["rt1_min"].round(1).tolist() == [14.3]
    expect(page.locator("#count")).to_contain_text(f"of {len(pd.read_csv('peaks.csv'))} peaks, 1 selected")
    assert np.abs(viewer.rgb() - gcxgc.colorize(gcxgc.fuzzydiff(session["pair"], radius2=7)).rgb).max() <= 3
    viewer.press("#masks button >> nth=0")
    assert viewer.rgb()[52, 146].argmax() == 1


def test_named_expressions_are_shared_with_the_repl(serve, visit):
    command("lib", "save", "mine", "early", "Retention(1) < 11")
    page = visit(serve("view", BLOBS, "--no-browser")[1]).page
    questions, answers = [], iter([False, True, False, True])
    page.on(
        "dialog",
        lambda dialog: (
            questions.append(dialog.message) or (dialog.accept() if next(answers) else dialog.dismiss())
        ),
    )
    page.fill("#expression", "Volume > 5")
    for text in ("Volume > 5", "Retention(1) < 11"):
        page.select_option("#saved", label="early")
        expect(page.locator("#expression")).to_have_value(text)
    page.fill("#expression", "Retention(1) < 6")
    with page.expect_event("dialog"):
        page.click("#save")
    assert "< 11" in Path("home/mine.clic").read_text()
    page.click("#save")
    expect(page.locator("#messages")).to_contain_text("Saved early")
    assert "2 of 6 blobs" in command(BLOBS, stdin="early").out
    assert ["Replace" in question for question in questions] == [True, True, False, False]


def test_show_waits_for_close(serve, visit):
    process, url = serve(
        "run", write("s.clic", f'let a = load("{BLOBS}")\na |> select(Volume > 1) |> show\nprint("on")')
    )
    page = visit(url).page
    page.click("#copy")
    expect(page.locator("#script")).to_have_value(re.compile(r"let run = a \|> select\(Volume > 1\)"))
    page.once("dialog", lambda dialog: dialog.accept())
    page.click("#close")
    assert process.wait(20) == 0 and process.stdout.read().endswith("on\n")


@pytest.fixture
def ask(serve):
    url = urlsplit(serve("view", BLOBS, "--no-browser")[1])
    assert url.hostname == "127.0.0.1"

    def request(path, body=None, **headers):
        connection = http.client.HTTPConnection(url.netloc, timeout=20)
        headers = {"x-token": url.query.removeprefix("token="), **headers}
        connection.request("GET" if body is None else "POST", path, body and json.dumps(body), headers)
        response = connection.getresponse()
        return response.status, response.read().decode()

    return request


def test_the_server_answers_only_its_own_page(ask):
    assert ask("/")[0] == 200
    for headers in (
        {"x-token": ""},
        {"x-token": "guess"},
        {"Host": "other.example"},
        {"Origin": "http://other.example"},
    ):
        assert ask("/", **headers)[0] == ask("/api/saved", {"a": 1}, **headers)[0] == 403
    assert ask("/api/view", {"masks": 1})[0] == ask("/api/nope", {"a": 1})[0] == 400


def test_an_expression_cannot_touch_files(ask):
    write("secret.csv", BLOBS.read_text())
    for text in (
        'Volume > count(load("secret.csv"))',
        'count(save(run, "leak.csv"))',
        '1)\nuse "secret.csv"\nlet a = (1',
    ):
        rule = {"text": text, "mode": "blob-peak"}
        assert '"error"' in ask("/api/check", rule)[1]
        assert '"failed":true' in ask("/api/view", {"masks": [rule], "selection": None, "radii": None})[1]
    assert not Path("leak.csv").exists()


def test_a_program_can_hold_the_state_itself(ask):
    early, late = ({"text": f"Retention(1) {sign} 11", "mode": "blob-peak"} for sign in "<>")
    state = {"masks": [early], "selection": late, "radii": None}
    data = json.loads(ask("/api/view", state)[1])["data"]
    look = {"picture": "analyzed", "colours": "gray", "scale": "log"}
    session = clic.run_script(
        write("s.clic", json.loads(ask("/api/script", state | {"look": look})[1])["script"])
    )
    assert len(data["table"]["columns"][0]) == len(session["run"].blobs) == 3 and "blobs" in data["selection"]
