"""Pictures of a study's compounds: where they lie, their differences, and how well the runs agree."""

from typing import TYPE_CHECKING

import numpy as np

from gcxgc.model.tables import Table
from gcxgc.plots.classes import GRAY, bubble_sizes
from gcxgc.plots.labels import AROUND, place_labels
from gcxgc.plots.picture import Drawing, Picture, label_times
from gcxgc.plots.tables import label_ticks
from gcxgc.studies.contrast import USUAL_Q

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_NAMED = 25
_LESS, _MORE = "#0072b2", "#d55e00"


def plot_compounds(table: Table) -> Picture:
    rt1_min, rt2_s, found = (table.numbers(name) for name in ("rt1_min", "rt2_s", "found"))
    volumes = np.nan_to_num(table.numbers("volume")) if "volume" in table.frame else np.ones(len(found))
    names, order = table.texts("name" if "name" in table.frame else "compound"), np.argsort(found)
    named = [row for row in np.argsort(-volumes * found, kind="stable") if names[row]][:_MOST_NAMED]

    def draw(figure: "Figure") -> None:
        axes, sizes = figure.subplots(), bubble_sizes(volumes)[order] / 2
        dots = axes.scatter(
            rt1_min[order], rt2_s[order], s=sizes, c=found[order], cmap="viridis_r", vmin=0, linewidths=0
        )
        figure.colorbar(dots, label="Runs that have it")
        label_times(axes)
        axes.set_title("Compounds: a bubble's area grows with the square root of the volume", loc="left")
        place_labels(
            axes, ((names[row][:30], rt1_min[row], rt2_s[row], AROUND) for row in named), color="black"
        )

    return Picture(None, Drawing("Compounds", draw))


def plot_contrast(table: Table) -> Picture:
    """A volcano. A triangle is a compound that one group lacks, whose fold rests on a stand-in."""
    fold, p, q = (table.numbers(name) for name in ("log2_fold", "p", "q"))
    height, names = -np.log10(np.maximum(p, np.finfo(float).tiny)), table.texts("compound")
    is_lacking = np.isfinite(table.numbers("absent_as")) if "absent_as" in table.frame else np.isnan(p)
    differs = q < USUAL_Q
    colours = np.where(differs, np.where(fold > 0, _MORE, _LESS), GRAY)
    has_name = np.array(table.texts("name" if "name" in table.frame else "compound"), object) != ""
    named = [row for row in np.lexsort([p, ~has_name]) if differs[row] and np.isfinite(fold[row])]
    groups = table.details.get("groups") or [
        name.removesuffix("_rsd") for name in map(str, table.frame.columns) if name.endswith("_rsd")
    ]
    title = f"{differs.sum():,} of the {np.isfinite(p).sum():,} tested differ at q < {USUAL_Q}"
    title += f", among {len(groups)} groups" * (len(groups) > 2)
    title += ". A triangle is absent in a group" * bool(np.isfinite(height[is_lacking]).any())

    def draw(figure: "Figure") -> None:
        axes = figure.subplots()
        for own, marker in ((~is_lacking, "o"), (is_lacking, "^")):
            axes.scatter(fold[own], height[own], s=16, c=colours[own], marker=marker, linewidths=0)
        if differs.any():
            bound = max(USUAL_Q * differs.sum() / np.isfinite(p).sum(), p[differs].max())
            axes.axhline(-np.log10(bound), color=GRAY, linestyle="--", linewidth=0.8, zorder=0)
        reach = 1.15 * np.abs(fold[np.isfinite(fold)]).max(initial=1)
        ratio = f": {groups[1][:40]} over {groups[0][:40]}" if len(groups) > 1 else ""
        axes.set(xlabel=f"log₂ fold change{ratio}", ylabel="−log₁₀ p", xlim=(-reach, reach), ymargin=0.08)
        axes.set_title(title, loc="left")
        labels = ((names[row][:30], fold[row], height[row], AROUND) for row in named[:_MOST_NAMED])
        place_labels(axes, labels, color="black")

    return Picture(None, Drawing("Volcano plot", draw))


def plot_quality(table: Table) -> Picture:
    titles = {"rmse1_min": "Error (min)", "rmse2_s": "Error (s)", "percent_matched": "Peaks matched (%)"}
    values, files = [table.numbers(name) for name in titles], table.texts("file")

    def draw(figure: "Figure") -> None:
        for axes, title, own in zip(figure.subplots(3, sharex=True), titles.values(), values, strict=True):
            axes.bar(range(len(own)), own)
            axes.set_ylabel(title, fontsize=8)
        label_ticks(axes.xaxis, files)
        figure.axes[0].set_title("How well each run fits the reference", loc="left")

    return Picture(None, Drawing("Quality of the alignment", draw))
