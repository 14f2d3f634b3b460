"""What a saved run keeps beside its scans: its blobs, and what its signal is of.

The variable `gcxgc_record` holds JSON, and the variables `gcxgc_blobs_…` hold the large arrays. Other programs pass
over both.
"""

import json
import zlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gcxgc.io.formats.andi.classic_writer import Variable
from gcxgc.io.saved_blobs import Arrays, put_together, taken_apart
from gcxgc.io.saved_run import SavedRun
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError
from gcxgc.model.image import Image

RECORD = "gcxgc_record"
_ARRAY = "gcxgc_blobs_"


def record_variables(image: Image, blobs: BlobSet | None) -> dict[str, Variable]:
    own, arrays = (None, {}) if blobs is None else taken_apart(blobs)
    arrays = {
        name: each.astype(np.int32) if each.dtype.kind != "f" else each for name, each in arrays.items()
    }
    record = {
        "ions": image.ions,
        "widths": image.known_widths,
        "blobs": own,
        "arrays": {name: [each.dtype.name, _checksum(each)] for name, each in arrays.items()},
    }
    text = json.dumps(record, default=np.generic.item).encode("ascii")
    # The format aligns its variables to four bytes, and has no empty ones.
    stored = {RECORD: np.frombuffer(text + b" " * (-len(text) % 4), "S1")}
    stored |= {_ARRAY + name: each for name, each in arrays.items() if each.size}
    return {name: Variable.of(f"{name}_length", each) for name, each in stored.items()}


def with_record(saved: SavedRun, variables: Mapping[str, Any], bin: float) -> SavedRun:
    try:
        record = json.loads(np.asarray(variables[RECORD][...]).tobytes())
        arrays: Arrays = {}
        for name, (kind, checksum) in record["arrays"].items():
            arrays[name] = np.array(variables[_ARRAY + name][...] if _ARRAY + name in variables else [], kind)
            if _checksum(arrays[name]) != checksum:
                raise ValueError(name)
        blobs = record["blobs"] and put_together(record["blobs"], arrays, int(np.prod(saved.grid.shape)), bin)
        return replace(
            saved, blobs=blobs, ions=record["ions"], widths=record["widths"] and tuple(record["widths"])
        )
    except (KeyError, TypeError, ValueError, AttributeError, RecursionError):
        raise DataError("its record of the blobs is damaged") from None


def _checksum(values: NDArray[Any]) -> int:
    return zlib.crc32(values.astype(values.dtype.newbyteorder("<")).tobytes())
