"""Telling why a rule fails: for one blob, or for all."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

import gcxgc
from clic.compiler.conditions import Part, comparisons, culprits, requirements, text_of
from clic.compiler.rule import Rule, applied, build_rule, evaluator_of
from clic.compiler.typed import Apply
from clic.diagnostics import Fault
from clic.script.engine import Engine
from clic.script.interpreter import data_faults
from clic.source import Source, Span
from clic.verbs.checking import Probe
from clic.verbs.rules import ScriptRule
from gcxgc.model.errors import plural


def _said(value: Any, other: Any = None) -> str:
    """With as many digits as tell it from the other side."""
    if isinstance(value, str):
        return f'"{value}"'
    if np.isnan(value):
        return "no value"
    for digits in range(max(3, len(f"{abs(value):.0f}")), 18):
        if (
            not isinstance(other, float)
            or np.sign(float(f"{value:.{digits}g}") - other) == np.sign(value - other)
            or np.isnan(other)
        ):
            break
    return f"{value:.{digits}g}"


def for_blob(session: Engine, rule: Rule, run: gcxgc.Run, blob: str) -> str:
    """The rule's text with marks under what failed, and what each comparison saw."""
    with data_faults(session.context):
        table = (run := session.context.detected(run)).blobs
    tree = evaluator_of(rule).tree
    assert table is not None and tree
    if not len(rows := np.flatnonzero(table["id"].astype(str) == blob.strip())):
        raise Fault(f"{run.name} has no blob with the id {blob}", "its `table` lists the ids")
    row, probe = int(rows[0]), Probe(run, ScriptRule(tree, rule.mode, tree.span, session.context))
    passes, texts = probe.holds(Part(tree))[row], comparisons(tree)
    failed = culprits(tree, lambda part: bool(probe.holds(part)[row]))
    name, rt1_min, rt2_s = table.iloc[row][["name", "rt1_min", "rt2_s"]]
    about = [name] * bool(name) + [
        f"{time:.2f} {unit}" for time, unit in ((rt1_min, "min"), (rt2_s, "s")) if time == time
    ]
    lines = [
        f"Blob {blob.strip()} ({', '.join(about)}) {'passes' if passes else 'fails'}, in {rule.mode} mode.",
        "",
    ]
    lines += [
        *_marked({part.node.span: part in failed for part in sorted(texts, key=failed.__contains__)}),
        "",
    ]
    width = min(max(map(len, texts.values()), default=0), 50)
    for part, text in texts.items():
        values = [probe.values(side)[row] for side in part.sides]
        saw = f"saw {_said(*values)}" * (part.sides != [part] or not part.is_comparison)
        is_rank = isinstance(seen := part.sides[0].node, Apply) and seen.function.name == "Ordinal"
        saw += ": the ion is absent" * bool(is_rank and values[0] == np.inf)
        saw += f" against {_said(*values[::-1])}" if values[1:] and part.sides[1].node.type.varies else ""
        held = "yes" if probe.holds(part)[row] else "no"
        lines.append(f"{'>' if part in failed else ' '} {held:<4}{text:<{width}}  {saw}".rstrip())
    return "\n".join(lines)


def _marked(spans: dict[Span, bool]) -> Iterator[str]:
    """The lines that hold these spans, with marks under those that are true. A library's lines say where they are."""
    marks: dict[tuple[Source, int], set[int]] = defaultdict(set)
    for (source, start, end), is_marked in spans.items():
        for offset in range(start, end):
            line, column = source.position(offset)
            marks[source, line].update([column] * is_marked)
    for (source, line), columns in sorted(marks.items(), key=lambda each: (each[0][0].name, each[0][1])):
        text = source.text.split("\n")[line - 1].expandtabs(1)
        place = (
            ""
            if source.folder is None
            else f"{source.name.replace(chr(92), '/').rpartition('/')[2]}:{line}  "
        )
        yield f"  {place}{text}"
        indent = len(text) - len(text.lstrip())
        if columns:
            under = "".join("^" if at in columns and at > indent else " " for at in range(1, len(text) + 1))
            yield f"  {' ' * len(place)}{under}".rstrip()


def for_nothing(rule: Rule, run: gcxgc.Run) -> str:
    """Which of the conditions that must all hold removed the last candidates, taking them as they are written."""
    tree = evaluator_of(rule).tree
    assert tree

    def of(part: Part, as_truth: bool = False) -> Any:
        return applied(build_rule(part.tree, rule.mode, tree.span), run, lambda _: None, as_truth=as_truth)

    left = (
        ~np.isnan(run.signal)
        if rule.mode == "pixel" and run.signal is not None
        else np.ones(gcxgc.count(run), bool)
    )
    for part in requirements(tree) if left.any() else ():
        if not (holds := of(part, as_truth=True))[left].any():
            words = f"`{text_of(part)}` removed the last {plural(int(left.sum()), 'candidate')}"
            seen = of(part.sides[0])[left] if part.sides != [part] else np.zeros(0)
            if seen.dtype == object or not len(seen := seen[~np.isnan(seen)]):
                return words
            ends = (_said(end, part.sides[-1].node.value) for end in (seen.min(), seen.max()))
            return f"{words}; it saw {' to '.join(dict.fromkeys(ends))}"
        left &= holds
    return ""
