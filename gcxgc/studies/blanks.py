"""What the blanks tell: the background to take away, and the peaks that stand out from it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from clic_common.arrays import Bools, Floats, Ints
from gcxgc.comparison.pieces import Matches
from gcxgc.comparison.quant_masses import conversion_of_pairs
from gcxgc.matching.outlines import Outlined
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError, listing, note, plural, positive
from gcxgc.model.names import name_key
from gcxgc.model.rules import Rule
from gcxgc.model.run import blobs_of, image_of, parts_of, with_parts
from gcxgc.model.tables import Table
from gcxgc.registration.resample import resampled
from gcxgc.studies.filing import with_compounds
from gcxgc.studies.samples import Sample
from gcxgc.studies.study import Cohort, Study, cohort_of
from gcxgc.studies.tiling import to_square

RADIUS = 0.03
_NEGLIGIBLE = 0.01
"""A standard may lose this share of its volume to the blanks, as by carry-over, and still serve."""
_PAIRS_AT_ONCE = 4_000_000


def _own_blanks(study: Cohort, is_blank: Bools, by: str | None) -> Bools:
    """(samples, runs): the blanks that belong to each sample."""
    texts = np.array(study.column(by) if by else [""] * len(study), object)
    keys = np.array([name_key(text) for text in texts], object)
    own: Bools = (keys[~is_blank, None] == keys) & is_blank
    if len(lacking := texts[~is_blank][~own.any(axis=1)]):
        raise DataError(
            f"there is no blank for {by} {listing(dict.fromkeys(lacking))}: select the other samples, or leave out by"
        )
    return own


def subtract(study: Study, *, blanks: Rule, by: str | None = None) -> Study:
    """The samples without the blanks, and without the mean of those that share their value in the column `by`.

    A compound loses its mean volume in the blanks, and goes if nothing is left. A signal loses their mean
    signal.
    """
    cohort = cohort_of(study)
    cohort.require_measured_volumes("subtract")
    if not cohort.catalogue and all(each.has_peaks for each in cohort.samples):
        cohort = with_compounds(cohort)
    is_blank = cohort.blanks(blanks)
    own, samples = _own_blanks(cohort, is_blank, by), cohort.where(~is_blank)
    if len(lacking := np.flatnonzero(own.any(axis=0) & cohort.scaling.lacks_standard(len(cohort)))):
        raise DataError(
            f"a standard is missing in the blank {listing([cohort.files[at] for at in lacking])}: select the other runs"
        )
    cleaned, reduced = [], []
    for at, mine in zip(np.flatnonzero(~is_blank), own, strict=True):
        left, ids = _without(cohort, int(at), np.flatnonzero(mine).tolist())
        cleaned.append(left)
        reduced.append(ids)
    note(f"subtracted {plural(int(is_blank.sum()), 'blank')}, which left the study")
    return Study(replace(samples.with_runs(cleaned), reduced=tuple(reduced)))


def _without(study: Cohort, own: int, blanks: list[int]) -> tuple[Sample, Ints]:
    """The run without its blanks, and the ids of its blobs that lost volume.

    The runs are given by their rows. A blank is first brought to the sample's quant masses, and scaled to its standards.
    """
    run = study.samples[own].open()
    image, blobs = parts_of(run).image, parts_of(run).blobs
    volumes = blobs.numbers("volume").copy() if blobs else np.zeros(0)
    net = blobs.footprints.net if blobs and blobs.footprints else None
    for at in blanks:
        blank = (sample := study.samples[at]).open()
        if blobs and study.catalogue and len(sample.peaks):
            shares = study.scaling.ratio(own, at, blobs.times[:, 0]) / len(blanks)
            volumes -= shares * _in_blank(blobs, study.samples[own], blobs_of(blank, "subtract"), sample)
        if image:
            blank = resampled(blank, lambda times: times, image.grid)
            shares = study.scaling.ratio(own, at, image.grid.rt1_min)[:, None] / len(blanks)
            signal = image.signal - np.nan_to_num(image_of(blank, "subtract").signal) * shares
            image, theirs = replace(image, signal=signal), Outlined.of(blank)
            if net is None or theirs is None:
                net = None
            else:
                net = net - (np.nan_to_num(theirs.above).reshape(signal.shape) * shares).ravel()
    reduced: Ints = np.zeros(0, np.int64)
    kept = None
    if blobs:
        measured = blobs.numbers("volume")
        reduced = blobs.ids[volumes < (1 - _NEGLIGIBLE) * measured]
        blobs = replace(blobs, footprints=blobs.footprints and replace(blobs.footprints, net=net))
        blobs = blobs.with_columns({"volume": volumes}).where(kept := ~(volumes <= 1e-9 * measured))
    return study.samples[own].with_run(with_parts(run, image=image, blobs=blobs), kept), reduced


def _in_blank(blobs: BlobSet, sample: Sample, theirs: BlobSet, blank: Sample) -> Floats:
    """For each blob, the volume of its compound in the blank. Pieces share that in proportion to their own volumes."""
    unused = np.zeros(0)
    matches = Matches.of(
        (sample.trail.compound, blobs, unused, unused, unused),
        (blank.trail.compound, theirs, unused, unused, unused),
    )
    (rows, others), (own, other) = matches.pairs.T, matches.pieces
    conversion = conversion_of_pairs(blobs, theirs, matches.pairs)
    conversion.tell(f"{blank.name} peak", blobs.times[rows, 0])
    lost = np.zeros(len(blobs))
    lost[rows] = (
        other.summed(blank.peaks[:, 2])[others] * conversion.factors[1][others] / conversion.factors[0][rows]
    )
    return np.asarray(
        lost[own.main] * sample.peaks[:, 2] / own.summed(sample.peaks[:, 2])[own.main].clip(1e-300)
    )


def outliers(study: Study, *, blanks: Rule, radius: float = RADIUS, by: str | None = None) -> pd.DataFrame:
    """Each peak of each sample, with the best `score` first: the mean volume near it in the samples, less the blanks'.

    `radius` is a share of the study's extent. With `by`, each sample is set against the blanks that share its value in
    that column, so that a background which changes by day cancels. The volumes of a normalized study are the
    normalized ones.
    """
    cohort = cohort_of(study)
    is_blank = cohort.blanks(blanks)
    own = _own_blanks(cohort, is_blank, by)
    weights = np.column_stack(
        [~is_blank / (~is_blank).sum(), (own / own.sum(axis=1, keepdims=True)).mean(axis=0)]
    )
    volumes = _normalized_volumes(cohort)
    near = volume_near(cohort, weights, positive("radius", radius), volumes)
    parts = [
        blobs_of(sample.open(), "outliers")
        .table[["id", "name", "rt1_min", "rt2_s", "volume"]]
        .assign(
            volume=own_volumes,
            in_samples=means[:, 0],
            in_blanks=means[:, 1],
            score=means[:, 0] - means[:, 1],
            file=file,
        )
        for sample, own_volumes, means, file, blank in zip(
            cohort.samples, volumes, near, cohort.files, is_blank, strict=True
        )
        if not blank
    ]
    table = pd.concat(parts, ignore_index=True)
    table = table[["file", *table.columns[:-1]]].iloc[np.lexsort((-table["volume"], -table["score"]))]
    times = np.vstack([cohort.samples[at].peaks[:, :2] for at in np.flatnonzero(is_blank)])
    return Table(table.reset_index(drop=True), "outliers", {"blanks": times}).published()


def _normalized_volumes(cohort: Cohort) -> list[Floats]:
    """Those of each run's peaks."""
    volumes = []
    for at, sample in enumerate(cohort.samples):
        scaling = cohort.scaling.where(np.arange(len(cohort)) == at)
        volumes.append(
            scaling.applied(sample.peaks[None, :, 2], sample.peaks[:, 0], sample.trail.compound)[0]
        )
    if lacking := [file for file, own in zip(cohort.files, volumes, strict=True) if np.isnan(own).any()]:
        raise DataError(
            f"the study is normalized by {cohort.scaling.basis}, for which there is no value in {listing(lacking)}: "
            "select the other runs, or apply outliers before normalize"
        )
    return volumes


def volume_near(
    study: Cohort, weights: Floats, radius: float, volumes: list[Floats] | None = None
) -> list[Floats]:
    """For each run, (its peaks, columns of `weights`): the volume within the radius, summed over the weighted runs.

    `volumes` has those of each run's peaks, if they are not to count as they were measured.
    """
    counts = [len(sample.peaks) for sample in study.samples]
    peaks, owner = (
        np.vstack([sample.peaks for sample in study.samples]),
        np.repeat(np.arange(len(study)), counts),
    )
    if volumes is not None:
        peaks[:, 2] = np.concatenate(volumes)
    places, sums = to_square(peaks, study.extent) / radius, np.zeros((len(peaks), weights.shape[1]))
    # Strips one radius wide, each in order of the second dimension: a peak's neighbours lie in three short stretches.
    stride = np.ptp(places[:, 1]) + 4 if len(peaks) else 0
    key = np.floor(places[:, 0]) * stride + places[:, 1]
    order = np.argsort(key, kind="stable")
    key = key[order]
    for cell in np.split(order, np.flatnonzero(np.diff(np.floor(2 * key))) + 1) if len(peaks) else ():
        low, high = np.floor(places[cell[[0, -1]], 0]) * stride + places[cell[[0, -1]], 1]
        stretches = np.searchsorted(key, np.add.outer([-stride, 0, stride], [low - 1.001, high + 1.001]))
        others = np.concatenate([order[first:last] for first, last in stretches])
        amounts = peaks[others, 2:] * weights[owner[others]]
        for rows in np.array_split(cell, 1 + len(cell) * len(others) // _PAIRS_AT_ONCE):
            squares = (places[rows, :1] - places[others, 0]) ** 2
            squares += (places[rows, 1:] - places[others, 1]) ** 2
            sums[rows] = (squares <= 1 + 1e-12) @ amounts
    return np.split(sums, np.cumsum(counts)[:-1])
