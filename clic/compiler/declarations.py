"""How a function or a verb is declared. The checker, help and the reference manual all read these."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from clic.compiler.types import Kind, Type
from clic.diagnostics import either

if TYPE_CHECKING:
    from clic.compiler.terms import Term
    from clic.compiler.typed import Typed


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
    role: Literal["", "channel", "constant", "repeated", "flag", "input", "output"] = ""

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
    gives: Type | Callable[[Mapping[str, "Typed"]], Type]
    check: Callable[[Mapping[str, "Typed"]], None] | None = None
    """Raises a Fault for arguments of the right types that are wrong all the same."""

    @property
    def signature(self) -> str:
        words = [
            p.name + (":" if p.option else ", …" if p.role == "repeated" else "") for p in self.parameters
        ]
        return f"{self.name}({', '.join(words)})" if words else self.name


@dataclass(frozen=True, eq=False, kw_only=True)
class Function(Declaration):
    """A function within expressions. It has either `compute` or `read`."""

    compute: Callable[..., Any] | None = None
    """From the arguments' values to the result, for single values and for arrays alike."""
    read: Callable[..., "Term"] | None = None
    """From a Site and the arguments' terms to the term that reads the objects."""
    blobs_only: bool = False
    keeps_unit: bool = False
    bounds: tuple[float, float] = (-math.inf, math.inf)
    spellings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Verb(Declaration):
    run: Callable[..., Any]
    """Takes a Context, and by name the arguments that were given."""
    mode: str = "blob-peak"
    """In which its rules are evaluated, unless it has a `mode:`."""
    writes: bool = False
    """Whether it is called for its effect, and so may end a statement."""
    uses_data: bool = True
    """Whether it calls gcxgc, which is then imported and listened to."""


@dataclass(frozen=True)
class Builtins:
    """What a script can name without defining it. Keys are in lower case."""

    calls: Mapping[str, Function | Verb]
    fields: Mapping[str, Verb]
    entry: Verb
    """What `library["name"]` calls."""


def by_name(declarations: Iterable[Function | Verb]) -> dict[str, Function | Verb]:
    return {
        name.lower(): declaration
        for declaration in declarations
        for name in (declaration.name, *getattr(declaration, "spellings", ()))
    }
