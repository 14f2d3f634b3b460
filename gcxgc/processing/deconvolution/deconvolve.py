"""Making a run's blobs its compounds."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from clic_common.arrays import Ints
from clic_common.progress import tracked
from clic_common.threads import cores
from clic_common.warning_kinds import WarningKind
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError, MissingData, warn
from gcxgc.model.image import Image
from gcxgc.model.run import Run, blobs_of, image_of, parts_of, with_parts
from gcxgc.processing.baseline import baseline
from gcxgc.processing.deconvolution.assembly import as_blobs
from gcxgc.processing.deconvolution.compounds import Compound, compounds_of
from gcxgc.processing.deconvolution.detector import Detector
from gcxgc.processing.deconvolution.places import Scans, neighbourhoods
from gcxgc.processing.detect import detect

_PLACES_A_CORE = 250
"""Another process pays for its start from so many places."""

_LABELS_DROPPED = WarningKind(
    "labels-dropped",
    "`deconvolve` made new blobs. The names, groups and columns of the old ones do not apply to them, and are gone.",
    "Apply `deconvolve` before `label`, `identify` and `annotate`.",
)


def deconvolve(run: Run) -> Run:
    """Separate the compounds that overlap, so that each is a blob with its own apex, volume and spectrum.

    A run whose blobs `detect` has not found gets `baseline` and `detect` first. The table gains the column `purity`,
    and the flags `overlapped` and `unresolved`.
    """
    image, blobs = parts_of(run).image, parts_of(run).blobs
    if image is None:
        raise MissingData(
            f"deconvolve needs the spectrum of every scan, and {run.name} is a list of peaks: load the raw run"
        )
    if image.spectra is None:
        raise MissingData(
            f"deconvolve tells compounds apart by their mass spectra, and {run.name} has one channel and none"
        )
    if image.ions:
        raise DataError(
            f"deconvolve divides the total signal, and the signal of {run.name} is {image.ions}: "
            "apply deconvolve to the run without `image`"
        )
    if blobs and blobs.made_by == "deconvolve":
        return run
    if blobs and (blobs.origins or blobs.texts("name").any() or blobs.texts("group").any()):
        warn(
            _LABELS_DROPPED,
            f"deconvolve makes new blobs, without the names and columns of {run.name}: apply it earlier",
        )
    if blobs is None or blobs.made_by == "file":
        run = detect(baseline(run))
    image, blobs = image_of(run, "deconvolve"), blobs_of(run, "deconvolve")
    assert blobs.footprints
    owners = blobs.footprints.owners
    order = np.flatnonzero(owners >= 0)
    order = order[np.argsort(owners[order], kind="stable")]
    pixels: list[Ints] = [*np.split(order, np.cumsum(np.bincount(owners[order], minlength=len(blobs))))[:-1]]
    found = list(chain.from_iterable(_by_place(image, blobs, owners, pixels)))
    return with_parts(run, blobs=as_blobs(found, blobs, pixels, image))


def _by_place(image: Image, blobs: BlobSet, owners: Ints, pixels: list[Ints]) -> Iterator[list[Compound]]:
    from joblib import Parallel, delayed

    assert image.spectra and blobs.footprints
    signal, scans = image.signal.ravel(), image.grid.shape[1]
    net = signal if blobs.footprints.net is None else blobs.footprints.net
    heights, volumes = blobs.numbers("height"), blobs.numbers("volume")
    quiet = np.flatnonzero((owners < 0) & ~np.isnan(signal))
    strongest = [pixels[row] for row in np.argsort(-heights) if len(pixels[row])]
    reach = (round(image.widths[0]) + 1, round(image.widths[1]) + 1 if scans > 1 else 0)
    detector = Detector.of(image.spectra.stored, quiet, strongest)
    source = Scans(image.spectra.stored, owners, signal - net, scans, reach, detector)
    places = [rows for rows in neighbourhoods(owners, net, heights, scans) if len(pixels[rows[0]])]
    jobs = (
        delayed(compounds_of)(
            source.place(np.sort(np.concatenate([pixels[row] for row in rows]))),
            {row: volumes[row] for row in rows},
            image.widths,
        )
        for rows in places
    )
    workers = Parallel(
        max(1, min(cores(), len(places) // _PLACES_A_CORE)), return_as="generator", max_nbytes=None
    )
    yield from tracked(workers(jobs), len(places))
    # A mask can leave a blob in the table, and none of its pixels.
    yield [Compound(row, own, np.zeros(0)) for row, own in enumerate(pixels) if not len(own)]
