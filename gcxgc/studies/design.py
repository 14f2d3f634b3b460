"""The design of a study: its labels, its folds, the shuffles that are fair to it, and what is confounded."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from clic_common.arrays import Floats, Ints
from clic_common.warning_kinds import WarningKind
from gcxgc.model.names import name_key
from gcxgc.model.tables import Table

STUDY_DESIGN = WarningKind(
    "study-design",
    "The study's design limits what its result shows. Most often the groups also differ in another column of the sheet, "
    "such as the day, so a difference between them may be due to that.",
    "Give a batch or a day as `block:` to `contrast`, or as `holdout:` to `classify`. If each day has only one group, "
    "only new runs in a mixed order can tell the two apart.",
)

_NO_LABEL = ("", "-", "–", "—", "?", "n/a", "#n/a", "nan")
"""The marks that no group is called by. `None` and `NA` can be names."""
_SHUFFLES = 400
_LEAST_TOLD = 0.2
"""A column is confounded with the label if it predicts this share of what chance leaves unpredicted."""
_SIGNIFICANT = 0.01
"""It must do so at this p. The limit is strict, since a sheet has many columns."""
_MOST_BY_CHANCE = 0.7
"""A column that predicts every label is confounded too, unless chance predicts this share."""


def coded(texts: list[str], named: Collection[str] = ()) -> tuple[Ints, list[str]]:
    """Each text's index among the distinct keys, and their names.

    It is -1 for an empty cell; and for a mark such as a dash or `n/a`, unless the user has `named` that as a group.
    """
    no_label = set(_NO_LABEL) - {name_key(text) for text in named if text}
    spelled = {name_key(text): text for text in reversed(texts) if name_key(text) not in no_label}
    keys = sorted(spelled, key=lambda key: (len(key) if key.isdigit() else 0, key))
    index = {key: at for at, key in enumerate(keys)}
    return np.array([index.get(name_key(text), -1) for text in texts]), [spelled[key] for key in keys]


def shuffled(labels: Ints, groups: Ints, rng: np.random.Generator) -> Ints:
    """Labels as chance would give them under this design.

    A group with several labels keeps them, in another order. Groups with one label exchange it as wholes: shuffling
    their runs one by one would count replicates as independent evidence.
    """
    result = labels.copy()
    members = [np.flatnonzero(groups == group) for group in np.unique(groups)]
    pure = [rows for rows in members if np.ptp(labels[rows]) == 0]
    for rows in members:
        result[rows] = rng.permutation(labels[rows])
    for rows, label in zip(pure, rng.permutation([labels[rows[0]] for rows in pure]), strict=True):
        result[rows] = label
    return result


def confounded(sheet: pd.DataFrame, labels: Ints, *besides: str | None) -> list[str]:
    """The columns that tell much more of the labels than chance would, besides these and the files."""
    rng, found = np.random.default_rng(0), []
    skipped = {*besides, Table.of(sheet).find("file")[0].name}
    for header in (each for each in sheet.columns if each not in skipped):
        # That blanks have no cultivar is the design, and no fault in it.
        texts = np.array(Table.of(sheet).texts(header), object)
        is_filled = (coded(texts.tolist())[0] >= 0) & sheet[header].notna().to_numpy()
        own = labels[is_filled]
        if len(set(own)) < 2 or (levels := _levels(texts[is_filled].tolist(), len(set(own)))) is None:
            continue
        told = _share_told(levels, own)
        by_chance = np.array([_share_told(levels, rng.permutation(own)) for _ in range(_SHUFFLES)])
        is_strong = told - by_chance.mean() >= _LEAST_TOLD * (1 - by_chance.mean())
        # A small study cannot reach significance, and can be wholly confounded all the same.
        is_total = told > 0.999 and by_chance.mean() < _MOST_BY_CHANCE
        if is_total or (is_strong and np.mean(by_chance >= told - 1e-9) <= _SIGNIFICANT):
            found.append(str(header))
    return found


def _levels(texts: list[str], classes: int) -> Ints | None:
    """A number or a date that few runs share, such as the order of injection, is cut into stretches."""
    levels = coded(texts)[0]
    if (distinct := len(set(levels))) <= 0.6 * len(texts):
        return levels if distinct > 1 else None
    order = pd.to_numeric(pd.Series(texts), errors="coerce")
    if order.isna().any():
        order = pd.to_datetime(pd.Series(texts), format="ISO8601", errors="coerce", utc=True)
    if order.isna().any():
        return levels if distinct < len(texts) else None
    ranks = order.rank(method="min").to_numpy(int) - 1
    return np.asarray(ranks * max(classes, min(6, len(texts) // 5)) // len(texts))


def _share_told(levels: Ints, labels: Ints) -> float:
    """Of the labels' entropy: Theil's U."""

    def entropy(codes: Ints) -> float:
        shares: Floats = np.unique(codes, return_counts=True)[1] / len(codes)
        return float(-(shares * np.log(shares)).sum())

    return 1 - (entropy(levels * (labels.max() + 1) + labels) - entropy(levels)) / entropy(labels)
