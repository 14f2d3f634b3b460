"""Preparing many runs: one by one, on this machine's cores, or on a Dask cluster."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from clic_common.cluster import client_of
from clic_common.progress import tracked
from clic_common.threads import side_by_side
from gcxgc.model.errors import DataError, listening, note, warn
from gcxgc.model.run import Run
from gcxgc.studies.samples import lightened

_Result = TypeVar("_Result")


def for_each(
    work: Callable[[Path], _Result], paths: list[Path], jobs: int, scheduler: str | None
) -> Iterator[_Result]:
    """The results in the order of the paths."""
    results = side_by_side(work, paths, jobs) if scheduler is None else _on_cluster(work, paths, scheduler)
    return tracked(results, len(paths), "loading")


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
            except DataError:
                raise
            except Exception as error:  # Dask passes on whatever a worker or its connection raised.
                raise DataError(f"the cluster failed on {path.name}: {error!r}") from error
            yield result


@dataclass(frozen=True)
class _Quietly:
    """Keeps what is said, so that it can be told in the order of the runs, and where the user is."""

    each: Callable[[Path], Run]

    def __call__(self, path: Path) -> tuple[Run, list[tuple[Any, ...]]]:
        said: list[tuple[Any, ...]] = []
        with listening(lambda *words: said.append(words)):
            return lightened(self.each(path)), said


def loaded(each: Callable[[Path], Run], paths: list[Path], jobs: int, scheduler: str | None) -> Iterator[Run]:
    if jobs == 1 and scheduler is None:
        yield from for_each(lambda path: lightened(each(path)), paths, 1, None)
        return
    for run, said in for_each(_Quietly(each), paths, jobs, scheduler):
        for severity, message, code in said:
            warn(code, message) if severity == "warning" else note(message)
        yield run
