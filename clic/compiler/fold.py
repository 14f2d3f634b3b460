"""Constant folding: typed tree in, typed tree out.

Nothing is reordered and no identity is used: under IEEE arithmetic `0 * x` need not be 0.
"""

from dataclasses import replace

from clic.compiler.functions import IF
from clic.compiler.typed import ARITHMETIC, LOGICAL, Apply, Constant, Named, Operation, Typed, constant
from clic.runtime import ops
from clic.trampoline import Walk, each, finish


def fold(root: Typed) -> Typed:
    folded: dict[Typed, Typed] = {}

    def walk(node: Typed) -> Walk[Typed]:
        if node.known:
            return node if isinstance(node, Constant) else constant(node.type, node.span, node.value)
        if node not in folded:
            args = tuple((yield each(map(walk, node.args))))
            folded[node] = _simplified(node if args == node.args else replace(node, args=args))
        return folded[node]

    return finish(walk(root))


def _simplified(node: Typed) -> Typed:
    if isinstance(node, Named):
        return node.args[0]
    if isinstance(node, Apply) and node.function is IF and node.args[0].known:
        return node.args[1 if ops.truth(node.args[0].value) else 2]
    if not isinstance(node, Operation) or len(node.args) < 3:
        return node
    if (symbol := node.symbols[0]) in LOGICAL:
        deciding = tuple(
            arg for arg in node.args if not (arg.known and ops.truth(arg.value) == (symbol == "&"))
        )
        return (
            replace(node, args=deciding, symbols=node.symbols[: len(deciding) - 1])
            if len(deciding) > 1
            else node
        )
    known = next((index for index, arg in enumerate(node.args) if not arg.known), 0)
    if symbol in ARITHMETIC and known > 1:
        start = Operation(node.args[0].type, node.span, node.args[:known], node.symbols[: known - 1])
        args = (constant(start.type, start.span, start.value), *node.args[known:])
        return replace(node, args=args, symbols=node.symbols[known - 1 :])
    return node
