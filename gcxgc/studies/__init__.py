"""Many runs at once, after Croci et al., Classification of Two-Dimensional Gas Chromatography Data (ESGI 130, 2017)."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
