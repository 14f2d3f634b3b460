"""Which of a session's statements an expression depends on."""

from collections.abc import Iterator, Sequence

from clic.saving.library_file import key
from clic.syntax import tree


def names_in(expression: tree.Node) -> Iterator[tuple[str, bool]]:
    """Each name, and whether it is called."""
    called: set[int] = set()
    for node in tree.descendants(expression):
        if isinstance(node, tree.Call):
            called.add(id(node.callee))
        elif isinstance(node, tree.Chain) and node.operators[0].symbol == "|>":
            called.update(map(id, node.operands[1:]))
        elif isinstance(node, tree.Name):
            yield node.name, id(node) in called


def needed(
    definition: tree.Definition, history: Sequence[tree.Node]
) -> tuple[list[tree.Definition], set[str]]:
    """The definitions that it rests on, in order; and the names that none of them defines."""
    found: dict[int, tree.Definition] = {}
    foreign: set[str] = set()
    pending = [(definition, len(history))]
    while pending:
        user, before = pending.pop()
        own = {(parameter.name, False) for parameter in user.parameters or ()}
        for name, is_called in set(names_in(user.value)) - own:
            earlier = [
                (index, each)
                for wanted in (not is_called, is_called)
                for index, each in enumerate(history[:before])
                if key(each) == (name, wanted) and isinstance(each, tree.Definition)
            ]
            if not earlier:
                foreign.add(name)
            elif (index := earlier[-1][0]) not in found:
                found[index] = earlier[-1][1]
                pending.append((found[index], index))
    return [found[index] for index in sorted(found)], foreign
