"""Verbs that check rules: why one fails for a blob, and how well they do against known answers."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

import gcxgc
from clic.compiler.conditions import Part, comparisons
from clic.compiler.rule import applied
from clic.compiler.types import Kind
from clic.diagnostics import Fault
from clic.verbs import table_types
from clic.verbs.context import Context
from clic.verbs.declare import MODE, blobs, option, required, takes, verb
from clic.verbs.rules import ScriptRule

_RUN = takes("run", Kind.RUN, convert=blobs)


@dataclass(frozen=True)
class Probe:
    """Evaluates the parts of one rule for each blob of a run. In pixel mode a blob is its highest pixel."""

    run: Any
    rule: ScriptRule

    def values(self, part: Part, as_truth: bool = False) -> NDArray[Any]:
        own = replace(self.rule, tree=part.tree)
        # The whole rule gives the warnings, once.
        listener = self.rule.context.listener if part.node is self.rule.tree else lambda _: None
        found = applied(own.compiled, self.run, listener, as_truth=as_truth)
        if found.ndim == 1:
            return found
        times = gcxgc.model.run.blobs_of(self.run, "why").times
        pixels = gcxgc.model.run.image_of(self.run, "why").grid.pixel(*times.T)
        return np.append(found.ravel(), False if as_truth else "" if found.dtype == object else np.nan)[
            pixels
        ]

    def holds(self, part: Part) -> NDArray[np.bool_]:
        return self.values(part, as_truth=True)


@verb(
    _RUN,
    takes("rule", Kind.RULE),
    MODE,
    gives=table_types.made(
        "id name:text rt1_min rt2_s comparison:text value value_text:text other held passes"
    ),
    example="run |> why(hexanone) |> select(!@held & @id = 12)",
)
def why(context: Context, run: Any, rule: ScriptRule, mode: str = "blob-peak") -> Any:
    """A row for each blob and each comparison in the rule: the `value` or `value_text` that it saw, the `other` side,
    whether it `held`, and whether the blob `passes` the whole rule."""
    import pandas as pd

    probe, texts = Probe(run, rule), comparisons(rule.tree)
    if not texts:
        raise Fault("this rule compares nothing of a blob", "give one such as `Ordinal(57) = 1`")
    known = run.blobs[["id", "name", "rt1_min", "rt2_s"]].reset_index(drop=True)
    passes, tables = probe.holds(Part(rule.tree)).astype(float), []
    for part, text in texts.items():
        seen, other, *_ = [*map(probe.values, part.sides), np.full(len(known), np.nan)]
        made = {
            "comparison": text,
            "value": np.nan if seen.dtype == object else seen,
            "value_text": pd.Series(seen if seen.dtype == object else [""] * len(seen), dtype=str),
            "other": np.nan if other.dtype == object else other,
            "held": probe.holds(part).astype(float),
            "passes": passes,
        }
        tables.append(known.assign(**made))
    table = pd.concat(tables).sort_index(kind="stable").reset_index(drop=True)
    table.attrs = {}
    return gcxgc.model.tables.Table(table).published()


@verb(
    _RUN,
    takes("library", Kind.LIBRARY, Kind.RULE),
    required(
        option(
            "truth",
            (Kind.TEXT, Kind.EXPRESSION),
            "A condition; or a column, whose cells are yes and no, or the rules' labels or names.",
            role="blobs",
        )
    ),
    MODE,
    gives=table_types.made("rule:text label:text hits misses false_hits precision recall"),
    example="run |> score([benzene, hexanone], truth: Name)",
)
def score(
    context: Context, run: Any, library: list[ScriptRule] | ScriptRule, truth: Any, **options: Any
) -> Any:
    """Each rule's `hits`, `misses`, `false_hits`, `precision` and `recall` against known answers."""
    rules = library if isinstance(library, list) else [library]
    return gcxgc.score(run, [(rule.label, rule) for rule in rules], truth=truth, **options)
