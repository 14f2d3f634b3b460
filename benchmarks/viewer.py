"""How large a report is, and how fast the live page answers: python benchmarks/viewer.py"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright
from standard_run import write_real_size

import clic
from gcxgc.simulation.compounds import Compound
from gcxgc.simulation.instrument import Instrument


def large_report(path):
    rng = np.random.default_rng(0)
    instrument = Instrument(modulations=700, scans=1000, width1_s=4, width2_s=0.012, tail_s=0.004)
    compounds = [
        Compound(
            "",
            "",
            4.3 + 0.578 * m,
            0.06 + 0.098 * n,
            rng.lognormal(12, 0.7),
            {int(mz): rng.random() for mz in rng.integers(40, 300, 40)},
        )
        for m in range(100)
        for n in range(50)
    ]
    session = clic.Session()
    session["a"], session["b"] = (instrument.measure(compounds, seed)[0] for seed in (1, 2))
    session["file"] = path
    session.run('let pair = register(a, b, model: "none") |> report(file)')
    return session["pair"]


# From the key or the click until the browser has painted the answer.
TIMED = """async (press) => {
  const start = performance.now(), target = document.getElementById(press), frame = () => new Promise(requestAnimationFrame);
  target.requestSubmit ? target.requestSubmit() : target.click();
  while (document.body.matches(".is-busy")) await frame();
  await frame();
  await frame();
  return (performance.now() - start) / 1000;
}"""


def answers(page, path):
    view = [sys.executable, "-m", "clic", "view", path, "--modulation", "4", "--no-browser"]
    with subprocess.Popen(view, stdout=subprocess.PIPE, text=True) as server:
        page.goto(server.stdout.readline())
        page.wait_for_selector("body.is-ready")
        for what, box, press, text in (
            ("blob-peak", "#expression", "select-blobs", "Ordinal({}) <= 2 & Ordinal(71) <= 3"),
            ("pixel", "#expression", "select-blobs", "Ordinal({}) <= 2 & Ordinal(71) <= 3"),
            ("ion image", "#ion", "ion-form", "{}"),
        ):
            if box == "#expression":
                page.check(f"[name=mode][value={what}]")
            times = []
            for mz in (41, 43, 55, 57, 85, 91):
                page.fill(box, text.format(mz))
                page.wait_for_timeout(500)
                times.append(page.evaluate(TIMED, press))
            first, *later = times
            print(
                f"{what}: first {first:.2f} s, then a median of {np.median(later):.2f} s, at most {max(later):.2f} s"
            )
        server.terminate()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        path = Path(folder) / "report.html"
        print(large_report(path))
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        start = time.perf_counter()
        page.goto(path.as_uri())
        page.wait_for_selector("body.is-ready")
        print(f"{path.stat().st_size / 1e6:.1f} MB, open in {time.perf_counter() - start:.1f} s")
        answers(page, write_real_size(Path(folder) / "run.cdf"))
