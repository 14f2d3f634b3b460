"""A run as `save` wrote it: its scans, and what it takes to give this very image again."""

from dataclasses import dataclass, replace

import numpy as np

from clic_common.arrays import Floats, Ints
from clic_common.warning_kinds import WarningKind
from gcxgc.model.blobset import BlobSet
from gcxgc.model.grid import Grid
from gcxgc.model.image import Image, Removed
from gcxgc.processing.folding import Series, place

BLOBS_DROPPED = WarningKind(
    "blobs-dropped",
    "A saved run was loaded with another folding or another `bin`. Its blobs do not fit that, so it comes without them.",
    "Load it without those options to get the blobs, or detect them anew.",
)


@dataclass(frozen=True, eq=False)
class SavedRun:
    series: Series
    grid: Grid
    pixels: Ints
    """The flat pixel of each scan."""
    noise: Floats | None
    removed: Removed
    selection: tuple[Series, Floats] | None = None
    """Of a selection that still has its baseline: the scans that it was made of, and the share of each that it keeps."""
    blobs: BlobSet | None = None
    ions: str = ""
    widths: tuple[float, float] | None = None

    def image(self) -> Image:
        whole, shares = self.selection or (self.series, None)
        image = replace(
            place(whole, self.grid, self.pixels),
            known_noise=self.noise,
            known_widths=self.widths,
            removed=self.removed,
            ions=self.ions,
        )
        if shares is None:
            return image
        share = np.zeros(self.grid.shape)
        share.flat[self.pixels] = shares
        return image.selected(share)
