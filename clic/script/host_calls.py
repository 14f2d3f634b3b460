"""Declaring a host's Python functions as functions and verbs, from their signatures."""

import inspect
import typing
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from types import NoneType, UnionType
from typing import Any

import numpy as np

from clic.compiler.declarations import Function, Parameter, Verb
from clic.compiler.rule import Rule
from clic.compiler.types import NUMBER, TEXT, Kind, Type
from clic.diagnostics import Fault
from clic.runtime import ops
from clic.script.host_values import kind_of_class, to_python
from clic.verbs.context import Context
from clic.verbs.declare import MODE, same
from clic.verbs.rules import ScriptRule


def _signature(function: Callable[..., Any]) -> inspect.Signature:
    if isinstance(function, np.ufunc):
        return inspect.Signature(
            [inspect.Parameter(f"x{n + 1}", inspect.Parameter.POSITIONAL_ONLY) for n in range(function.nin)]
        )
    signature = inspect.signature(function, eval_str=True)
    if any(each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD) for each in signature.parameters.values()):
        raise TypeError("a function or a verb cannot take *args or **kwargs")
    return signature


def _doc(function: Callable[..., Any]) -> str:
    return " ".join((inspect.getdoc(function) or "").partition("\n\n")[0].split())


@dataclass(frozen=True)
class _Elementwise:
    """Keeps a host's function to its contract. It pickles if that does."""

    name: str
    function: Callable[..., Any]
    gives_text: bool

    def __call__(self, *values: Any) -> Any:
        # These arrays may be the data's own, or needed again by the rest of the rule.
        args = [
            np.broadcast_to(value, np.shape(value)) if np.ndim(value) else np.asarray(value).item()
            for value in values
        ]
        try:
            result = (ops.text if self.gives_text else ops.number)(self.function(*args))
        except (ValueError, ArithmeticError) as error:
            raise Fault(f"`{self.name}` failed: {error}", "see the program that defines it") from error
        if result.shape not in ((), np.broadcast_shapes(*map(np.shape, values))):
            raise Fault(
                f"`{self.name}` must give one value for each object", "see the program that defines it"
            )
        return result


def host_function(name: str, function: Callable[..., Any]) -> Function:
    signature = _signature(function)
    parameters = tuple(
        Parameter(
            each.name,
            (Kind.TEXT if each.annotation is str else Kind.NUMBER,),
            required=each.default is each.empty,
        )
        for each in signature.parameters.values()
        if each.kind is not each.KEYWORD_ONLY
    )
    gives_text = signature.return_annotation is str

    def check(arguments: typing.Mapping[str, Any]) -> None:
        if skipped := [each.name for each in parameters[: len(arguments)] if each.name not in arguments]:
            raise Fault(f"`{name}` needs `{skipped[0]}` if a later argument is given", "give it too")

    compute = _Elementwise(name, function, gives_text)
    gives = TEXT if gives_text else NUMBER
    return Function(
        name=name, parameters=parameters, gives=gives, compute=compute, check=check, doc=_doc(function)
    )


def _classes(annotation: Any) -> list[Any]:
    is_union = typing.get_origin(annotation) in (UnionType, typing.Union)
    return [
        each for each in (typing.get_args(annotation) if is_union else [annotation]) if each is not NoneType
    ]


def _type(annotation: Any) -> Type:
    if typing.get_origin(annotation) is list:
        return Type(Kind.LIST, items=(_type(typing.get_args(annotation)[0]),))
    plain = {float: NUMBER, int: NUMBER, bool: NUMBER, str: TEXT, Path: TEXT, Rule: NUMBER.varying(True)}
    if annotation in plain:
        return plain[annotation]
    if (kind := kind_of_class(annotation)) is None:
        raise TypeError(f"a verb cannot take or give {annotation!r}")
    return Type(kind)


def _parameter(written: inspect.Parameter) -> Parameter:
    is_option = written.kind is written.KEYWORD_ONLY
    if is_option and written.name == "mode":
        return MODE
    classes = [] if written.annotation in (written.empty, Any) else _classes(written.annotation)
    kinds = tuple(
        Kind.RULE if each is Rule else Kind.LIST if each is list else _type(each).kind for each in classes
    )
    parameter = Parameter(
        written.name, kinds or (Kind.UNKNOWN,), "", written.default is written.empty, is_option
    )
    return replace(parameter, role="flag" if classes == [bool] else "input" if classes == [Path] else "")


def host_verb(name: str, function: Callable[..., Any]) -> Verb:
    signature = _signature(function)
    if signature.return_annotation is signature.empty:
        raise TypeError(f"annotate what {name} returns, so that scripts can be checked before they run")
    writes = signature.return_annotation in (None, NoneType)
    parameters = tuple(map(_parameter, signature.parameters.values()))

    def convert(parameter: str, value: Any) -> Any:
        if isinstance(value, float) and _classes(signature.parameters[parameter].annotation) == [int]:
            if not value.is_integer():
                raise Fault(f"`{parameter}` must be a whole number, not {value:g}", "`Round` it")
            return int(value)
        return value.compiled if isinstance(value, ScriptRule) else to_python(value)

    def run(context: Context, /, **given: Any) -> Any:
        values = {parameter: convert(parameter, value) for parameter, value in given.items()}
        ordered = [each for each in signature.parameters.values() if each.kind is each.POSITIONAL_ONLY]
        try:
            result = function(*(values.pop(each.name, each.default) for each in ordered), **values)
        except (ValueError, OSError) as error:
            raise Fault(f"`{name}` failed: {error}") from error
        return 1.0 if writes else result

    mode = signature.parameters["mode"].default if MODE in parameters else None
    return Verb(
        name=name,
        parameters=parameters,
        gives=(lambda arguments: same(arguments) if arguments else NUMBER)
        if writes
        else _type(signature.return_annotation),
        doc=_doc(function),
        run=run,
        mode=mode if mode in MODE.choices else "blob-peak",
        writes=writes,
        uses_data=False,
    )
