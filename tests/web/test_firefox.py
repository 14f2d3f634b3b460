"""The main path in Firefox, through WebDriver BiDi."""

import itertools
import json
import shutil
import subprocess
import time

import pandas as pd
import pytest
from helpers import command, write

CONTROL = "\ue009"


class Firefox:
    def __init__(self, socket):
        self.socket, self.ids, self.errors = socket, itertools.count(), []
        self.send("session.new", capabilities={})
        self.send("session.subscribe", events=["log.entryAdded"])
        self.context = self.send("browsingContext.getTree")["contexts"][0]["context"]

    def send(self, method, **params):
        self.socket.send(json.dumps({"id": (own := next(self.ids)), "method": method, "params": params}))
        while (answer := json.loads(self.socket.recv(60))).get("id") != own:
            self.errors += [answer["params"]["text"]] * (answer["params"]["level"] == "error")
        assert answer["type"] == "success", answer
        return answer["result"]

    def value(self, code):
        answer = self.send(
            "script.evaluate",
            expression=f"JSON.stringify({code})",
            target={"context": self.context},
            awaitPromise=True,
        )
        return json.loads(answer["result"]["value"])

    def wait(self, code="true"):
        for _ in range(300):
            if self.value(f"document.body.matches('.is-ready:not(.is-busy)') && !!({code})"):
                return
            time.sleep(0.1)
        pytest.fail(f"{code} never held; {self.errors}")

    def open(self, url):
        self.send("browsingContext.navigate", context=self.context, url=url, wait="complete")
        self.wait()

    def perform(self, kind, actions):
        self.send(
            "input.performActions",
            context=self.context,
            actions=[{"type": kind, "id": kind, "actions": actions}],
        )
        self.wait()

    def click(self, selector, drag=(0, 0)):
        box = self.value(f"document.querySelector({selector!r}).getBoundingClientRect()")
        x, y = round(box["x"] + box["width"] / 2), round(box["y"] + box["height"] / 2)
        moves = [{"type": "pointerMove", "x": x + dx, "y": y + dy} for dx, dy in ((0, 0), drag)]
        self.perform(
            "pointer",
            [moves[0], {"type": "pointerDown", "button": 0}, moves[1], {"type": "pointerUp", "button": 0}],
        )

    def keys(self, *chords):
        steps = [
            {"type": kind, "value": key} for chord in chords for kind in ("keyDown", "keyUp") for key in chord
        ]
        self.perform("key", steps)


@pytest.fixture
def firefox(tmp_path_factory):
    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("Firefox is not on the PATH")
    from websockets.sync.client import connect

    options = ["--headless", "--profile", tmp_path_factory.mktemp("profile"), "--remote-debugging-port", "0"]
    with subprocess.Popen([program, *options], stderr=subprocess.PIPE, text=True) as process:
        try:
            address = next(line.split()[-1] for line in process.stderr if "BiDi listening" in line)
            with connect(f"{address}/session", proxy=None, max_size=None) as socket:
                yield Firefox(socket)
        finally:
            process.terminate()


@pytest.mark.slow
def test_select_draw_mask_and_copy(demo, serve, firefox):
    firefox.open(serve("view", "analyzed.cdf", "reference.cdf", "--no-browser")[1])
    firefox.click("#expression")
    firefox.keys(*"Ordinal(91) = 1")
    firefox.click("#select-blobs")
    firefox.wait("document.getElementById('count').textContent.endsWith('3 selected')")
    firefox.click("[data-tool=rectangle]")
    firefox.click("#flat", drag=(150, 60))
    firefox.click("#mask")
    firefox.click("#copy")
    firefox.wait("document.getElementById('messages').textContent.includes('clipboard')")
    firefox.click("#expression")
    firefox.keys(CONTROL + "a", CONTROL + "v")
    script = firefox.value("document.getElementById('expression').value")
    assert "mask(" in script and command("run", write("pasted.clic", script)).status == 0
    assert firefox.value("document.getElementById('count').textContent").startswith(
        f"{len(pd.read_csv('peaks.csv'))} of"
    )

    firefox.open((demo / "report.html").as_uri())
    firefox.click("tr.peak td")
    firefox.wait("document.getElementById('spectrum').data.length")
    assert firefox.errors == []
