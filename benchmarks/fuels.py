"""How much of each class `groups` finds in crowded fuels: python benchmarks/fuels.py DATA_FOLDER"""

import sys
from itertools import pairwise
from pathlib import Path

import numpy as np

import clic
import gcxgc

BANDS = (0, 1.6, 3, 4.2)
"""In seconds: the edges of the simulated fuel's three classes."""
FUELS = {
    "crowded": {},
    "in narrow rows": {"scatter": 3},
    "with bleed": {"bleed": 300},
    "on a hump": {"hump": 3000},
    "to both ends": {"span": (0, 340)},
    "eight times as crowded": {"counts": (20000, 7200, 2000)},
    "four times as crowded, to both ends": {"counts": (10000, 3600, 1000), "span": (-5, 345), "scatter": 3},
}


def crowded_fuel(seed, counts=(2500, 900, 250), scatter=12, span=(20, 320), bleed=0, hump=0):
    """A simulated FID run with three rows of peaks, the true volume of each row, and that of its bleed."""
    rng, m, n = np.random.default_rng(seed), np.arange(340)[:, None], np.arange(500)
    rows = []
    for middle, count in zip((90, 230, 370), counts, strict=True):
        across = rng.lognormal(5, 1, count) * np.exp(-0.5 * (m - rng.uniform(*span, count)) ** 2)
        rows.append(across @ np.exp(-0.5 * ((n - rng.normal(middle, scatter, (count, 1))) / 5) ** 2))
    rows[0] += hump * np.exp(-0.5 * (((m - 200) / 45) ** 2 + ((n - 90) / 20) ** 2))
    band = bleed * (0.2 + (m / 340) ** 3) * np.exp(-0.5 * ((n - 470 + m / 12) / 5) ** 2)
    signal = 100 + sum(rows) + band + rng.normal(0, 2, band.shape)
    return gcxgc.Run.from_array(signal, 5), np.sum(rows, axis=(1, 2)), band.sum()


def by_bands(run, edges_s, after_min=0, mode="blob-peak"):
    rules = [
        f"Retention(1) >= {after_min} & Retention(2) >= {low} & Retention(2) < {high}"
        for low, high in pairwise(edges_s)
    ]
    return gcxgc.groups(run, {rule: clic.compile(rule, mode=mode).matches for rule in rules})


def oil_shares(data):
    """Three bands of the real oil after its solvent: the default volume of each, over the signal in its pixels."""
    oil = gcxgc.detect(gcxgc.baseline(gcxgc.load(data / "oil" / "MF_AE3.csv.gz", modulation=6, rows="first")))
    found, pixels = (by_bands(oil, (0, 2, 4, 6), 8, mode)["volume"][:3] for mode in ("blob-peak", "pixel"))
    return (found / pixels).tolist()


def main(data):
    print("The real oil:", np.round(oil_shares(data), 3))
    for name, options in FUELS.items():
        shares = []
        for seed in range(5):
            raw, truth, _ = crowded_fuel(seed, **options)
            shares.append(by_bands(gcxgc.detect(gcxgc.baseline(raw)), BANDS)["volume"][:3] / truth)
        print(f"Simulated, {name}: {np.min(shares):.3f} to {np.max(shares):.3f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
