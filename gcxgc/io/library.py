"""From the entries of a spectral library, in whichever format, to blobs."""

import math
import re
from array import array
from collections.abc import Iterable, MutableSequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from clic_common.spectra.store import Spectra
from clic_common.text import parse_number
from gcxgc.io.cells import Cells, Sheet
from gcxgc.io.columns import are_ids, retention_indices, typed
from gcxgc.io.ions import as_spectra
from gcxgc.io.numbers import NumberFormat
from gcxgc.model.blob_columns import COLUMNS
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError

_INDEX_KEY = re.compile(r"ri|retention[ _]*index|kovats(?:[ _]*(?:retention[ _]*)?index)?")
_NIST_INDEX = re.compile(r"(?:^|\s)(?:SemiStdNP|s)=([0-9.]+)", re.IGNORECASE)
"""NIST lists value/deviation/count for three kinds of column. The semi-standard non-polar one is the usual DB-5."""
_REMARKS = ("synon", "synonym", "comments", "comment")
_NIST_REMARK = re.compile(r"\bSemiStdNP=([0-9.]+)", re.IGNORECASE)
_TAGGED_INDEX = re.compile(
    rf'(?:^|[;|"]\s*|\s(?=ri[:=]))(?:{_INDEX_KEY.pattern})\s*[:=]\s*([0-9.,]+)', re.IGNORECASE
)
"""As in `RI: 1043,57` of the Golm Metabolome Database, and MoNA's `"retention index=1006"`."""
_MOST_KEYS = 2000
"""Each key takes a cell in every entry."""


@dataclass
class Entry:
    line: int
    fields: dict[str, str] = field(default_factory=dict)
    """By their keys in lower case."""
    headers: dict[str, str] = field(default_factory=dict)
    """How the file spells each key."""
    numbers: MutableSequence[float] = field(default_factory=lambda: array("d"))
    """Each ion's m/z, and then its intensity."""

    def add(self, header: str, value: str) -> None:
        """The values of a key that is repeated are joined."""
        self.headers.setdefault(key := header.lower(), header)
        self.fields[key] = f"{self.fields[key]}; {value}" if key in self.fields else value

    def fault(self, what: str) -> DataError:
        name = self.fields.get("name", "")[:80]
        return DataError(f'the entry "{name}" on line {self.line} {what}: the file is truncated or damaged')

    def check_count(self, announced: str, found: int) -> None:
        if parse_number(announced) != found:
            raise self.fault(f"announces {announced[:20]} ions and has {found}")


def spectra_of(entries: list[Entry], bin: float) -> Spectra:
    pairs = np.concatenate([np.zeros(0), *(np.asarray(entry.numbers) for entry in entries)]).reshape(-1, 2)
    counts = np.array([len(entry.numbers) // 2 for entry in entries], np.int64)
    return as_spectra(counts, pairs[:, 0].copy(), pairs[:, 1].copy(), bin)


def as_blobs(read: Iterable[Entry], bin: float) -> BlobSet:
    """Each entry is a blob. Its other keys become columns."""
    entries, headers = list[Entry](), dict[str, str]()
    for entry in read:
        entries.append(entry)
        headers |= {key: header for key, header in entry.headers.items() if key not in headers}
        if len(headers) > _MOST_KEYS:
            raise DataError(f"its entries have more than the limit of {_MOST_KEYS:,} different keys")
    if not entries:
        raise DataError("it holds no spectra")
    columns: dict[str, Any] = {}
    lines = [entry.line for entry in entries]
    for key, header in headers.items():
        cells = Cells({key: [entry.fields.get(key, "") for entry in entries]}, lines, Sheet([], []))
        values = typed(cells, key, NumberFormat())
        # Our own files carry the blob table in keys that are spelled as its columns.
        is_ours = header in COLUMNS and values.dtype.kind in "if" and (key != "id" or are_ids(values))
        reserved = header in (*COLUMNS, "spectrum")
        columns[
            key if is_ours or key in ("name", "group") else f"{header} (file)" if reserved else header
        ] = values
    keys = sorted(filter(_INDEX_KEY.fullmatch, headers), key=len)
    indices = retention_indices(pd.Series([_index(entry, keys) for entry in entries]))
    if keys or indices.notna().any():
        columns["ri"] = indices
    return BlobSet.of(len(entries), columns, spectra_of(entries, bin), origins=dict.fromkeys(columns, "file"))


def _index(entry: Entry, keys: list[str]) -> float:
    """The first index that is set: under a key of its own, or else in a synonym or a comment."""
    for text in filter(None, map(entry.fields.get, keys)):
        found = _NIST_INDEX.search(text)
        if (index := _index_in(found[1] if found else text.partition(";")[0])) > 0:
            return index
    for text in filter(None, map(entry.fields.get, _REMARKS)):
        for found in (*_NIST_REMARK.finditer(text), *_TAGGED_INDEX.finditer(text)):
            if (index := _index_in(found[1].rstrip(".,"))) > 0:
                return index
    return math.nan


def _index_in(text: str) -> float:
    """No index is below 10, so the comma of 1,043 parts thousands. Any other marks decimals."""
    return parse_number(text.replace(",", "" if re.match(r"\s*[1-9],[0-9]{3}", text) else "."))
