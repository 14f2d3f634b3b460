"""A compiled rule."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clic.compiler.codegen import Program, generate
from clic.compiler.cse import eliminate_common
from clic.compiler.fold import fold
from clic.compiler.lower import lower
from clic.compiler.pushdown import push_down
from clic.compiler.sparse import sparse
from clic.compiler.typed import Typed
from clic.diagnostics import Diagnostic, Fault, RunError, diagnose
from clic.runtime import ops
from clic.runtime.objects import Objects
from clic.source import Span
from clic_common.spectra import in_window
from clic_common.warning_kinds import WarningKind

UNRECORDED_CHANNEL = WarningKind(
    "unrecorded-channel",
    "A rule asks for an m/z that the data did not record, or that `Masses` or `Without` leaves out. That ion is absent "
    "from every spectrum, so its intensity is 0.",
    "Write the rule with ions that were recorded. A rule from a library may not suit a narrow scan range.",
)


@dataclass(frozen=True, eq=False, repr=False)
class Rule:
    """An expression compiled to numpy. It is immutable, pickles, and can be shared between threads."""

    text: str
    mode: str
    warnings: tuple[Diagnostic, ...]
    """The checker's warnings."""
    _program: Program
    _requests: tuple[tuple[tuple[Any, ...], Diagnostic], ...]
    """What it asks of the data, each with the place that asks and, as the message, the function's name."""
    _place: Diagnostic
    _tree: Typed | None = field(default=None)

    def evaluate(self, data: Any) -> NDArray[Any]:
        """The value for each object, as float64 or as text; NaN for a pixel without data."""
        return self._values(self._objects(data))

    def matches(self, data: Any) -> NDArray[np.bool_]:
        """Whether each object passes. Zero and NaN are false."""
        return self._matches(self._objects(data))

    def check(self, data: Any) -> list[Diagnostic]:
        """The warnings that only the data can give, such as for a channel that it did not record."""
        objects = self._objects(data)
        self._run(objects)
        return self._warnings(objects)

    @cached_property
    def _function(self) -> Callable[[Objects], Any]:
        return self._program.function()

    def _objects(self, data: Any, groups: Any = None) -> Objects:
        if not hasattr(type(data), "objects") and not hasattr(data, "field"):
            raise TypeError(f"a rule applies to a run, or to clic.arrays(…), not to a {type(data).__name__}")
        place = self._place
        try:
            objects = Objects(data.objects(self.mode) if hasattr(type(data), "objects") else data, groups)
            for (method, *args), place in self._requests:  # noqa: B007
                if method != "channels":
                    getattr(objects, method)(*args)
        except LookupError as error:
            raise _unanswered(place, error) from None
        return objects

    def _run(self, objects: Objects) -> NDArray[Any]:
        try:
            with np.errstate(all="ignore"):
                return np.broadcast_to(self._function(objects), objects.count).reshape(objects.shape)
        except Fault as fault:
            raise RunError(
                [replace(self._place, message=fault.message, hint=fault.hint)]
            ) from fault.__cause__
        except LookupError as error:
            if isinstance(error, IndexError | KeyError):
                raise
            raise _unanswered(self._place, error) from None

    def _values(self, objects: Objects) -> NDArray[Any]:
        result = self._run(objects)
        if ops.is_text(result):
            return result.astype(object)
        present = getattr(objects.source, "present", None)
        values = result.astype(np.float64)
        return values if present is None else np.where(np.reshape(present, objects.shape), values, np.nan)

    def _matches(self, objects: Objects) -> NDArray[np.bool_]:
        result = self._run(objects)
        if ops.is_text(result) and result.size:
            message, hint = "the rule gives text, not true or false", 'compare it, as in `Name = "toluene"`'
            raise RunError([replace(self._place, message=message, hint=hint)])
        present = getattr(objects.source, "present", None)
        holds = ops.truth(result) if result.size else np.zeros(objects.shape, bool)
        return (
            np.array(holds) if present is None else np.logical_and(holds, np.reshape(present, objects.shape))
        )

    def _warnings(self, objects: Objects) -> list[Diagnostic]:
        found = [
            replace(self._place, severity="warning", message=text, code=kind.code)
            for kind, text in objects.warnings
        ]
        for (method, *args), place in self._requests:
            if method == "channels" and (message := _unrecorded(objects, *args)):
                found.append(
                    replace(
                        place,
                        severity="warning",
                        message=message,
                        hint="there it counts as absent",
                        code=UNRECORDED_CHANNEL.code,
                    )
                )
        return list(dict.fromkeys(found))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_function", "_tree")}

    def __repr__(self) -> str:
        return f"Rule({self.text!r}, mode={self.mode!r})"


def tree_of(rule: Rule) -> Typed | None:
    """The checked tree, which a rule loses when it is pickled."""
    return rule._tree


def generated_code(rule: Rule) -> str:
    return rule._program.source()


def reads_spectra(rule: Rule) -> bool:
    return any(request[0] == "spectra" for request, _ in rule._requests)


def applied(
    rule: Rule,
    data: Any,
    listener: Callable[[Diagnostic], None],
    *,
    as_truth: bool = False,
    groups: Any = None,
) -> NDArray[Any]:
    """Evaluate the rule, and tell the listener what `Rule.check` would give. `groups` numbers each object's group."""
    objects = rule._objects(data, groups)
    values = rule._matches(objects) if as_truth else rule._values(objects)
    for warning in rule._warnings(objects):
        listener(warning)
    return values


def _unanswered(place: Diagnostic, error: LookupError) -> RunError:
    reason = str(error.args[0]) if error.args else "the data does not have it"
    message = f"`{place.message}` cannot be evaluated: {reason}" if place.message else reason
    return RunError([replace(place, message=message)])


def _unrecorded(objects: Objects, low: float, high: float, *window: float) -> str | None:
    recorded = objects.mz_range()
    seen = recorded or objects.ions.index.channels_seen
    if low > high or not seen:
        return None
    asked = f"m/z {low:g}" if low == high else f"m/z {low:g}..{'' if high == np.inf else f'{high:g}'}"
    if high < seen[0] or low > seen[1]:
        which = "that the run recorded" if recorded else "of the ions in this data"
        return f"{asked} is outside the range {which}, m/z {seen[0]} to {seen[1]}"
    if high < window[0] or low > window[1]:
        return f"{asked} is outside the range of the `Masses` around it"
    if low == high and not in_window(np.array(low), window):
        return f"{asked} is left out by the `Without` around it"
    return None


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
    return Rule(span.text, mode, warnings, program, places, diagnose("error", "", span), tree)
