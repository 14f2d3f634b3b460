"""The syntax tree. Two trees are equal if they say the same, wherever and however they are spelled."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from clic.source import Span


@dataclass(frozen=True)
class Node:
    span: Span = field(compare=False, repr=False)

    def children(self) -> tuple["Node", ...]:
        return ()


@dataclass(frozen=True)
class Number(Node):
    value: float
    unit: str | None = None


@dataclass(frozen=True)
class Text(Node):
    value: str


@dataclass(frozen=True)
class Truth(Node):
    value: bool


@dataclass(frozen=True)
class Name(Node):
    name: str


@dataclass(frozen=True)
class Column(Node):
    """`@header`."""

    header: str


@dataclass(frozen=True)
class Group(Node):
    """Round brackets. They stay in the tree because they show that a doubtful form is meant."""

    inner: Node

    def children(self) -> tuple[Node, ...]:
        return (self.inner,)


@dataclass(frozen=True)
class Items(Node):
    items: tuple[Node, ...]

    def children(self) -> tuple[Node, ...]:
        return self.items


@dataclass(frozen=True)
class Operator(Node):
    symbol: str


@dataclass(frozen=True)
class Unary(Node):
    symbol: str
    operand: Node

    def children(self) -> tuple[Node, ...]:
        return (self.operand,)


@dataclass(frozen=True)
class Chain(Node):
    """Operands joined by operators of one precedence, which group to the left. A pipeline is one too."""

    operands: tuple[Node, ...]
    operators: tuple[Operator, ...]

    def children(self) -> tuple[Node, ...]:
        return self.operands


@dataclass(frozen=True)
class Range(Node):
    low: Node | None
    high: Node | None

    def children(self) -> tuple[Node, ...]:
        return tuple(end for end in (self.low, self.high) if end)


@dataclass(frozen=True)
class Argument(Node):
    name: Name | None
    value: Node

    def children(self) -> tuple[Node, ...]:
        return (self.value,)


@dataclass(frozen=True)
class Call(Node):
    callee: Node
    arguments: tuple[Argument, ...]

    def children(self) -> tuple[Node, ...]:
        return (self.callee, *self.arguments)


@dataclass(frozen=True)
class Field(Node):
    owner: Node
    name: Name

    def children(self) -> tuple[Node, ...]:
        return (self.owner,)


@dataclass(frozen=True)
class Index(Node):
    owner: Node
    key: Node

    def children(self) -> tuple[Node, ...]:
        return (self.owner, self.key)


@dataclass(frozen=True)
class Definition(Node):
    keyword: str
    name: Name
    parameters: tuple[Name, ...] | None
    label: str | None
    value: Node
    description: str = field(default="", compare=False)


@dataclass(frozen=True)
class Use(Node):
    library: Name | Text


@dataclass(frozen=True)
class Assertion(Node):
    condition: Node
    message: Node | None


@dataclass(frozen=True)
class Loop(Node):
    name: Name
    items: Node
    body: tuple[Node, ...]


@dataclass(frozen=True)
class Evaluation(Node):
    value: Node


@dataclass(frozen=True)
class Broken(Node):
    """A statement with a syntax error. Its name, if it has one, still counts as defined."""

    name: str | None


@dataclass(frozen=True)
class Script(Node):
    statements: tuple[Node, ...]
    comments: tuple[Span, ...] = field(compare=False, repr=False)


def descendants(expression: Node) -> Iterator[Node]:
    """The expression and all that is in it."""
    pending = [expression]
    while pending:
        yield (node := pending.pop())
        pending += node.children()


def ungrouped(node: Node) -> Node:
    while isinstance(node, Group):
        node = node.inner
    return node
