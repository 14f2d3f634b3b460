"""Modules that are imported when they are first used, so that checking a script needs neither pandas nor scipy."""

from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import TYPE_CHECKING, Any

__all__ = ["Late", "gcxgc"]


class Late:
    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        module, inner = import_module(self._module), f"{self._module}.{name}"
        if not hasattr(module, name) and hasattr(module, "__path__") and find_spec(inner):
            return Late(inner)
        return Late(inner) if isinstance(found := getattr(module, name), ModuleType) else found


if TYPE_CHECKING:
    import gcxgc
    import gcxgc.identification.search
    import gcxgc.io.formats.delimited
    import gcxgc.plots.spectra
    import gcxgc.studies.loading
    import gcxgc.studies.study
else:
    gcxgc = Late("gcxgc")
