"""Matching the peaks of all the runs of a study into compounds."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from clic_common.arrays import Bools, Floats, Ints
from clic_common.progress import tracked
from clic_common.spectra.similarity import SAME
from clic_common.spectra.store import stacked
from gcxgc.comparison.overlap import Outlined
from gcxgc.comparison.pairing import usual_tolerance
from gcxgc.comparison.quant_masses import Conversion, Measured
from gcxgc.model import flags
from gcxgc.model.basis import TOTAL, Basis
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import withheld
from gcxgc.model.names import is_name, rows_by_name
from gcxgc.model.run import Run, blobs_of, grid_of
from gcxgc.processing.similarity import Cosines
from gcxgc.registration.frames import frame_of, period_of
from gcxgc.registration.matching import match_peaks, neighbours
from gcxgc.studies.regions import like_with_like
from gcxgc.studies.samples import Sample
from gcxgc.studies.study import Cohort

_MAIN_PIECE = 1.5
"""Of several peaks with one name, the one that is this many times as large as the others is matched by that name."""


@dataclass(frozen=True, eq=False)
class Compounds:
    """The columns of a study's table, in order of time: its compounds, or its tiles."""

    headers: list[str]
    names: list[str]
    times: Floats
    volumes: Floats
    """(runs, compounds), before normalizing; 0 where a compound is absent, and NaN for a peak without a volume."""
    is_found: Bools
    """Likewise. A volume that was not found as a peak was measured at its place."""
    of_blobs: list[Ints]
    """For each blob of each run, its compound; -1 if that is in too few runs. Tiles have none."""
    bases: list[Basis]
    """What each compound's volumes are of."""
    is_saturated: Bools
    """(runs, compounds): where a volume is only a lower bound."""


def place(rt1_min: float, rt2_s: float) -> str:
    return f"{rt1_min:.2f} min {rt2_s:.3f} s"


def headers_of(names: list[str], times: Floats, taken: Iterable[object]) -> list[str]:
    """A compound goes by its name, or else by its place. No two are called alike, and none as a column of the sheet."""
    uses, seen, headers = Counter(names), Counter(map(str, taken)), []
    for name, at in zip(names, times, strict=True):
        header = name if name and uses[name] == 1 else f"{name} {place(*at)}".strip()
        seen[header] += 1
        headers.append(header if seen[header] == 1 else f"{header} ({seen[header]})")
    return headers


def compounds_of(study: Cohort) -> Compounds:
    """Of an aligned study."""
    if not study.matches:
        study.matches.append(_compounds(study, 1))
    found: Compounds = study.matches[0]
    return found


def with_min_samples(study: Cohort, least: int) -> Cohort:
    """Keep the compounds that so many of these runs have. They stay the same ones when runs later leave the study."""
    study = replace(study, common=None, matches=[])
    if least == 1:
        return study
    columns = _compounds(study, least)
    common = tuple(
        blobs_of(sample.open(), "align").ids[owners >= 0]
        for sample, owners in zip(study.samples, columns.of_blobs, strict=True)
    )
    return replace(study, common=common, matches=[columns])


def matched(blobs: BlobSet, others: BlobSet, run: Run) -> Ints:
    """Pairs of rows of two sets on one time scale, within the default tolerances for that run."""
    tolerance, jitter = usual_tolerance(np.zeros(2), (run, run))
    with withheld():
        return match_peaks(blobs, others, others.times, tolerance, period_of(run), jitter)


def _compounds(study: Cohort, min_samples: int) -> Compounds:
    """Each run in turn is matched with the compounds so far, and its other peaks become new ones."""
    assert study.reference
    reference = study.reference.open()
    known = _light(blobs_of(reference, "a table of compounds"))
    counts, names = np.zeros(len(known), int), [Counter[str]() for _ in range(len(known))]
    columns: dict[Sample, Ints] = {}
    peaks: dict[Sample, _Peaks] = {}
    for sample in tracked(
        sorted(study.samples, key=lambda sample: sample is not study.reference), len(study), "matching"
    ):
        blobs = _light(whole := blobs_of(sample.open(), "a table of compounds"))
        compound = np.full(len(blobs), -1)
        # A stray peak of one run must not draw the peaks of a common compound to itself.
        is_common = counts > 0.2 * len(columns)
        for among in (is_common, ~is_common):
            rows, others = matched(known.where(among), blobs.where(compound < 0), reference).T
            compound[np.flatnonzero(compound < 0)[others]] = np.flatnonzero(among)[rows]
        old, new = np.flatnonzero(compound >= 0), compound < 0
        times, offset = known.times.copy(), blobs.times[old] - known.times[compound[old]]
        is_near = np.abs(offset[:, 1:]) < 30 * frame_of(reference).pixel[0]
        times[compound[old]] += is_near * offset / (counts[compound[old], None] + 1)
        compound[new] = len(known) + np.arange(new.sum())
        known = _joined(known, times, blobs.where(new))
        counts = np.append(counts, np.zeros(new.sum(), int))
        counts[compound] += 1
        names += [Counter[str]() for _ in range(new.sum())]
        for row, name in zip(compound, whole.texts("name"), strict=True):
            names[row].update([name.strip()] * is_name(name))
        columns[sample], peaks[sample] = compound, _Peaks.of(whole)
    volumes = np.zeros((len(study), len(known)))
    for row, sample in tracked(enumerate(study.samples), len(study), "measuring"):
        volumes[row, columns[sample]] = sample.peaks[:, 2]
    mended = _mend_splits(known, volumes, counts, reference)
    is_found = volumes > 0
    if (grid := grid_of(reference)) and Outlined.of(reference):
        named = known.with_columns({"name": [each.most_common(1)[0][0] if each else "" for each in names]})
        compounds = [mended[columns[sample]] for sample in study.samples]
        main, filled = like_with_like(study.samples, compounds, volumes, named, grid)
        joining = csr_array((np.ones(len(known)), (np.arange(len(known)), main)), shape=(len(known),) * 2)
        volumes, filled = np.asarray(volumes @ joining), np.asarray(filled @ joining)
        is_found, mended = volumes > 0, main[mended]
        counts, volumes = is_found.sum(axis=0), np.where(is_found, volumes, filled)
    order = np.lexsort(known.times.T[::-1])
    is_kept = counts >= min_samples
    if study.common is not None:
        common = [
            mended[columns[sample][np.isin(peaks[sample].ids, ids)]]
            for sample, ids in zip(study.samples, study.common, strict=True)
        ]
        is_kept &= np.isin(np.arange(len(known)), np.concatenate(common))
    order = order[is_kept[order]]
    usual = [names[at].most_common(1)[0][0] if names[at] else "" for at in order]
    position = np.full(len(known), -1)
    position[order] = np.arange(len(order))
    of_blobs = [position[mended[columns[sample]]] for sample in study.samples]
    as_measured = Compounds(
        headers_of(usual, known.times[order], study.sheet.columns),
        usual,
        known.times[order],
        volumes[:, order],
        is_found[:, order],
        of_blobs,
        [study.basis] * len(order),
        np.zeros((len(study), len(order)), bool),
    )
    return _comparable(study, as_measured, [peaks[sample] for sample in study.samples])


@dataclass(frozen=True, eq=False)
class _Peaks:
    """What is kept of a run's blobs after matching, so that the run need not be opened again."""

    ids: Ints
    volumes: Floats
    is_saturated: Bools
    measured: Measured

    @classmethod
    def of(cls, blobs: BlobSet) -> "_Peaks":
        is_saturated = flags.has_any(blobs.flags, flags.SATURATED)
        return cls(blobs.ids, blobs.numbers("volume").clip(0), is_saturated, Measured.of(blobs))


def _comparable(study: Cohort, columns: Compounds, runs: list[_Peaks]) -> Compounds:
    """With each compound's volumes on one basis, and the saturated ones marked."""
    count = len(columns.headers)
    conversion = Conversion.of([run.measured for run in runs], columns.of_blobs, count)
    conversion.tell("compound", columns.times[:, 0])
    volumes, is_found, is_saturated = (
        columns.volumes.copy(),
        columns.is_found.copy(),
        columns.is_saturated.copy(),
    )
    for row, (run, owners, factors) in enumerate(
        zip(runs, columns.of_blobs, conversion.factors, strict=True)
    ):
        is_kept = owners >= 0
        sums = np.bincount(owners[is_kept], (run.volumes * factors)[is_kept], count)
        is_found[row] |= np.isnan(sums)
        volumes[row] = np.where(is_found[row], sums, volumes[row])
        is_saturated[row, owners[is_kept & run.is_saturated]] = True
    bases = [
        replace(each, scanned=study.basis.scanned) if each.ions == TOTAL else each
        for each in conversion.bases
    ]
    return replace(columns, volumes=volumes, is_found=is_found, bases=bases, is_saturated=is_saturated)


def _mend_splits(known: BlobSet, volumes: Floats, counts: Ints, reference: Run) -> Ints:
    """Where some runs are aligned less well, one compound becomes two neighbours of one size that no run has both of.

    This moves their volumes and counts to one of them, and gives the compound that each has become.
    """
    mended = np.arange(len(known))
    tolerance = frame_of(reference).pixel[0] * np.array([2, 1.2])
    ones, others, offset = neighbours(known.times, known.times, tolerance, period_of(reference))
    is_alike = ~(Cosines(known, known)(ones, others) < SAME)
    for pair in np.argsort(np.linalg.norm(offset / tolerance, axis=1), kind="stable").tolist():
        kept, lost = ones[pair], others[pair]
        if (
            is_alike[pair]
            and counts[kept] >= max(counts[lost], 3)
            and counts[lost]
            and not volumes[:, kept] @ volumes[:, lost]
        ):
            size, other = (volumes[:, at].sum() / counts[at] for at in (kept, lost))
            if size < 3 * other and other < 3 * size:
                volumes[:, kept] += volumes[:, lost]
                counts[kept], counts[lost] = counts[kept] + counts[lost], 0
                volumes[:, lost], mended[mended == lost] = 0, kept
    return mended


def _light(blobs: BlobSet) -> BlobSet:
    """What matching needs. The smaller pieces of a named peak lose the name, so that it tells the largest."""
    names, volumes = blobs.texts("name"), np.nan_to_num(blobs.numbers("volume"))
    for rows in rows_by_name(blobs).values():
        largest, *others = sorted(rows, key=lambda row: -volumes[row])
        if others and volumes[largest] > _MAIN_PIECE * volumes[others[0]]:
            names[others] = ""
    columns = {"name": names, "rt1_min": blobs.table["rt1_min"], "rt2_s": blobs.table["rt2_s"]}
    return BlobSet.of(len(blobs), columns | {"flags": blobs.flags}, blobs.summed_spectra)


def _joined(known: BlobSet, times: Floats, new: BlobSet) -> BlobSet:
    spectra = known.peak_spectra and new.peak_spectra and stacked(known.peak_spectra, new.peak_spectra)
    rt1_min, rt2_s = np.vstack([times, new.times]).T
    columns = {"name": np.append(known.texts("name"), new.texts("name")), "rt1_min": rt1_min, "rt2_s": rt2_s}
    return BlobSet.of(len(rt1_min), columns | {"flags": np.append(known.flags, new.flags)}, spectra)
