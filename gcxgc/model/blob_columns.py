"""The columns of a run's blobs. It imports nothing heavy, since the checker of scripts reads it too."""

from dataclasses import dataclass
from typing import Literal

MEASURES = ("rt1_min", "rt2_s", "volume", "area", "height", "snr")
COLUMNS = ("id", "name", "group", *MEASURES)
"""Every set of blobs has these, though a file may leave some empty."""

Maker = Literal["file", "detect", "deconvolve"]
"""What found and measured the blobs."""


@dataclass(frozen=True)
class Note:
    """A further column that CLIC finds. What it holds decides how it is scaled, and what joined blobs get."""

    name: str
    holds: Literal["volume", "number", "flags"]
    """Volumes are scaled and added up, flags are united, and any other number is that of the largest piece."""
    makers: tuple[Maker, ...]


NOTES = (
    Note("ground", "volume", ("detect", "deconvolve")),
    Note("purity", "number", ("deconvolve",)),
    Note("quant_ion", "number", ("deconvolve",)),
    Note("flags", "flags", ("detect", "deconvolve")),
)


def notes_of(maker: Maker) -> list[Note]:
    return [note for note in NOTES if maker in note.makers]
