"""Work that is done beside other work. What it has to tell the session waits, and is told in the script's order."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from clic.diagnostics import Diagnostic, Error, Fault, RunError
from clic.verbs.context import Context
from clic.verbs.inputs import Inputs


@dataclass
class Done:
    value: Any = None
    errors: list[Diagnostic] = field(default_factory=list)
    said: list[Diagnostic] = field(default_factory=list)
    inputs: Inputs = field(default_factory=Inputs)
    listings: list[Any] = field(default_factory=list)

    @classmethod
    def by(cls, work: Callable[[Context], Any], context: Context) -> "Done":
        done = cls(inputs=context.inputs.copy())
        own = replace(context, listener=done.said.append, inputs=done.inputs, listings=done.listings)
        try:
            done.value = work(own)
        except Fault as fault:
            done.errors = [fault.at(context.span)]
        except Error as error:
            done.errors = error.diagnostics
        return done

    def told(self, context: Context) -> Any:
        """Its value, once the session has heard the rest."""
        for each in self.said:
            context.listener(each)
        context.inputs.update(self.inputs)
        context.listings += self.listings
        if self.errors:
            raise RunError(self.errors)
        return self.value


class Applied(Protocol):
    """A function of the script, as a verb gets it. It can be pickled for another machine."""

    @property
    def is_pure(self) -> bool:
        """Whether it can run beside itself: it writes nothing, and calls nothing of the host's."""

    def __call__(self, value: Any, context: Context | None = None) -> Any: ...
