"""MSP, the text format of spectral libraries, as the user's guide of NIST MS Search describes it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from clic_common.spectra.text import Spectrum, from_texts
from clic_common.warning_kinds import WarningKind
from gcxgc.io.files import InputFile
from gcxgc.io.library import Entry, as_blobs
from gcxgc.io.opened import Opened
from gcxgc.io.options import ReadOptions
from gcxgc.io.registry import Reader, Stage, reader, writer
from gcxgc.io.signal_text import SKIPPED_LINES
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError, note, plural, warn
from gcxgc.model.run import Parts, Run, blobs_of
from gcxgc.model.spellings import number_text
from gcxgc.model.tables import Table

_COUNT = re.compile(r"[ \t]*num[ _]*peaks[ \t]*:", re.IGNORECASE)
_NAME = re.compile(r"[ \t]*(?:compound[ _]*)?name[ \t]*:", re.IGNORECASE)
_COUNT_AND_IONS = re.compile(
    r"^[ \t]*num[ _]*peaks[ \t]*:[^a-z\"\n]*+$(?:\s*+[a-z][^:\n]*+:.*+){0,50}?\s*+(?:[0-9(\[{.#]|name[ \t]*:|\Z)",
    re.IGNORECASE | re.MULTILINE,
)
_BESIDE_CAS = re.compile(r";\s*(NIST#|DB#)\s*:", re.IGNORECASE)
_QUOTED = re.compile(r'"[^"\n]*"')
_NUMBER = r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?"
_IONS = re.compile(rf"(?:\s*+{_NUMBER}\s++{_NUMBER}(?!\S))+")
_SEPARATORS = str.maketrans(dict.fromkeys(";,:()[]{}", " "))
_BREAK = re.compile(r"[\x00-\x08\n-\x1f\x85\u2028\u2029]")
_UNNAMED = "Unnamed blob {}"
"""NIST imports no spectrum without a name. Reading takes this one away again."""
_NOISE = 0.2
"""Of the base peak. Taking off the background leaves negative ions below this in any weak peak."""

_NEGATIVE_IONS = WarningKind(
    "negative-ions",
    "Subtracting the baseline left some ions below zero. MSP cannot hold them, so they were left out of the file.",
    "To keep them, save the blob table as `.csv`.",
)


@reader
class Msp(Reader):
    stage, formats, heeded = Stage.TEXT, ("msp",), ("encoding",)

    def can_open(self, file: InputFile) -> bool:
        """The title of a signal or of a peak table can have a `Name:` too, and a count of peaks before its header."""
        return bool(_COUNT_AND_IONS.search(file.text, 0, 1 << 18))

    def open(self, file: InputFile, options: ReadOptions) -> Opened:
        return Opened("MSP library", as_blobs(_entries(file.text), options.bin))


@dataclass
class _Draft:
    entry: Entry
    count: str | None = None
    ion_lines: list[str] = field(default_factory=list)

    @property
    def is_whole(self) -> bool:
        """Some programs put further keys between the count and the ions."""
        return bool(self.ion_lines) or (self.count is not None and not self.count.strip("0"))

    def finished(self) -> Entry:
        entry, text = self.entry, "\n".join(self.ion_lines)
        if self.count is None or not re.fullmatch("[0-9]{1,9}", self.count):
            raise entry.fault('has no "Num Peaks" with a number')
        for reading in _readings(text):
            if len(numbers := _ion_numbers(reading)) == 2 * int(self.count):
                entry.numbers.extend(numbers)
                if entry.fields.get("name") == _UNNAMED.format(entry.fields.get("id")):
                    entry.fields["name"] = ""
                return entry
        raise entry.fault(f"announces {self.count} ions and has {len(numbers) / 2:g}")


def _readings(text: str) -> Iterator[str]:
    """A comma may mark decimals or part numbers, and a semicolon may end a pair or part it. The count tells which."""
    spellings = [text, text.replace(";", " ")] if ";" in text else [text]
    if "," in text:
        yield from (re.sub(r"(?<=\d),(?=\d)", ".", each) for each in spellings)
    yield from spellings


def _ion_numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in text.split()]
    except ValueError:
        # Each piece starts with pairs of numbers; whatever follows them is an annotation.
        pieces = _QUOTED.sub(";", text).replace(";", "\n").translate(_SEPARATORS).split("\n")
        return [float(word) for piece in pieces if (ions := _IONS.match(piece)) for word in ions[0].split()]


def _entries(text: str) -> Iterator[Entry]:
    draft, skipped, is_first = None, 0, True
    for number, line in enumerate(text.split("\n"), 1):
        if not (line := line.strip()) or line[0] == "#":
            continue
        if draft and draft.count is not None and line[0] in "0123456789([{.":
            draft.ion_lines.append(line)
            continue
        header, colon, value = (part.strip() for part in line.partition(":"))
        if not colon:
            skipped += draft is None or draft.count is not None
            continue
        is_name, is_count = bool(_NAME.match(line)), bool(_COUNT.match(line))
        if draft and (
            draft.is_whole
            or (is_name and "name" in draft.entry.fields)
            or (is_count and draft.count is not None)
        ):
            yield draft.finished()
            draft, is_first = None, False
        draft = draft or _Draft(Entry(number))
        if is_count:
            draft.count = value
        else:
            value, *beside = _BESIDE_CAS.split(value) if header.upper().startswith("CAS") else [value]
            for key, own in zip(
                ["name" if is_name else header, *beside[::2]], [value, *beside[1::2]], strict=True
            ):
                draft.entry.add(key, own.strip())
    if draft and not (is_first and draft.count is None and "name" not in draft.entry.fields):
        yield draft.finished()
    if skipped and draft:
        warn(SKIPPED_LINES, f"skipped {plural(skipped, 'line')} outside the entries")


@writer(Run, ".msp")
def write_msp(run: Run, path: Path) -> None:
    blobs = blobs_of(run, "an MSP file")
    if (spectra := blobs.peak_spectra) is None:
        raise DataError("an MSP file holds spectra, and these blobs have none")
    if negative := int((spectra.intensity < 0).sum()):
        said = f"left out {plural(negative, 'ion')} with a negative intensity, which MSP cannot hold"
        if (spectra.largest(-spectra.intensity) > _NOISE * spectra.largest()).any():
            warn(_NEGATIVE_IONS, said)
        else:
            note(said)
    frame, lines = blobs.as_table().frame, []
    keys = _keys(frame)
    for row, record in enumerate(frame.to_dict("records")):
        lines.append(f"Name: {_one_line(record['name']) or _UNNAMED.format(record['id'])}")
        lines += [
            f"{key}: {text}"
            for header, key in keys.items()
            if not pd.isna(record[header]) and (text := _one_line(record[header]))
        ]
        pairs = Spectrum.of(spectra[np.array([row])]).ions
        ions = [f"{number_text(mz)} {number_text(abs(height))}" for mz, height in pairs if height >= 0]
        lines += [f"Num Peaks: {len(ions)}", *ions, ""]
    path.write_text("\n".join(lines), encoding="utf-8", newline="\n")


@writer(pd.DataFrame, ".msp")
def _write_rows(frame: pd.DataFrame, path: Path) -> None:
    """Write the rows that have a spectrum, such as a study's compounds. One without a name goes by its `compound`."""
    table = Table.of(frame)
    if "spectrum" not in frame or not (has_ions := np.array(table.texts("spectrum")) != "").any():
        raise DataError('an MSP file holds spectra, and this table has none in a column "spectrum"')
    if not has_ions.all():
        note(f"left out {plural(int((~has_ions).sum()), 'row')} without a spectrum")
    rows = frame[has_ions].reset_index(drop=True)
    names = [pd.Series(Table.of(rows).texts(each)) for each in ("name", "compound") if each in rows]
    columns = {str(header): cells for header, cells in rows.drop(columns="spectrum").items()}
    columns["name"] = names[0].where(names[0] != "", names[-1]) if names else pd.Series([""] * len(rows))
    write_msp(Run(Parts(blobs=BlobSet.of(len(rows), columns, from_texts(rows["spectrum"])))), path)


def _keys(frame: pd.DataFrame) -> dict[str, str]:
    """The key of each column. Keys ignore case, and must not pass for a comment, a name or a count."""
    keys: dict[str, str] = {}
    for header in frame.columns.drop("name"):
        key = _one_line(header).replace(":", " ").strip()
        twin = next((other for other in keys if keys[other].lower() == key.lower()), None)
        if twin is not None and frame[twin].astype(object).equals(frame[header].astype(object)):
            continue
        key = f"column {key}" if not key or key[0] == "#" else key
        while (
            _NAME.match(f"{key}:") or _COUNT.match(f"{key}:") or key.lower() in map(str.lower, keys.values())
        ):
            key += " (2)"
        keys[header] = key
    return keys


def _one_line(value: object) -> str:
    return _BREAK.sub(" ", str(value)).strip()
