"""Pictures of studies and of models."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gcxgc.model.tables import Table, cell_texts
from gcxgc.plots.classes import GRAY, colours_of, draw_key
from gcxgc.plots.picture import Drawing, Picture, label_times
from gcxgc.studies.model import Model, classifier_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LOADINGS = 8
"""More names would cover one another."""
_MOST_NAMED = 60


def plot_distances(table: Table) -> Picture:
    names, metric = table.frame["file"].astype(str).tolist(), table.details.get("metric", "")
    values = np.column_stack([table.numbers(name) for name in names])
    # The zeros of the diagonal would take half of the colours.
    np.fill_diagonal(values, np.nan if len(names) > 1 else 0)

    def draw(figure: "Figure") -> None:
        axes = figure.subplots()
        figure.colorbar(axes.imshow(values, cmap="viridis_r"), label=f"{metric} distance".strip())
        if len(names) <= _MOST_NAMED:
            size = min(8, 260 / len(names))
            axes.set_yticks(
                range(len(names)), [f"{name[:40]}  {at}" for at, name in enumerate(names, 1)], fontsize=size
            )
            axes.set_xticks(range(len(names)), map(str, range(1, len(names) + 1)), fontsize=size, rotation=90)
        axes.set_xlabel("Runs, in the order of the rows")

    return Picture(None, Drawing("Distances", draw))


def class_columns(sheet: pd.DataFrame) -> list[str]:
    """The columns that sort the runs into a few classes."""
    return [str(header) for header in sheet if 1 < sheet[header].nunique() <= min(18, len(sheet) - 1)]


def plot_scores(table: Table, by: str | None) -> Picture:
    explained, usual = table.details.get("explained"), class_columns(table.frame.loc[:, :"PC1"].iloc[:, :-1])
    by = table.find(by)[0].name if by else next(iter(usual), None)
    classes = cell_texts(table.frame[by]) if by else ["run"] * len(table.frame)
    colours = colours_of(sorted(classes))
    scores = np.column_stack([table.numbers(name) for name in ("PC1", "PC2") if name in table.frame])

    def draw(figure: "Figure") -> None:
        axes = figure.subplots()
        second = scores[:, 1] if scores.shape[1] > 1 else np.arange(1, len(scores) + 1)
        axes.scatter(
            scores[:, 0],
            second,
            s=45,
            c=[colours.get(name, GRAY) for name in classes],
            alpha=0.85,
            linewidths=0,
        )
        titles = [
            f"PC{n + 1}" + (f" ({explained[n]:.0f} % of the variance)" if explained else "")
            for n in range(scores.shape[1])
        ]
        axes.set(xlabel=titles[0], ylabel=[*titles, "Run"][1])
        axes.set_title("Principal components" + (f", coloured by {by}" if by else ""), loc="left")
        if by:
            draw_key(figure, colours)

    return Picture(None, Drawing("Principal components", draw))


def plot_outliers(table: Table) -> Picture:
    """As Figure 3 of the report."""
    blanks = np.array(table.details.get("blanks", ()), float).reshape(-1, 2)
    best = pd.DataFrame({name: table.numbers(name) for name in ("rt1_min", "rt2_s", "score")})
    best = best.sort_values("score", kind="stable")[-max(200, len(best) // 10) :]
    title = f"The {len(best):,} peaks with the highest scores" + (
        ", over those of the blanks in gray" if len(blanks) else ""
    )

    def draw(figure: "Figure") -> None:
        axes = figure.subplots()
        axes.scatter(blanks[:, 0], blanks[:, 1], s=4, color="#c8c8c8", linewidths=0)
        dots = axes.scatter(
            best["rt1_min"], best["rt2_s"], s=22, c=best["score"], cmap="plasma", linewidths=0
        )
        figure.colorbar(dots, label="Mean volume nearby: samples − blanks")
        axes.set_title(title, loc="left")
        label_times(axes)

    return Picture(None, Drawing("Outliers", draw))


def plot_model(model: Model) -> Picture:
    own = classifier_of(model)
    counts, names = model.confusion.iloc[:, 1:].to_numpy(), [name[:24] for name in own.classes]
    shares = counts / counts.sum(axis=1, keepdims=True)

    def draw(figure: "Figure") -> None:
        matrix, *chance = figure.subplots(1, 1 + bool(len(own.by_chance)), squeeze=False)[0]
        matrix.imshow(shares, cmap="Blues", vmin=0, vmax=1)
        for (row, column), count in np.ndenumerate(counts):
            matrix.text(
                column,
                row,
                str(count or ""),
                ha="center",
                va="center",
                color="white" if shares[row, column] > 0.6 else "black",
            )
        matrix.set_yticks(range(len(names)), names)
        matrix.set_xticks(range(len(names)), names, rotation=45 * (sum(map(len, names)) > 36), ha="center")
        matrix.set(xlabel="Predicted", ylabel=f"True {own.by}")
        matrix.set_title(f"With each {own.holdout or 'run'} held out", loc="left")
        for axes in chance:
            axes.hist(own.by_chance, np.linspace(0, 1, 31), color=GRAY, label="shuffled labels")
            axes.axvline(model.balanced_accuracy, color="#d55e00", linewidth=2, label="true labels")
            axes.set(xlabel="Balanced accuracy", ylabel="Shuffles", xlim=(-0.02, 1.02))
            axes.set_title(
                f"Balanced accuracy {model.balanced_accuracy:.2f}, p = {model.p_value:.2g}", loc="left"
            )
            axes.legend(fontsize=8)

    return Picture(None, Drawing(f"Confusion matrix of {own.by}", draw))


def plot_loadings(table: Table) -> Picture:
    """Draw each compound's weights in the first two components, and name those that weigh most."""
    x = table.numbers("PC1")
    y, names = table.numbers("PC2" if "PC2" in table.frame else "rt1_min"), table.texts("compound")
    weight = np.nan_to_num(np.hypot(x, y * ("PC2" in table.frame)))

    def draw(figure: "Figure") -> None:
        axes = figure.subplots()
        axes.scatter(x, y, s=12, alpha=0.7, linewidths=0)
        axes.set(
            xlabel="Loading on PC1",
            ylabel="Loading on PC2" if "PC2" in table.frame else "Retention time (min)",
        )
        axes.margins(0.2)
        for at in np.argsort(-weight, kind="stable")[:_MOST_LOADINGS]:
            axes.annotate(names[at][:30], (x[at], y[at]), (4, 4), textcoords="offset points", fontsize=7)

    return Picture(None, Drawing("Loadings", draw))
