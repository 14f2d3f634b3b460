"""Reading and writing files."""

from gcxgc.io import formats as formats  # It registers them.
