"""Bringing two runs that were scanned over different m/z ranges to the range that they share."""

import numpy as np

from clic_common.arrays import Bools
from gcxgc.model.basis import BASIS, TOTAL
from gcxgc.model.errors import DataError, note
from gcxgc.model.run import Run, parts_of
from gcxgc.processing.scan_range import ScanRange, cut_to, scan_range

_NEGLIGIBLE_SHARE = 0.01
"""Of a peak's ions. It is less than volumes differ between two injections of one sample."""
_FEW_PEAKS = 0.02
"""A range that is not stated must cut more than this share of the volume, in peaks that lose more than the above. Below
that, the ends of two runs of one method differ by chance."""


def over_shared_masses(analyzed: Run, reference: Run) -> tuple[Run, Run]:
    """The two runs, with their signals, volumes and spectra over the m/z that both scanned."""
    runs = analyzed, reference
    ranges = _range_of(analyzed), _range_of(reference)
    shared = ranges[0] & ranges[1]
    both = f"{analyzed.name} covers {ranges[0]} and {reference.name} {ranges[1]}"
    if shared.low > shared.high:
        raise DataError(f"{both}: they share no m/z")
    are_stated = all(map(_stated, runs))
    if ranges[0] == ranges[1] or not (are_stated or any(_loses_much(run, shared) for run in runs)):
        return runs
    one, other = (
        run if own == shared else cut_to(run, shared, _is_total(run, both))
        for run, own in zip(runs, ranges, strict=True)
    )
    note(f"{both}: signals, volumes and spectra are compared over {shared}")
    return one, other


def _stated(run: Run) -> tuple[int, int] | None:
    image, blobs = parts_of(run).image, parts_of(run).blobs
    return (blobs.mz_range if blobs else None) or (
        image.spectra.mz_range if image and image.spectra else None
    )


def _range_of(run: Run) -> ScanRange:
    if stated := _stated(run):
        return ScanRange(*stated)
    return scan_range(blobs) if (blobs := parts_of(run).blobs) else ScanRange()


def _loses_much(run: Run, shared: ScanRange) -> bool:
    if not (blobs := parts_of(run).blobs) or blobs.summed_spectra is None:
        return False
    volumes = np.nan_to_num(blobs.numbers("volume")).clip(0)
    loses = shared.shares(blobs.summed_spectra) < 1 - _NEGLIGIBLE_SHARE
    return bool(volumes[loses].sum() > _FEW_PEAKS * volumes.sum())


def _is_total(run: Run, both: str) -> Bools:
    """For each blob, whether its volume sums all its ions. That of chosen ions does not depend on the range."""
    if not (blobs := parts_of(run).blobs):
        return np.ones(0, bool)
    ions = np.array([each.ions for each in blobs.bases], object)
    if parts_of(run).image is None and (ions == "").any():
        raise DataError(
            f"{both}, and {run.name} does not tell which ions its volumes sum. Give it a column "
            f'"{BASIS}" that holds "{TOTAL}" or, for quant masses, words such as "m/z 57"'
        )
    return np.isin(ions, (TOTAL, ""))
