"""The shorthand in which verbs are declared."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from types import ModuleType
from typing import Any

from clic.compiler.declarations import Parameter, Verb
from clic.compiler.typed import Typed
from clic.compiler.types import Kind, Type
from clic.runtime.objects import MODES

TIME = (Kind.NUMBER, Kind.TIME)
IMAGES = (Kind.RUN, Kind.COMPARISON, Kind.DIFFERENCE)


def same(arguments: Mapping[str, Typed]) -> Type:
    """For a verb that gives the type of its first argument."""
    return next(iter(arguments.values())).type


def takes(name: str, *kinds: Kind, **details: Any) -> Parameter:
    return Parameter(name, kinds, **details)


def option(name: str, kinds: Kind | tuple[Kind, ...], doc: str, **details: Any) -> Parameter:
    return Parameter(name, kinds if isinstance(kinds, tuple) else (kinds,), doc, False, True, **details)


def verb(
    *parameters: Parameter,
    gives: Kind | Type | Callable[[Mapping[str, Typed]], Type],
    example: str,
    **details: Any,
) -> Callable[[Callable[..., Any]], Verb]:
    """Declare a function as the verb of its name. Its docstring is the manual's entry."""

    def declare(function: Callable[..., Any]) -> Verb:
        return Verb(
            name=function.__name__.rstrip("_"),
            parameters=parameters,
            gives=Type(gives) if isinstance(gives, Kind) else gives,
            doc=" ".join((inspect.getdoc(function) or "").split()),
            example=example,
            run=function,
            **details,
        )

    return declare


def field(owner: Kind, name: str, gives: Type, doc: str) -> Verb:
    """`.name` of a value, which is the Python attribute of that name."""
    parameters = (takes("value", owner),)
    return Verb(
        name=name, parameters=parameters, gives=gives, doc=doc, run=lambda _, value: getattr(value, name)
    )


def declared_in(module: ModuleType) -> list[Verb]:
    return [value for value in vars(module).values() if isinstance(value, Verb)]


MODE = option("mode", Kind.TEXT, 'What the objects are; "blob-peak" by default.', choices=MODES)
BLOB_MODE = replace(MODE, choices=MODES[1:])
SEED = option("seed", Kind.NUMBER, "Of the random choices; 0 by default.")
