"""A checked script: the steps that the interpreter takes."""

from dataclasses import dataclass

from clic.compiler.scope import Closure, Library
from clic.compiler.symbols import Symbol
from clic.compiler.typed import Typed, Variable
from clic.source import Span


@dataclass(frozen=True)
class Step:
    span: Span


@dataclass(frozen=True)
class Assign(Step):
    variable: Variable
    value: Typed


@dataclass(frozen=True)
class Define(Step):
    """Makes a name last beyond its script. It follows the Assign, so a failed `let` defines nothing."""

    name: str
    meaning: Typed | Closure | Library
    symbol: Symbol | None = None


@dataclass(frozen=True)
class Assert(Step):
    condition: Typed
    message: Typed | None


@dataclass(frozen=True)
class Repeat(Step):
    variable: Variable
    items: Typed
    body: tuple[Step, ...]


@dataclass(frozen=True)
class Evaluate(Step):
    value: Typed
