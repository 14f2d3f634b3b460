"""Marking blobs on a picture: their outlines, and labels that do not cover one another."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from clic_common.arrays import Floats, Ints
from clic_common.warning_kinds import WarningKind
from gcxgc.model.errors import plural, warn
from gcxgc.model.names import is_name
from gcxgc.model.run import Run, blobs_of, image_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Label = tuple[str, float, float, Sequence[tuple[float, float]]]
"""Its text, the place that it names, and the offsets in points at which it may stand."""
AROUND = [
    (reach * x, reach * y)
    for reach in (7, 18, 32)
    for x, y in ((0, 1), (1, 0), (-1, 0), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))
]
PLATE = {"facecolor": "black", "alpha": 0.55, "linewidth": 0, "pad": 1}
"""Behind a label on an image. An outline would turn the letters into paths in an SVG file."""
MOST_LABELS = 300
"""More labels than this never fit on one picture."""

NO_ROOM = WarningKind(
    "no-room",
    "The picture has no room for some names or labels. The blobs or the points themselves are drawn.",
    "Crop the run, name fewer, or save the picture in a larger size.",
)


def place_labels(axes: "Axes", labels: Iterable[Label], **style: Any) -> int:
    """Put each label at the first of its offsets where it lies within the axes and on no other. Give how many found room."""
    figure: Any = axes.figure
    figure.draw_without_rendering()
    # The axes must stay where they are, now that the labels are fitted to them.
    figure.set_layout_engine("none")
    taken: list[Any] = []
    for text, x, y, offsets in labels:
        for across, up in offsets:
            align: dict[str, Any] = {
                "ha": ("right", "center", "left")[int(np.sign(across)) + 1],
                "va": ("top", "center", "bottom")[int(np.sign(up)) + 1],
            }
            label = axes.annotate(
                text, (x, y), (across, up), textcoords="offset points", fontsize=7, **align, **style
            )
            box = label.get_window_extent().padded(1.5)
            if not box.count_overlaps(taken) and axes.bbox.count_contains(box.corners()) == 4:
                taken.append(box)
                if np.hypot(across, up) > 12:
                    line = {"arrowstyle": "-", "color": style.get("color"), "linewidth": 0.5, "shrinkA": 0}
                    axes.annotate("", (x, y), (across, up), textcoords="offset points", arrowprops=line)
                break
            label.remove()
    return len(taken)


def borders(owners: Ints) -> Floats:
    """The sides of pixels that part two owners, as segments in pixels."""
    padded, segments = np.pad(owners, 1, constant_values=-1), []
    for along, differs in (
        ((0, 1), padded[1:, 1:-1] != padded[:-1, 1:-1]),
        ((1, 0), padded[1:-1, 1:] != padded[1:-1, :-1]),
    ):
        starts = np.argwhere(differs) - 0.5
        segments.append(np.stack([starts, starts + along], axis=1))
    return np.concatenate(segments)


def marked_places(run: Run) -> Floats:
    """Where the blobs lie on the picture of a run: at their times, or on its trace."""
    image, times = image_of(run, "a picture"), blobs_of(run, "a picture of the blobs").times
    if image.grid.shape[1] > 1:
        return times
    return np.column_stack([times[:, 0], image.signal[image.grid.pixel(times[:, 0], times[:, 1]), 0]])


def mark_blobs(axes: "Axes", run: Run, outlines: bool, names: bool) -> None:
    from matplotlib.collections import LineCollection

    blobs, image = blobs_of(run, "a picture of the blobs"), image_of(run, "a picture")
    grid, is_flat = image.grid, image.grid.shape[1] == 1
    if outlines and blobs.footprints:
        owners = blobs.footprints.owners.reshape(grid.shape)
        if is_flat:
            axes.fill_between(
                grid.rt1_min, image.signal[:, 0], where=list(owners[:, 0] >= 0), alpha=0.4, linewidth=0
            )
        else:
            segments = borders(owners) * [grid.period_s / 60, grid.step_s] + [grid.rt1_min[0], grid.rt2_s[0]]
            axes.add_collection(LineCollection(list(segments), colors="white", linewidths=0.4), autolim=False)
    if names:
        texts, places = blobs.texts("name"), marked_places(run)
        rows = [row for row in np.argsort(-blobs.numbers("volume"), kind="stable") if is_name(texts[row])]
        labels = ((texts[row][:40], places[row, 0], places[row, 1], AROUND) for row in rows[:MOST_LABELS])
        style = {"color": "black"} if is_flat else {"color": "white", "bbox": PLATE}
        if left := len(rows) - place_labels(axes, labels, **style):
            warn(
                NO_ROOM,
                f"the picture has no room for {plural(left, 'name')} of smaller blobs: crop it to see them",
            )
