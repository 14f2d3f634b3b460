"""The index from the names in a text to what they stand for."""

from dataclasses import dataclass, field, replace

from clic.compiler.typed import Typed
from clic.compiler.types import Type
from clic.compiler.values import IonWindow
from clic.source import Source, Span


@dataclass(frozen=True)
class Symbol:
    name: str
    type: Type
    definition: Span | None
    """Where the name is defined; None for a built-in one, and for the host's."""
    doc: str = ""
    window: IonWindow | None = field(default=None, compare=False)
    """The ion that it gives at this place, whose mass an editor shows."""

    def giving(self, node: Typed) -> "Symbol":
        return replace(self, window=node.value) if node.known and isinstance(node.value, IonWindow) else self


@dataclass
class SymbolIndex:
    by_span: dict[Span, Symbol] = field(default_factory=dict)
    """Each place where a name is defined or used."""

    def at(self, source: Source, offset: int) -> Symbol | None:
        spans = (span for span in self.by_span if span.source is source and span.start <= offset <= span.end)
        return next((self.by_span[span] for span in spans), None)

    def uses(self, symbol: Symbol) -> list[Span]:
        return [span for span, each in self.by_span.items() if each == symbol and span != symbol.definition]
