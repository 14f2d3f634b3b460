"""Which colour each class has. Within one script, a class keeps its colour from figure to figure."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from clic_common.text import folded

COLOURS = (
    *("#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b", "#e377c2", "#bcbd22", "#17becf"),
    *("#aec7e8", "#ffbb78", "#98df8a", "#ff9896", "#c5b0d5", "#c49c94", "#f7b6d2", "#dbdb8d", "#9edae5"),
)
"""Tableau's strong colours, and then their pale twins. Gray is kept for what has no class."""

_given: ContextVar[dict[str, str] | None] = ContextVar("given", default=None)


@contextmanager
def keeping_colours(given: dict[str, str]) -> Iterator[None]:
    """Let this thread's figures take the classes' colours from `given`, and add those of new classes."""
    token = _given.set(given)
    try:
        yield
    finally:
        _given.reset(token)


def coloured(classes: Iterable[str]) -> dict[str, str]:
    """The colour of each class of one figure. A new class gets the one that is least used: there, and then anywhere."""
    given = _given.get()
    given = {} if given is None else given
    names = list(dict.fromkeys(classes))
    # Classes that differ only in their letter case are one, unless a figure shows both.
    alike = Counter(map(folded, names))
    keys = {name: name if alike[folded(name)] > 1 else folded(name) for name in names}
    here, anywhere = Counter(given[key] for key in keys.values() if key in given), Counter(given.values())
    for key in keys.values():
        if key not in given:
            given[key] = colour = min(COLOURS, key=lambda each: (here[each], anywhere[each]))
            here[colour] += 1
            anywhere[colour] += 1
    return {name: given[key] for name, key in keys.items()}
