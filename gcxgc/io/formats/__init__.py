"""One module for each format, which registers its reader and its writers. Importing this package imports them all."""

from importlib import import_module
from pkgutil import walk_packages

for _module in walk_packages(__path__, f"{__name__}."):
    import_module(_module.name)
