"""Adding the traces to a run's compounds, so that no signal is counted twice or lost."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from clic_common.arrays import Bools, Floats, Ints, ranges
from clic_common.spectra.store import Spectra, stacked
from clic_common.spectra.sums import summed
from gcxgc.model import flags
from gcxgc.model.blobset import BlobSet
from gcxgc.model.footprints import Footprints
from gcxgc.model.image import Image
from gcxgc.processing.deconvolution.detector import Detector
from gcxgc.processing.deconvolution.ion_images import Cells
from gcxgc.processing.deconvolution.traces import Trace
from gcxgc.processing.peaks.attribution import settled

_FOOT = 0.03
"""A trace owns a part of the pixels in which it has this share of its height."""
_MOST_TAKEN = 0.9
"""A compound keeps at least the rest of its volume, whatever the traces in its pixels claim."""
_PURE = 0.95
"""A trace is overlapped if it has less than this share of the signal where it elutes."""
_STRONG_ION = 0.05
"""A quantifying ion has at least this share of the base peak."""


def with_traces(blobs: BlobSet, traces: list[Trace], cells: Cells, image: Image) -> BlobSet:
    """The compounds and the traces, in order of time.

    A trace's signal was counted in the compounds whose pixels it lies in, or else in the remainder. It is taken from
    there, from their volumes and from their spectra.
    """
    if not traces:
        return blobs
    assert (
        blobs.footprints and blobs.footprints.net is not None and blobs.summed_spectra and blobs.peak_spectra
    )
    is_replaced = np.isin(np.arange(len(blobs)), [each.replaces for each in traces])
    old_volume, old, net = blobs.numbers("volume"), blobs.footprints, np.nan_to_num(blobs.footprints.net)
    heights = Spectra.of(
        np.array([len(each.channels) for each in traces]),
        np.concatenate([each.channels for each in traces]),
        np.concatenate([each.heights for each in traces]),
        blobs.summed_spectra.bin,
    )
    pixel, trace, profile = _profiles(traces, cells)
    totals, areas = np.array([each.total for each in traces]), np.bincount(trace, profile)
    signal, volume = profile * totals[trace], totals * areas

    # What each compound held of each trace, as a share of the trace.
    size = (len(blobs), old.size)
    owned = csr_array((old.share * ~is_replaced[old.blob], (old.blob, old.pixel)), shape=size)
    held = owned @ csr_array(
        (np.minimum(signal, net[pixel].clip(0)) / volume[trace], (pixel, trace)),
        shape=(old.size, len(traces)),
    )
    claimed, most = held @ volume, _MOST_TAKEN * old_volume.clip(0)
    granted = np.divide(most, claimed, out=np.ones(len(blobs)), where=claimed > most)
    held = csr_array(held.multiply(granted[:, None]))
    left = old_volume - held @ volume
    rows, taken = held.nonzero()
    lost = summed(
        heights, taken, rows, len(blobs), held[rows, taken] * areas[taken] if len(rows) else np.zeros(0)
    )
    spectra = blobs.summed_spectra
    spectra = spectra.with_intensities(spectra.intensity - lost.at(spectra.rows, spectra.mz)).positive()
    spectra = stacked(spectra, heights).scaled(1 / np.append(spectra.totals(), totals).clip(1e-300))

    whole = np.maximum(np.nan_to_num(image.signal.ravel()), np.bincount(pixel, signal, old.size)).clip(1e-300)
    above = np.maximum(net, np.bincount(pixel, signal, old.size)).clip(1e-300)
    purity = np.bincount(trace, signal**2 / whole[pixel]) / np.bincount(trace, signal)
    m, n = np.divmod(
        np.array([(cells.starts[each.cell] + cells.starts[each.cell + 1] - 1) // 2 for each in traces]),
        image.grid.shape[1],
    )
    is_crowded = (purity < _PURE) & (held.sum(axis=0) > 1 - _PURE)
    new: dict[str, Any] = {
        "rt1_min": image.grid.rt1_min[m],
        "rt2_s": image.grid.rt2_s[n],
        "volume": volume,
        "area": np.bincount(trace, profile >= _FOOT).astype(np.int64),
        "height": totals * cells.lowering,
        "ground": 0.0,
        "purity": np.where(is_crowded, purity, 1),
        "flags": flags.as_texts({flags.OVERLAPPED: is_crowded}),
    }
    table = pd.concat(
        [blobs.table.assign(volume=left).join(blobs.notes), pd.DataFrame(new)], ignore_index=True
    )

    is_own = profile >= _FOOT
    shares = signal / above[pixel]
    footprints = Footprints(
        np.append(old.pixel, pixel[is_own]),
        np.append(old.blob, len(blobs) + trace[is_own]),
        np.append(
            old.share * (1 - np.bincount(pixel, shares * is_own, old.size)[old.pixel]).clip(0), shares[is_own]
        ),
        old.size,
        old.net,
    )
    order = np.lexsort((table["rt2_s"], table["rt1_min"]))
    order = order[~np.append(is_replaced, np.zeros(len(traces), bool))[order]]
    table, spectra = (
        table.iloc[order].reset_index(drop=True).drop(columns=["id", "name", "group"]),
        spectra[order],
    )
    result = BlobSet.of(
        len(table),
        {str(header): cells for header, cells in table.items()},
        spectra.scaled(table["height"].to_numpy(float)),
        spectra.scaled(table["volume"].to_numpy(float)),
        made_by="deconvolve",
        footprints=footprints.reordered(order),
        mz_range=blobs.mz_range,
        remainder=blobs.remainder,
    )
    from_outside = np.append(-old_volume * is_replaced, volume * (1 - held.sum(axis=0)))
    return settled(
        result, np.vstack([blobs.times, np.column_stack([new["rt1_min"], new["rt2_s"]])]), from_outside, image
    )


def _profiles(traces: list[Trace], cells: Cells) -> tuple[Ints, Ints, Floats]:
    """The pixels of all the traces, the trace of each, and its profile there."""
    cell = np.concatenate([each.cells for each in traces])
    counts = np.diff(cells.starts)[cell]
    trace = np.repeat(np.arange(len(traces)), [len(each.cells) for each in traces])
    profile = np.concatenate([each.profile for each in traces])
    return ranges(cells.starts[cell], counts), np.repeat(trace, counts), np.repeat(profile, counts)


def with_quant_ions(blobs: BlobSet, image: Image, detector: Detector, least_snr: float) -> BlobSet:
    """Give each compound its quantifying ion and its `snr`, and leave those below `least_snr` to the remainder.

    The `snr` is the height of its clearest ion over that ion's noise, to which the other compounds there add. The
    quantifying ion is the one with the best such ratio after a heavy penalty for what others contribute, like the
    unique mass of ChromaTOF.
    """
    assert blobs.peak_spectra and image.spectra
    own, there = blobs.peak_spectra, image.spectra[image.grid.pixel(*blobs.times.T)]
    measured = there.at(own.rows, own.mz)
    foreign = (measured - own.intensity).clip(0)
    snr = own.intensity / np.sqrt(detector.noise[own.mz] ** 2 + detector.gain * foreign)
    selectivity = own.intensity / (own.intensity + foreign).clip(1e-300)
    worth = snr * selectivity**4 * (own.intensity >= _STRONG_ION * own.for_each_ion(own.largest()))
    worth *= np.where(measured < detector.limit, 1, 1e-6)
    ion = own.largest(own.mz * (worth == own.for_each_ion(own.largest(worth))))
    blobs = replace(
        blobs.with_columns({"snr": own.largest(snr)}), notes=blobs.notes.assign(quant_ion=ion.astype(float))
    )
    is_kept: Bools = blobs.numbers("snr") >= least_snr
    kept = blobs.where(is_kept).with_columns({"id": np.arange(1, is_kept.sum() + 1)})
    if kept.footprints and blobs.footprints:
        kept = replace(kept, footprints=replace(kept.footprints, net=blobs.footprints.net))
    return settled(kept, blobs.times, -blobs.numbers("volume") * ~is_kept, image)
