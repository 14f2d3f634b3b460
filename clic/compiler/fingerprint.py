"""A digest of what a typed tree computes. Its place in the script and the names of its variables do not count."""

import pickle
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from clic.compiler.declarations import Declaration, Parameter
from clic.compiler.typed import Deferred, Typed, Variable
from clic.compiler.types import Type
from clic.compiler.values import Written
from clic.trampoline import Walk, each, finish

_NOT_ITS_OWN = {"span", "spans", "closed", "value", "size", "blob_function"}
"""The fields that tell a node's place, or follow from its other fields."""


def fingerprint(function: Deferred, bound: Mapping[Typed, Typed]) -> str | None:
    """It covers the rules that the function uses and the values of its variables, such as a library that was loaded.

    `bound` has the arguments of the functions around it. The result is None if a value cannot be hashed.
    """
    import joblib

    numbers: dict[Typed, int] = {}
    nodes: list[Any] = []

    def walk(value: Any) -> Walk[Any]:
        match value:
            case Typed():
                if value not in numbers:
                    if isinstance(value, Variable):
                        # A function's parameter has no content, and is known by its number.
                        parts = [bound.get(value) or value.cell.content]
                    else:
                        parts = [
                            getattr(value, own.name) for own in fields(value) if own.name not in _NOT_ITS_OWN
                        ]
                    nodes.append((type(value).__name__, (yield walk(parts))))
                    numbers[value] = len(nodes)
                return "node", numbers[value]
            case Deferred():
                return "function", (yield walk([value.parameter, value.body]))
            case list() | tuple():
                return (yield each(map(walk, value)))
            case Declaration() | Parameter():
                return type(value).__name__, value.name
            case Type():
                return value.kind.name, value.unit, value.varies
            case Written():
                return "text", str(value), str(value.folder and value.folder.resolve())
        return value

    finish(walk(function))
    try:
        return str(joblib.hash(nodes, hash_name="sha1"))
    except (pickle.PicklingError, AttributeError, TypeError, RecursionError):
        return None
