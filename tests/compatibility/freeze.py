"""Record the installed version as a release: PYTHONPATH=tests python tests/compatibility/freeze.py

Run it once, with the release's own source first on the path, then write its scripts. All the data is simulated.
"""

import contextlib
import gzip
import json
import re
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from compatibility.interface import documented
from compatibility.stored import contents
from helpers import command

import clic
import gcxgc
from gcxgc.simulation.compounds import calibration_mix, fuel
from gcxgc.simulation.instrument import Instrument

FILES = """
use welthagen
rule toluene "Toluene": Ordinal(91) = 1 & Ordinal(92) = 2
let raw = load("analyzed.cdf")
let run = raw |> baseline |> detect |> label(toluene, into: "name") |> label(welthagen)
    |> annotate("note", "=1+1, ""é"" µ") |> annotate("base_peak", BasePeak)
let pair = register(run, load("reference.cdf")) |> normalize

run |> crop(rt1: 8..9) |> mask(Name = "Toluene") |> save("masked.cdf")
raw |> crop(rt1: 5..6, rt2: 1..3) |> save("cropped.cdf")
run |> save("blobs.csv") |> save("blobs.msp") |> table |> save("blobs.xlsx") |> save("blobs.json")
pair |> table |> save("comparison.csv") |> save("comparison.xlsx") |> save("comparison.json")
pair |> crop(rt1: 8..9) |> diff |> save("difference.csv")
run |> template(landmarks: 10) |> save("template.csv")
welthagen |> save("written.clic")
run |> learn(Group = "Alkanes", name: "my_alkanes") |> save("learned.clic")
raw |> crop(rt1: 8..9) |> select(Retention(2) in 2.5..3.5, mode: "pixel") |> save("selection.cdf")

let standards = study("demo/lab/standards.csv", each: load |> merge) |> align(min_samples: 8)
let mixed = read("demo/lab/amounts.csv") |> rename("name", "compound") |> rename("amount", "known")
standards |> compounds |> save("compounds.csv")
standards |> table(long: true) |> join(mixed, by: ["compound", "level"], keep: "matched") |> save("points.csv")
    |> calibrate(amount: "known", by: "compound", weights: "1/x^2")
    |> save("calibration.csv") |> save("calibration.xlsx") |> save("calibration.json")
load("demo/lab/alkanes.csv") |> save("alkanes.csv") |> ladder |> save("ladder.csv") |> save("ladder.json")
"""


def write_files():
    instrument = Instrument(modulations=150, scans=50, width2_s=0.1, tail_s=0.05, stray_ions=0.5)
    others = fuel(40, np.random.default_rng(0), (5, 16), calibration_mix(True))
    for name, drift in (("analyzed", None), ("reference", lambda rt1, rt2: (rt1 - 0.2, rt2 - 0.1))):
        compounds = calibration_mix(name == "analyzed")[:5] + others
        run = replace(instrument, drift=drift).measure(compounds, len(name))[0]
        gcxgc.save(run, f"{name}.cdf")
    gcxgc.save(gcxgc.Run.from_array(run.signal[:30], 5, 240), "signal.cdf")
    command("demo", "demo")
    clic.Session().run(FILES)
    command("lib", "save", "./saved.clic", "aromatic", "Relative(91) > 15 & Relative(77) > 5")


def batch_record():
    """With the folder that it was made in left out of its paths."""
    Path("row.clic").write_text('param n = 1\nload("blobs.csv") |> table |> top(n) |> save("top.csv")\n')
    Path("rows.csv").write_text("name,n\nfirst,2\n")
    command("batch", "row.clic", "rows.csv", "--out", "out", "--jobs", "1")
    return json.loads(Path("out/first/.clic-row.json").read_text().replace(f"{Path.cwd()}/", ""))


def dump(value, path):
    """With each innermost list on one line."""
    text = re.sub(
        r"\[\s+([^][{}]*?)\s+\]",
        lambda m: "[" + re.sub(r"\n\s*", " ", m[1]) + "]",
        json.dumps(value, indent=1),
    )
    path.write_text(text + "\n", "utf-8")


def main():
    release = Path(__file__).resolve().parent / clic.__version__
    (release / "files").mkdir(parents=True)
    dump(documented(), release / "interface.json")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_files()
        paths = sorted(path for path in Path().glob("*.*") if path.is_file() and path.suffix != ".lock")
        for path in paths:
            if path.suffix == ".cdf":
                (release / "files" / f"{path}.gz").write_bytes(gzip.compress(path.read_bytes(), mtime=0))
            else:
                shutil.copy(path, release / "files")
        dump({path.name: contents(path) for path in paths}, release / "contents.json")
        dump(batch_record(), release / "batch-record.json")


if __name__ == "__main__":
    main()
