"""Recursion without the call stack.

Definitions can nest far deeper than Python's recursion limit, and a library must not raise that limit
under its host. So a walk is a generator that writes `result = yield walk(child)` for a recursive call.
An exception leaves the whole walk at once: it cannot be caught around a `yield`.
"""

from collections.abc import Generator, Iterable
from typing import Any, TypeAlias, TypeVar

_Result = TypeVar("_Result")
Walk: TypeAlias = Generator[Any, Any, _Result]


def finish(walk: Walk[_Result]) -> _Result:
    stack: list[Walk[Any]] = [walk]
    result: Any = None
    while stack:
        try:
            stack.append(stack[-1].send(result))
            result = None
        except StopIteration as stop:
            stack.pop()
            result = stop.value
    return result  # type: ignore[no-any-return]


def each(walks: Iterable[Walk[_Result]]) -> Walk[list[_Result]]:
    results = []
    for walk in walks:
        results.append((yield walk))
    return results
