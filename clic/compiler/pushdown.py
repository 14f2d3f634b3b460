"""Predicate pushdown: the cheap tests of a rule go first, so that the costly ones run on the objects that are left.

A rank costs a pass over the object's whole spectrum. But `Ordinal(57) <= 2` is sure to fail where m/z 57
is absent, or where two ions that are at hand anyway are larger. That test goes in front.
"""

import math

import numpy as np

from clic.compiler.terms import Term, rewrite

_MOST_WITNESSES = 3
_MOST_FLATTENED = 100
_MIRRORED = {np.greater: np.less, np.greater_equal: np.less_equal, np.equal: np.equal}


def push_down(root: Term) -> Term:
    return rewrite(rewrite(root, _flattened), _ordered)


def _flattened(term: Term) -> Term:
    """`(a & b) & c` as `a & b & c`, and a lone limit on a rank as an `all` of one."""
    if _rank_limit(term):
        return Term("all", None, (term,), is_truth=True)
    if term.form not in ("all", "any"):
        return term
    inner = (
        arg.args if arg.form == term.form and len(arg.args) < _MOST_FLATTENED else (arg,) for arg in term.args
    )
    return term.over(tuple(dict.fromkeys(test for tests in inner for test in tests)))


def _rank_limit(term: Term) -> tuple[Term, float] | None:
    """The rank and its worst value, if the term holds only up to some rank."""
    if term.form != "call" or len(term.args) != 2:
        return None
    comparison, (rank, limit) = term.what, term.args
    if rank.form == "constant":
        comparison, rank, limit = _MIRRORED.get(comparison), limit, rank
    if comparison not in (np.less, np.less_equal, np.equal) or not rank.is_method("rank"):
        return None
    if limit.form != "constant" or not math.isfinite(limit.what):
        return None
    return rank, float(max(0, math.ceil(limit.what) - 1 if comparison is np.less else math.floor(limit.what)))


def _ordered(term: Term) -> Term:
    if term.form not in ("all", "any"):
        return term
    tests = list(term.args)
    if term.form == "all":
        limits = [
            (rank.args[0], rank.args[1], worst) for rank, worst in filter(None, map(_rank_limit, tests))
        ]
        # Single channels only: each witness must be an ion of its own.
        single = [c for _, c, _ in limits if c.is_method("intensity") and c.args[1].what == c.args[2].what]
        channels = list(dict.fromkeys(single))[: _MOST_WITNESSES + 1]
        for spectra, intensity, worst in limits:
            others = [c for c in channels if c is not intensity and c.args[0] is spectra and worst > 1]
            tests.insert(0, spectra.method("may_rank", intensity, worst, *others, is_truth=True))
    return term.over(tuple(sorted(tests, key=lambda test: test.costly)))
