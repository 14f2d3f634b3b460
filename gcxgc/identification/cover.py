"""Searching for the short rule that covers the wanted examples best: alternatives, each of a few comparisons."""

from dataclasses import dataclass

import numpy as np

from clic_common.arrays import Floats, Ints
from gcxgc.identification.comparisons import Bits, Comparisons

_BEAM = 14
"""How many partial clauses the search keeps at each length."""
_BLURRED_WEIGHT = 0.4
"""The share of a rule's score that comes from the blurred copies of the examples."""


@dataclass(frozen=True, eq=False)
class Cover:
    clauses: tuple[tuple[int, ...], ...]
    bits: Bits
    score: float = 0.0


@dataclass(frozen=True, eq=False)
class Task:
    comparisons: Comparisons
    wanted: Bits
    others: Bits
    """Examples that are in neither take no part."""
    exact_words: int
    """How many words of the bits are the examples as they are."""

    def _counts(self, rows: Bits, among: Bits) -> Ints:
        """(rows, 2): in the examples, and in their blurred copies."""
        words = np.flatnonzero(among)
        counts, split = (
            np.bitwise_count(rows[:, words] & among[words]),
            np.searchsorted(words, self.exact_words),
        )
        return np.column_stack(
            [part.sum(axis=1, dtype=np.int32) for part in (counts[:, :split], counts[:, split:])]
        )

    def _worth(self, base: Bits, clause: Bits) -> Floats:
        """The F1 of `base | clause & comparison`, for each comparison."""
        bits, new = self.comparisons.bits, clause & ~base
        total = self._counts(self.wanted[None], self.wanted)
        right = self._counts(bits, new & self.wanted)
        # Most comparisons keep hardly any of the wanted examples, and need no second count.
        useful = np.flatnonzero(right[:, 0] >= max(1, right[:, 0].max() / 4))
        right = right[useful] + self._counts(base[None], self.wanted)
        wrong = self._counts(bits[useful], new & self.others) + self._counts(base[None], self.others)
        worth = np.full(len(bits), -np.inf)
        worth[useful] = 2 * right / (right + wrong + total) @ [1 - _BLURRED_WEIGHT, _BLURRED_WEIGHT]
        return worth

    def best(self, terms: int) -> Cover:
        """Find the rule of at most `terms` comparisons with the best F1 score, by beam search.

        A rule is clauses that are joined by "or", and a clause is comparisons that are joined by "and". To the best
        rule of each size, the search adds one more clause, which it grows a comparison at a time. Each comparison
        has a price in F1, which is higher where there are few examples, so that a rule does not learn them by
        heart.
        """
        examples = int(self._counts(self.wanted[None], self.wanted)[0, 0])
        prices = float(np.clip(0.6 / examples, 0.004, 0.02)) * (1 + self.comparisons.costs)
        nothing = np.zeros_like(self.wanted)
        by_size = {0: Cover((), nothing)}
        for size in range(terms if len(prices) else 0):
            if (base := by_size.get(size)) is None or (
                size and base.score <= max(by_size[n].score for n in by_size if n < size)
            ):
                continue
            paid = sum(prices[list(clause)].sum() for clause in base.clauses)
            beam: list[tuple[int, ...]] = [()]
            for length in range(1, terms - size + 1):
                # No longer rule can win, even if it is perfect.
                if 1 - paid - length * prices.min() <= max(each.score for each in by_size.values()):
                    break
                grown: dict[bytes, tuple[float, tuple[int, ...], Bits]] = {}
                for clause in beam:
                    bits = np.bitwise_and.reduce(self.comparisons.bits[list(clause)], axis=0)
                    scores = self._worth(base.bits, bits) - paid - prices[list(clause)].sum() - prices
                    for row in self._varied(scores):
                        covered = base.bits | bits & self.comparisons.bits[row]
                        key = (covered & (self.wanted | self.others)).tobytes()
                        if key not in grown or scores[row] > grown[key][0]:
                            grown[key] = float(scores[row]), (*clause, row), covered
                if not (ranked := sorted(grown.values(), key=lambda each: -each[0])[:_BEAM]):
                    break
                score, clause, covered = ranked[0]
                if size + length not in by_size or score > by_size[size + length].score:
                    by_size[size + length] = Cover((*base.clauses, clause), covered, score)
                beam = [clause for _, clause, _ in ranked]
        return max(by_size.values(), key=lambda each: each.score)

    def _varied(self, scores: Floats) -> list[int]:
        """The best comparisons, each of another channel, so that the beam is not one ion at many thresholds."""
        found: dict[str, int] = {}
        for row in np.argsort(-scores, kind="stable")[:200].tolist():
            if np.isfinite(scores[row]) and len(found) < _BEAM:
                found.setdefault(self.comparisons.texts[row].partition(")")[0], row)
        return list(found.values())
