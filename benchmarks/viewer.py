"""The size of a large report, and how long it takes to open: python benchmarks/viewer.py"""

import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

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


with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    path = Path(folder) / "report.html"
    print(large_report(path))
    page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
    start = time.perf_counter()
    page.goto(path.as_uri())
    page.wait_for_selector("body.is-ready")
    print(f"{path.stat().st_size / 1e6:.1f} MB, open in {time.perf_counter() - start:.1f} s")
