"""Finding and measuring the peaks of an image.

`segmentation.py` has the steps in order, and `measuring.py` makes blobs of the result. A *peak width* is the median
width at half height of the run's own peaks, in modulations for the first dimension and in scans for the second.
Nearly every length here is a multiple of it, so that the method does not depend on the sampling rate. The *ground*
is what a peak stands on after the baseline is gone: a band of bleed, a hump, or another peak's tail.

Where a constant names no source, it was chosen with `benchmarks/ground.py` and `benchmarks/blobs.py`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
