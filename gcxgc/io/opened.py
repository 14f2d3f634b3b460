"""What a reader gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from gcxgc.io.saved_run import SavedRun
from gcxgc.model.blobset import BlobSet
from gcxgc.model.run import Run
from gcxgc.processing.folding import Series


@dataclass(frozen=True, eq=False)
class Opened:
    format: str
    """Its name for people."""
    content: Series | SavedRun | BlobSet | Run
    heeded: tuple[str, ...] = ()
    """The options that could change how this file is read, besides those that change every file of its format."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The file's header for each of our columns."""
    samples: Sequence[str] = ()
    """The sample of each peak, if the table tells."""
    may_mix_samples: bool = True
    """False if one of several samples has to be chosen."""
