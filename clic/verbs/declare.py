"""The shorthand in which verbs are declared."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from types import ModuleType
from typing import Any

import gcxgc
from clic.compiler.declarations import Arguments, Parameter, Verb
from clic.compiler.types import Kind, Type
from clic.compiler.values import Time
from clic.runtime.objects import MODES
from clic.verbs.context import Context

TIME = (Kind.NUMBER, Kind.TIME)
HEADERS = (Kind.TEXT, Kind.NAMES)
IMAGES = (Kind.RUN, Kind.COMPARISON, Kind.DIFFERENCE)


def same(arguments: Arguments) -> Type:
    """For a verb that gives the type of its first argument."""
    return next(iter(arguments.values())).type


def takes(name: str, *kinds: Kind, **details: Any) -> Parameter:
    return Parameter(name, kinds, **details)


def option(name: str, kinds: Kind | tuple[Kind, ...], doc: str, **details: Any) -> Parameter:
    return Parameter(name, kinds if isinstance(kinds, tuple) else (kinds,), doc, False, True, **details)


def required(parameter: Parameter) -> Parameter:
    return replace(parameter, required=True)


def verb(
    *parameters: Parameter,
    gives: Kind | Type | Callable[[Arguments], Type],
    example: str,
    **details: Any,
) -> Callable[[Callable[..., Any]], Verb]:
    """Declare a function as the verb of its name. Its docstring is the manual's entry."""

    def declare(function: Callable[..., Any]) -> Verb:
        def run(context: Context, /, **given: Any) -> Any:
            converters = ((each.name, each.convert) for each in parameters if each.name in given)
            converted = {name: convert(context, name, given) for name, convert in converters if convert}
            return function(context, **(given | converted))

        return Verb(
            name=function.__name__.rstrip("_"),
            parameters=parameters,
            gives=Type(gives) if isinstance(gives, Kind) else gives,
            doc=" ".join((inspect.getdoc(function) or "").split()),
            example=example,
            run=run,
            **details,
        )

    return declare


def science(name: str, doc: str, *parameters: Parameter, **details: Any) -> Verb:
    """Declare the function of that name in gcxgc as a verb. Its arguments go by their names."""

    def call(context: Context, /, **given: Any) -> Any:
        return getattr(gcxgc, name)(**given)

    return replace(verb(*parameters, **details)(call), name=name, doc=doc)


def blobs(context: Context, name: str, given: Mapping[str, Any]) -> Any:
    """Detect the blobs of a run that has none."""
    return context.with_blobs(given[name])


def objects(context: Context, name: str, given: Mapping[str, Any]) -> Any:
    """Detect the blobs of a run that has none, unless the verb works on its pixels."""
    return context.with_blobs(given[name], given.get("mode", "blob-peak"))


def pixels(context: Context, name: str, given: Mapping[str, Any]) -> Any:
    """Turn a time into pixels of the verb's run, or into whole pixels of its comparison. The name ends in the dimension."""
    if not isinstance(time := given[name], Time):
        return time
    grid = gcxgc.model.run.image_of(
        given["run"] if "run" in given else given["comparison"].analyzed, name
    ).grid
    count = time.to("s") / (grid.period_s if name.endswith("1") else grid.step_s)
    return count if "run" in given else (count + 0.5) // 1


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
BY = option("by", HEADERS, "A column, or several: the rows that agree in them are a group.", role="column")
SEED = option("seed", Kind.NUMBER, "Of the random choices; 0 by default.")
