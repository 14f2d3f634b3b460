"""Which of the texts in a name column identify a peak."""

import re
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from clic_common.text import text_key
from gcxgc.model.blobset import BlobSet

_PLACEHOLDER = re.compile(
    r"(?:(?:peak|unknown|analyte|blob|unidentified)[\s_#:.-]*\d*|blob with blobid\s*=\s*\d+)?"
)


def name_key(name: str) -> str:
    """Names are compared as all text is: without regard to case and outer spaces."""
    return text_key(name)


def is_name(text: str) -> bool:
    """False for an empty cell, and for a placeholder such as `Peak 103`."""
    return not _PLACEHOLDER.fullmatch(name_key(text))


def rows_by_name(blobs: BlobSet) -> dict[str, list[int]]:
    rows = defaultdict(list)
    for row, name in enumerate(blobs.table["name"].tolist()):
        rows[name_key(name)].append(row)
    rows.pop("", None)
    return dict(rows)


def identified(blobs: BlobSet) -> dict[str, int]:
    """The row of each name that occurs once."""
    named = rows_by_name(blobs).items()
    return {name: rows[0] for name, rows in named if len(rows) == 1 and is_name(name)}


def shared_names(analyzed: BlobSet, reference: BlobSet) -> list[tuple[int, int]]:
    """The pairs of rows that one name identifies in both runs."""
    others = identified(reference)
    return [(row, others[name]) for name, row in identified(analyzed).items() if name in others]


def name_keys(blobs: BlobSet) -> NDArray[np.object_]:
    """With "" for a blob that has no name."""
    return np.array([name_key(name) * is_name(name) for name in blobs.texts("name")], object)
