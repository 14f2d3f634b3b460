"""Making one blob by hand, so that no volume is lost or counted twice."""

from dataclasses import replace

import numpy as np
import pandas as pd

from clic_common.arrays import Bools, Floats, Ints
from clic_common.spectra.store import Spectra, stacked
from clic_common.spectra.sums import summed_with_masses
from gcxgc.identification.keeping import with_room_for
from gcxgc.identification.merging import joined
from gcxgc.identification.naming import with_texts
from gcxgc.identification.regions import Region
from gcxgc.model import flags
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError, say
from gcxgc.model.footprints import Footprints
from gcxgc.model.image import Image
from gcxgc.model.run import Run, blobs_of, parts_of, with_parts
from gcxgc.processing.baseline import baseline
from gcxgc.processing.peaks.attribution import settled

_BY_HAND = "by-hand"
"""The code of the note on each correction, by which a report lists them."""
_CRUMB = 0.02
"""A blob that would keep less than this share of its volume is taken whole."""
_LEAST_SNR = 2.5
"""A region holds a peak if its volume is so many times what noise gives over its pixels, and its top is above the noise."""


def integrated(run: Run, region: Region, name: str | None) -> Run:
    """As `gcxgc.integrate`, for a run."""
    blobs, image = blobs_of(run, "integrate"), parts_of(run).image
    if blobs.are_targets:
        raise DataError(
            "a target is measured on its own ion, and not integrated by hand: correct its row in the list"
        )
    is_chosen = np.isin(np.arange(len(blobs)), region.peaks_in(run)) | (not len(region.places))
    if region.corners is not None and image and blobs.footprints:
        image = image if image.removed else parts_of(baseline(with_parts(run, blobs=None))).image
        assert image
        blobs, is_piece = _cut(blobs, image, region, is_chosen, run.name)
    else:
        is_piece = is_chosen & region.holds(blobs.times, None)
    if not is_piece.any():
        raise DataError(f"the correction finds no peak {region} in {run.name}")
    main = int(np.argmax(np.where(is_piece, np.nan_to_num(blobs.numbers("volume")), -np.inf)))
    whole = np.where(is_piece, main, np.arange(len(blobs)))
    named = np.flatnonzero(is_piece & (blobs.texts("name") != ""))
    namer = np.where(
        (whole == main) & (len(named) > 0) & (main not in named), named[0] if len(named) else 0, whole
    )
    is_new, before = (whole == main)[whole == np.arange(len(blobs))], _sample_volume(blobs)
    if is_piece.sum() > 1:
        heights = np.fmax.reduce(blobs.numbers("height")[is_piece])
        blobs = joined(blobs, whole, namer, counts=False)
        blobs = blobs.with_columns({"height": np.where(is_new, heights, blobs.numbers("height"))})
    blobs = _flagged(blobs, is_new, is_peak=name is not None or region.corners is not None)
    if name is not None:
        blobs = with_texts(
            with_room_for(blobs, ["named_by"]).named_by_rule(is_new),
            "name",
            is_new,
            [name.strip()] * len(blobs),
        )
    called = f', as "{name.strip()}"' if name else ""
    say("note", f"integrated by hand in {run.name}: the peak {region}{called}", _BY_HAND)
    return with_parts(
        run, blobs=replace(blobs, total_volume=blobs.total_volume + _sample_volume(blobs) - before)
    )


def _sample_volume(blobs: BlobSet) -> float:
    return float(np.nansum(blobs.numbers("volume")[~blobs.is_background]))


def _flagged(blobs: BlobSet, is_new: Bools, is_peak: bool) -> BlobSet:
    """A streak that the user draws or names is a peak from then on. One that only takes in its pieces stays a streak."""
    words = [
        flags.union([each.replace(flags.STREAK, "") if is_peak else each, flags.MANUAL]) if own else each
        for each, own in zip(blobs.flags, is_new, strict=True)
    ]
    if "flags" in blobs.notes:
        return replace(blobs, notes=blobs.notes.assign(flags=pd.Series(words, dtype=str)))
    return blobs.with_columns({"flags": pd.Series(words, dtype=str)})


def _cut(blobs: BlobSet, image: Image, region: Region, is_chosen: Bools, name: str) -> tuple[BlobSet, Bools]:
    """Add a blob for the signal inside the region that is not that of whole blobs. Also gives which blobs lie inside."""
    old, grid, count = blobs.footprints, image.grid, len(blobs)
    assert old
    net = np.nan_to_num(image.signal.ravel() if old.net is None else old.net)
    is_inside = region.holds(
        np.column_stack([grid.times(0), grid.times(1)]),
        grid.period_s if grid.wraps and grid.shape[1] > 1 else None,
    )
    is_inside &= ~np.isnan(image.signal.ravel())
    signal, is_taken = old.share * net[old.pixel].clip(0), is_inside[old.pixel] & is_chosen[old.blob]
    taken = np.bincount(old.blob, signal * is_taken, count) / np.bincount(old.blob, signal, count).clip(
        1e-300
    )
    is_whole = taken > 1 - _CRUMB
    is_taken &= ~is_whole[old.blob]
    taken[is_whole] = 0

    free = (1 - old.share_of(np.ones(count, bool))) * is_inside * (not len(region.places))
    volumes = blobs.numbers("volume")
    volume, area = float(free @ net + taken @ volumes), np.count_nonzero(is_inside)
    noise = float(np.median(image.noise))
    if not is_whole.any() and (
        volume <= _LEAST_SNR * noise * np.sqrt(area) or net[is_inside].max() <= _LEAST_SNR * noise
    ):
        raise DataError(f"the correction finds no peak {region} in {name}")
    shares = free + np.bincount(old.pixel, old.share * is_taken, old.size)
    pixels = np.flatnonzero(shares > 1e-6)
    if not len(pixels):
        return blobs, is_whole
    footprints = Footprints(
        np.append(old.pixel[~is_taken], pixels),
        np.append(old.blob[~is_taken], np.full(len(pixels), count)),
        np.append(old.share[~is_taken], shares[pixels]),
        old.size,
        old.net,
    )
    grown = _with_row(blobs, taken, volume, _spectrum(blobs, image, taken, free, net))
    grown = _measured_again(
        replace(grown, footprints=footprints), image, net, np.append(np.flatnonzero(taken), [count])
    )
    if grown.remainder is not None:
        grown = settled(grown, grown.times[-1:], np.array([free @ net]), image)
    return grown, np.append(is_whole, True)


def _spectrum(blobs: BlobSet, image: Image, taken: Floats, free: Floats, net: Floats) -> Spectra | None:
    """Of the parts of the blobs that are taken, and of the free pixels as far as they rise above the ground."""
    if blobs.summed_spectra is None or image.spectra is None:
        return None
    rows, pixels = np.flatnonzero(taken), np.flatnonzero(free * net > 0)
    weights = free[pixels] * net[pixels] / np.maximum(image.signal.ravel()[pixels], net[pixels])
    outside = image.spectra.summed(pixels, 0 * pixels, 1, weights).positive()
    outside = outside.scaled(max(float(free @ net), 0) / outside.totals().clip(1e-300))
    parts = stacked(blobs.summed_spectra[rows].scaled(taken[rows]), outside)
    return summed_with_masses(parts, np.arange(len(parts)), np.zeros(len(parts), np.int64), 1).positive()


def _with_row(blobs: BlobSet, taken: Floats, volume: float, spectrum: Spectra | None) -> BlobSet:
    """The new blob gets the name and the other cells of one that it takes most of. The others give up their shares."""
    source = int(np.argmax(taken * blobs.numbers("volume"))) if taken.max(initial=0) > 0.5 else -1

    def longer(table: pd.DataFrame) -> pd.DataFrame:
        table = table.reindex([*range(len(blobs)), source]).reset_index(drop=True)
        return table.fillna({header: "" for header in ("name", "group", "flags") if header in table})

    table, notes = longer(blobs.table), longer(blobs.notes)
    table["id"], table["volume"] = (
        np.append(blobs.ids, blobs.ids.max(initial=0) + 1),
        np.append(blobs.numbers("volume") * (1 - taken), [volume]),
    )
    if source >= 0:
        table.loc[source, "name"] = ""
    if "ground" in notes:
        ground = blobs.notes["ground"].to_numpy(float)
        notes["ground"] = np.append(ground * (1 - taken), ground @ taken)
    peak, whole = blobs.peak_spectra, blobs.summed_spectra
    if peak and whole and spectrum:
        peak, whole = stacked(peak, spectrum), stacked(whole.scaled(1 - taken), spectrum)
    kept = {
        header: replace(each, cells=each.cells.reindex(range(len(table))))
        for header, each in blobs.file_columns.items()
    }
    return replace(
        blobs, table=table, notes=notes, peak_spectra=peak, summed_spectra=whole, file_columns=kept
    )


def _measured_again(blobs: BlobSet, image: Image, net: Floats, rows: Ints) -> BlobSet:
    """Give these blobs the apex and the area of their present pixels. The last one's spectrum is brought to its height."""
    own, table = blobs.footprints, blobs.table.copy()
    assert own
    for row in rows.tolist():
        pixels, heights = own.pixel[own.blob == row], (own.share * net[own.pixel])[own.blob == row]
        m, n = divmod(int(pixels[heights.argmax()]), image.grid.shape[1])
        is_new = row == len(blobs) - 1
        snr = (
            heights.max() / image.noise[m]
            if is_new
            else table["snr"][row] * heights.max() / table["height"][row]
        )
        table.loc[row, ["rt1_min", "rt2_s", "height", "snr", "area"]] = [
            image.grid.rt1_min[m],
            image.grid.rt2_s[n],
            heights.max(),
            snr,
            len(pixels),
        ]
    factors = np.ones(len(blobs))
    factors[rows] = (
        table["height"].to_numpy(float)[rows]
        / np.append(blobs.numbers("height")[:-1], blobs.numbers("volume")[-1] or 1)[rows]
    )
    table["area"] = table["area"].astype(np.int64)
    return replace(
        blobs, table=table, peak_spectra=blobs.peak_spectra and blobs.peak_spectra.scaled(np.abs(factors))
    )
