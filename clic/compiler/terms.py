"""Terms: an expression as the runtime calls that compute it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

from clic.runtime import ops

Form = Literal["constant", "objects", "call", "method", "chain", "all", "any"]

COSTLY_METHODS = frozenset(
    {"rank", "intensity_at", "mass_rank", "highest_mass", "match", "ion_rank", "explained", "isotopes"}
)
"""Those that take `needed`, and so gain from coming after cheaper tests."""
WHOLE_SPECTRUM = (1.0, math.inf)


@dataclass(frozen=True, eq=False, repr=False)
class Term:
    """`what` is the constant, the function, the name of a method of the first argument, or a chain's
    functions, one for each argument after the first."""

    form: Form
    what: Any = None
    args: tuple["Term", ...] = ()
    is_truth: bool = False
    """Whether it gives booleans, and not 0.0 and 1.0."""
    costly: bool = field(init=False)

    def __post_init__(self) -> None:
        own = self.form == "method" and self.what in COSTLY_METHODS
        # An aggregate needs its argument for every object, so no guard may reach into it.
        inherited = any(arg.costly for arg in self.args) and not self.is_method("aggregate")
        object.__setattr__(self, "costly", own or inherited)

    def method(self, name: str, *args: "Term | float | str", is_truth: bool = False) -> "Term":
        terms = (arg if isinstance(arg, Term) else Term("constant", arg) for arg in args)
        return Term("method", name, (self, *terms), is_truth)

    def is_method(self, name: str) -> bool:
        return self.form == "method" and self.what == name

    def over(self, args: tuple["Term", ...]) -> "Term":
        return self if args == self.args else Term(self.form, self.what, args, self.is_truth)


OBJECTS = Term("objects")


def call(function: Callable[..., Any], *args: Term, is_truth: bool = False) -> Term:
    return Term("call", function, args, is_truth)


def as_truth(term: Term) -> Term:
    return term if term.is_truth else call(ops.truth, term, is_truth=True)


def as_value(term: Term) -> Term:
    return call(ops.number, term) if term.is_truth else term


def bottom_up(root: Term) -> Iterator[Term]:
    """Each term once, after its arguments."""
    seen, pending = set(), [(root, False)]
    while pending:
        term, ready = pending.pop()
        if ready:
            yield term
        elif term not in seen:
            seen.add(term)
            pending.append((term, True))
            pending += [(arg, False) for arg in reversed(term.args)]


def rewrite(root: Term, change: Callable[[Term], Term]) -> Term:
    """Apply `change` to each term, after its arguments have been changed."""
    changed: dict[Term, Term] = {}
    for term in bottom_up(root):
        changed[term] = change(term.over(tuple(changed[arg] for arg in term.args)))
    return changed[root]
