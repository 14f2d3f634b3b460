"""Making the blobs of a run from its compounds."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clic_common.arrays import Floats, Ints
from clic_common.spectra.similarity import IDENTICAL, cosines
from clic_common.spectra.store import Spectra
from clic_common.spectra.sums import summed
from gcxgc.model import flags
from gcxgc.model.blobset import BlobSet
from gcxgc.model.footprints import Footprints
from gcxgc.model.grid import Grid
from gcxgc.model.image import Image
from gcxgc.processing.deconvolution.compounds import Compound


def as_blobs(found: list[Compound], blobs: BlobSet, pixels: list[Ints], image: Image) -> BlobSet:
    """`blobs` are those that the compounds were found in, and `pixels` has the pixels of each."""
    assert blobs.footprints
    grid, detected = image.grid, blobs.times
    apexes = grid.pixel(detected[:, 0], detected[:, 1])
    found = sorted(found, key=lambda each: each.separated.apex if each.separated else apexes[each.blob])
    rows = np.array([each.blob for each in found], np.int64)
    columns = {
        name: blobs.numbers(name)[rows] for name in ("rt1_min", "rt2_s", "volume", "area", "height", "snr")
    }
    ground, net = blobs.notes["ground"].to_numpy(float)[rows], blobs.footprints.net
    under = np.zeros(image.signal.size) if net is None else image.signal.ravel() - net
    for row, own in enumerate(each.separated for each in found):
        if own:
            m, n = divmod(own.apex, grid.shape[1])
            columns["rt1_min"][row], columns["rt2_s"][row] = grid.rt1_min[m], grid.rt2_s[n]
            columns["snr"][row] *= own.height / columns["height"][row]
            columns["volume"][row], columns["height"][row] = own.volume, own.height
            columns["area"][row], ground[row] = np.ceil(own.shares.sum()), under[own.pixels] @ own.shares
    words = flags.as_texts(
        {
            flags.OVERLAPPED: np.array([each.is_overlapped for each in found], bool),
            flags.UNRESOLVED: np.array([each.is_unresolved for each in found], bool),
        }
    )
    notes = {
        "ground": ground,
        "purity": np.array([each.purity for each in found], float),
        "quant_ion": np.nan,
        "flags": [flags.union(each) for each in zip(blobs.flags[rows], words, strict=True)],
    }
    spectra, rest = _spectra(found, blobs), blobs.remainder
    compounds = BlobSet.of(
        len(found),
        columns | notes | {"area": columns["area"].astype(np.int64)},
        spectra.scaled(columns["height"]),
        spectra.scaled(columns["volume"]),
        footprints=_footprints(found, pixels, blobs.footprints),
        mz_range=blobs.mz_range,
        made_by="deconvolve",
        remainder=None if rest is None else replace(rest, table=rest.table[["rt1_min", "rt2_s"]]),
    )
    before, after = (each.numbers("volume")[~each.is_background].sum() for each in (blobs, compounds))
    return replace(compounds, total_volume=float(blobs.total_volume + after - before))


def without_ripples(blobs: BlobSet, grid: Grid) -> BlobSet:
    """Give each streak the riders that have its spectrum. They are ripples of it, which differ from run to run."""
    assert blobs.summed_spectra and blobs.footprints
    spectra, volumes, whole = blobs.summed_spectra, blobs.numbers("volume"), np.arange(len(blobs))
    riders, pixel = np.flatnonzero(flags.has_any(blobs.flags, flags.ON_TAIL)), grid.pixel(*blobs.times.T)
    for streak in np.flatnonzero(flags.has_any(blobs.flags, flags.STREAK)):
        near = riders[
            (np.abs(pixel[riders] - pixel[streak]) < grid.shape[1]) & (volumes[riders] < volumes[streak])
        ]
        whole[near[cosines(spectra[near], spectra[np.full(len(near), streak)]) > IDENTICAL]] = whole[streak]
    if (is_kept := whole == np.arange(len(blobs))).all():
        return blobs
    owner, kept = (np.cumsum(is_kept) - 1)[whole], blobs.where(is_kept)
    volume, area = (np.bincount(owner, blobs.numbers(name)) for name in ("volume", "area"))
    return replace(
        kept.with_columns({"volume": volume, "area": area.astype(np.int64)}),
        summed_spectra=summed(spectra, np.arange(len(blobs)), owner, len(kept)),
        footprints=blobs.footprints.joined(owner),
    )


def _joined(arrays: list[Ints] | list[Floats], kind: type) -> NDArray[Any]:
    return np.concatenate([np.zeros(0, kind), *arrays], dtype=kind)


def _spectra(found: list[Compound], blobs: BlobSet) -> Spectra:
    """Each with a sum of 1. A blob without clear ions keeps the spectrum that it had, and so does a skimmed rider."""
    assert blobs.summed_spectra is not None
    channels, intensities, is_rider = [], [], flags.has_any(blobs.flags, flags.ON_TAIL)
    for each in found:
        mz, spectrum = each.channels, each.spectrum
        if not len(mz) or (is_rider[each.blob] and not each.separated):
            measured = blobs.summed_spectra[np.array([each.blob])]
            mz, spectrum = measured.mz, measured.intensity.clip(0)
        channels.append(mz[spectrum > 0])
        intensities.append(spectrum[spectrum > 0] / spectrum.sum())
    counts = np.array([len(each) for each in channels], np.int64)
    return Spectra.of(
        counts, _joined(channels, np.int32), _joined(intensities, float), blobs.summed_spectra.bin
    )


def _footprints(found: list[Compound], pixels: list[Ints], before: Footprints) -> Footprints:
    owned = [each.separated.pixels if each.separated else pixels[each.blob] for each in found]
    shares = [each.separated.shares if each.separated else np.ones(len(pixels[each.blob])) for each in found]
    owners = np.repeat(np.arange(len(found)), np.array([len(each) for each in owned], np.int64))
    return replace(before, pixel=_joined(owned, np.int64), blob=owners, share=_joined(shares, np.float32))
