"""How a result was made."""

from typing import Any

import clic
from clic.script.inputs import members, sha256
from clic.syntax import tree
from clic.syntax.parser import parse
from clic.verbs.context import Context


def provenance(context: Context) -> dict[str, Any]:
    files = [
        [str(each.relative_to(path.parent)), sha256(each)]
        for path in context.inputs
        for each in members(path)
    ]
    return {"version": clic.__version__, "files": files, "script": "\n".join(context.texts)}


def script_for(context: Context, name: str) -> str:
    """A script that ends by giving that name to the value which the running `show` received."""
    assert context.span
    source, start, end = context.span
    earlier = context.texts[:-1]
    for statement in parse(source)[0].statements:
        if statement.span.start <= start < statement.span.end:
            earlier.append(
                source.text[: statement.span.start].rstrip()
                if context.texts[-1] == source.text.strip()
                else ""
            )
            value = getattr(statement, "value", None)
            if isinstance(value, tree.Chain) and value.operands[-1].span == context.span:
                written = value.operands[0].span.to(value.operands[-2].span).text
                return "\n".join([*earlier, f"let {name} = {written}"])
            if (
                isinstance(value, tree.Call)
                and value.span.end == end
                and len(value.arguments) == 1
                and value.span.start == start
            ):
                return "\n".join([*earlier, f"let {name} = {value.arguments[0].value.span.text}"])
    return "\n".join([*earlier, f"# Give the name `{name}` to the value that was shown."])
