"""Learning rules from labelled examples, as section 5 of Reichenbach et al. (2005) proposes."""

from dataclasses import dataclass
from typing import final

import numpy as np
import pandas as pd

from clic_common.arrays import Bools, Ints
from clic_common.progress import tracked
from clic_common.warning_kinds import WarningKind
from gcxgc.identification.comparisons import Comparisons, Examples, packed
from gcxgc.identification.cover import Task
from gcxgc.model.errors import DataError, choice, listing, note, plural, warn, whole
from gcxgc.model.names import is_name, name_key
from gcxgc.model.objects import MODES
from gcxgc.model.rules import Rule, values
from gcxgc.model.run import Run, blobs_of

_FOLDS = 5
"""The usual number for cross-validation."""
_FEWEST_TO_VALIDATE = 3
"""Compounds. With fewer, a fold would learn from a single one."""
_MOST_LABELS = 500
"""Each takes seconds to learn, so more are refused."""
_MOST_TERMS = 20
"""Comparisons in a rule. Nobody can check a longer one."""


@final
@dataclass(frozen=True, kw_only=True)
class LearnedRule:
    """What `learn` gives. `clic.compile(rule.text)` applies it."""

    text: str
    label: str
    precision: float
    """Cross-validated; NaN with fewer than three examples."""
    recall: float
    summary: str
    """What it selects of the examples, and how well such a rule does on others."""


def learn(
    run: Run, target: Rule, *, terms: float = 6, mode: str = "blob-peak", seed: float = 0
) -> LearnedRule | list[LearnedRule]:
    """A rule of at most `terms` comparisons that tells the blobs that pass `target` from all the others.

    If the target gives text, there is a rule for each text. The whole search is repeated in five folds to measure it,
    and blobs of one name stay in one fold.
    """
    blobs, mode = blobs_of(run, "learn"), choice("mode", mode, MODES[1:])
    if (terms := whole("terms", terms, 1)) > _MOST_TERMS:
        raise DataError(f"terms can be at most {_MOST_TERMS}: nobody can check a longer rule")
    labels = values(target, run, mode)
    if not len(blobs):
        raise DataError(f"{run.name} has no blobs to learn from")
    if blobs.peak_spectra is None and np.isnan(blobs.times).any():
        raise DataError(f"{run.name} has neither spectra nor retention times to learn from")
    examples = Examples(blobs.spectra(mode), blobs.times, whole("seed", seed))
    keys = [name_key(name) if is_name(name) else row for row, name in enumerate(blobs.texts("name"))]
    learner = _Learner(examples, examples.spectral(), pd.factorize(np.array(keys, object))[0], terms)
    if labels.dtype.kind in "biuf":
        wanted = np.abs(labels.astype(float)) > 0
        if wanted.all() or not wanted.any():
            raise DataError(
                f"{'every' if wanted.any() else 'no'} blob passes the target, and learning needs both kinds"
            )
        rule = learner.rule(wanted, "")[0]
        if rule is None:
            raise DataError("no comparison tells the blobs that pass the target from the others")
        note(f"learned {rule.text}. {rule.summary}")
        return rule
    return _library(learner, [str(text).strip() for text in labels.tolist()])


def _library(learner: "_Learner", labels: list[str]) -> list[LearnedRule]:
    keys = np.array([name_key(text) if is_name(text) else "" for text in labels], object)
    distinct = {
        key: labels[int(np.argmax(keys == key))]
        for key in list(dict.fromkeys(keys))[: _MOST_LABELS + 2]
        if key
    }
    if not distinct or (keys == keys[0]).all():
        raise DataError("the target is empty, or the same for every blob: there is nothing to tell apart")
    if len(distinct) > _MOST_LABELS:
        raise DataError(
            f"the target has more than the limit of {_MOST_LABELS} different values: select some first"
        )
    found = {
        label: learner.rule(keys == key, label) for key, label in tracked(distinct.items(), len(distinct))
    }
    if flawed := [label for label, (_, is_exact) in found.items() if not is_exact]:
        warn(
            _INEXACT,
            f"no short rule selects exactly the examples of {listing(flawed, 20)}: see the comments of the rules",
        )
    rules = [rule for rule, _ in found.values() if rule]
    note(f"learned {plural(len(rules), 'rule')}; print or save them to see how well each does")
    return rules


_INEXACT = WarningKind(
    "inexact-rule",
    "For some classes, no short rule selects all the examples and nothing else. Each rule's comment says how well it does.",
    "Allow more `terms:`, give more examples, or check the labels of those that the rule gets wrong.",
)


@dataclass(frozen=True, eq=False)
class _Learner:
    examples: Examples
    spectral: Comparisons
    compounds: Ints
    terms: int

    def _fit(self, wanted: Bools, seen: Bools) -> tuple[str, Bools]:
        """The text, and which of all the examples it selects."""
        comparisons, words = self.spectral + self.examples.temporal(wanted, seen), len(packed(wanted))
        task = Task(comparisons, self.examples.bits(wanted & seen), self.examples.bits(~wanted & seen), words)
        cover = task.best(self.terms)
        text = " | ".join(
            " & ".join(comparisons.texts[row] for row in sorted(clause, key=comparisons.costs.item))
            for clause in cover.clauses
        )
        return text, np.unpackbits(cover.bits[:words].view(np.uint8))[: len(wanted)].astype(bool)

    def rule(self, wanted: Bools, label: str) -> tuple[LearnedRule | None, bool]:
        """Also whether it selects exactly the wanted examples."""
        text, selected = self._fit(wanted, np.ones(len(wanted), bool))
        if not text:
            return None, False
        summary = (
            f"It selects {(selected & wanted).sum():,} of the {plural(int(wanted.sum()), 'example')}, "
            f"and {(selected & ~wanted).sum():,} of the {(~wanted).sum():,} others. "
        )
        precision = recall = np.nan
        if len(np.unique(self.compounds[wanted])) < _FEWEST_TO_VALIDATE:
            summary += "There are too few to tell how it does on other data."
        else:
            fold, held_out = self._folds(wanted), np.zeros(len(wanted), bool)
            for each in tracked(range(_FOLDS), _FOLDS, "validating"):
                held_out[fold == each] = self._fit(wanted, fold != each)[1][fold == each]
            right = int((held_out & wanted).sum())
            precision, recall = right / max(int(held_out.sum()), 1), right / int(wanted.sum())
            summary += f"Cross-validated precision {precision:.2f}, recall {recall:.2f}."
        rule = LearnedRule(text=text, label=label, precision=precision, recall=recall, summary=summary)
        return rule, bool((selected == wanted).all())

    def _folds(self, wanted: Bools) -> Ints:
        """Each fold gets its share of the wanted compounds."""
        is_wanted = np.bincount(self.compounds, wanted) > 0
        order = np.lexsort((np.random.default_rng(self.examples.seed).random(len(is_wanted)), is_wanted))
        return np.asarray(np.argsort(order)[self.compounds] % _FOLDS)
