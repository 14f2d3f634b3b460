"""Taking a rule apart into the conditions that it is made of, so that each can be evaluated alone."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from clic.compiler.functions import MASSES, WITHOUT
from clic.compiler.render import render
from clic.compiler.typed import COMPARISONS, LOGICAL, Apply, Named, Operation, Typed
from clic.compiler.types import Kind
from clic.diagnostics import Fault

MOST_COMPARISONS = 1000
_MOST_PARTS = 100 * MOST_COMPARISONS


@dataclass(frozen=True)
class Part:
    """A node of a rule, with the calls of `Masses` and `Without` around it, the outermost first."""

    node: Typed
    windows: tuple[Apply, ...] = ()

    @property
    def tree(self) -> Typed:
        """The node as a rule of its own."""
        tree = self.node
        for window in reversed(self.windows if tree.type.varies else ()):
            tree = replace(window, type=tree.type, args=(window.args[0], tree))
        return tree

    @property
    def bare(self) -> "Part":
        """Without the names and the windows that it starts with."""
        node, windows = self.node, self.windows
        while isinstance(node, Named) or (isinstance(node, Apply) and node.function in (MASSES, WITHOUT)):
            node, windows = node.args[-1], (*windows, node) if isinstance(node, Apply) else windows
        return Part(node, windows)

    @property
    def inner(self) -> list["Part"]:
        return [Part(arg, self.windows).bare for arg in self.node.args]

    @property
    def connective(self) -> str:
        """`&`, `|` or `!`; but none for an `in`, which the checker wrote as several comparisons."""
        node = self.node
        if not isinstance(node, Operation) or node.symbols[0] not in (*LOGICAL, "!") or self._is_membership:
            return ""
        return node.symbols[0]

    @property
    def _is_membership(self) -> bool:
        return len(self.node.args) > 1 and all(arg.span == self.node.span for arg in self.node.args)

    @property
    def is_comparison(self) -> bool:
        if isinstance(node := self.node, Operation):
            return node.symbols[0] in COMPARISONS or self._is_membership
        return isinstance(node, Apply) and node.function.bounds == (0, 1)

    @property
    def sides(self) -> list["Part"]:
        """What it saw, and then the one value that this was held against, if there is one. `Inside` sees itself."""
        inner = self.inner[0].inner[:1] if self._is_membership else self.inner if self.is_comparison else []
        sides = [
            each for each in inner if each.node.type.kind in (Kind.NUMBER, Kind.TIME, Kind.TEXT, Kind.CELL)
        ]
        return sorted(sides, key=lambda each: not each.node.type.varies)[:2] or [self]


def comparisons(rule: Typed) -> dict[Part, str]:
    """Each with its text, in the order of reading. A number that stands where a condition does counts as one."""
    found, seen, pending = list[Part](), set[tuple[Part, bool]](), [(Part(rule).bare, True)]
    while pending:
        if (next_one := pending.pop()) in seen or not next_one[0].node.type.varies:
            continue
        seen.add(next_one)
        part, is_condition = next_one
        if part.is_comparison or (is_condition and not part.connective):
            found.append(part)
        if len(found) > MOST_COMPARISONS or len(seen) > _MOST_PARTS:
            raise Fault(
                f"the rule has more than the limit of {MOST_COMPARISONS:,} comparisons",
                "ask about a part of it",
            )
        inner = part.sides if part.is_comparison and part.sides != [part] else part.inner
        pending += [(each, bool(part.connective)) for each in reversed(inner)]
    texts = {part: text_of(part) for part in found}
    # Within a function or a window, one text can stand for different comparisons.
    counts = Counter(texts.values())
    return {part: text if counts[text] == 1 else render(part.tree) for part, text in texts.items()}


def text_of(part: Part) -> str:
    text = part.node.span.text
    return render(part.tree) if "#" in text and "\n" in text else " ".join(map(str.strip, text.split("\n")))


def requirements(rule: Typed) -> Iterator[Part]:
    """The conditions that must all hold, in the order of reading."""
    seen, pending = set[Part](), [Part(rule).bare]
    while pending:
        if (part := pending.pop()) not in seen:
            seen.add(part)
            if part.connective == "&":
                pending += reversed(part.inner)
            else:
                yield part


def culprits(rule: Typed, holds: Callable[[Part], bool]) -> set[Part]:
    """The comparisons that make one object fail. Under a `!`, that is one that holds."""
    found, seen, pending = set(), set(), [(Part(rule).bare, True)]
    while pending:
        part, wanted = next_one = pending.pop()
        if next_one in seen or holds(part) == wanted:
            continue
        seen.add(next_one)
        if part.connective:
            pending += [(each, wanted != (part.connective == "!")) for each in part.inner]
        else:
            found.add(part)
    return found
