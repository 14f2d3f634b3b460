"""What a plug-in declares its file formats with. CLIC's own are declared with the same."""

from gcxgc.io.opened import Opened
from gcxgc.io.registry import Reader, Writing
from gcxgc.processing.folding import Series

__all__ = ["Opened", "Reader", "Series", "Writing"]
