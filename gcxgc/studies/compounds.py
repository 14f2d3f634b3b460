"""The compounds of a study, each with what its runs agree on."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from gcxgc.model import flags
from gcxgc.model.arrays import Floats, Ints
from gcxgc.model.basis import BASIS
from gcxgc.model.run import blobs_of
from gcxgc.model.spectra import Matrix, as_text, sealed, totals, widened, with_intensities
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
        "spectrum": pd.Series([""] * count if spectra is None else as_text(spectra), dtype=str),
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


def _of_the_blobs(study: Cohort, columns: Compounds) -> tuple[pd.DataFrame, Matrix | None]:
    """The medians of the blobs' numbers, and their consensus spectra. Each run is opened once."""
    count, parts = len(columns.headers), []
    consensus, names = _Consensus(count), np.array([*columns.names, ""], object)
    for sample, owners in zip(study.samples, columns.of_blobs, strict=False):
        blobs = blobs_of(sample.open(), "compounds")
        part = pd.DataFrame({"ri": blobs.indices}, index=owners)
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
        self._sums, self._votes = Matrix((count, 1)), Matrix((count, 1))
        self._weights = np.zeros(count)

    def add(self, spectra: Matrix, owners: Ints, volumes: Floats) -> None:
        spectra = Matrix(spectra.maximum(0))
        sums = totals(spectra)
        rows = np.flatnonzero((owners >= 0) & (sums > 0))
        weights, count = np.sqrt(volumes[rows]), len(self._weights)
        width = max(self._sums.shape[1], spectra.shape[1])
        spectra, self._sums, self._votes = (
            widened(each, width) for each in (spectra, self._sums, self._votes)
        )

        def summed(factors: Floats, values: Matrix) -> Matrix:
            return Matrix(csr_array((factors, (owners[rows], rows)), shape=(count, len(owners))) @ values)

        self._sums = Matrix(self._sums + summed(weights / sums[rows], spectra))
        self._votes = Matrix(self._votes + summed(weights, Matrix(spectra.sign())))
        self._weights += np.bincount(owners[rows], weights, count)

    def spectra(self) -> Matrix | None:
        """In parts of 999."""
        if not self._sums.nnz:
            return None
        # Sums and products leave the ions unsorted, and scipy may sort them in place at any later call. So each
        # matrix is sealed before its intensities are read.
        votes = sealed(self._votes)
        is_agreed = votes.data >= _AGREED * np.repeat(self._weights, np.diff(votes.indptr))
        kept = sealed(Matrix(self._sums.multiply(with_intensities(votes, is_agreed.astype(float)))))
        base_peaks = np.repeat(kept.max(axis=1).toarray().ravel(), np.diff(kept.indptr))
        rounded = with_intensities(kept, np.round(999 * kept.data / base_peaks, 1)).copy()
        rounded.eliminate_zeros()
        return sealed(rounded)
