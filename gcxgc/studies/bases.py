"""Making sure that the runs of a study measure the same thing."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gcxgc.comparison.quant_masses import require_one_basis, run_basis
from gcxgc.model.basis import TOTAL, Basis
from gcxgc.model.errors import DataError
from gcxgc.model.run import blobs_of
from gcxgc.studies.samples import Sample

_MOST_OUTSIDE = 0.01
"""The share of a run's signal that may lie at m/z which another run did not scan. It is less than replicates differ."""


def shared_basis(samples: Sequence[Sample]) -> Basis:
    """What the volumes of all the runs are of. Runs of different ions, or of different scan ranges, are refused."""
    bases = {each: run_basis(blobs_of(each.open(), "a study")) for each in samples if each.has_peaks}
    shared = require_one_basis((each.name, basis) for each, basis in bases.items())
    ranges = {each: basis.scanned for each, basis in bases.items() if basis and basis.scanned}
    if not ranges or shared.ions != TOTAL:
        return shared
    start, end = max(own[0] for own in ranges.values()), min(own[1] for own in ranges.values())
    # Some files state the ions that were seen and not the method's range, so the ranges of replicates can differ.
    for sample, own in ranges.items():
        if own != (start, end) and (outside := _share_outside(sample, start, end)) > _MOST_OUTSIDE:
            narrow, theirs = max(ranges.items(), key=lambda each: _share_outside(sample, *each[1]))
            raise DataError(
                f"{sample.name} was scanned over m/z {own[0]} to {own[1]} and {narrow.name} over m/z {theirs[0]} to "
                f"{theirs[1]}, so their volumes cannot be compared: {100 * outside:.0f} % of the first's signal lies "
                "outside the range that all the runs share"
                + f". Measure them all on that range, with image(Intensity({start}..{end})) in each"
                * (start <= end)
            )
    return replace(shared, scanned=(start, end))


def _share_outside(sample: Sample, start: int, end: int) -> float:
    if (spectra := blobs_of(sample.open(), "a study").summed_spectra) is None:
        return 0.0
    signal = np.bincount(spectra.mz, spectra.intensity).clip(0)
    return float(1 - signal[start : end + 1].sum() / signal.sum()) if signal.any() else 0.0
