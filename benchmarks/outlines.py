"""Draw the blobs of a simulated hard run, found both ways: python benchmarks/outlines.py docs/outlines.png"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import AsinhNorm

import gcxgc
from gcxgc.model.run import parts_of
from gcxgc.plots.labels import borders
from gcxgc.simulation.artefacts import Band, Hump, Streak
from gcxgc.simulation.compounds import Compound, difficult_peaks, fuel
from gcxgc.simulation.instrument import Instrument


def hard_run():
    riders = [Compound("", "", *times, 1e5, {91: 100}) for times in ((12, 1.27), (20, 2.7), (6.05, 3.3))]
    compounds = riders + difficult_peaks() + fuel(30, np.random.default_rng(0), (7, 26))
    artefacts = Band(9000, 1.8, 0.2), Hump(6000, 20, 2.7), Streak(6000, 6.1)
    return Instrument(modulations=280, artefacts=artefacts).measure(compounds, 1)[0]


def main(path):
    plain = gcxgc.baseline(hard_run())
    start, pixel = np.array([plain.rt1[0], 0]), np.array([plain.modulation / 60, plain.rt2[1]])
    figure, panels = plt.subplots(1, 2, figsize=(12, 5), sharey=True, layout="constrained")
    for axes, ground in zip(panels, ("level", "local"), strict=True):
        run = gcxgc.detect(plain, ground=ground)
        axes.pcolormesh(run.rt1, run.rt2, run.signal.T, norm=AsinhNorm(300, vmin=0, vmax=2e5), cmap="Greys")
        axes.add_collection(
            LineCollection(
                start + pixel * borders(parts_of(run).blobs.footprints.owners.reshape(run.signal.shape)),
                colors="C3",
                linewidths=0.7,
            )
        )
        axes.set(title=f'ground: "{ground}", {len(run.blobs)} blobs', xlabel="First dimension (min)")
    for blob in run.blobs.query("flags != ''").drop_duplicates("flags").itertuples():
        axes.annotate(blob.flags, (blob.rt1_min, blob.rt2_s), (9, -3), textcoords="offset points", color="C0")
    panels[0].set_ylabel("Second dimension (s)")
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    main(sys.argv[1])
