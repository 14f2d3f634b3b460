"""Recall, false blobs and volume errors of the default detection, on simulated runs: python benchmarks/blobs.py"""

import numpy as np
from scoring import trial

CASES = {
    "Usual bleed": {},
    "Drifting baseline": {"bleed": 3000},
    "Across the seam": {"on_seam": True},
    "Slanting": {"slant_s": 0.04},
}

print("| Case | SNR | Recall | False blobs a run | Volume error: median | 95 % within |")
print("|---|---|---|---|---|---|")
for case, options in CASES.items():
    for snr in (10, 30, 100):
        scores = [trial(snr, seed=2 * seed, **options) for seed in range(5)]
        errors = 100 * np.concatenate([each.volume_errors for each in scores])
        recall, false = np.mean([(100 * each.recall, each.false_blobs) for each in scores], axis=0)
        spread = np.quantile(np.abs(errors), 0.95)
        print(
            f"| {case} | {snr} | {recall:.1f} % | {false:.1f} | {np.median(errors):+.1f} % | {spread:.1f} % |"
        )
