"""Saving any value, by the extension of the path."""

from pathlib import Path
from typing import TypeVar

import pandas as pd

from gcxgc.io.files import PathLike, writing
from gcxgc.io.registry import writers
from gcxgc.model.errors import DataError

_Value = TypeVar("_Value")


def save(value: _Value, path: PathLike) -> _Value:
    """Write a table, a picture, a run or a difference whole or not at all, making missing folders, and give it back."""
    kind = next((kind for kind in writers() if isinstance(value, kind)), None)
    if kind is None:
        raise DataError(
            f"a table, a picture, a run or a difference can be saved, but not a {type(value).__name__}"
        )
    if (write := writers()[kind].get(Path(path).suffix.lower())) is None:
        noun = "table" if kind is pd.DataFrame else kind.__name__.lower()
        raise DataError(f"cannot write {path}: a {noun} is saved as {' or '.join(writers()[kind])}")
    with writing(path) as temporary:
        write(value, temporary)
    return value
