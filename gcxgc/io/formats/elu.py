"""The components that AMDIS found in a run, as it writes them to an `.ELU` file."""

import re
from collections.abc import Iterator

from gcxgc.io.files import InputFile
from gcxgc.io.library import Entry, as_blobs
from gcxgc.io.opened import Opened
from gcxgc.io.options import ReadOptions
from gcxgc.io.registry import Reader, Stage, reader
from gcxgc.model.errors import note, plural

_START = re.compile(r"^[ \t]*name:[ \t]*(?=\|SC[0-9])", re.IGNORECASE | re.MULTILINE)
_FIELD = re.compile(r"\|([A-Z]{2})([+-]?[0-9]+(?:[.,][0-9]+)?)(?=\||\s*$)", re.IGNORECASE)
_COUNT = re.compile(r"^[ \t]*num peaks:[ \t]*([0-9]+)", re.IGNORECASE | re.MULTILINE)
_ION = re.compile(r"\(\s*([0-9]+(?:\.[0-9]+)?)\s*,\s*([0-9]+(?:\.[0-9]+)?)\s*([A-Za-z][^()]*)?\)")


@reader
class Elu(Reader):
    stage, formats, heeded = Stage.TEXT, ("elu",), ("encoding",)

    def can_open(self, file: InputFile) -> bool:
        return bool(_START.search(file.text, 0, 1 << 16))

    def open(self, file: InputFile, options: ReadOptions) -> Opened:
        return Opened("AMDIS components", as_blobs(_entries(file.text), options.bin))


def _entries(text: str) -> Iterator[Entry]:
    """The line of the name holds no name, but numbers, each after two letters. RT is the time in minutes."""
    before, *components = _START.split(text)
    line, uncertain = before.count("\n") + 1, 0
    for component in components:
        entry, line = Entry(line), line + component.count("\n")
        for key, value in _FIELD.findall(component.partition("\n")[0]):
            entry.add("rt1_min" if key.upper() == "RT" else key.upper(), value.replace(",", "."))
        if (count := _COUNT.search(component)) is None:
            raise entry.fault('has no "NUM PEAKS" with a number')
        ions = _ION.findall(component, count.end())
        entry.check_count(count[1], len(ions))
        entry.numbers.extend(float(x) for mz, intensity, flag in ions if not flag for x in (mz, intensity))
        uncertain += len(ions) - len(entry.numbers) // 2
        yield entry
    if uncertain:
        note(f"left out {plural(uncertain, 'ion')} that AMDIS flagged as uncertain")
