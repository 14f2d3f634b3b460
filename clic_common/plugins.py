"""Finding what other installed packages add. They are looked for on first need, so that starting stays quick."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from clic_common.warning_kinds import WarningKind

_Added = TypeVar("_Added")
Warn = Callable[[str], None]

_are_allowed = ContextVar("plugins", default=True)
_warn: ContextVar[Warn] = ContextVar("warn", default=lambda message: None)

BROKEN_PLUGIN = WarningKind(
    "broken-plugin",
    "An installed plug-in cannot be used, and was left out. Everything else works without it.",
    "Update the plug-in's package, or uninstall it.",
)


@contextmanager
def using_plugins(are_allowed: bool, warn: Warn) -> Iterator[None]:
    """Within this, plug-ins are found or not, and `warn` hears of the broken ones."""
    allowed, warning = _are_allowed.set(are_allowed), _warn.set(warn)
    try:
        yield
    finally:
        _are_allowed.reset(allowed)
        _warn.reset(warning)


def added(group: str, accept: Callable[[str, Any], _Added], warn: Warn | None = None) -> dict[str, _Added]:
    """What `accept` makes of each entry point's name and object. One for which anything raises is left out."""
    if not _are_allowed.get():
        return {}
    found, problems = _loaded(group, accept)
    for problem in problems:
        (warn or _warn.get())(problem)
    return found


@cache
def _loaded(group: str, accept: Callable[[str, Any], Any]) -> tuple[dict[str, Any], list[str]]:
    from importlib.metadata import entry_points

    found, problems = dict[str, Any](), []
    for entry in sorted(entry_points(group=group), key=lambda each: (each.name, each.value)):
        try:
            if entry.name.lower() in map(str.lower, found):
                raise ValueError("another plug-in has that name")
            found[entry.name] = accept(entry.name, entry.load())
        except (Exception, SystemExit) as error:
            package = entry.dist.name if entry.dist else entry.module
            problems.append(
                f'"{entry.name}" of the plug-in {package} is left out: {type(error).__name__}: {error}'
            )
    return found, problems


def plugin_files() -> list[Path]:
    """The files of the packages that add functions, verbs or formats, where plug-ins are allowed. None is imported."""
    from importlib.metadata import entry_points
    from importlib.util import find_spec

    groups = ("clic.functions", "clic.verbs", "gcxgc.formats") if _are_allowed.get() else ()
    names = {each.module.partition(".")[0] for group in groups for each in entry_points(group=group)}
    found: list[Path] = []
    for spec in filter(None, map(find_spec, sorted(names))):
        for place in map(Path, spec.submodule_search_locations or filter(None, [spec.origin])):
            found += package_files(place) if place.is_dir() else [place]
    return found


def package_files(folder: Path) -> list[Path]:
    """All that a package holds, but for what Python compiled."""
    return sorted(each for each in folder.rglob("*") if "__pycache__" not in each.parts and each.is_file())
