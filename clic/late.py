"""Modules that are imported when they are first used, so that checking a script needs neither pandas nor scipy."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__all__ = ["Late", "gcxgc"]


class Late:
    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        return getattr(import_module(self._module), name)


if TYPE_CHECKING:
    import gcxgc
    import gcxgc.identification.search
    import gcxgc.io.formats.delimited
    import gcxgc.plots.spectra
    import gcxgc.studies.study
else:
    gcxgc = Late("gcxgc")
