"""The components that AMDIS found in a run, as it writes them to an `.ELU` file."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from clic_common.text import parse_number
from gcxgc.io.files import InputFile
from gcxgc.io.library import Entry, as_blobs
from gcxgc.io.opened import Opened
from gcxgc.io.options import ReadOptions
from gcxgc.io.registry import Reader, Stage, reader
from gcxgc.model.errors import note, plural

_START = re.compile(r"^[ \t]*name:[ \t]*(?=\|SC[0-9])", re.IGNORECASE | re.MULTILINE)
_FIELD = re.compile(r"\|([A-Z]{2})([+-]?[0-9]+(?:[.,][0-9]+)?)(?=\||\s*$)", re.IGNORECASE)
_MODEL = re.compile(r"MODN:([0-9]+)", re.IGNORECASE)
_COUNT = re.compile(r"^[ \t]*num peaks:[ \t]*([0-9]+)", re.IGNORECASE | re.MULTILINE)
_ION = re.compile(r"\(\s*([0-9]+(?:\.[0-9]+)?)\s*,\s*([0-9]+(?:\.[0-9]+)?)\s*([A-Za-z][^()]*)?\)")


@reader
class Elu(Reader):
    stage, formats, heeded = Stage.TEXT, ("elu",), ("encoding",)

    def can_open(self, file: InputFile) -> bool:
        return bool(_START.search(file.text, 0, 1 << 16))

    def open(self, file: InputFile, options: ReadOptions) -> Opened:
        return Opened("AMDIS components", as_blobs(_best_models(list(_entries(file.text))), options.bin))


def _best_models(entries: list[Entry]) -> list[Entry]:
    """One entry for each component. AMDIS writes one for each model of its shape, and ranks those in the field OR."""
    scans, minutes, ranks = (
        np.array([parse_number(entry.fields.get(key, "")) for entry in entries])
        for key in ("sc", "rt1_min", "or")
    )
    if not entries or not np.isfinite([scans, minutes]).all():
        return entries
    scan_min = np.ptp(minutes) / np.ptp(scans) if np.ptp(scans) else np.inf

    def is_model_of(at: int, better: int) -> bool:
        """Two components can lie within one scan, but then each has a first rank, and a model ion of its own."""
        apart = abs(minutes[at] - minutes[better])
        has_its_ion = entries[at].fields.get("model") == entries[better].fields.get("model")
        return bool(apart == 0 or (apart < scan_min and (ranks[at] > 1 or has_its_ion)))

    kept: dict[float, list[int]] = defaultdict(list)
    for at in np.lexsort((ranks, ranks != 1)).tolist():
        if not any(is_model_of(at, other) for step in (-1, 0, 1) for other in kept[scans[at] + step]):
            kept[scans[at]].append(at)
    best = sorted(at for own in kept.values() for at in own)
    if len(best) < len(entries):
        note(f"{len(entries):,} models are {plural(len(best), 'component')}, each given by its first in rank")
    return [entries[at] for at in best]


def _entries(text: str) -> Iterator[Entry]:
    """The line of the name holds no name, but numbers, each after two letters. RT is the time in minutes.

    XN is the signal under the whole peak, and IS that of the scans which AMDIS fitted.
    """
    before, *components = _START.split(text)
    line, uncertain = before.count("\n") + 1, 0
    for component in components:
        entry, line = Entry(line), line + component.count("\n")
        for key, value in _FIELD.findall(component.partition("\n")[0]):
            entry.add("rt1_min" if key.upper() == "RT" else key.upper(), value.replace(",", "."))
        if model := _MODEL.search(component):
            entry.add("model", model[1])
        if volume := entry.fields.get("xn") or entry.fields.get("is"):
            entry.add("volume", volume)
        if (count := _COUNT.search(component)) is None:
            raise entry.fault('has no "NUM PEAKS" with a number')
        ions = _ION.findall(component, count.end())
        entry.check_count(count[1], len(ions))
        entry.numbers.extend(float(x) for mz, intensity, flag in ions if not flag for x in (mz, intensity))
        uncertain += len(ions) - len(entry.numbers) // 2
        yield entry
    if uncertain:
        note(f"left out {plural(uncertain, 'ion')} that AMDIS flagged as uncertain")
