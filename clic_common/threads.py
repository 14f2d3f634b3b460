"""Sharing work among the cores, where numpy releases the lock."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Sized
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

_In = TypeVar("_In")
_Out = TypeVar("_Out")
_MOST_THREADS = 8


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def mapped(work: Callable[[_In], _Out], items: Iterable[_In]) -> list[_Out]:
    """As `map`. The items are made in this thread, and only a few ahead of the work, so they may be large.

    The work must give no note or warning: their listener belongs to this thread.
    """
    if isinstance(items, Sized) and len(items) < 2:
        return list(map(work, items))
    threads = min(cores(), _MOST_THREADS)
    results: list[_Out] = []
    pending: deque[Future[_Out]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > 2 * threads:
                results.append(pending.popleft().result())
        return results + [each.result() for each in pending]
