"""Sharing work among the cores, where numpy releases the lock."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sized
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextvars import copy_context
from threading import Event, Thread
from typing import TypeVar

from clic_common.progress import abandoned, watching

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


def side_by_side(work: Callable[[_In], _Out], items: Iterable[_In], threads: int) -> Iterator[_Out]:
    """As `map`, for long work on a few items. Ctrl-C and an error do not wait for the rest, which is abandoned."""
    stop, pending = Event(), deque[Future[_Out]]()

    def run(item: _In, future: Future[_Out]) -> None:
        abandoned.set(stop)
        try:
            with watching(None):
                future.set_result(work(item))
        except BaseException as error:
            future.set_exception(error)

    def wait_while(count: int) -> Iterator[_Out]:
        while len(running := [each for each in pending if not each.done()]) >= count:
            # Without a timeout, Windows does not deliver Ctrl-C.
            wait(running, 0.2, FIRST_COMPLETED)
            while pending and pending[0].done():
                yield pending.popleft().result()

    if threads < 2:
        yield from map(work, items)
        return
    try:
        for item in items:
            yield from wait_while(threads)
            pending.append(future := Future[_Out]())
            Thread(target=copy_context().run, args=(run, item, future), daemon=True).start()
        yield from wait_while(1)
        yield from (each.result() for each in pending)
    finally:
        stop.set()
