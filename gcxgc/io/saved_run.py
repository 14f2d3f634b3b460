"""A run as `save` wrote it: its scans, and what it takes to give this very image again."""

from dataclasses import dataclass, replace

import numpy as np

from gcxgc.model.arrays import Floats, Ints
from gcxgc.model.grid import Grid
from gcxgc.model.image import Image, Removed
from gcxgc.processing.folding import Series, place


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

    def image(self) -> Image:
        whole, shares = self.selection or (self.series, None)
        image = replace(place(whole, self.grid, self.pixels), known_noise=self.noise, removed=self.removed)
        if shares is None:
            return image
        share = np.zeros(self.grid.shape)
        share.flat[self.pixels] = shares
        return image.selected(share)
