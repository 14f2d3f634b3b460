"""Choosing the m/z over which a run's spectra are compared with those of a library or a template."""

from collections.abc import Iterable

from clic_common.spectra.binning import Window
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError, note
from gcxgc.model.run import Run, blobs_of
from gcxgc.processing.scan_range import ScanRange, scan_range


def compared_masses(
    run: Run,
    entries: BlobSet,
    source: str,
    masses: tuple[float | None, float | None] | None,
    without: Iterable[float | tuple[float, float]],
) -> Window:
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
    if (
        not masses
        and compared != stated
        and len(both) == 2
        and any(each.within(compared) is not each for each in both)
    ):
        note(
            f"compared {compared}, which the spectra of both {run.name} and {source} cover; masses sets another range"
        )
    ends = (end for each in without for end in (each if isinstance(each, tuple) else (each, each)))
    return (compared.low, compared.high, *ends)
