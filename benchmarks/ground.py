"""Planted peaks, bleed among the changes, phases and swaps, on real raw runs: python benchmarks/ground.py DATA_FOLDER"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import ndimage

import gcxgc
from gcxgc.model.run import parts_of

COLUMN = {"modulation": 4, "points": 101, "start": 420}
FIRST = {
    "zushi-ms/analyzed.cdf": {"points": 160},
    "rgcxgc/08GB.cdf": {"modulation": 5},
    "rgcxgc/mylbd5.CDF": {"modulation": 5},
    "one-column/1testdata.csv": COLUMN,
    "fid-csv/Example.csv": {"modulation": 3},
}
"""The method was developed with these in view."""
OTHERS = {
    "zushi-ms/reference.cdf": {"points": 160},
    "rgcxgc/09GB.cdf": {"modulation": 5},
    "rgcxgc/mtbls579/14GB.csv.gz": {"modulation": 5},
    "rgcxgc/myrothecium/BcoBd5.csv.gz": {"modulation": 5},
    "one-column/2testdata.csv": COLUMN,
}


def detected(run, ground="local"):
    return gcxgc.detect(gcxgc.baseline(run), ground=ground)


def plant(raw, seed, count=16):
    """The run with Gaussian peaks added, every other one on a band or a hump; and a row for each.

    A peak is 50 times the noise or twice the band under it, and 1 to 1.5 times as wide as the run's own. `crowding` is how
    far the run's own peaks and streaks rise there, as a share of its height. Places above a half are passed over.
    """
    plain, rng = gcxgc.baseline(raw), np.random.default_rng(seed)
    signal = np.nan_to_num(plain.signal)
    sigma = np.maximum(np.array(parts_of(plain).image.widths) / 2.355, [0.7, 1.2]) * rng.uniform(1, 1.5)
    reach = np.ceil(3 * sigma).astype(int)
    band = ndimage.median_filter(signal, (21, 1))
    crest = ndimage.maximum_filter1d(band, 2 * round(1.5 * sigma[1]) + 1)
    rise = ndimage.maximum_filter(signal - band, 2 * reach + 1)
    m, n = np.indices(signal.shape)
    image, rows = raw.signal.copy(), []
    for attempt in range(3000):
        place = rng.uniform(reach + 3, np.array(signal.shape) - reach - 3)
        pixel = tuple(np.rint(place).astype(int))
        noise = parts_of(plain).image.noise[pixel[0]]
        on_band, height = band[pixel] > 5 * noise, max(50 * noise, 2 * crest[pixel])
        is_free = all((np.abs(place - row[:2]) > 14 * sigma).any() for row in rows)
        if is_free and rise[pixel] < height / 2 and (on_band == (len(rows) % 2 == 0) or attempt > 2500):
            peak = height * np.exp(
                -0.5 * (((m - place[0]) / sigma[0]) ** 2 + ((n - place[1]) / sigma[1]) ** 2)
            )
            image += peak
            rows.append((*place, peak.sum(), on_band, rise[pixel] / height))
        if len(rows) == count:
            break
    planted = pd.DataFrame(rows, columns=["m", "n", "volume", "on_band", "crowding"])
    return gcxgc.Run.from_array(image, raw.modulation), planted, sigma


def recovered(raw, seed, ground="local"):
    """The planted peaks, with whether a blob there has their volume within 10 %."""
    run, planted, sigma = plant(raw, seed)
    blobs = detected(run, ground).blobs
    places = np.column_stack([blobs["rt1_min"] * 60 / run.modulation, blobs["rt2_s"] / run.rt2[1]])
    apart = (
        np.abs(planted[["m", "n"]].to_numpy()[:, None] - places) / np.maximum(1.5 * sigma, [1.5, 2])
    ).max(axis=2)
    error = blobs["volume"].to_numpy()[apart.argmin(axis=1)] / planted["volume"] - 1
    return planted.assign(right=(apart.min(axis=1) <= 1) & (error.abs() <= 0.1))


def planting(data, runs, seeds, ground="local"):
    raws = {name: gcxgc.load(data / name, **options) for name, options in runs.items()}
    return pd.concat(
        recovered(raw, seed, ground).assign(run=name) for name, raw in raws.items() for seed in seeds
    )


def steady_share(data, name, options, phase):
    """Of the 50 largest volumes, those that stay within 5 % at another phase."""
    one, other = (detected(gcxgc.load(data / name, **options, phase=each)).blobs for each in (0, phase))
    one = one.nlargest(50, "volume")
    seconds = [(60 * each["rt1_min"] + each["rt2_s"]).to_numpy() for each in (one, other)]
    volumes = other["volume"].to_numpy()[np.abs(seconds[0][:, None] - seconds[1]).argmin(axis=1)]
    return np.mean(np.abs(volumes / one["volume"] - 1) <= 0.05)


def _zushi_bleed(rt1_min, rt2_s):
    return (rt1_min > 20) & (np.abs(rt2_s - 0.35) < 0.2)


def _plasma_bleed(rt1_min, rt2_s):
    """The three lines near 2.1 s, and the one that falls from 2.95 s. The curve was read off the image."""
    falling = 2.06 + 0.88 * np.exp(-(rt1_min - 8) / 6.3)
    return (rt2_s > 1.9) & (rt2_s < 2.33 - 0.028 * (rt1_min - 8)) | (np.abs(rt2_s - falling) < 0.05)


PAIRS = {
    "zushi-ms": (("zushi-ms/analyzed.cdf", "zushi-ms/reference.cdf"), {"points": 160}, 10, _zushi_bleed),
    "08GB/09GB": (("rgcxgc/08GB.cdf", "rgcxgc/09GB.cdf"), {"modulation": 5}, 0, _plasma_bleed),
}
"""The files, how to load them, after how many minutes the solvent is gone, and where the bleed lies."""


def compared(data, name, ground="local"):
    """The table after the solvent, with the columns `is_bleed` and `volume`; and the pair both ways round."""
    files, options, after_min, is_bleed = PAIRS[name]
    runs = [detected(gcxgc.load(data / file, **options), ground) for file in files]
    forth, back = (gcxgc.normalize(gcxgc.register(*order)) for order in (runs, runs[::-1]))
    table = gcxgc.table(forth)
    rt1_min = table["analyzed_rt1_min"].fillna(table["registered_rt1_min"])
    rt2_s = table["analyzed_rt2_s"].fillna(table["reference_rt2_s"])
    table = table.assign(
        is_bleed=is_bleed(rt1_min, rt2_s), volume=table["analyzed_volume"] + table["reference_volume"]
    )
    return table[rt1_min > after_min], forth, back


def bleed_among_changes(table):
    return int(table["is_bleed"][table["diff_volume"].abs().nlargest(20).index].sum())


def unmatched_share(table):
    return table["volume"][table["status"] != "matched"].sum() / table["volume"].sum()


def main(data):
    for title, runs in (("The first five runs", FIRST), ("Five others", OTHERS)):
        for ground in ("level", "local"):
            peaks = planting(data, runs, range(100, 112), ground)
            for what, some in (("crowding below 0.2", peaks[peaks["crowding"] < 0.2]), ("all", peaks)):
                shares = some.groupby("on_band")["right"].agg(["mean", "size"])
                figures = [
                    f"{100 * shares['mean'][on]:.0f} % of {shares['size'][on]}" for on in (True, False)
                ]
                print(f"{title}, {ground}, {what}: on bands {figures[0]}, on clear ground {figures[1]}")
        print(peaks[peaks["crowding"] < 0.2].groupby(["run", "on_band"])["right"].mean().unstack().round(2))
    for name in PAIRS:
        for ground in ("level", "local"):
            table, forth, back = compared(data, name, ground)
            print(
                f"{name}, {ground}: bleed {bleed_among_changes(table)} of 20; "
                f"unmatched {100 * unmatched_share(table):.1f} %; "
                f"factor {forth.scale:.4f} and {1 / back.scale:.4f}; matches {forth.matches} and {back.matches}"
            )
    for name, options in FIRST.items():
        print(
            name,
            "within 5 % at another phase:",
            [f"{100 * steady_share(data, name, options, s):.0f} %" for s in (1, 2)],
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", gcxgc.DataWarning)
    main(Path(sys.argv[1]))
