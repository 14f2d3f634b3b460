"""Choosing the m/z over which a run's spectra are compared with those of a library or a template."""

from collections.abc import Iterable

import numpy as np

from gcxgc.identification.search import Masses, search
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError, note
from gcxgc.model.run import Run, blobs_of
from gcxgc.model.spectra import Matrix
from gcxgc.processing.scan_range import ScanRange, scan_range

_USUAL_START_MZ = 41
"""Nearly every organic compound has an ion at or below this m/z, that of C3H5+."""
_FEWEST_SPECTRA = 8
"""Fewer spectra than this often lack light ions by chance, as those of aromatics do."""


def compared_masses(
    run: Run,
    entries: BlobSet,
    source: str,
    masses: tuple[float | None, float | None] | None,
    without: Iterable[float | tuple[float, float]],
) -> Masses:
    """The range that both sides scanned. An end that the user gave replaces one that only the ions show."""
    blobs, (low, high) = blobs_of(run, "identify"), masses or (None, None)
    stated = ScanRange(*(blobs.mz_range or ())) & ScanRange(*(entries.mz_range or ()))
    shown = scan_range(blobs) & scan_range(entries)
    compared = stated & ScanRange(shown.low if low is None else low, shown.high if high is None else high)
    if compared.low > compared.high:
        if masses:
            raise DataError(f"masses leaves no m/z that {run.name} recorded and {source} holds")
        raise DataError(
            f"{run.name} covers {scan_range(blobs)} and {source} {scan_range(entries)}: they share no m/z"
        )
    both = [each.peak_spectra for each in (blobs, entries) if each.peak_spectra is not None]
    if not masses and compared != stated and len(both) == 2 and any(map(compared.cuts, both)):
        note(
            f"compared {compared}, which the spectra of both {run.name} and {source} cover; masses sets another range"
        )
    ends = (end for each in without for end in (each if isinstance(each, tuple) else (each, each)))
    return (compared.low, compared.high, *ends)


def check_start(run: Run, spectra: Matrix, library: Matrix, least: float, masses: Masses) -> None:
    """Refuse a search whose names depend on a scan range that the run neither states nor shows.

    Spectra without light ions may have been scanned from a high m/z, or may be of compounds that have none.
    """
    blobs = blobs_of(run, "identify")
    lowest = int(spectra.indices.min()) if spectra.nnz else 0
    if spectra.shape[0] < _FEWEST_SPECTRA:
        return
    if lowest <= max(_USUAL_START_MZ, masses[0]) or scan_range(blobs).low > ScanRange().low:
        return
    names = [""] * library.shape[0]
    searches = [search(spectra, library, names, each) for each in (masses, (lowest, *masses[1:]))]
    whole, cut = (np.where(hits.matches[:, 0] >= least, hits.entries[:, 0], -1) for hits in searches)
    if (whole != cut).any():
        raise DataError(
            f"{run.name} does not state its scan range and has no ion below m/z {lowest}, and the names depend on "
            f"whether the library's lighter ions count: give the range that was scanned, as masses: {lowest}.."
        )
