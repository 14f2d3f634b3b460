"""CLIC, the Computer Language for Identifying Chemicals, for two-dimensional gas chromatography."""

from pkgutil import iter_modules

import lazy_loader

# __init__.pyi lists the names. Each is imported on first use, so that `clic --help` waits for neither numpy nor the grammar.
__getattr__, _, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = sorted(set(_names) - {each.name for each in iter_modules(__path__)} - {"load_ipython_extension"})
__version__ = "0.3.0"


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
