"""How long work tells whoever waits for it how far it has come."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

_Item = TypeVar("_Item")
_watcher: ContextVar[Callable[[float], None] | None] = ContextVar("watcher", default=None)


@contextmanager
def watching(watcher: Callable[[float], None]) -> Iterator[None]:
    """Call `watcher` with the share of this thread's work that is done."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def tracked(items: Iterable[_Item], count: int) -> Iterator[_Item]:
    """Report each of `count` results as it arrives."""
    for done, item in enumerate(items, 1):
        if watcher := _watcher.get():
            watcher(done / count)
        yield item
