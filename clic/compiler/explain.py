"""Showing what the compiler makes of an expression."""

import textwrap

from clic.compiler import typed
from clic.compiler.render import literal, render
from clic.compiler.rule import Rule, evaluator_of
from clic.compiler.typed import Typed

_MOST_LINES = 400


def explain(rule: Rule) -> str:
    """Each stage under its heading."""
    tree = evaluator_of(rule).tree
    assert tree
    stages = {
        "Tree and types": _outline(tree),
        "Folded": render(tree),
        "Generated numpy": evaluator_of(rule).program.source(),
    }
    return "\n\n".join(f"{heading}\n{textwrap.indent(text, '  ')}" for heading, text in stages.items())


def _outline(root: Typed) -> str:
    rows: list[tuple[str, str]] = []
    pending = [(root, "", "")]
    while pending and len(rows) < _MOST_LINES:
        node, lead, indent = pending.pop()
        rows.append((lead + _label(node), _type(node)))
        for index, arg in reversed(list(enumerate(node.args, 1))):
            branch, below = ("└─ ", "   ") if index == len(node.args) else ("├─ ", "│  ")
            pending.append((arg, indent + branch, indent + below))
    width = min(max(len(label) for label, _ in rows), 60)
    return "\n".join([f"{label:<{width}}  {type}" for label, type in rows] + ["…"] * bool(pending))


def _label(node: Typed) -> str:
    match node:
        case typed.Operation():
            return " ".join(node.symbols if len(set(node.symbols)) > 1 else node.symbols[:1])
        case typed.Apply():
            return node.function.name
        case typed.Named():
            return f"rule {node.name}"
        case typed.Constant():
            return "0 (the total)" if node.value is None else literal(node.boxed)
    return {typed.Range: "..", typed.Items: "[…]", typed.AsNumber: "as numbers"}[type(node)]


def _type(node: Typed) -> str:
    unit = f" in {node.type.unit}" if node.type.unit else ""
    return node.type.kind.name.lower() + unit + (", for each object" if node.type.varies else "")
