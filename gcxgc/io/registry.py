"""The readers and writers of all formats. A reader is chosen by a file's content, and a writer by its extension."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from enum import IntEnum
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from gcxgc.io.cells import Sheet
from gcxgc.io.files import InputFile
from gcxgc.io.options import ReadOptions
from gcxgc.io.peak_tables import read_peak_table
from gcxgc.io.saved_run import SavedRun
from gcxgc.io.signal_text import read_signal
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError, listing
from gcxgc.model.run import Run
from gcxgc.processing.folding import Series

Opened: TypeAlias = tuple[str, Series | SavedRun | BlobSet | Run]
"""The format's name, and what the file holds."""
Writer: TypeAlias = Callable[[Any, Path], None]
_Writer = TypeVar("_Writer", bound=Writer)


class Stage(IntEnum):
    """When a reader is asked. Those that need only a file's first bytes come before those that decode it."""

    SIGNATURE = 0
    FOREIGN = 1
    TEXT = 2
    LAST = 3


class Reader(ABC):
    stage = Stage.SIGNATURE

    @abstractmethod
    def can_open(self, file: InputFile) -> bool: ...

    @abstractmethod
    def open(self, file: InputFile, options: ReadOptions) -> Opened: ...


class SheetReader(Reader):
    """The reader of a format that holds cells, which may be a peak table, a signal or any other table."""

    @abstractmethod
    def sheet(self, file: InputFile, options: ReadOptions, *, peaks_first: bool = False) -> Sheet: ...

    def open(self, file: InputFile, options: ReadOptions) -> Opened:
        sheet = self.sheet(file, options, peaks_first=True)
        if found := read_peak_table(sheet, options) or read_signal(sheet, options):
            return found
        first_row = listing([cell[:40] for cell in sheet.rows[0]] if sheet.rows else [])
        raise DataError(
            f"it is neither a peak table that CLIC knows nor a signal: its first row is {first_row}"
        )


_READERS: list[Reader] = []
_WRITERS: dict[type, dict[str, Writer]] = {}


def reader(kind: type[Reader]) -> type[Reader]:
    """Register the class that this decorates."""
    _READERS.append(kind())
    return kind


def writer(kind: type, extension: str) -> Callable[[_Writer], _Writer]:
    """Register the function that this decorates, which writes a value of that kind to a path."""

    def register(write: _Writer) -> _Writer:
        _WRITERS.setdefault(kind, {})[extension] = write
        return write

    return register


def readers() -> list[Reader]:
    return sorted(_READERS, key=lambda each: each.stage)


def writers() -> dict[type, dict[str, Writer]]:
    return _WRITERS


def recognise(file: InputFile, options: ReadOptions) -> Opened:
    return next(each for each in readers() if each.can_open(file)).open(file, options)
