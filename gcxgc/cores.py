"""Sharing work among the cores, where numpy releases the lock."""

import os
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

_In = TypeVar("_In")
_Out = TypeVar("_Out")
_MOST_THREADS = 8


def mapped(work: Callable[[_In], _Out], items: Iterable[_In]) -> list[_Out]:
    """As `map`. The items are made in this thread, and only a few ahead of the work, so they may be large.

    The work must give no note or warning: their listener belongs to this thread.
    """
    threads = min(os.cpu_count() or 1, _MOST_THREADS)
    results: list[_Out] = []
    pending: deque[Future[_Out]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > 2 * threads:
                results.append(pending.popleft().result())
        return results + [each.result() for each in pending]
