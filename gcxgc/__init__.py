"""Two-dimensional gas chromatography as plain functions: the science behind CLIC's verbs."""

from pkgutil import iter_modules

import lazy_loader

# __init__.pyi lists the names. Each is imported on first use, so that checking a script needs neither pandas nor scipy.
__getattr__, _, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = sorted(set(_names) - {each.name for each in iter_modules(__path__)})


def __dir__() -> list[str]:
    return __all__
