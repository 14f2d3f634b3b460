"""Common subexpression elimination: equal terms become one term, which is computed once."""

from collections.abc import Hashable

from clic.compiler.terms import Term, rewrite


def eliminate_common(root: Term) -> Term:
    first: dict[Hashable, Term] = {}

    def canonical(term: Term) -> Term:
        what = term.what
        if term.form == "constant":
            # By its spelling, since 0.0 == -0.0 and NaN != NaN.
            what = repr(what) if isinstance(what, float | str) else id(what)
        return first.setdefault((term.form, what, term.args), term)

    return rewrite(root, canonical)
