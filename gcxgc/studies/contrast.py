"""Finding the compounds whose volumes differ between the groups of a study."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from clic_common.arrays import Bools, Floats, Ints
from gcxgc.model.errors import DataError, listing, nearest, note, plural, warn
from gcxgc.model.names import name_key
from gcxgc.model.tables import Table, cell_texts
from gcxgc.studies.compounds import description
from gcxgc.studies.design import STUDY_DESIGN, coded, confounded
from gcxgc.studies.significance import anova, benjamini_hochberg, moments, welch
from gcxgc.studies.study import Cohort, Study, cohort_of
from gcxgc.studies.tables import measured, normalized

_FLOOR_QUANTILE = 0.05
"""This quantile of all the study's volumes stands for the limit of detection, unless the compound has a lower
volume.
"""
_BELOW_FLOOR = 0.5
"""An absent peak counts as this share of that limit, which is the usual substitute."""
_DYNAMIC_RANGE = 1e9
"""No detector spans more. A volume this many times below its run's largest is rounding, and counts as absent."""
_ENOUGH_RUNS = 5
"""A group has a compound if half of its runs do, or else so many that are a quarter of them."""
USUAL_Q = 0.05


def contrast(
    study: Study, *, by: str, groups: Iterable[str | float] | None = None, block: str | None = None
) -> pd.DataFrame:
    """Test each compound, or each tile, for a difference between the groups in the sheet's column `by`.

    `groups` chooses some and sets their order: `log2_fold` is of the second's mean over the first's. `p` is Welch's on
    log2 volumes; with more groups or a `block`, it is the F test's. `q` is Benjamini and Hochberg's.

    A compound is tested if it is in two runs, and in half as many as the smallest group has. If every group has it, the
    runs without it are left out. Otherwise they count as the small volume in `absent_as`.

    The means are the ones that the fold compares: with those small volumes, and without the effects of the blocks.
    """
    sheet = Table.of(cohort_of(study).sheet)
    by, block = str(sheet.find(by)[0].name), block and str(sheet.find(block)[0].name)
    labels, names = _groups(cohort_of(study), by, groups)
    is_used = labels >= 0
    labels, used = labels[is_used], cohort_of(study).where(is_used)
    if twice := [file for file, count in Counter(used.files).items() if count > 1]:
        raise DataError(
            f"the sheet lists {listing(twice)} more than once, and one measurement is no replicate of itself: "
            "keep one row for each file"
        )
    blocks = _blocks(used, block, by, labels)
    for header in confounded(used.sheet, labels, by, block):
        advice = "" if block else f'. If "{header}" is a batch or a day, give it as block'
        warn(
            STUDY_DESIGN,
            f'"{by}" is confounded with "{header}": the differences may be due to that instead{advice}',
        )

    cohort, columns = measured(study)
    is_rounding = columns.volumes * _DYNAMIC_RANGE < columns.volumes.max(axis=1, keepdims=True, initial=0)
    volumes = (normalized(cohort, columns) * ~is_rounding)[is_used]
    counts, found_means, variances = moments(np.where(volumes > 0, volumes, np.nan), labels)
    compared_means, results = _compared(volumes, labels, blocks)
    means = _shown_means(compared_means, found_means, counts)
    made = (described := description(cohort, columns)).frame
    for at, name in enumerate(names):
        made[f"{name}_mean"], made[f"{name}_rsd"] = means[at], 100 * np.sqrt(variances[at]) / found_means[at]
        made[f"{name}_count"] = counts[at].astype(np.int64)
    made = made.assign(**results)
    made = made[[*made.columns.drop("spectrum"), "spectrum"]]
    note(
        f"tested {made['p'].count():,} of {plural(len(made), 'tile' if cohort.tiling else 'compound')}, and "
        f'{(made["q"] < USUAL_Q).sum():,} differ at q < {USUAL_Q}; log2_fold is of "{names[1]}" over "{names[0]}"'
        + ("" if cohort.scaling.basis else "; the volumes are not normalized")
    )
    return Table(made, "contrast", {**described.details, "groups": names}).published()


def tested(volumes: Floats, labels: Ints, blocks: Ints | None) -> dict[str, Floats]:
    """`volumes` has 0 for an absent peak, and NaN for a value that could not be normalized."""
    return _compared(volumes, labels, blocks)[1]


def group_means(volumes: Floats, labels: Ints) -> Floats:
    """(groups, compounds): the means that `contrast` shows."""
    counts, found_means, _ = moments(np.where(volumes > 0, volumes, np.nan), labels)
    return _shown_means(_compared(volumes, labels, None)[0], found_means, counts)


def _shown_means(compared_means: Floats, found_means: Floats, counts: Floats) -> Floats:
    # The way through the logarithms would turn a plain mean of 500 into 499.99999999999994.
    is_plain = np.isnan(compared_means) | (counts == 0) | np.isclose(compared_means, found_means, 1e-12, 0)
    return np.where(is_plain, found_means, compared_means)


def _compared(volumes: Floats, labels: Ints, blocks: Ints | None) -> tuple[Floats, dict[str, Floats]]:
    """The groups' means that the fold compares, and the columns of the test."""
    present = np.where(volumes > 0, volumes, np.nan)
    counts, sizes = moments(present, labels)[0], moments(volumes, labels)[0]
    # Chosen without regard to the labels: otherwise chance differences in presence would choose what is tested.
    is_tested = np.asarray(
        (counts.sum(axis=0) >= np.maximum(2, sizes.min(axis=0) / 2)) & (sizes >= 2).all(axis=0)
    )
    has_it = counts >= np.maximum(2, np.maximum(np.minimum(sizes / 2, _ENOUGH_RUNS), sizes / 4))
    lacks = is_tested & ~has_it.all(axis=0)
    floor = np.nanquantile(present, _FLOOR_QUANTILE) if counts.any() else np.nan
    absent_as = np.where(lacks, _BELOW_FLOOR * np.fmin(np.fmin.reduce(present), floor), np.nan)
    logs = np.where(is_tested, np.log2(np.where(volumes == 0, absent_as, present)), np.nan)
    model = anova(logs, labels, np.zeros(len(labels), np.int64) if blocks is None else blocks)
    p = (
        np.where(np.isnan(model.p), np.nan, welch(logs, labels))
        if blocks is None and labels.max() == 1
        else model.p
    )
    p = np.where(lacks, np.maximum(p, _chance_of_absence(counts, sizes, is_tested)), p)
    levelled = np.exp2(model.levelled)
    # Taking out the blocks' effects also takes out the compound's size, so its mean over all the runs is put back.
    everyone = np.zeros_like(labels)
    size = moments(np.exp2(logs), everyone)[1] / moments(levelled, everyone)[1]
    means = size * moments(levelled, labels)[1]
    return means, {
        "log2_fold": np.log2(means[1] / means[0]),
        "fisher_ratio": model.f,
        "p": p,
        "q": benjamini_hochberg(p),
        "absent_as": absent_as,
    }


def _chance_of_absence(counts: Floats, sizes: Floats, is_tested: Bools) -> Floats:
    """That some group lacks a compound so often, if peaks go missing at random as often as they do in this study.

    Stand-ins do not scatter. Without this bound, three runs that happen to lack a small peak would be a finding.
    """
    rate = 1 - counts[:, is_tested].sum() / max(sizes[:, is_tested].sum(), 1)
    tails = bdtrc(sizes - counts - 1, sizes.astype(np.int64), rate)
    return np.asarray(np.minimum(len(counts) * tails.min(axis=0), 1))


def _groups(study: Cohort, by: str, wanted: Iterable[str | float] | None) -> tuple[Ints, list[str]]:
    """Each run's group, or -1; and the groups' names."""
    if wanted is not None:
        texts = [wanted] if isinstance(wanted, str) else cell_texts(pd.Series(list(wanted), dtype=object))
        labels, names = coded(study.column(by), texts)
        # A group that the sheet spells 1.10 or 01 can be given as a number.
        plain = cell_texts(Table.of(study.sheet).cells(by))
        index = {
            name_key(text): at
            for each in (plain, study.column(by))
            for text, at in zip(each, labels, strict=True)
            if at >= 0 and text
        }
        if unknown := [text for text in texts if name_key(text) not in index]:
            advice = nearest(unknown[0], names) or f" It has {listing(names)}."
            raise DataError(f'the column "{by}" has no group "{unknown[0]}".{advice}')
        order = list(dict.fromkeys(index[name_key(text)] for text in texts))
        labels = np.array([order.index(each) if each in order else -1 for each in labels])
        names = [names[at] for at in order]
    else:
        labels, names = coded(study.column(by))
        if doubtful := [name for name in names if name in ("NA", "na")]:
            raise DataError(
                f'"{doubtful[0]}" in the column "{by}" may be the name of a group, or mean that a run has none: '
                f"name the groups to compare with groups, from {listing(names)}"
            )
        if unlabelled := int((labels < 0).sum()):
            note(f'left out {plural(unlabelled, "run")} without a value of "{by}"')
    if len(names) < 2:
        raise DataError(f'a contrast needs two groups of "{by}" or more, and has {listing(names) or "none"}')
    if lone := [names[at] for at in np.flatnonzero(np.bincount(labels[labels >= 0]) < 2)]:
        raise DataError(
            f'only one run has "{by}" {listing(lone)}, and a group needs two: choose the others with groups'
        )
    return labels, names


def _blocks(study: Cohort, block: str | None, by: str, labels: Ints) -> Ints | None:
    if not block:
        return None
    blocks = coded(study.column(block))[0]
    if lacking := [study.files[at] for at in np.flatnonzero(blocks < 0)]:
        raise DataError(f'there is no value of "{block}" for {listing(lacking)}')
    is_mixed = pd.Series(labels).groupby(blocks).transform("nunique").to_numpy() > 1
    if not is_mixed.any():
        raise DataError(
            f'"{block}" is wholly confounded with "{by}": no value of it has runs of two groups, so their effects '
            "cannot be told apart"
        )
    if 2 * is_mixed.sum() < len(blocks):
        warn(
            STUDY_DESIGN,
            f'"{block}" is largely confounded with "{by}": only {plural(int(is_mixed.sum()), "run")} share a block '
            "with another group, and the differences rest on them",
        )
    return blocks
