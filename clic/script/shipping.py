"""Sending a checked tree to another process, which has the built-in declarations already."""

import io
import pickle
from functools import cache
from pathlib import Path
from typing import Any

from clic.compiler.declarations import Declaration
from clic.compiler.operators import RANGE_ENDS
from clic.compiler.typed import Cell
from clic.diagnostics import Fault
from clic.script.plugins import plugin_calls
from clic.source import Source
from clic.verbs import BUILTINS


@cache
def _own() -> dict[str, Declaration]:
    kinds = {
        "call": BUILTINS.calls.values(),
        "field": BUILTINS.fields.values(),
        "inner": (BUILTINS.entry, BUILTINS.blob_spectrum, *RANGE_ENDS),
    }
    return {f"{kind} {each.name}": each for kind, declarations in kinds.items() for each in declarations}


class _Packer(pickle.Pickler):
    def persistent_id(self, value: Any) -> str | None:
        if not isinstance(value, Declaration):
            return None
        return next((key for key, each in (_own() | plugin_calls()).items() if each is value), None)

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Source) and value.folder is None:
            return Source, (value.name, value.text, Path.cwd())
        return (Cell, (value.content,)) if isinstance(value, Cell) else NotImplemented


class _Unpacker(pickle.Unpickler):
    def persistent_load(self, key: str) -> Declaration:
        if (found := _own().get(key) or plugin_calls().get(key)) is None:
            raise LookupError(f"this worker lacks `{key}`: install the same CLIC and plug-ins there")
        return found


def packed(value: Any) -> bytes:
    try:
        _Packer(buffer := io.BytesIO(), pickle.HIGHEST_PROTOCOL).dump(value)
    except (pickle.PicklingError, AttributeError, TypeError, RecursionError) as error:
        raise Fault(f"this cannot be sent to a cluster: {error}", "leave out `scheduler:`") from None
    return buffer.getvalue()


def unpacked(content: bytes) -> Any:
    return _Unpacker(io.BytesIO(content)).load()
