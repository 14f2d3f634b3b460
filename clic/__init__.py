"""CLIC, the Computer Language for Identifying Chemicals, for two-dimensional gas chromatography."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from clic import hooks
from clic.late import Late

if TYPE_CHECKING:
    from clic.compiler.rule import Rule
    from clic.diagnostics import CompileError, Diagnostic, Error, RunError
    from clic.runtime.objects import DataSource
    from clic.runtime.sources import arrays, spectra
    from clic.script.session import Session, compile, run_script

__all__ = [
    "CompileError",
    "DataSource",
    "Diagnostic",
    "Error",
    "Rule",
    "RunError",
    "Session",
    "arrays",
    "compile",
    "run_script",
    "spectra",
]
__version__ = "0.3.0"

hooks.viewer = Late("clic.web.viewer")

# Imported on first use, so that `clic --help` waits for neither numpy nor the grammar.
_MODULES = ("clic.diagnostics", "clic.runtime.objects", "clic.runtime.sources", "clic.script.session")


def __getattr__(name: str) -> Any:
    for module in _MODULES if name in __all__ else ():
        if hasattr(import_module(module), name):
            globals()[name] = getattr(import_module(module), name)
            return globals()[name]
    raise AttributeError(f"module 'clic' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])


def load_ipython_extension(shell: Any) -> None:
    """What `%load_ext clic` calls."""
    from clic.notebook import CellMagic

    shell.register_magic_function(CellMagic(shell.user_ns).run, "cell", "clic")
