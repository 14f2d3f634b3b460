"""Running a rule's generated code on data, and saying where in the rule a failure belongs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clic.compiler.codegen import Program
from clic.compiler.typed import Typed
from clic.diagnostics import Diagnostic, Fault, RunError
from clic.runtime import ops
from clic.runtime.objects import Objects
from clic_common.spectra.binning import in_window
from clic_common.warning_kinds import WarningKind

UNRECORDED_CHANNEL = WarningKind(
    "unrecorded-channel",
    "A rule asks for an m/z that the data did not record, or that `Masses` or `Without` leaves out. That ion is absent "
    "from every spectrum, so its intensity is 0.",
    "Write the rule with ions that were recorded. A rule from a library may not suit a narrow scan range.",
)


@dataclass(frozen=True, eq=False)
class Evaluator:
    """The inside of a `Rule`."""

    mode: str
    program: Program
    requests: tuple[tuple[tuple[Any, ...], Diagnostic], ...]
    """What it asks of the data, each with the place that asks and, as the message, the function's name."""
    place: Diagnostic
    tree: Typed | None = None
    """The checked tree, which it loses when it is pickled."""

    @cached_property
    def _function(self) -> Callable[[Objects], Any]:
        return self.program.function()

    def objects(self, data: Any, groups: Any = None) -> Objects:
        if not hasattr(type(data), "objects") and not hasattr(data, "field"):
            raise TypeError(f"a rule applies to a run, or to clic.arrays(…), not to a {type(data).__name__}")
        place = self.place
        try:
            objects = Objects(data.objects(self.mode) if hasattr(type(data), "objects") else data, groups)
            for (method, *args), place in self.requests:  # noqa: B007
                if method != "channels":
                    getattr(objects, method)(*args)
        except LookupError as error:
            raise _unanswered(place, error) from None
        return objects

    def run(self, objects: Objects) -> NDArray[Any]:
        try:
            with np.errstate(all="ignore"):
                return np.broadcast_to(self._function(objects), objects.count).reshape(objects.shape)
        except Fault as fault:
            raise RunError([replace(self.place, message=fault.message, hint=fault.hint)]) from fault.__cause__
        except LookupError as error:
            if isinstance(error, IndexError | KeyError):
                raise
            raise _unanswered(self.place, error) from None

    def values(self, objects: Objects) -> NDArray[Any]:
        result = self.run(objects)
        if ops.is_text(result):
            return result.astype(object)
        present = getattr(objects.source, "present", None)
        values = result.astype(np.float64)
        return values if present is None else np.where(np.reshape(present, objects.shape), values, np.nan)

    def matches(self, objects: Objects) -> NDArray[np.bool_]:
        result = self.run(objects)
        if ops.is_text(result) and result.size:
            message, hint = "the rule gives text, not true or false", 'compare it, as in `Name = "toluene"`'
            raise RunError([replace(self.place, message=message, hint=hint)])
        present = getattr(objects.source, "present", None)
        holds = ops.truth(result) if result.size else np.zeros(objects.shape, bool)
        return (
            np.array(holds) if present is None else np.logical_and(holds, np.reshape(present, objects.shape))
        )

    def warnings(self, objects: Objects) -> list[Diagnostic]:
        found = [
            replace(self.place, severity="warning", message=text, code=kind.code)
            for kind, text in objects.warnings
        ]
        for (method, *args), place in self.requests:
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
        return {name: value for name, value in vars(self).items() if name not in ("_function", "tree")}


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
