"""How a result was made: enough to repeat it, and what was said on the way."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import clic
from clic.diagnostics import Diagnostic
from clic.script.files import path_from, read_source
from clic.script.plugins import BUILT_IN
from clic.source import Source, Span
from clic.syntax import tree
from clic.syntax.parser import parse
from clic.verbs.context import Context
from clic.verbs.inputs import members, sha256


def as_json(diagnostics: Iterable[Diagnostic]) -> list[dict[str, Any]]:
    return [
        {key: getattr(each, key) for key in ("severity", "message", "hint", "code", "line", "column")}
        for each in diagnostics
    ]


def provenance(context: Context) -> dict[str, Any]:
    """Files are named as the script would name them."""
    folder, own = context.folder or Path(), context.span and Path(context.span.source.name).resolve()
    libraries = [
        path for path in context.inputs if path.suffix == ".clic" and path != own and path.parent != BUILT_IN
    ]
    return {
        "version": clic.__version__,
        "files": [
            [path_from(folder, each), sha256(each)]
            for path in context.inputs
            for each in members(path)
            if path.parent != BUILT_IN
        ],
        "script": "\n".join(context.texts),
        "libraries": [[path.name, read_source(path).text] for path in libraries if path.is_file()],
        "said": as_json(context.said.values()),
    }


def titles(context: Context, names: list[str]) -> list[str]:
    """The runs' names; with as many of their folders as tell them apart."""
    paths = [next((path.resolve() for own, path in context.loaded if own is name), None) for name in names]
    if len(set(names)) == len(names) or not all(paths):
        return names
    parts = [path.parts for path in paths if path]
    depth = next((n for n in range(1, max(map(len, parts))) if len({each[-n:] for each in parts}) > 1), 1)
    return ["/".join(each[-depth:]) for each in parts]


def script_for(context: Context, name: str) -> str:
    """A script that ends by giving that name to the value which the running `show` received."""
    assert context.span
    source, start, end = context.span
    earlier, last = context.texts[:-1], f"# Give the name `{name}` to the value that was shown."
    for statement in parse(source)[0].statements:
        if statement.span.start <= start < statement.span.end:
            if context.texts[-1] == context.as_set(Span(source, 0, len(source.text))):
                earlier.append(context.as_set(Span(source, 0, statement.span.start)))
            value = getattr(statement, "value", None)
            if isinstance(value, tree.Chain) and value.operands[-1].span == context.span:
                last = f"let {name} = {value.operands[0].span.to(value.operands[-2].span).text}"
            elif (
                isinstance(value, tree.Call) and value.span[1:] == (start, end) and len(value.arguments) == 1
            ):
                last = f"let {name} = {value.arguments[0].value.span.text}"
    lines = [*map(_without_shows, earlier), last * (last != f"let {name} = {name}")]
    return "\n".join(filter(None, lines))


def _without_shows(text: str) -> str:
    """An earlier `show` would stop the script until its page is closed."""
    for statement in reversed(parse(Source.of(text, "<script>"))[0].statements):
        if isinstance(statement, tree.Evaluation) and any(
            isinstance(node, tree.Name) and node.name == "show" for node in tree.descendants(statement.value)
        ):
            text = text[: statement.span.start] + text[statement.span.end :].removeprefix("\n")
    return text.strip()
