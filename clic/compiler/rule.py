"""A compiled rule."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clic.compiler.codegen import generate
from clic.compiler.cse import eliminate_common
from clic.compiler.evaluation import Evaluator
from clic.compiler.fold import fold
from clic.compiler.lower import lower
from clic.compiler.pushdown import push_down
from clic.compiler.sparse import sparse
from clic.compiler.typed import Typed
from clic.diagnostics import Diagnostic, Fault, diagnose
from clic.source import Span


@dataclass(frozen=True, eq=False, repr=False)
class Rule:
    """An expression compiled to numpy. It is immutable, pickles, and can be shared between threads."""

    text: str
    mode: str
    warnings: tuple[Diagnostic, ...]
    """The checker's warnings."""
    _evaluator: Evaluator

    def evaluate(self, data: Any) -> NDArray[Any]:
        """The value for each object, as float64 or as text; NaN for a pixel without data."""
        return self._evaluator.values(self._evaluator.objects(data))

    def matches(self, data: Any) -> NDArray[np.bool_]:
        """Whether each object passes. Zero and NaN are false."""
        return self._evaluator.matches(self._evaluator.objects(data))

    def check(self, data: Any) -> list[Diagnostic]:
        """The warnings that only the data can give, such as for a channel that it did not record."""
        objects = self._evaluator.objects(data)
        self._evaluator.run(objects)
        return self._evaluator.warnings(objects)

    def __repr__(self) -> str:
        return f"Rule({self.text!r}, mode={self.mode!r})"


def evaluator_of(rule: Rule) -> Evaluator:
    return rule._evaluator


def reads_spectra(rule: Rule) -> bool:
    return any(request[0] == "spectra" for request, _ in evaluator_of(rule).requests)


def applied(
    rule: Rule,
    data: Any,
    listener: Callable[[Diagnostic], None],
    *,
    as_truth: bool = False,
    groups: Any = None,
) -> NDArray[Any]:
    """Evaluate the rule, and tell the listener what `Rule.check` would give. `groups` numbers each object's group."""
    evaluator = evaluator_of(rule)
    objects = evaluator.objects(data, groups)
    values = evaluator.matches(objects) if as_truth else evaluator.values(objects)
    for warning in evaluator.warnings(objects):
        listener(warning)
    return values


def check_mode(tree: Typed, mode: str, span: Span) -> None:
    """`span` is where the rule is used: the place to point at when the fault lies in a library."""
    if mode == "pixel" and (call := tree.blob_function):
        raise Fault(
            f"`{call.function.name}` belongs to a blob, and this rule is evaluated in pixel mode",
            "use a blob mode; a pixel's signal is `Intensity()`",
            call.span
            if span.source is call.span.source and span.start <= call.span.start < span.end
            else span,
        )


def build_rule(
    tree: Typed, mode: str, span: Span, warnings: tuple[Diagnostic, ...] = (), *, optimize: bool = True
) -> Rule:
    """Compile a closed tree. Without `optimize`, the code follows the tree node by node."""
    check_mode(tree, mode, span)
    term, requests = lower(fold(tree) if optimize else tree)
    program = generate(push_down(eliminate_common(sparse(term))) if optimize else term)
    places = tuple(
        (
            request,
            diagnose("error", call.function.name, call.span if call.span.source is span.source else span),
        )
        for request, call in requests.items()
    )
    return Rule(
        span.text, mode, warnings, Evaluator(mode, program, places, diagnose("error", "", span), tree)
    )
