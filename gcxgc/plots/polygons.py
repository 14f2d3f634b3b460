"""The regions of classes, drawn on a chromatogram."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from gcxgc.identification.regions import Region
from gcxgc.model.errors import DataError
from gcxgc.plots.classes import colours_of, draw_key
from gcxgc.plots.picture import Picture, with_more

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Polygons = Mapping[str, ArrayLike] | Iterable[tuple[str, ArrayLike]]
"""Each class's name with rows of (minutes, seconds). A class may have several, and a polygon need have no name."""


def with_polygons(picture: Picture, polygons: Polygons | None, is_flat: bool) -> Picture:
    if polygons is None:
        return picture
    if is_flat:
        raise DataError("polygons need a run of two dimensions")
    pairs = polygons.items() if isinstance(polygons, Mapping) else polygons
    outlines = [(str(name), np.asarray(Region.of(corners, None).corners)) for name, corners in pairs]
    colours = colours_of(name for name, _ in outlines)

    def draw(axes: "Axes") -> None:
        from matplotlib.patches import Polygon

        for name, corners in outlines:
            # The white rim keeps a class's colour apart from the image's. An artist does not widen the axes.
            for colour, width in (("white", 2.8), (colours.get(name, "black"), 1.9)):
                axes.add_artist(
                    Polygon(corners, fill=False, edgecolor=colour, linewidth=width, clip_box=axes.bbox)
                )
        if colours and not axes.figure.legends:
            draw_key(axes.figure.figure, colours)

    return with_more(picture, None, draw)
