"""Reading and writing files."""

import lazy_loader

from gcxgc.io import formats as formats  # It registers them.

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
