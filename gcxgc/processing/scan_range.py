"""The m/z range that was scanned, and cutting a run to a part of it.

An ion outside the scan range is not absent, only unseen. So spectra and total signals of two sources can be compared
only over the range that both cover.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from clic_common.arrays import Bools, Floats, Ints
from clic_common.spectra.binning import in_window
from clic_common.spectra.store import Scans, Spectra
from clic_common.spectra.views import Adjusted
from gcxgc.model.blobset import BlobSet
from gcxgc.model.image import Image, Selection
from gcxgc.model.run import Parts, Run, image_of, parts_of, with_parts
from gcxgc.processing.baseline import baseline

_EDGE_MZ = 14
"""The width of the edge of a range: one CH2, with which the ions of organic compounds repeat."""
_FILLED_SHARE = 0.5
"""Of the edge's channels. Ions come in clusters of up to five or so, so one cluster cannot fill as much."""
_FEWEST_COMPOUNDS = 3
"""So many spectra with different base peaks must reach the edge. One or two may end there by nature."""


class ScanRange(NamedTuple):
    """The lowest and the highest channel. An end that is not known is open."""

    low: float = 1
    high: float = np.inf

    def __and__(self, other: "ScanRange") -> "ScanRange":
        return ScanRange(max(self.low, other.low), min(self.high, other.high))

    def __str__(self) -> str:
        return f"m/z {self.low:g} " + ("and up" if self.high == np.inf else f"to {self.high:g}")

    def shares(self, spectra: Spectra) -> Floats:
        """How much of each spectrum's intensity lies inside the range; 1 for an empty one."""
        whole = spectra.totals()
        return np.divide(spectra.within(self).totals(), whole, out=np.ones(len(whole)), where=whole > 0).clip(
            0, 1
        )

    def zeroed(self, spectra: Spectra, rows: Ints) -> Floats:
        """The intensities, with 0 for each ion outside the range."""
        return spectra.intensity * in_window(spectra.mz, self)


def scan_range(blobs: BlobSet) -> ScanRange:
    """The range that the file states, or else the ends that the spectra show.

    Spectra that were not cut thin out toward their lowest and their highest ion. The end of a scan cuts through the
    ions of many compounds at once. An end at which the ions thin out, or that few spectra reach, stays open.
    """
    if blobs.mz_range:
        return ScanRange(*blobs.mz_range)
    if not ((spectra := blobs.summed_spectra) and (seen := spectra.channels_seen)):
        return ScanRange()
    return ScanRange(
        seen[0] if _is_cut(spectra, spectra.mz < seen[0] + _EDGE_MZ) else 1,
        seen[1] if _is_cut(spectra, spectra.mz > seen[1] - _EDGE_MZ) else np.inf,
    )


def _is_cut(spectra: Spectra, is_at_edge: Bools) -> bool:
    edge = spectra.where(is_at_edge)
    if len(np.unique(edge.mz)) < _FILLED_SHARE * _EDGE_MZ:
        return False
    reaching = spectra[np.flatnonzero(edge.counts)]
    base_peaks = reaching.mz[reaching.intensity == reaching.for_each_ion(reaching.largest())]
    return len(np.unique(base_peaks)) >= _FEWEST_COMPOUNDS


def cut_to(run: Run, masses: ScanRange, is_total: Bools) -> Run:
    """The run as a scan over these masses would have shown it. `is_total` tells the blobs that sum all their ions.

    Those keep the share of their volume and height that their spectra have inside the range. They are not detected
    again, so they keep their names, times and outlines.
    """
    old, blobs = parts_of(run).image, parts_of(run).blobs
    image = _cut_image(old, masses) if old and old.spectra and is_total.all() else old
    if blobs and blobs.summed_spectra is not None and blobs.peak_spectra is not None:
        volumes, heights = (
            np.where(is_total, masses.shares(each), 1) for each in (blobs.summed_spectra, blobs.peak_spectra)
        )
        factors = {"volume": volumes, "height": heights, "snr": heights}
        cut = blobs.with_columns({header: blobs.numbers(header) * each for header, each in factors.items()})
        before, rest = blobs.table["volume"].sum(), blobs.remainder
        if rest is not None and rest.spectra is not None and is_total.all():
            rest = replace(
                rest,
                unresolved=rest.unresolved * masses.shares(rest.spectra),
                spectra=rest.spectra.within(masses),
            )
        blobs = replace(
            cut,
            remainder=rest,
            peak_spectra=blobs.peak_spectra.within(masses),
            summed_spectra=blobs.summed_spectra.within(masses),
            total_volume=blobs.total_volume * (cut.table["volume"].sum() / before if before else 1),
            mz_range=_ends(masses, blobs.summed_spectra),
        )
        if image and old and blobs.footprints and blobs.footprints.net is not None:
            kept = np.divide(image.signal, old.signal, out=np.ones(old.signal.shape), where=old.signal != 0)
            net = blobs.footprints.net * kept.ravel().clip(0, 1)
            blobs = replace(blobs, footprints=replace(blobs.footprints, net=net))
    return with_parts(run, image=image, blobs=blobs)


def _ends(masses: ScanRange, spectra: Scans) -> tuple[int, int]:
    return int(masses.low), int(masses.high if masses.high < np.inf else spectra.width - 1)


def _cut_image(image: Image, masses: ScanRange) -> Image:
    if isinstance(image, Selection):
        return _cut_image(image.whole, masses).selected(image.share)
    spectra = image.spectra
    assert spectra
    inside = replace(spectra, scans=Adjusted(spectra.scans, masses.zeroed), mz_range=_ends(masses, spectra))
    outside = spectra.totals() - inside.totals()
    cut = Image(image.signal - outside.reshape(image.signal.shape), image.grid)
    if image.removed:
        # An ion that is recorded only now and then keeps a part of its background, which has just been subtracted too.
        cut = image_of(baseline(Run(Parts(cut))), "a scan range")
    return replace(image, signal=cut.signal, spectra=inside, known_noise=cut.known_noise)
