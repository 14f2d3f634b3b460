"""CLIC, the Computer Language for Identifying Chemicals, for two-dimensional gas chromatography."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from clic.compiler.rule import Rule
    from clic.diagnostics import CompileError, Diagnostic, Error, RunError
    from clic.script.session import Session, compile, run_script

__all__ = ["CompileError", "Diagnostic", "Error", "Rule", "RunError", "Session", "compile", "run_script"]
__version__ = "0.1.0"

# Imported on first use, so that `clic --help` waits for neither numpy nor the grammar.
_MODULES = ("clic.diagnostics", "clic.script.session")


def __getattr__(name: str) -> Any:
    for module in _MODULES if name in __all__ else ():
        if hasattr(import_module(module), name):
            globals()[name] = getattr(import_module(module), name)
            return globals()[name]
    raise AttributeError(f"module 'clic' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
