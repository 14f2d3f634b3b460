"""The experiment of Rempe, Reichenbach and Scott on simulated drift: how many anchors does each model need?

python examples/poster.py [TRIALS]
"""

import sys

import numpy as np
import pandas as pd

import gcxgc

RUN = gcxgc.Run.from_array(np.zeros((700, 50)), modulation=5)


def compared(drift: float, seed: int) -> gcxgc.Comparison:
    """Two runs of 112 peaks, as many as the poster's diesel has. Each time scatters by 0.03 min and 0.012 s."""
    rng = np.random.default_rng(seed)
    x, y = rng.random((2, 112))
    reference = np.column_stack([5 + 50 * x, 0.5 + 4 * y])
    shift = np.column_stack(
        [0.3 + 0.9 * x - 0.4 * x**2 + 0.1 * np.sin(5 * x), 0.05 + 0.3 * y - 0.25 * x * y + 0.1 * y**2]
    )
    times = np.hstack([reference + drift * shift, reference]) + rng.normal(0, [0.03, 0.012] * 2, (112, 4))
    columns = ["analyzed_rt1_min", "analyzed_rt2_s", "reference_rt1_min", "reference_rt2_s"]
    return gcxgc.register(RUN, RUN, anchors=pd.DataFrame(times, columns=columns))


trials = int(sys.argv[1]) if len(sys.argv) > 1 else 100
for name, drift in (("drift", 1), ("no_drift", 0)):
    table = gcxgc.validate(compared(drift, seed=1), trials=trials, benchmark=compared(0, seed=2))
    gcxgc.save(gcxgc.plot(table), f"out/poster_{name}.png")
    shown = table[table["anchors"].isin([5, 8, 15, 30, 55])]
    errors = shown.pivot(index="anchors", columns="model", values=["test_rmse1_min", "test_rmse2_s"])
    print(name, errors.round(3).to_string(), sep="\n")
