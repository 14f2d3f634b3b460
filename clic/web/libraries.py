"""The user's libraries, as the live page reads them."""

import math
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

from clic.compiler.scope import Scope
from clic.diagnostics import Error, Fault
from clic.saving import store
from clic.saving.library_file import LibraryFile
from clic.syntax import tree
from clic.syntax.parser import tokenize
from clic.web.document import Shape

Saved = dict[str, list[tree.Definition]]


@lru_cache(maxsize=256)
def _definitions(path: Path, text: str) -> list[tree.Definition]:
    return LibraryFile(path, text).definitions


def saved() -> Saved:
    found = {}
    for library, path in store.libraries().items():
        try:
            found[library] = _definitions(path, store.opened(path).text)
        except (Error, Fault):
            continue
    return found


def _names(text: str, qualified: bool = False) -> set[str]:
    tokens = list(tokenize(text))
    return {
        str(token)
        for before, token in zip([None, *tokens], tokens, strict=False)
        if token.type == "NAME" and (qualified or before != ".")
    }


def used_by(texts: Iterable[str], scope: Scope) -> Saved:
    """The libraries that the texts name, and those that define a name which they use and the script lacks."""
    names = {name for text in texts for name in _names(text)} - set(scope.names())
    return {
        library: entries
        for library, entries in (saved() if names else {}).items()
        if names & {library, *(each.name.name for each in entries)}
    }


def reaches(text: str, name: str) -> bool:
    """Whether the text uses that name, itself or through saved definitions."""
    definitions = [each for entries in saved().values() for each in entries]
    names, count = _names(text, qualified=True), 0
    while count < (count := len(names)):
        names.update(*(_names(each.value.span.text, True) for each in definitions if each.name.name in names))
    return name in names


def corners_of(definition: tree.Definition) -> tuple[tuple[float, float], ...] | None:
    """Of a rule that is one polygon of plain numbers."""
    node = definition.value
    for name in ("inside", "polygon"):
        if not (
            isinstance(node, tree.Call) and node.callee.span.text.lower() == name and len(node.arguments) == 1
        ):
            return None
        node = node.arguments[0].value
    corners = [
        [*map(_number, each.items)] if isinstance(each, tree.Items) else [] for each in node.children()
    ]
    if not isinstance(node, tree.Items) or any(len(each) != 2 or math.isnan(sum(each)) for each in corners):
        return None
    return tuple((rt1, rt2) for rt1, rt2 in corners)


def _number(node: tree.Node) -> float:
    if isinstance(node, tree.Unary) and node.symbol == "-":
        return -_number(node.operand)
    return node.value if isinstance(node, tree.Number) and node.unit is None else math.nan


def is_drawn(entries: list[tree.Definition]) -> bool:
    return bool(entries) and all(map(corners_of, entries))


def shapes_in(library: str) -> tuple[Shape, ...]:
    if not is_drawn(entries := saved().get(library, [])):
        raise Fault(f"`{library}` is no library of polygons", "choose another")
    return tuple(
        Shape(number, each.label or each.name.name, corners_of(each) or ())
        for number, each in enumerate(entries, 1)
    )
