"""Filing the peaks of runs that were measured by a list of targets. Their names tell the compounds, so none is aligned."""

from dataclasses import replace

import numpy as np
import pandas as pd

from clic_common.arrays import Floats
from gcxgc.model.errors import DataError, listing
from gcxgc.model.names import name_keys
from gcxgc.model.run import blobs_of
from gcxgc.studies.samples import Alignment, Sample


def filed_by_name(samples: tuple[Sample, ...]) -> tuple[tuple[Sample, ...], Floats]:
    """The runs with the compound of each blob, and the median times at which each compound was found."""
    if others := [each.name for each in samples if not each.has_targets]:
        raise DataError(
            f"some runs were measured by targets, and {listing(others)} not: prepare all the runs alike"
        )
    keys = [name_keys(blobs_of(each.open(), "a study")) for each in samples]
    compound = pd.factorize(np.concatenate(keys))[0]
    peaks = pd.DataFrame(np.concatenate([each.peaks for each in samples]))
    times = (
        peaks[[0, 1]]
        .where(peaks[2] > 0)
        .groupby(compound)
        .median()
        .fillna(peaks[[0, 1]].groupby(compound).median())
    )
    owners = np.split(compound, np.cumsum(list(map(len, keys)))[:-1])
    filed = (
        replace(each, trail=replace(each.trail, compound=own), alignment=Alignment("none"))
        for each, own in zip(samples, owners, strict=True)
    )
    return tuple(filed), times.to_numpy()
