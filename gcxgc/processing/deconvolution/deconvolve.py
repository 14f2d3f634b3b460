"""Making a run's blobs its compounds."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from clic_common.arrays import Ints
from clic_common.progress import tracked
from clic_common.spectra.views import PixelSpectra
from clic_common.threads import cores, side_by_side
from clic_common.warning_kinds import WarningKind
from gcxgc.model import flags
from gcxgc.model.blobset import BROAD, BlobSet
from gcxgc.model.errors import DataError, MissingData, positive, warn
from gcxgc.model.image import Image
from gcxgc.model.run import Run, blobs_of, image_of, parts_of, with_parts
from gcxgc.processing.baseline import baseline
from gcxgc.processing.deconvolution.assembly import as_blobs, without_ripples
from gcxgc.processing.deconvolution.attribution import with_quant_ions, with_traces
from gcxgc.processing.deconvolution.compounds import Compound, compounds_of
from gcxgc.processing.deconvolution.detector import Detector
from gcxgc.processing.deconvolution.isobars import in_fine_channels, with_mean_masses
from gcxgc.processing.deconvolution.places import Pixels, neighbourhoods
from gcxgc.processing.deconvolution.raw_ions import RawIons
from gcxgc.processing.deconvolution.traces import Known, traces_in
from gcxgc.processing.detect import detect

USUAL_SNR = 5.0
"""As in `detect`. Noise and bleed alone give no compound at it."""
_PLACES_A_CORE = 100
"""Another process pays for its start from so many places."""
_CLEAR_SNR = 130
"""A lower peak of the total signal is measured better on its own ions, which leave out the noise of all the others."""

_LABELS_DROPPED = WarningKind(
    "labels-dropped",
    "`deconvolve` made new blobs. The names, groups and columns of the old ones do not apply to them, and are gone.",
    "Apply `deconvolve` before `label`, `identify` and `annotate`.",
)


def deconvolve(run: Run, *, snr: float = USUAL_SNR) -> Run:
    """Find the compounds of a run by their ions, so that each is a blob with its own apex, volume and spectrum.

    The large peaks of the total signal are unmixed first, since their shapes are their own and their neighbours
    must be known. Then every channel is searched against its own noise for the compounds that make no such peak, or
    a poor one. Blobs that the run has are used only after `select`, which leaves no ground around them to detect against.

    A compound is kept if its clearest ion is `snr` times as high as that ion's noise. The table gains the columns
    `purity` and `quant_ion`, and the flags `overlapped` and `unresolved`.
    """
    image, blobs, snr = parts_of(run).image, parts_of(run).blobs, positive("snr", snr, or_zero=True)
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
    if blobs and blobs.made_by == "deconvolve" and snr == USUAL_SNR:
        return run
    if blobs and (blobs.origins or blobs.texts("name").any() or blobs.texts("group").any()):
        warn(
            _LABELS_DROPPED,
            f"deconvolve makes new blobs, without the names and columns of {run.name}: apply it earlier",
        )
    is_selected = (np.isfinite(image.signal) & (image.spectra.scan_of_pixel < 0)).any()
    if not (is_selected and blobs and blobs.footprints):
        run = detect(baseline(with_parts(run, blobs=None)))
    image, blobs = image_of(run, "deconvolve"), blobs_of(run, "deconvolve")
    raw = RawIons.of(run)
    assert raw and image.spectra
    measured, blobs = image.spectra, in_fine_channels(blobs, raw.fine) if raw.fine else blobs
    if raw.fine:
        image = replace(image, spectra=PixelSpectra(raw.spectra, image.pixels, None))
    assert blobs.footprints
    pixels, cells, detector = blobs.footprints.pixels_of(len(blobs)), raw.cells, raw.detector
    found = list(chain.from_iterable(_by_place(image, blobs, blobs.footprints.owners, pixels, detector)))
    blobs = without_ripples(as_blobs(found, blobs, pixels, image), image.grid)
    assert blobs.peak_spectra
    is_poor = (blobs.numbers("snr") < _CLEAR_SNR) | flags.has_any(blobs.flags, flags.ON_BAND, flags.ON_TAIL)
    is_poor &= ~flags.has_any(blobs.flags, flags.OVERLAPPED, flags.STREAK, flags.SATURATED)
    is_poor &= blobs.extents < BROAD
    known = Known(cells.of_pixels(image.grid.pixel(*blobs.times.T)), blobs.peak_spectra, is_poor)
    blocks = cells.blocks(raw.spectra.width)
    search = partial(traces_in, raw=raw, known=known, snr=snr)
    traces = list(chain.from_iterable(tracked(side_by_side(search, blocks, cores()), len(blocks), "ions")))
    blobs = with_traces(blobs, traces, cells, image)
    blobs = with_quant_ions(blobs, image, detector, snr)
    return with_parts(run, blobs=with_mean_masses(blobs, raw.fine, measured) if raw.fine else blobs)


def _by_place(
    image: Image, blobs: BlobSet, owners: Ints, pixels: list[Ints], detector: Detector
) -> Iterator[list[Compound]]:
    from joblib import Parallel, delayed

    assert image.spectra and blobs.footprints
    signal, scans = image.signal.ravel(), image.grid.shape[1]
    net = signal if blobs.footprints.net is None else blobs.footprints.net
    heights, volumes = blobs.numbers("height"), blobs.numbers("volume")
    reach = (round(image.widths[0]) + 1, round(image.widths[1]) + 1 if scans > 1 else 0)
    source = Pixels(image.spectra, owners, signal - net, scans, reach, detector)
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
