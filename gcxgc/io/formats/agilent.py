"""Agilent ChemStation files: `.ch` signals, `.ms` spectra, and the `.D` folders that hold them.

Agilent publishes no description. The layout here is the one that the readers of the chemplexity
chromatography toolbox and of rainbow agree on; neither library reads all of these versions from Python.
"""

import struct
from dataclasses import replace
from pathlib import Path

import numpy as np

from clic_common.arrays import Floats, Ints, ranges
from gcxgc.io.files import InputFile
from gcxgc.io.ions import as_spectra
from gcxgc.io.opened import Opened
from gcxgc.io.options import ReadOptions, chosen
from gcxgc.io.registry import Reader, reader, recognise
from gcxgc.io.zeros import refuse_zero_tail, warn_of_zero_tail
from gcxgc.model.errors import DataError
from gcxgc.processing.folding import Series, check_scan_count

_BLOCK_BYTES = 512
_SIGNAL_VERSIONS = ("8", "30", "81", "130", "179", "181")
_OLD_SLOPES = {("8", 1): 1.33321110047553, ("8", 2): 1.33321110047553, ("8", 3): 1.33321110047553}
_OLD_SLOPES |= {
    (version, kind): slope
    for version in ("30", "130")
    for kind, slope in ((1, 1.0), (2, 0.00240841663372301))
}


@reader
class Agilent(Reader):
    formats = ("agilent",)

    def can_open(self, file: InputFile) -> bool:
        return file.path.is_dir() or agilent_version(file.head) is not None

    def open(self, file: InputFile, options: ReadOptions) -> Opened:
        if file.path.is_dir():
            opened = recognise(InputFile(signal_in_folder(file.path, options)), options)
            return replace(opened, heeded=(*opened.heeded, "signal"))
        if (version := agilent_version(file.head)) is None:
            raise DataError("it is no Agilent file")
        return Opened(*read_agilent(file.content, version, options.bin))


def agilent_version(head: bytes) -> str | None:
    """The file starts with its version as a counted string, and has it again as a number."""
    version = head[1 : 1 + head[0]] if head and head[0] <= 3 else b""
    if not version.isdigit() or (len(head) >= 252 and int.from_bytes(head[248:252], "big") != int(version)):
        return None
    return version.decode()


def signal_in_folder(folder: Path, options: ReadOptions) -> Path:
    files = sorted(
        path for path in folder.iterdir() if path.suffix.lower() in (".ch", ".ms") and path.is_file()
    )
    if not files:
        if any(path.name.lower() == "acqdata" for path in folder.iterdir()):
            raise DataError(
                "it is a MassHunter folder without a .ms or .ch file: export the run as ANDI or mzML"
            )
        raise DataError("it is a folder, and holds no Agilent .ch or .ms file")
    return files[chosen("signal", options.signal, [path.name for path in files], "signal")]


def read_agilent(content: bytes, version: str, bin: float) -> tuple[str, Series]:
    if version != "2" and version not in _SIGNAL_VERSIONS:
        raise DataError(
            f"it is an Agilent file of version {version}, which CLIC does not read: export it as ANDI"
        )
    try:
        if version == "2":
            return "Agilent MS", _spectra(content, bin)
        return f"Agilent signal, version {version}", _signal(content, version)
    except struct.error:
        raise DataError("the Agilent file is truncated or damaged") from None


def _spectra(content: bytes, bin: float) -> Series:
    # Positions count 16-bit words from 1. A scan is: its length, its time in ms, six words, and its ions.
    words = np.frombuffer(content, ">u2", len(content) // 2)
    directory, first = struct.unpack_from(">II", content, 260)
    position, starts = first - 1, list[int]()
    end = directory - 1 if directory > first else len(words)
    if end > len(words):
        raise DataError(
            f"the file is truncated: its scans end at byte {2 * end:,}, and it has {len(content):,}"
        )
    # The count in the header is not trusted: it has 16 bits in some versions, too few for GC×GC.
    while 0 < position <= end - 14:
        length, _, _, _, _, _, count = struct.unpack_from(">7H", content, 2 * position)
        if length == 0 and starts:
            break
        if length < 9 + 2 * count or position + length > end:
            raise DataError(f"scan {len(starts) + 1:,} is truncated or damaged")
        starts.append(position)
        position += length
    if not starts:
        raise DataError("it holds no scans")
    if (
        directory > first
        and position <= end - 14
        and struct.unpack_from(">H", content, 280)[0] != len(starts) % 2**16
    ):
        raise DataError(
            f"the file is damaged: its scans end at byte {2 * position:,}, and should at {2 * end:,}"
        )
    if directory > first and len(listed := words[end : end + 6 * len(starts)]) and not listed.any():
        raise DataError("the file is damaged: its list of scans is all zeros")
    scans = np.array(starts)
    counts = words[scans + 6].astype(np.int64)
    ions = np.repeat(scans + 9, counts) + 2 * ranges(np.zeros_like(counts), counts)
    # Fourteen bits of mantissa, and two of an exponent to base 8.
    packed = words[ions + 1].astype(np.int32)
    intensity = ((packed & 0x3FFF) << (3 * (packed >> 14))).astype(np.float32)
    spectra = as_spectra(counts, (words[ions] / 20).astype(np.float32), intensity, bin)
    return Series(spectra.totals(), (words[scans + 1] * 65536.0 + words[scans + 2]) / 1000, spectra)


def _signal(content: bytes, version: str) -> Series:
    is_new = len(version) == 3
    start_ms, end_ms = struct.unpack_from(">ff" if version in ("81", "179", "181") else ">ii", content, 282)
    intercept, slope = struct.unpack_from(">dd", content, 4724 if is_new else 636)
    if old_slope := _OLD_SLOPES.get((version, struct.unpack_from(">i", content, 4134 if is_new else 542)[0])):
        intercept, slope = 0.0, old_slope
    body = content[6144 if is_new else 1024 :]
    if len(body) % (8 if version == "179" else 2):
        raise DataError("the file is truncated: it ends in the middle of a value")
    if version == "179":
        raw: Floats = np.frombuffer(body, "<f8")
        warn_of_zero_tail(raw)
    elif version in ("81", "181"):
        refuse_zero_tail(words := np.frombuffer(body, ">i2").astype(np.int64), "its values")
        raw = _second_differences(words)
    else:
        # The file ends where its last block does. What is lost would stretch the times of the rest.
        if (zeros := len(body) - len(body.rstrip(b"\0"))) >= _BLOCK_BYTES + 2:
            raise DataError(f"the file is damaged: its last {zeros:,} bytes are zeros")
        raw = _differences(np.frombuffer(body, ">i2").astype(np.int64))
    check_scan_count(len(raw))
    with np.errstate(all="ignore"):
        signal = raw * slope + intercept
    if len(raw) < 2 or not start_ms < end_ms < 1e12 or not (np.abs(signal) < 1e100).all():
        raise DataError("the Agilent file is truncated or damaged")
    step_s = (end_ms - start_ms) / 1000 / (len(raw) - 1)
    seconds, scans = struct.unpack_from(">HH", content, 4122 if is_new else 530)
    if seconds and scans:
        # The header has no count, so a truncated file would be stretched to fit its first and last time.
        expected = (end_ms - start_ms) / 1000 * scans / seconds
        if len(raw) < expected * 0.999 - 2:
            raise DataError(f"the file is truncated: it holds {100 * len(raw) / expected:.1f} % of the run")
        # Some versions count the last interval into the end time. Folding needs the exact step.
        if abs(len(raw) - expected) < 3:
            step_s = seconds / scans
    return Series(signal, start_ms / 1000 + step_s * np.arange(len(raw), dtype=float))


def _escapes(words: Ints, mark: int, length: int) -> list[int]:
    """Where a mark announces a whole value in the next words. Within such a value it is no mark."""
    found: list[int] = []
    for position in np.flatnonzero(words == mark).tolist():
        if not found or position > found[-1] + length:
            found.append(position)
    if found and found[-1] + length >= len(words):
        raise DataError("the file is truncated: it ends in the middle of a value")
    return found


def _restarted_sums(steps: Ints, restarts: Ints) -> Ints:
    """Running sums that begin anew at each restart."""
    sums = np.cumsum(steps)
    before = np.concatenate([[0], (sums - steps)[restarts]])
    return np.asarray(sums - before[np.searchsorted(restarts, np.arange(len(steps)), side="right")])


def _second_differences(words: Ints) -> Floats:
    marks = np.array(_escapes(words, 32767, 3), np.int64)
    whole = (words[marks + 1] << 32) + ((words[marks + 2] & 0xFFFF) << 16) + (words[marks + 3] & 0xFFFF)
    steps = np.delete(words, (marks[:, None] + np.arange(1, 4)).ravel())
    restarts = marks - 3 * np.arange(len(marks))
    steps[restarts] = 0
    slopes = _restarted_sums(steps, restarts)
    slopes[restarts] = whole
    return _restarted_sums(slopes, restarts).astype(float)


def _differences(words: Ints) -> Floats:
    """Records of first differences, each after a word that counts them. A word below 4096 ends the signal."""
    stream, values, level, position = words.tolist(), [], 0, 0
    try:
        while stream[position] >> 12:
            count, position = stream[position] & 0xFFF, position + 1
            for _ in range(count):
                if stream[position] == -32768:
                    level, position = (
                        (stream[position + 1] << 16) + (stream[position + 2] & 0xFFFF),
                        position + 3,
                    )
                else:
                    level, position = level + stream[position], position + 1
                values.append(level)
    except IndexError:
        raise DataError("the file is truncated: its signal has no end") from None
    return np.array(values, float)
