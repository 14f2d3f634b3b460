"""Matching the peaks of all the runs of a study, and its tables."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, vstack

from gcxgc.comparison.overlap import Outlined
from gcxgc.comparison.pairing import usual_tolerance
from gcxgc.model.arrays import Floats, Ints
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import withheld
from gcxgc.model.names import is_name
from gcxgc.model.run import Run, blobs_of, grid_of
from gcxgc.model.spectra import Matrix, sealed
from gcxgc.model.tables import Table
from gcxgc.processing.similarity import PairedCosines
from gcxgc.registration.frames import frame_of, period_of
from gcxgc.registration.matching import match_peaks, neighbours
from gcxgc.studies.regions import like_with_like
from gcxgc.studies.samples import Sample
from gcxgc.studies.study import Cohort

_LEAST_COSINE_TO_MEND = 0.9


def study_table(study: Cohort) -> pd.DataFrame:
    """The sheet, and beside it the volume of each tile; or of each compound, once aligned; or of each whole run."""
    if tiling := study.tiling:
        grid = tiling.grid
        headers = [_place(rt1_min, rt2_s) for rt1_min in grid.rt1_min for rt2_s in grid.rt2_s]
        return beside(study, study.tiles.reshape(len(study), -1), headers).published()
    if study.reference:
        return beside(study, *_compounds(study, study.reference.open())).published()
    totals = [
        (len(each.peaks), each.peaks[:, 2].sum()) if each.has_peaks else (np.nan, np.nan)
        for each in study.samples
    ]
    return beside(study, np.array(totals, float), ["blobs", "volume"]).published()


def beside(study: Cohort, values: Floats, headers: list[str]) -> Table:
    seen = Counter(map(str, study.sheet.columns))
    unique = []
    for header in headers:
        seen[header] += 1
        unique.append(header if seen[header] == 1 else f"{header} ({seen[header]})")
    table = pd.concat([study.sheet, pd.DataFrame(values, columns=unique)], axis=1)
    sheet = Table.of(study.sheet)
    return Table(table, "study", declared=tuple(map(sheet.column, sheet.frame.columns.unique())))


def _place(rt1_min: float, rt2_s: float) -> str:
    return f"{rt1_min:.2f} min {rt2_s:.3f} s"


def matched(blobs: BlobSet, others: BlobSet, run: Run) -> Ints:
    """Pairs of rows of two sets on one time scale, within the default tolerances for that run."""
    tolerance, jitter = usual_tolerance(np.zeros(2), (run, run))
    with withheld():
        return match_peaks(blobs, others, others.times, tolerance, period_of(run), jitter)


def _compounds(study: Cohort, reference: Run) -> tuple[Floats, list[str]]:
    """Each run in turn is matched with the compounds so far, and its other peaks become new ones."""
    known = _light(blobs_of(reference, "a table of compounds"))
    counts, names = np.zeros(len(known), int), [Counter[str]() for _ in range(len(known))]
    columns: dict[Sample, Ints] = {}
    for sample in sorted(study.samples, key=lambda sample: sample is not study.reference):
        blobs = _light(blobs_of(sample.open(), "a table of compounds"))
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
        for row, name in zip(compound, blobs.texts("name"), strict=True):
            names[row].update([name.strip()] * is_name(name))
        columns[sample] = compound
    volumes = np.zeros((len(study), len(known)))
    for row, sample in enumerate(study.samples):
        volumes[row, columns[sample]] = sample.peaks[:, 2]
    mended = _mend_splits(known, volumes, counts, reference)
    if (grid := grid_of(reference)) and Outlined.of(reference):
        named = known.with_columns({"name": [each.most_common(1)[0][0] if each else "" for each in names]})
        compounds = [mended[columns[sample]] for sample in study.samples]
        samples = [
            replace(each, is_aligned=True) if each is study.reference else each for each in study.samples
        ]
        whole, filled = like_with_like(samples, compounds, volumes, named, grid)
        joining = csr_array((np.ones(len(known)), (np.arange(len(known)), whole)), shape=(len(known),) * 2)
        volumes, filled = np.asarray(volumes @ joining), np.asarray(filled @ joining)
        counts, volumes = np.count_nonzero(volumes, axis=0), np.where(volumes > 0, volumes, filled)
    order = np.lexsort(known.times.T[::-1])
    order = order[counts[order] >= study.min_samples]
    usual = [names[at].most_common(1)[0][0] if names[at] else "" for at in order]
    uses = Counter(usual)
    headers = [
        name if name and uses[name] == 1 else f"{name} {_place(*times)}".strip()
        for name, times in zip(usual, known.times[order], strict=True)
    ]
    return volumes[:, order], headers


def _mend_splits(known: BlobSet, volumes: Floats, counts: Ints, reference: Run) -> Ints:
    """Where some runs are aligned less well, one compound becomes two neighbours of one size that no run has both of.

    This moves their volumes and counts to one of them, and gives the compound that each has become.
    """
    mended = np.arange(len(known))
    tolerance = frame_of(reference).pixel[0] * np.array([2, 1.2])
    ones, others, offset = neighbours(known.times, known.times, tolerance, period_of(reference))
    is_alike = ~(PairedCosines(known, known)(ones, others) < _LEAST_COSINE_TO_MEND)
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
    columns = {key: blobs.table[key] for key in ("name", "rt1_min", "rt2_s")}
    return BlobSet.of(len(blobs), columns | {"flags": blobs.flags}, blobs.summed_spectra)


def _joined(known: BlobSet, times: Floats, new: BlobSet) -> BlobSet:
    spectra = None
    if known.peak_spectra is not None and new.peak_spectra is not None:
        width = max(known.peak_spectra.shape[1], new.peak_spectra.shape[1])
        parts = [
            Matrix((x.data, x.indices, x.indptr), shape=(x.shape[0], width))
            for x in (known.peak_spectra, new.peak_spectra)
        ]
        spectra = sealed(Matrix(vstack(parts, format="csr")))
    rt1_min, rt2_s = np.vstack([times, new.times]).T
    columns = {"name": np.append(known.texts("name"), new.texts("name")), "rt1_min": rt1_min, "rt2_s": rt2_s}
    return BlobSet.of(len(rt1_min), columns | {"flags": np.append(known.flags, new.flags)}, spectra)
