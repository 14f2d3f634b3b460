"""Comparing `Relative` with a constant on the ions of its channel alone, and not on an array of all the objects."""

import numpy as np

from clic.compiler.terms import Term, rewrite
from clic.runtime import ops
from clic.runtime.spectra import COMPARISONS

_SYMBOLS = {compare: symbol for symbol, compare in COMPARISONS.items()}


def sparse(root: Term) -> Term:
    return rewrite(root, _fused)


def _fused(term: Term) -> Term:
    if term.form != "call" or not isinstance(term.what, np.ufunc) or term.what not in _SYMBOLS:
        return term
    value, limit = term.args
    if limit.form != "constant" or value.form != "call" or value.what is not ops.share:
        return term
    part, whole = value.args
    if part.is_method("ion_intensity") and whole.is_method("largest_ion"):
        return part.args[0].method("compare_ion", *part.args[1:], _SYMBOLS[term.what], limit, is_truth=True)
    if (
        not (part.is_method("intensity") and whole.is_method("largest"))
        or part.args[1].what != part.args[2].what
    ):
        return term
    return part.args[0].method("compare_relative", part.args[1], _SYMBOLS[term.what], limit, is_truth=True)
