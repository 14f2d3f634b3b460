"""The words of the column `flags`, which say why a volume may be less than sure."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from clic_common.arrays import Bools

SATURATED, STREAK, ON_BAND, ON_TAIL, EDGE, OVERLAPPED, UNRESOLVED, FILLED, MIXTURE, MANUAL = ORDER = (
    "saturated",
    "streak",
    "on_band",
    "on_tail",
    "edge",
    "overlapped",
    "unresolved",
    "filled",
    "mixture",
    "manual",
)
_JOINT = "; "


def as_texts(flags: Mapping[str, Bools]) -> list[str]:
    words = [word for word in ORDER if word in flags]
    rows = zip(*(flags[word].tolist() for word in words), strict=True)
    return [_JOINT.join(word for word, is_set in zip(words, row, strict=True) if is_set) for row in rows]


def _words(text: str) -> list[str]:
    return [word for part in text.split(";") if (word := part.strip())]


def union(texts: Iterable[str]) -> str:
    """Each word once. Those of a user's own column come last."""
    words = dict.fromkeys(word for text in texts for word in _words(text))
    return _JOINT.join(sorted(words, key=lambda word: ORDER.index(word) if word in ORDER else len(ORDER)))


def has_any(texts: Iterable[str] | NDArray[np.object_], *wanted: str) -> Bools:
    return np.array([bool(text) and not set(wanted).isdisjoint(_words(text)) for text in texts], bool)
