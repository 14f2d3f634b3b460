"""The Mascot generic format: each spectrum stands between BEGIN IONS and END IONS, under lines of KEY=value."""

import re
from collections.abc import Iterator

from clic_common.text import parse_number
from gcxgc.io.files import InputFile
from gcxgc.io.library import Entry, as_blobs
from gcxgc.io.opened import Opened
from gcxgc.io.options import ReadOptions
from gcxgc.io.registry import Reader, Stage, reader
from gcxgc.model.errors import DataError

_BEGIN = re.compile(r"^[ \t]*begin ions[ \t]*$", re.IGNORECASE | re.MULTILINE)


@reader
class Mgf(Reader):
    stage, formats, heeded = Stage.TEXT, ("mgf",), ("encoding",)

    def can_open(self, file: InputFile) -> bool:
        return bool(_BEGIN.search(file.text, 0, 1 << 16))

    def open(self, file: InputFile, options: ReadOptions) -> Opened:
        return Opened("MGF library", as_blobs(_entries(file.text), options.bin))


def _entries(text: str) -> Iterator[Entry]:
    entry = None
    for number, line in enumerate(text.split("\n"), 1):
        if not (line := line.strip()) or line[0] in "#;!/":
            continue
        if (words := line.upper().split()) == ["BEGIN", "IONS"]:
            if entry:
                raise entry.fault("has no END IONS")
            entry = Entry(number)
        elif words == ["END", "IONS"]:
            if entry is None:
                raise DataError(f"END IONS on line {number} has no BEGIN IONS: the file is damaged")
            yield _finished(entry)
            entry = None
        elif entry and not line[0].isdigit() and "=" in line:
            key, _, value = line.partition("=")
            entry.add(key.strip(), value.strip())
        elif entry:
            # A charge or an annotation may follow the two numbers.
            try:
                mz, intensity = (float(word.replace(",", ".")) for word in words[:2])
            except ValueError:
                raise entry.fault(f'has "{line[:40]}" on line {number}, which is no ion') from None
            entry.numbers.extend((mz, intensity))
    if entry:
        raise entry.fault("has no END IONS")


def _finished(entry: Entry) -> Entry:
    fields = entry.fields
    if "name" not in fields:
        entry.add("name", fields.get("compound_name") or fields.get("title", ""))
    for key in fields.keys() & {"num peaks", "num_peaks"}:
        entry.check_count(fields[key], len(entry.numbers) // 2)
    if (
        "rt1_min" not in fields
        and (seconds := parse_number(fields.get("rtinseconds", "").replace(",", "."))) > 0
    ):
        entry.add("rt1_min", repr(seconds / 60))
    return entry
