"""What the names of a script stand for. Calls and values are looked up apart."""

from collections import ChainMap
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from clic.compiler.declarations import Declaration
from clic.compiler.symbols import Symbol
from clic.compiler.typed import Typed
from clic.compiler.types import UNKNOWN, Kind, Signature, Type
from clic.diagnostics import Fault, either
from clic.syntax import tree


@dataclass(frozen=True, eq=False)
class Closure:
    """A user's function. Each call expands it, so it takes whatever its body can work with."""

    definition: tree.Definition
    scope: "Scope"
    """What the names in its body stood for where it was defined."""
    weight: int
    """How many nodes a call expands to."""
    is_broken: bool = False

    @property
    def parameters(self) -> list[str]:
        return [parameter.name for parameter in self.definition.parameters or ()]

    @property
    def symbol(self) -> Symbol:
        signature = Signature(tuple((name, (Kind.UNKNOWN,)) for name in self.parameters), UNKNOWN)
        name, type = self.definition.name, Type(Kind.FUNCTION, signature=signature)
        return Symbol(name.name, type, name.span, self.definition.description)


@dataclass(frozen=True, eq=False)
class Library:
    name: str
    path: Path
    scope: "Scope"
    rules: Typed
    """The list that the library's name stands for."""


@dataclass(eq=False)
class Scope:
    values: ChainMap[str, Typed] = field(default_factory=ChainMap)
    calls: ChainMap[str, Closure | Declaration] = field(default_factory=ChainMap)
    libraries: ChainMap[str, Library] = field(default_factory=ChainMap)
    symbols: ChainMap[str, Symbol] = field(default_factory=ChainMap)
    """Of the values that a text defined."""

    def child(self) -> "Scope":
        """A scope whose definitions leave this one as it is."""
        return Scope(
            self.values.new_child(),
            self.calls.new_child(),
            self.libraries.new_child(),
            self.symbols.new_child(),
        )

    def captured(self, names: set[str]) -> "Scope":
        """What these names stand for now, whatever is defined later."""
        return Scope(
            ChainMap({name: self.values[name] for name in names if name in self.values}),
            ChainMap({name: self.calls[name] for name in names if name in self.calls}),
            ChainMap(dict(self.libraries)),
        )

    def value(self, name: str) -> Typed | None:
        if name in self.values:
            return self.values[name]
        if library := self._only(
            [each for each in self.libraries.values() if name in each.scope.values], name
        ):
            return library.scope.values[name]
        return self.libraries[name].rules if name in self.libraries else None

    def symbol(self, name: str, value: Typed) -> Symbol:
        """Of a name that has this value here."""
        scopes = (self, *(library.scope for library in self.libraries.values()))
        known = next((scope.symbols.get(name) for scope in scopes if name in scope.values), None)
        return known or Symbol(name, value.type, None if name in self.values else value.span)

    def call(self, name: str) -> Closure | Declaration | None:
        if name in self.calls:
            return self.calls[name]
        library = self._only([each for each in self.libraries.values() if name in each.scope.calls], name)
        return library.scope.calls[name] if library else None

    @staticmethod
    def _only(libraries: list[Library], name: str) -> Library | None:
        if len(libraries) > 1:
            raise Fault(
                f"`{name}` is ambiguous: the libraries {either((f'`{each.name}`' for each in libraries), 'and')} define it",
                f"write {either(f'`{each.name}.{name}`' for each in libraries)}",
            )
        return libraries[0] if libraries else None

    def names(self) -> Iterator[str]:
        yield from self.libraries
        for scope in (self, *(library.scope for library in self.libraries.values())):
            yield from scope.values
            yield from scope.calls
