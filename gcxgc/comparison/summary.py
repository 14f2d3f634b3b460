"""A few lines that say what a comparison found, and how far to trust it."""

import numpy as np
import pandas as pd

from clic_common.warning_kinds import WarningKind
from gcxgc.comparison.pair import Comparison, pair_of
from gcxgc.comparison.peak_table import table_with_rows
from gcxgc.model import flags
from gcxgc.model.errors import plural, warn
from gcxgc.model.run import blobs_of

_LEAST_MATCHED = 0.75
"""A warning comes below this share of the volume. Real pairs of like samples reach 0.85 to 0.98."""
_LEAST_FREE = 0.5
"""Where other blobs take more than this share of a lone peak's place, they may hide it."""
_LONGEST_NAME = 28

_UNMATCHED = WarningKind(
    "unmatched-volume",
    "More than a quarter of the peaks' volume has no partner in the other run.",
    "That is right if the samples differ so much. Otherwise look at `plot` of the comparison, and give `anchors:`.",
)


def summary(comparison: Comparison, changes: int = 10) -> list[str]:
    """Streaks are no compounds, and are only counted. It warns if much of the volume is unmatched."""
    table = table_with_rows(pair := pair_of(comparison))[0]
    is_streak = flags.has_any(table["flags"], flags.STREAK)
    table = table[~is_streak]
    status = table["status"].value_counts()
    counts = ", ".join(
        f"{status.get(each, 0):,} {each}" for each in ("matched", "analyzed only", "reference only")
    )
    lines = [
        f"Registration: {pair.fit.summary()}",
        f"Peaks: {counts}"
        + f"; not counted: {plural(int(is_streak.sum()), 'streak')}" * bool(is_streak.any()),
    ]
    volume = table["analyzed_volume"].add(table["reference_volume"], fill_value=0)
    if volume.sum() > 0:
        matched = volume[table["status"] == "matched"].sum() / volume.sum()
        lines.append(f"Matched: {100 * matched:.1f} % of the volume")
        if matched < _LEAST_MATCHED:
            warn(
                _UNMATCHED,
                f"{100 * (1 - matched):.0f} % of the volume is unmatched. Either the samples differ that much or the "
                "registration is wrong: look at both runs before you trust the table",
            )
    analyzed, reference = (
        blobs_of(run, "a summary").unresolved_percent for run in (pair.analyzed, pair.reference)
    )
    if max(analyzed, reference) >= 1:
        lines.append(
            f"Unresolved, and so in no row: {analyzed:.0f} % of the analyzed sample, {reference:.0f} % of the reference"
        )
    if pair.scaling.basis:
        lines.append(f"Factor: {comparison.scale:.4g} × the reference, from {pair.scaling.basis}")
    largest = table[table["diff_volume"].abs() > 0].sort_values(
        "diff_volume", key=np.abs, ascending=False, kind="stable"
    )
    if len(largest):
        lines += ["Largest changes in volume:", *_changes(largest.head(changes))]
    return lines


def _changes(rows: pd.DataFrame) -> list[str]:
    cells = [["min", "s", "analyzed", "reference", "change", ""]]
    for row in rows.to_dict("records"):
        run = "registered" if row["status"] == "reference only" else "analyzed"
        name = " ".join(row["name"].split())
        areas = sorted([row["analyzed_area"], row["reference_area"]])
        is_covered = flags.FILLED in row["flags"] and areas[0] < _LEAST_FREE * areas[1]
        remarks = [
            name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…",
            ""
            if row["status"] == "matched"
            else row["status"] + ", under a peak in the other run" * is_covered,
            row["flags"] and f"({row['flags']})",
        ]
        cells.append(
            [
                f"{row[f'{run}_rt1_min']:.2f}",
                f"{row[f'{run}_rt2_s']:.2f}",
                *(_volume(row[f"{each}_volume"]) for each in ("analyzed", "reference")),
                "?"
                if is_covered
                else _change(row["analyzed_volume"], row["reference_volume"], row["status"]),
                " ".join(filter(None, remarks)),
            ]
        )
    widths = [max(len(line[column]) for line in cells) for column in range(5)]
    return [("  " + "  ".join([*map(str.rjust, line, widths), line[-1]])).rstrip() for line in cells]


def _volume(value: float) -> str:
    return f"{value:,.0f}" if 100 <= value < 1e12 else f"{value:.3g}"


def _change(analyzed: float, reference: float, status: str) -> str:
    """A ratio to what may be noise is no figure to give."""
    if status != "matched" and min(analyzed, reference) < 0.1 * max(analyzed, reference):
        return "new" if analyzed > reference else "gone"
    return f"{100 * (analyzed / reference - 1):+,.0f} %" if reference > 0 else ""
