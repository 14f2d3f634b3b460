"""Bringing a run with exact masses into fine channels and back, so that deconvolution tells isobars apart."""

from dataclasses import replace

import numpy as np

from clic_common.spectra.fine import FineChannels
from clic_common.spectra.views import PixelSpectra
from gcxgc.model.blobset import BlobSet


def in_fine_channels(blobs: BlobSet, fine: FineChannels) -> BlobSet:
    assert blobs.peak_spectra and blobs.summed_spectra
    return replace(
        blobs,
        peak_spectra=fine.resolved(blobs.peak_spectra),
        summed_spectra=fine.resolved(blobs.summed_spectra),
    )


def with_mean_masses(blobs: BlobSet, fine: FineChannels, measured: PixelSpectra) -> BlobSet:
    """Compounds in fine channels, with the mean mass of each ion in their pixels."""
    assert blobs.peak_spectra and blobs.summed_spectra and blobs.footprints
    own = blobs.footprints
    masses = fine.mean_masses(measured, own.pixel, own.blob, len(blobs), own.share)
    ions = fine.masses_at(masses, np.arange(len(blobs)), blobs.notes["quant_ion"].to_numpy(np.int64))
    return replace(
        blobs,
        peak_spectra=fine.restored(blobs.peak_spectra, masses),
        summed_spectra=fine.restored(blobs.summed_spectra, masses),
        notes=blobs.notes.assign(
            quant_ion=ions.round(4) if fine.parts_isobars else np.floor(ions + fine.bin)
        ),
    )
