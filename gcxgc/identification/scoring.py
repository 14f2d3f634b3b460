"""Holding rules against known answers."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from clic_common.arrays import Bools
from clic_common.warning_kinds import WarningKind
from gcxgc.identification.label import Library
from gcxgc.model.errors import DataError, listing, warn
from gcxgc.model.names import name_key
from gcxgc.model.rules import Rule, passes, values
from gcxgc.model.run import Run, blobs_of
from gcxgc.model.tables import Table, cell_texts
from gcxgc.processing.selection import at_times

_YES = {"1", "yes", "y", "true", "x"}
"""How a sheet says that a blob is a member."""
_NO = {"0", "no", "n", "false", ""}
"""How it says that a blob is none."""

_NO_MEMBERS = WarningKind(
    "no-members",
    "The known answers give some rule no member, so its recall is empty and all that it selects are false hits.",
    "If it should have members, spell its label or its name as the answers do.",
)


def score(run: Run, library: Library, *, truth: Rule | str, mode: str | None = None) -> pd.DataFrame:
    """For each rule: `rule, label, hits, misses, false_hits, precision, recall`. Each is judged alone.

    `truth` is a condition on the blobs, or the header of a column, or a function that gives each blob's class. A
    rule's members are then those whose class is its label or its name; all others, the empty too, are not.
    """
    blobs = blobs_of(run, "score")
    known = (
        blobs.as_table().texts(truth)
        if isinstance(truth, str)
        else cell_texts(pd.Series(values(truth, run, "blob-peak")))
    )
    answers = np.array([name_key(each) for each in known], object)
    rules = list(library.items() if isinstance(library, Mapping) else library)
    if not rules:
        raise DataError("there is no rule to score")
    names = [str(getattr(rule, "name", label)) for label, rule in rules]
    is_condition = set(answers) <= _YES | _NO and not set(answers) & {name_key(label) for label, _ in rules}
    rows = []
    for name, (label, rule) in zip(names, rules, strict=True):
        members = np.isin(answers, list(_YES if is_condition else {name_key(label), name_key(name)}))
        chosen = _chosen(run, rule, mode)
        rows.append(
            (
                name,
                label,
                *(int(each.sum()) for each in (chosen & members, members & ~chosen, chosen & ~members)),
            )
        )
    table = pd.DataFrame(rows, columns=["rule", "label", "hits", "misses", "false_hits"])
    table["precision"] = table["hits"] / (table["hits"] + table["false_hits"])
    table["recall"] = table["hits"] / (table["hits"] + table["misses"])
    if lacking := table["label"][table["recall"].isna()].tolist():
        has = "" if is_condition else f"; the answers are {listing(sorted(set(known) - {''}))}"
        warn(_NO_MEMBERS, f"no blob is known to be {listing(lacking)}, so there is no recall{has}")
    return Table(table).published()


def _chosen(run: Run, rule: Rule, mode: str | None) -> Bools:
    """A pixel rule judges a blob by its highest pixel."""
    holds = passes(rule, run, mode)
    return holds if holds.ndim == 1 else at_times(run, holds, blobs_of(run, "score").times)
