"""The functions, verbs and libraries of plug-ins."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from clic.compiler.declarations import Function, Verb
from clic.script.host_calls import host_function, host_verb
from clic.syntax.parser import is_name
from clic.verbs import BUILTINS
from clic_common.plugins import added

BUILT_IN = Path(__file__).resolve().parents[1] / "libraries"


def _free(name: str, is_taken: bool) -> str:
    if not is_name(name):
        raise ValueError("a script cannot write that name")
    if is_taken:
        raise ValueError("that name is built in")
    return name


def _function(name: str, given: Any) -> Function | Verb:
    _free(name, name.lower() in BUILTINS.calls)
    return replace(given, name=name) if isinstance(given, Function) else host_function(name, given)


def _verb(name: str, given: Any) -> Function | Verb:
    _free(name, name.lower() in BUILTINS.calls)
    return replace(given, name=name) if isinstance(given, Verb) else host_verb(name, given)


def _library(name: str, given: Any) -> Path:
    _free(name, (BUILT_IN / f"{name.lower()}.clic").exists())
    return Path(given).resolve(strict=True)


def plugin_calls() -> dict[str, Function | Verb]:
    """By their names in lower case."""
    calls = added("clic.verbs", _verb) | added("clic.functions", _function)
    return {name.lower(): declaration for name, declaration in calls.items()}


def plugin_libraries() -> dict[str, Path]:
    return added("clic.libraries", _library)
