"""Blobs coloured by their class, and the bars of a table of groups."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from clic_common.arrays import Floats
from gcxgc.identification.groups import BACKGROUND, UNASSIGNED
from gcxgc.model.palette import coloured
from gcxgc.model.tables import Table
from gcxgc.plots.picture import Drawing, Picture, label_times

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

GRAY = "#b8b8b8"
_MOST_IN_LEGEND = 20


def colours_of(classes: Iterable[str]) -> dict[str, Any]:
    return coloured(name for name in classes if name not in ("", UNASSIGNED, BACKGROUND))


def bubble_sizes(volumes: Floats) -> Floats:
    volumes = np.nan_to_num(volumes).clip(0)
    return np.asarray(6 + 300 * np.sqrt(volumes / (volumes.max(initial=0) or 1)))


def draw_classes(
    axes: "Axes", times: Floats, sizes: Floats, classes: list[str], colours: dict[str, Any]
) -> None:
    axes.scatter(
        times[:, 0],
        times[:, 1],
        s=sizes,
        c=[colours.get(name, GRAY) for name in classes] or None,
        alpha=0.8,
        linewidths=0,
    )
    label_times(axes)


def draw_key(figure: "Figure", colours: dict[str, Any], title: str | None = None) -> None:
    from matplotlib.lines import Line2D

    names = list(colours)[:_MOST_IN_LEGEND]
    if len(names) < len(colours):
        title = f"{title or ''} (the first {len(names)} of {len(colours):,}; colours repeat)".strip()
    dots = [Line2D([], [], marker="o", linestyle="", color=colours[name]) for name in names]
    entry_inches = 0.55 + 0.06 * max((len(name[:40]) for name in names), default=0)
    figure.legend(
        dots,
        [name[:40] for name in names],
        loc="outside lower center",
        ncols=max(1, min(5, int(figure.get_figwidth() / entry_inches))),
        fontsize=8,
        frameon=False,
        title=title,
        title_fontsize=8,
    )


def plot_groups(table: Table) -> Picture:
    """A table that was read from a file no longer has its blobs, and gets the bars alone."""
    blobs, names, percent = table.details, table.frame["group"].astype(str).tolist(), table.numbers("percent")
    times = np.array(blobs.get("times", ()), float).reshape(-1, 2)
    if len(names) > 1 and np.isnan(percent[-1]) and names[-2] == UNASSIGNED:
        # The background has no percent, and so no bar.
        names, percent = names[:-1], percent[:-1]
    colours = colours_of(names)

    def draw(figure: "Figure") -> None:
        if not np.isnan(times).all():
            plane, bars = figure.subplots(1, 2, width_ratios=[3, 1])
            draw_classes(plane, times, bubble_sizes(np.array(blobs["volumes"])), blobs["groups"], colours)
            plane.set_title(blobs["run"], loc="left")
        else:
            bars = figure.subplots()
        drawn = bars.barh(
            range(len(names)), np.nan_to_num(percent), color=[colours.get(name, GRAY) for name in names]
        )
        bars.bar_label(drawn, ["" if np.isnan(x) else f"{x:.1f}" for x in percent], padding=2, fontsize=8)
        bars.set_yticks(range(len(names)), [name[:40] for name in names], fontsize=8)
        bars.invert_yaxis()
        bars.margins(x=0.2)
        bars.set_xlabel("Percent of the sample")
        bars.spines[["top", "right"]].set_visible(False)

    return Picture(None, Drawing("Groups", draw))
