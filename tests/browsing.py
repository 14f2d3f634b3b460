"""Driving the viewer in a real browser."""

import base64
import io

import numpy as np
import pandas as pd
from helpers import command, write
from matplotlib.image import imread


class Viewer:
    def __init__(self, page, url):
        self.page, self.problems = page, []
        page.on("console", lambda message: message.type == "error" and self.problems.append(message.text))
        page.on("pageerror", lambda error: self.problems.append(str(error)))
        own = (url.partition("/?")[0], "data:", "blob:")
        page.on(
            "request",
            lambda request: request.url.startswith(own) or self.problems.append(f"fetched {request.url}"),
        )
        page.goto(url)
        page.wait_for_selector("body.is-ready")

    def point(self, rt1_min, rt2_s, panel=0):
        """The place of these times on the screen."""
        box = self.page.locator("#plot .nsewdrag").nth(panel).bounding_box()
        (left, right), (bottom, top) = self.range(), self.range("yaxis")
        return box["x"] + box["width"] * (rt1_min - left) / (right - left), box["y"] + box["height"] * (
            top - rt2_s
        ) / (top - bottom)

    def range(self, axis="xaxis"):
        return self.page.evaluate(f"document.getElementById('plot').layout.{axis}.range")

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=4)
        self.page.mouse.up()

    def traces(self, plot="plot"):
        fields = "({name: t.name, x: Array.from(t.x), y: Array.from(t.y), z: t.z, colours: t.vertexcolor})"
        self.page.evaluate("new Promise(resolve => setTimeout(resolve))")
        return self.page.evaluate(f"document.getElementById('{plot}').data.map(t => {fields})")

    def rgb(self):
        """The picture on show, indexed as `Picture.rgb` is."""
        source = self.page.evaluate("document.querySelector('#pictures canvas').toDataURL()")
        return np.rint(255 * imread(io.BytesIO(base64.b64decode(source.partition(",")[2]))))[
            ::-1, :, :3
        ].swapaxes(0, 1)

    def column(self, index):
        return self.page.locator(f"tr.peak td:nth-child({index + 1})").all_text_contents()

    def press(self, selector):
        """Click, and wait until the server's answer is on show."""
        self.page.click(selector)
        self.settle()

    def settle(self):
        self.page.wait_for_selector("body.is-ready:not(.is-busy)")

    def state(self, expression):
        return self.page.evaluate(f"import('clic/state.js').then(({{ state }}) => {expression})")

    def rule(self, text, button, mode="blob-peak"):
        self.page.fill("#expression", text)
        self.page.check(f"[name=mode][value={mode}]")
        self.press(button)

    def rectangle(self, one, other):
        self.page.click("[data-tool=rectangle]")
        self.drag(self.point(*one), self.point(*other))
        self.settle()

    def table(self):
        """What "Save CSV" gives."""
        self.settle()
        with self.page.expect_download() as download:
            self.page.click("#csv")
        return pd.read_csv(download.value.path())

    def scripted(self):
        """Run the page's script as a user would, and give its table and what it printed."""
        outcome = command("run", write("copied.clic", self.page.input_value("#script")))
        assert outcome.status == 0, outcome.err
        return pd.read_csv("peaks.csv").drop(columns="spectrum", errors="ignore"), outcome.out

    def answer(self, *answers):
        """Answer the next questions so. The list gathers them."""
        asked, answers = [], iter(answers)

        def reply(dialog):
            asked.append(dialog.message)
            (dialog.accept if next(answers) else dialog.dismiss)()

        self.page.on("dialog", reply)
        return asked
