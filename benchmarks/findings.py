"""Alignment, false findings, power and amounts on real studies: python benchmarks/findings.py DATA_FOLDER"""

import contextlib
import re
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import clic
import gcxgc
from gcxgc.studies.contrast import tested
from gcxgc.studies.study import cohort_of
from gcxgc.studies.volumes import compounds_of

DEUTERATED = r"^(dC\d+|d-.*|.*-d)$"
INTERNAL = r"^(dC(1[68]|[23]\d)|d-.*|.*-d)$"
"""Without dC14, which is mostly lost on its way to the detector."""
MANUAL = Path(__file__).resolve().parents[1] / "docs"


def standards(folder):
    """The volume of each deuterated standard in each run: its largest blob with a good library match."""
    found = {}
    for file in pd.read_csv(folder / "samples.csv")["file"]:
        blobs = gcxgc.load(folder / file).blobs
        is_standard = blobs["name"].str.match(DEUTERATED) & ~blobs["name"].isin(["dC14", "d-C6diacid"])
        found[file] = (
            blobs[is_standard & (blobs["Library Match Factor"] >= 800)].groupby("name")["volume"].max()
        )
    return pd.DataFrame(found).T


def wrong_standards(study, known):
    """How many of their values in the study's table are zero or another peak's, and how many there are."""
    volumes, wrong = compounds_of(cohort_of(study)).volumes, 0
    for name in known:
        has = known[name].notna().to_numpy()
        wrong += has.sum() - np.isclose(volumes[has], known[name].to_numpy()[has, None]).sum(axis=0).max()
    return int(wrong), int(known.count().sum())


def volumes_of(study):
    return gcxgc.table(gcxgc.normalize(study)).iloc[:, study.sheet.shape[1] :].to_numpy()


def shuffles(volumes, size=None, blocks=None, count=200):
    """Volumes, labels that mean nothing, and blocks: of all the runs, or of two groups of that size."""
    rng = np.random.default_rng(0)
    for _ in range(count):
        rows = rng.permutation(len(volumes))[: size and 2 * size]
        own = None if blocks is None else np.unique(blocks[rows], return_inverse=True)[1]
        yield volumes[rows], np.arange(len(rows)) % 2, own


def false_alarms(volumes, **design):
    return sum(bool((tested(*each)["q"] < 0.05).any()) for each in shuffles(volumes, **design))


def power(volumes, changed=20, **design):
    """The share of fourfold changes that is found, in compounds that more than half of the runs have."""
    rng, common, found = np.random.default_rng(1), np.flatnonzero((volumes > 0).mean(axis=0) > 0.5), []
    for own, labels, blocks in shuffles(volumes, count=30, **design):
        columns = rng.choice(common, changed, replace=False)
        own[np.ix_(labels == 1, columns)] *= 4
        found.append(tested(own, labels, blocks)["q"][columns] < 0.05)
    return np.mean(found)


def manual_script(page, title):
    text = (MANUAL / page).read_text("utf-8")
    return re.search(rf"^## {title}\n.*?^```clic\n(.*?)^```", text, re.MULTILINE | re.DOTALL)[1]


def held_out(folder, day):
    """The amounts that the manual's script gives for a day of the calibration runs. It saves into the current folder."""
    Path("amounts.clic").write_text(manual_script("amounts.md", "From calibration runs to amounts"), "utf-8")
    params = {"sheet": folder / "samples.csv", "recipe": folder / "amounts.csv", "internal": INTERNAL}
    return clic.run_script("amounts.clic", params | {"day": day})["amounts"]


if __name__ == "__main__":
    warnings.simplefilter("ignore", gcxgc.DataWarning)
    data = Path(sys.argv[1]).resolve()
    seascape = gcxgc.align(gcxgc.study(data / "seascape" / "samples.csv"))
    print(
        "Wrong values of standards: {} of {}".format(*wrong_standards(seascape, standards(data / "seascape")))
    )
    volumes, days = volumes_of(seascape), seascape.sheet["run_day"].to_numpy(str)
    for words, design in {
        "all": {},
        "blocks": {"blocks": days},
        **{f"{size} against {size}": {"size": size} for size in (10, 5)},
    }.items():
        print(f"| {words} | {false_alarms(volumes, **design)} | {100 * power(volumes, **design):.0f} % |")
    with tempfile.TemporaryDirectory() as name, contextlib.chdir(name):
        for day in sorted(set(pd.read_csv(data / "calibration" / "samples.csv")["day"])):
            amounts = held_out(data / "calibration", day).dropna(subset="amount")
            miss = (amounts["amount"] / amounts["known"] - 1).abs().median()
            covered = ~(
                (amounts["known"] < amounts["amount_low"]) | (amounts["known"] > amounts["amount_high"])
            )
            print(f"| {day} | {len(amounts)} | {100 * miss:.0f} % | {100 * covered.mean():.0f} % |")
