"""How a result was made."""

import hashlib
from pathlib import Path
from typing import Any

import clic
from clic.syntax import tree
from clic.syntax.parser import parse
from clic.verbs.context import Context


def provenance(context: Context) -> dict[str, Any]:
    from gcxgc.io.files import sibling

    files = []
    for path in context.inputs:
        # An Agilent run is a folder, and one of GC Image two files.
        twin = {".gci": ".bin", ".bin": ".gci"}.get(path.suffix.lower())
        members = (
            sorted(path.iterdir())
            if path.is_dir()
            else [path, sibling(path, path.stem + twin) if twin else None]
        )
        files += [
            [str(each.relative_to(path.parent)), _sha256(each)] for each in members if each and each.is_file()
        ]
    return {"version": clic.__version__, "files": files, "script": "\n".join(context.texts)}


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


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
