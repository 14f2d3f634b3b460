"""The data: a run and its parts, tables, and errors. The algorithms are in the layers above."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
