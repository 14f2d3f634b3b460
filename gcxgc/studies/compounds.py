"""The compounds of a study, each with what its runs agree on."""

import numpy as np
import pandas as pd

from clic_common.arrays import Floats, Ints
from clic_common.spectra.store import Spectra, stacked
from clic_common.spectra.sums import summed
from clic_common.spectra.text import as_texts
from gcxgc.model import flags
from gcxgc.model.basis import BASIS
from gcxgc.model.run import blobs_of
from gcxgc.model.tables import Cells, Table
from gcxgc.studies.align import aligned
from gcxgc.studies.matching import Compounds, compounds_of
from gcxgc.studies.study import Cohort, Study
from gcxgc.studies.tables import normalized, normalized_bases

_AGREED = 0.5
"""An ion stays in a consensus spectrum if the peaks that have it hold this share of the weight."""
_OF_HITS = ("match", "score")


def compounds(study: Study) -> pd.DataFrame:
    """Make a row for each compound: `compound`, `name`, its times, `ri`, `found`, `volume` and `spectrum`.

    `compound` is its column in the study's table, and `found` counts the runs that have it as a peak. `ri` and `volume`
    are medians over those runs.
    """
    cohort = aligned(study)
    return description(cohort, compounds_of(cohort)).published()


def description(study: Cohort, columns: Compounds) -> Table:
    count = len(columns.headers)
    numbers, spectra = _of_the_blobs(study, columns)
    made = {
        "compound": pd.Series(columns.headers, dtype=str),
        "name": pd.Series(columns.names, dtype=str),
        "rt1_min": columns.times[:, 0],
        "rt2_s": columns.times[:, 1],
        "ri": numbers.get("ri", np.nan),
        "found": columns.is_found.sum(axis=0),
        "volume": pd.DataFrame(normalized(study, columns)).where(columns.is_found).median().to_numpy(),
        **_qualifiers(study, columns),
        **{header: numbers[header] for header in _OF_HITS if header in numbers},
        "spectrum": pd.Series([""] * count if spectra is None else as_texts(spectra), dtype=str),
    }
    mz_range = None
    if spectra is not None:
        mz_range = study.basis.scanned or blobs_of(study.samples[0].open(), "compounds").mz_range
    return Table(pd.DataFrame(made, index=range(count)), "compounds", {"mz_range": mz_range})


def _qualifiers(study: Cohort, columns: Compounds) -> dict[str, Cells]:
    """The columns `volume_basis` and `flags`, each only if it has something to say."""
    made, bases = {}, normalized_bases(study, columns)
    if not all(basis.is_ordinary for basis in bases):
        made[BASIS] = pd.Series([*map(str, bases)], dtype=str)
    if columns.is_saturated.any():
        made["flags"] = pd.Series(np.where(columns.is_saturated.any(axis=0), flags.SATURATED, ""), dtype=str)
    return made


def _of_the_blobs(study: Cohort, columns: Compounds) -> tuple[pd.DataFrame, Spectra | None]:
    """The medians of the blobs' numbers, and their consensus spectra. Each run is opened once."""
    count, parts = len(columns.headers), []
    consensus, names = _Consensus(count), np.array([*columns.names, ""], object)
    for sample, owners in zip(study.samples, columns.of_blobs, strict=False):
        blobs = blobs_of(sample.open(), "compounds")
        part = pd.DataFrame({"ri": blobs.retention_indices}, index=owners)
        is_hit = (blobs.texts("named_by") == "library") & (blobs.texts("name") == names[owners])
        for header in _OF_HITS:
            if header in blobs.table and is_hit.any():
                part[header] = np.where(is_hit, blobs.numbers(header), np.nan)
        parts.append(part)
        if blobs.peak_spectra is not None:
            consensus.add(blobs.peak_spectra, owners, sample.peaks[:, 2])
    medians = pd.concat(parts).groupby(level=0).median() if parts else pd.DataFrame()
    return medians.reindex(range(count)), consensus.spectra()


class _Consensus:
    """The mean of spectra that each sum to 1. A peak weighs as the root of its volume, since small ones are noisy."""

    def __init__(self, count: int) -> None:
        self._sums: Spectra | None = None
        self._votes: Spectra | None = None
        self._weights = np.zeros(count)

    def add(self, spectra: Spectra, owners: Ints, volumes: Floats) -> None:
        spectra, count = spectra.positive(), len(self._weights)
        rows = np.flatnonzero((owners >= 0) & (spectra.counts > 0))
        weights = np.sqrt(volumes[rows])

        def added(before: Spectra | None, new: Spectra, factors: Floats) -> Spectra:
            own, both = summed(new, rows, owners[rows], count, factors), np.arange(2 * count)
            return summed(stacked(before, own), both, both % max(count, 1), count) if before else own

        self._sums = added(self._sums, spectra, weights / spectra.totals()[rows])
        self._votes = added(self._votes, spectra.with_intensities(np.ones(len(spectra.mz))), weights)
        self._weights += np.bincount(owners[rows], weights, count)

    def spectra(self) -> Spectra | None:
        """In parts of 999."""
        if not (self._sums and self._votes and self._sums.has_ions):
            return None
        votes = self._votes.at(self._sums.rows, self._sums.mz)
        kept = self._sums.where(votes >= _AGREED * self._sums.for_each_ion(self._weights))
        return kept.with_intensities(
            np.round(999 * kept.intensity / kept.for_each_ion(kept.largest()), 1)
        ).positive()
