"""Making a library's entry of what a session has seen."""

from collections.abc import Sequence
from dataclasses import replace

from clic.compiler.scope import Scope
from clic.compiler.typed import Typed, is_condition
from clic.compiler.types import Kind
from clic.diagnostics import Fault
from clic.saving.store import Entry
from clic.syntax import tree
from clic.syntax.parser import is_name

SAVED_KINDS = (Kind.NUMBER, Kind.TEXT, Kind.CELL, Kind.POLYGON, Kind.SPECTRUM, Kind.RANGE)


def entry_of(
    name: str, statement: tree.Node, meaning: Typed | None, history: Sequence[tree.Node], scope: Scope
) -> Entry:
    """Of a definition or of a bare expression, which becomes a `rule` if it is a condition and else a `let`."""
    if not is_name(name):
        raise Fault(
            f'"{name}" cannot be a name',
            "use letters, digits and _, start with a letter, and avoid reserved words",
        )
    if meaning and meaning.type.kind not in SAVED_KINDS:
        raise Fault(f"{meaning.type} cannot be saved in a library", "`save` writes it to a file")
    named = tree.Name(statement.span, name)
    if isinstance(statement, tree.Definition):
        return Entry(replace(statement, name=named), meaning, history, scope)
    assert isinstance(statement, tree.Evaluation) and meaning
    keyword = "rule" if meaning.type.varies and is_condition(meaning) else "let"
    return Entry(
        tree.Definition(statement.span, keyword, named, None, None, statement.value), meaning, history, scope
    )
