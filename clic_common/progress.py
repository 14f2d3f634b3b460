"""How long work tells whoever waits for it which step it is in, and how far it has come."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from threading import Event
from typing import TypeVar

_Item = TypeVar("_Item")
Watcher = Callable[[float, str], None]
"""Takes the share that is done, and the step that this is a share of; "" for the whole."""


@dataclass
class _Watch:
    watcher: Watcher | None
    loops: int = 0
    """Only the outermost loop reports."""


_watch: ContextVar[_Watch | None] = ContextVar("watch", default=None)
abandoned: ContextVar[Event | None] = ContextVar("abandoned", default=None)
"""Once this is set nobody waits for the thread's work, which ends at its next report."""


@contextmanager
def watching(watcher: Watcher | None) -> Iterator[None]:
    """Let `watcher` follow this thread's work."""
    token = _watch.set(_Watch(watcher))
    try:
        yield
    finally:
        _watch.reset(token)


def advance(share: float, step: str = "", within: int = 0) -> None:
    if (event := abandoned.get()) and event.is_set():
        raise CancelledError
    if (watch := _watch.get()) and watch.watcher and watch.loops == within:
        watch.watcher(share, step)


def tracked(items: Iterable[_Item], count: int, step: str = "") -> Iterator[_Item]:
    """Report each of `count` items when the loop is done with it."""
    watch = _watch.get() or _Watch(None)
    watch.loops += 1
    try:
        advance(0, step, 1)
        for done, item in enumerate(items, 1):
            yield item
            advance(done / count, step, 1)
    finally:
        watch.loops -= 1
