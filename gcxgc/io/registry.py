"""The readers and writers of all formats. A reader is chosen by a file's content, and a writer by its extension."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import replace
from enum import IntEnum
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from gcxgc.io.cells import Sheet
from gcxgc.io.files import InputFile
from gcxgc.io.layouts import LAYOUTS, read_sheet
from gcxgc.io.opened import Opened
from gcxgc.io.options import ReadOptions
from gcxgc.model.errors import choice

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
    formats: tuple[str, ...] = ()
    """What the option `format` calls it."""
    heeded: tuple[str, ...] = ()
    """The options that can change how any file of this format is read."""

    @abstractmethod
    def can_open(self, file: InputFile) -> bool: ...

    @abstractmethod
    def open(self, file: InputFile, options: ReadOptions) -> Opened: ...


class SheetReader(Reader):
    """The reader of a format that holds cells, which may be a peak table, a signal or any other table."""

    @abstractmethod
    def sheet(self, file: InputFile, options: ReadOptions, *, peaks_first: bool = False) -> Sheet: ...

    def open(self, file: InputFile, options: ReadOptions) -> Opened:
        return read_sheet(self.sheet(file, options, peaks_first=True), options)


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


def reader_of(file: InputFile, format: str | None, among: Iterable[Reader]) -> Reader:
    """The first that can open the file. A `format` that names one reader settles it, whatever the file looks like."""
    among = list(among)
    if format is not None:
        choice("format", format, sorted({*LAYOUTS, *(name for each in among for name in each.formats)}))
        among = [
            each
            for each in among
            if format in each.formats or (format in LAYOUTS and isinstance(each, SheetReader))
        ]
    return next((each for each in among[:-1] if each.can_open(file)), among[-1])


def recognise(file: InputFile, options: ReadOptions) -> Opened:
    found = reader_of(file, options.format, readers())
    opened = found.open(file, options)
    return replace(opened, heeded=(*found.heeded, *opened.heeded))
