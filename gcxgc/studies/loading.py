"""Preparing many runs: one by one, on this machine's cores, or on a Dask cluster."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from clic_common.cluster import client_of
from clic_common.progress import tracked
from clic_common.threads import side_by_side
from gcxgc.model.errors import DataError, Listener, listening, say
from gcxgc.model.run import Run
from gcxgc.studies.samples import lightened

_Result = TypeVar("_Result")


def for_each(
    work: Callable[[Path, Callable[..., None]], _Result],
    paths: list[Path],
    jobs: int,
    scheduler: str | None,
    listener: Callable[..., None],
) -> Iterator[_Result]:
    """The results in the order of the paths.

    `work` gets a path and a function that takes messages. Those are held back, and reach `listener` in this thread and
    in the order of the paths, whichever core or machine did the work.
    """
    held = partial(_holding_back, work)
    results = side_by_side(held, paths, jobs) if scheduler is None else _on_cluster(held, paths, scheduler)
    for result, said in tracked(results, len(paths), "loading"):
        for words in said:
            listener(*words)
        if isinstance(result, Exception):
            raise result
        yield result


def _holding_back(
    work: Callable[[Path, Callable[..., None]], _Result], path: Path
) -> tuple[_Result | Exception, list[tuple[Any, ...]]]:
    said: list[tuple[Any, ...]] = []
    try:
        return work(path, lambda *words: said.append(words)), said
    except Exception as error:  # What was said before often explains it, so it waits too.
        return error, said


def _on_cluster(work: Callable[[Path], _Result], paths: list[Path], address: str) -> Iterator[_Result]:
    try:
        client = client_of(address)
    except ConnectionError as error:
        raise DataError("; ".join(error.args)) from None
    with client:
        futures = [client.submit(work, path, pure=False) for path in paths]
        for path in paths:
            try:
                result = futures.pop(0).result()
            except Exception as error:  # Dask passes on whatever a worker or its connection raised.
                raise DataError(f"the cluster failed on {path.name}: {error!r}") from error
            yield result


def _prepared(each: Callable[[Path], Run], path: Path, listener: Listener) -> Run:
    with listening(listener):
        return lightened(each(path))


def loaded(each: Callable[[Path], Run], paths: list[Path], jobs: int, scheduler: str | None) -> Iterator[Run]:
    return for_each(partial(_prepared, each), paths, jobs, scheduler, say)
