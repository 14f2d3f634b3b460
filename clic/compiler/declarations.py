"""How a function or a verb is declared. The checker, help and the reference manual all read these."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol

from clic.compiler.terms import Term
from clic.compiler.types import UNKNOWN, Kind, Signature, Type
from clic.diagnostics import either
from clic.source import Span


class Argument(Protocol):
    """What a declaration can see of a checked argument."""

    @property
    def type(self) -> Type: ...

    @property
    def known(self) -> bool: ...

    @property
    def value(self) -> Any: ...

    @property
    def span(self) -> Span: ...


Arguments = Mapping[str, Argument]


@dataclass(frozen=True)
class Parameter:
    name: str
    kinds: tuple[Kind, ...]
    doc: str = ""
    required: bool = True
    option: bool = False
    """Whether it is written `name: value`."""
    choices: tuple[str, ...] = ()
    """The texts that it takes, if not all."""
    unit: str | None = None
    """What a time is converted to."""
    role: Literal[
        "", "channel", "constant", "repeated", "named", "column", "flag", "input", "output", "blobs"
    ] = ""
    """The role "named" is any number of options whose names the user chooses, and "column" is headers of the verb's data.
    A rule with the role "blobs" is about blobs, also where the verb's mode is "pixel"."""
    convert: Callable[..., Any] | None = None
    """For a verb: from the context, the parameter's name and all the arguments, to what the verb gets for this one."""

    def mode_within(self, mode: str) -> str:
        """For its rule, in a call with that mode."""
        return "blob-peak" if self.role == "blobs" and mode == "pixel" else mode

    @property
    def wanted(self) -> str:
        if self.role == "flag":
            return "true or false"
        words = [kind.value for kind in self.kinds if not (kind is Kind.TEXT and self.choices)]
        if self.role in ("input", "output"):
            words = ["a path"]
        return either(words + [f'"{choice}"' for choice in self.choices])


@dataclass(frozen=True, eq=False, kw_only=True)
class Declaration:
    name: str
    parameters: tuple[Parameter, ...] = ()
    doc: str = ""
    example: str = ""
    gives: Type | Callable[[Arguments], Type]
    check: Callable[[Arguments], None] | None = None
    """Raises a Fault for arguments of the right types that are wrong all the same."""

    @property
    def signature(self) -> str:
        words = [
            p.name
            + (": …" if p.role == "named" else ":" if p.option else ", …" if p.role == "repeated" else "")
            for p in self.parameters
        ]
        return f"{self.name}({', '.join(words)})" if words else self.name

    @property
    def type(self) -> Type:
        parameters = tuple((each.name, each.kinds) for each in self.parameters)
        return Type(
            Kind.FUNCTION,
            signature=Signature(parameters, self.gives if isinstance(self.gives, Type) else UNKNOWN),
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Function(Declaration):
    """A function within expressions. It has either `compute` or `read`."""

    compute: Callable[..., Any] | None = None
    """From the arguments' values to the result, for single values and for arrays alike."""
    read: Callable[..., Term] | None = None
    """From a Site and the arguments' terms to the term that reads the objects."""
    blobs_only: bool = False
    keeps_unit: bool = False
    bounds: tuple[float, float] = (-math.inf, math.inf)
    spellings: tuple[str, ...] = ()
    column: str = ""
    """The column of a table that it reads."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Verb(Declaration):
    run: Callable[..., Any]
    """Takes a Context, and by name the arguments that were given."""
    mode: str = "blob-peak"
    """In which its rules are evaluated, unless it has a `mode:`."""
    writes: bool = False
    """Whether it is called for its effect, and so may end a statement."""
    is_solitary: bool = False
    """Whether it takes all the cores, and so runs beside no other verb."""
    uses_data: bool = True
    """Whether it calls gcxgc, which is then imported and listened to."""


@dataclass(frozen=True)
class Registry:
    """What the scripts and libraries of one session can call without defining it."""

    calls: Mapping[str, Function | Verb]
    """The built-in ones, by their names in lower case."""
    fields: Mapping[str, Verb]
    entry: Verb
    """What `library["name"]` calls."""
    blob_spectrum: Verb
    """What `spectrum(run)` calls."""
    host: dict[str, Function | Verb] = field(default_factory=dict)
    """Those that the host program defined."""
    plugins: Callable[[], Mapping[str, Function | Verb]] = dict
    """Those of other packages, by their names in lower case. They are looked for only when no other name fits."""

    def all(self) -> list[Function | Verb]:
        return list(dict.fromkeys([*self.calls.values(), *self.host.values(), *self.plugins().values()]))

    def find(self, name: str) -> Function | Verb | None:
        """A user's name hides a built-in one, so that no new built-in changes what a script or a library means."""
        return self.host.get(name) or self.calls.get(name.lower()) or self.plugins().get(name.lower())


def by_name(declarations: Iterable[Function | Verb]) -> dict[str, Function | Verb]:
    return {
        name.lower(): declaration
        for declaration in declarations
        for name in (declaration.name, *getattr(declaration, "spellings", ()))
    }
