"""Work on one run: folding, the baseline, peaks and selection."""
