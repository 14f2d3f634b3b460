"""Where a run came from, so that slow work on runs that have not changed need not be done again."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from gcxgc.model.errors import listening, say

_Result = TypeVar("_Result")


class Memory(Protocol):
    def recalled(self, digest: str, compute: Callable[[], Any]) -> Any:
        """What `compute` gave when it was last called under this digest, or else gives now."""


@dataclass(frozen=True)
class Pedigree:
    """Two runs with the same digest are the same in all that they hold. A run that is changed loses its pedigree."""

    digest: str
    memory: Memory


def derived(step: object, parents: Sequence[Pedigree | None]) -> Pedigree | None:
    """Of what a step makes of these parents. The step's `repr` must tell all else that its result depends on."""
    known = [each for each in parents if each]
    if not known or len(known) < len(parents):
        return None
    text = repr([step, *(each.digest for each in known)])
    return Pedigree(hashlib.sha256(text.encode()).hexdigest(), known[0].memory)


def remembered(pedigree: Pedigree | None, compute: Callable[[], _Result]) -> _Result:
    """Compute a result, or recall it with the notes and warnings that it gave."""
    if pedigree is None:
        return compute()
    said: list[tuple[Any, ...]] = []

    def heard() -> tuple[_Result, list[tuple[Any, ...]]]:
        with listening(lambda *words: said.append(words)):
            return compute(), said

    try:
        result: _Result
        result, said = pedigree.memory.recalled(pedigree.digest, heard)
        return result
    finally:
        for words in said:
            say(*words)
