"""Noticing areas that a vendor's software took from different ions."""

import re

from gcxgc.model.arrays import Ints
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import plural, warn

_HEADER = re.compile(r"quant\w*[\s._]*(?:mass(?:es)?|ions?)", re.IGNORECASE)
_MASS = re.compile(r"(?<![±\d.,])(\d+)(?:[.,](\d+))?")


def _channels(text: str) -> str:
    """`XIC(57.10±0.5)` and `57` are one channel, and `T` and `TIC` the total."""
    masses = sorted({int(float(f"{whole}.{part or 0}") + 0.3) for whole, part in _MASS.findall(text)})
    return "+".join(map(str, masses)) or re.sub(r"^t(ic)?$", "TIC", text.strip().casefold())


def _quant_masses(blobs: BlobSet) -> list[str] | None:
    header = next((str(header) for header in blobs.table if _HEADER.fullmatch(str(header).strip())), None)
    return None if header is None else [_channels(text) for text in blobs.texts(header)]


def warn_of_quant_masses(analyzed: BlobSet, reference: BlobSet, pairs: Ints) -> None:
    ones, others = _quant_masses(analyzed), _quant_masses(reference)
    if ones is None or others is None:
        return
    differing = [
        (row, ones[row], others[other])
        for row, other in pairs.tolist()
        if "" != ones[row] != others[other] != ""
    ]
    if differing:
        row, one, other = differing[0]
        warn(
            "quant-masses",
            f"the areas of {len(differing):,} of {plural(len(pairs), 'matched peak')} come from different quant masses, "
            f"and cannot be compared; the first, at {analyzed.times[row, 0]:.2f} min, from {one} and {other}. "
            "Export both tables with the same quant masses, or with TIC areas",
        )
