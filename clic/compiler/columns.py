"""Checking the names of columns before any file is read, where a table's type knows them."""

from collections.abc import Iterable, Iterator

from clic.compiler.declarations import Argument, Parameter
from clic.compiler.typed import Apply, Typed
from clic.compiler.types import Kind, Type
from clic.diagnostics import Fault, did_you_mean
from clic.source import Span
from clic_common.text import loosely

Columns = tuple[tuple[str, Type], ...]


def headers_in(argument: Argument) -> list[str] | None:
    """The headers that an argument names, if they are known before the script runs."""
    if not argument.known:
        return None
    headers = argument.value if isinstance(argument.value, list) else [argument.value]
    return headers if all(isinstance(each, str) for each in headers) else None


def find(columns: Columns, header: str, span: Span | None = None) -> tuple[str, Type]:
    found = [each for each in columns if each[0] == header] or [
        each for each in columns if loosely(each[0]) == loosely(header)
    ]
    if not found:
        names = [name for name, _ in columns]
        hint = did_you_mean(header, names, '"') or f"the columns are {', '.join(names[:30])}"
        raise Fault(f'there is no column "{header}"', hint, span)
    return found[0]


def _reads(root: Typed, with_fields: bool) -> Iterator[tuple[str, Span]]:
    pending, seen = [root], {root}
    while pending:
        node = pending.pop()
        if isinstance(node, Apply) and node.function.name == "Column" and node.args[0].known:
            yield str(node.args[0].value), node.span
        elif isinstance(node, Apply) and node.function.column and with_fields:
            yield node.function.column, node.span
        # What does not vary, such as a verb's result, was checked against its own table.
        new = [arg for arg in node.args if arg.type.varies and arg not in seen]
        seen.update(new)
        pending += reversed(new)


def check_columns(data: Type, arguments: Iterable[tuple[Parameter, Typed, Span]]) -> None:
    """Hold the rules and the headers among a verb's arguments against the columns of its data."""
    if data.columns is None:
        return
    for parameter, node, span in arguments:
        if node.type.varies:
            for header, at in _reads(node, data.kind is Kind.TABLE):
                find(
                    data.columns,
                    header,
                    at if at.source is span.source and span.start <= at.start < span.end else span,
                )
        elif parameter.role == "column":
            for header in headers_in(node) or ():
                find(data.columns, header, span)
