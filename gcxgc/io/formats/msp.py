"""MSP, the text format of spectral libraries."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gcxgc.io.cells import Cells, Sheet
from gcxgc.io.columns import are_ids, typed
from gcxgc.io.files import InputFile
from gcxgc.io.options import ReadOptions
from gcxgc.io.registry import Opened, Reader, Stage, reader, writer
from gcxgc.model.blobset import COLUMNS, BlobSet
from gcxgc.model.errors import DataError, plural, warn
from gcxgc.model.run import Run, blobs_of
from gcxgc.model.spectra import assemble, channels

_COUNT = re.compile(r"^[ \t]*num[ _]*peaks[ \t]*:(.*)$", re.IGNORECASE | re.MULTILINE)
_NAME = re.compile(r"^[ \t]*(?:compound[ _]*)?name[ \t]*:", re.IGNORECASE | re.MULTILINE)
_COUNT_AND_IONS = re.compile(
    r"^[ \t]*num[ _]*peaks[ \t]*:.*\s*(?:^[ \t]*(?:[0-9(\[{.#]|name[ \t]*:)|\Z)", re.IGNORECASE | re.MULTILINE
)
_QUOTED = re.compile(r'"[^"\n]*"')
_NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_IONS = re.compile(rf"(?:\s*{_NUMBER}\s+{_NUMBER}(?!\S))+")
_SEPARATORS = str.maketrans(dict.fromkeys(";,:()[]{}", " "))


@reader
class Msp(Reader):
    stage = Stage.TEXT

    def can_open(self, file: InputFile) -> bool:
        """The title of a signal or of a peak table can have a `Name:` too, and a count of peaks before its header."""
        return bool(_COUNT_AND_IONS.search(file.text, 0, 1 << 18))

    def open(self, file: InputFile, options: ReadOptions) -> Opened:
        return "MSP library", read_msp(file.text, options.bin)


@dataclass
class _Entry:
    line: int
    fields: dict[str, str] = field(default_factory=dict)
    ion_lines: list[str] = field(default_factory=list)
    count: str | None = None

    def numbers(self) -> list[float]:
        where = f'the entry "{self.fields.get("name", "")}" on line {self.line}'
        if self.count is None or not re.fullmatch("[0-9]{1,9}", self.count):
            raise DataError(f'{where} has no "Num Peaks" with a number: the file is truncated or damaged')
        text = "\n".join(self.ion_lines)
        # A comma may part two numbers, or mark decimals: the number of ions tells which.
        for reading in (re.sub(r"(?<=\d),(?=\d)", ".", text), text) if "," in text else (text,):
            numbers = _ion_numbers(reading)
            if len(numbers) == 2 * int(self.count):
                return numbers
        found = len(_ion_numbers(text)) // 2
        raise DataError(
            f"{where} announces {self.count} ions and has {found}: the file is truncated or damaged"
        )


def _ion_numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in text.split()]
    except ValueError:
        # Each piece starts with pairs of numbers; whatever follows them is an annotation.
        pieces = _QUOTED.sub(";", text).replace(";", "\n").translate(_SEPARATORS).split("\n")
        return [float(word) for piece in pieces if (ions := _IONS.match(piece)) for word in ions[0].split()]


def _entries(text: str, headers: dict[str, str]) -> Iterator[_Entry]:
    """The entries, with their keys in lower case. `headers` collects how each key is spelled."""
    entry, skipped = None, 0
    for number, line in enumerate(text.split("\n"), 1):
        if not (line := line.strip()) or line[0] == "#":
            continue
        if entry and entry.count is not None and line[0] in "0123456789([{.":
            entry.ion_lines.append(line)
            continue
        header, colon, value = (part.strip() for part in line.partition(":"))
        if not colon:
            skipped += entry is None or entry.count is not None
            continue
        key = "name" if _NAME.match(line) else header.lower()
        if entry and (entry.count is not None or (key == "name" and key in entry.fields)):
            yield entry
            entry = None
        entry = entry or _Entry(number)
        if _COUNT.match(line):
            entry.count = value
        else:
            headers.setdefault(key, header)
            entry.fields[key] = f"{entry.fields[key]}; {value}" if key in entry.fields else value
    if entry:
        yield entry
    if skipped:
        warn("skipped-lines", f"skipped {plural(skipped, 'line')} outside the entries")


def read_msp(text: str, bin: float) -> BlobSet:
    """Each entry is a blob. Its other keys become columns."""
    headers: dict[str, str] = {}
    fields: list[dict[str, str]] = []
    lines, ions = [], []
    for entry in _entries(text, headers):
        if entry.count is None and "name" not in entry.fields and not fields:
            continue
        fields.append(entry.fields)
        lines.append(entry.line)
        ions.append(np.array(entry.numbers()))
    pairs = np.concatenate([np.zeros(0), *ions]).reshape(-1, 2)
    counts = np.array([len(numbers) // 2 for numbers in ions], np.int64)
    spectra = assemble(counts, channels(pairs[:, 0], bin), pairs[:, 1].copy())

    columns: dict[str, Any] = {}
    for key, header in headers.items():
        cells = Cells({key: [entry.get(key, "") for entry in fields]}, lines, Sheet([], []))
        values = typed(cells, key, None)
        # Our own files carry the blob table in keys that are spelled as its columns.
        is_ours = header in COLUMNS and values.dtype.kind in "if" and (key != "id" or are_ids(values))
        reserved = header in (*COLUMNS, "spectrum")
        columns[
            key if is_ours or key in ("name", "group") else f"{header} (file)" if reserved else header
        ] = values
    return BlobSet.of(len(fields), columns, spectra, origins=dict.fromkeys(columns, "file"))


@writer(Run, ".msp")
def write_msp(run: Run, path: Path) -> None:
    blobs = blobs_of(run, "an MSP file")
    if (spectra := blobs.peak_spectra) is None:
        raise DataError("an MSP file holds spectra, and these blobs have none")
    lines = []
    for row, record in enumerate(blobs.as_table().frame.to_dict("records")):
        lines.append(f"Name: {_one_line(record.pop('name'))}")
        filled = {key: value for key, value in record.items() if not pd.isna(value) and value != ""}
        lines += [f"{_one_line(key).replace(':', ' ')}: {_one_line(value)}" for key, value in filled.items()]
        ions = slice(*spectra.indptr[row : row + 2])
        lines.append(f"Num Peaks: {ions.stop - ions.start}")
        pairs = zip(spectra.indices[ions].tolist(), spectra.data[ions].tolist(), strict=True)
        lines += [*(f"{mz} {intensity!r}".removesuffix(".0") for mz, intensity in pairs), ""]
    path.write_text("\n".join(lines), encoding="utf-8", newline="\n")


def _one_line(value: object) -> str:
    return " ".join(str(value).splitlines())
