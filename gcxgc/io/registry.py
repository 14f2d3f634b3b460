"""The readers and writers of all formats. A reader is chosen by a file's content, and a writer by its extension."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from enum import IntEnum
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from clic_common.plugins import BROKEN_PLUGIN, added
from gcxgc.io.cells import Sheet
from gcxgc.io.files import InputFile
from gcxgc.io.layouts import LAYOUTS, read_sheet
from gcxgc.io.opened import Opened
from gcxgc.io.options import ReadOptions
from gcxgc.model.errors import DataError, choice, warn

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


@dataclass(frozen=True)
class Writing:
    """A plug-in's way to save values of that class under that extension."""

    kind: type
    extension: str
    write: Writer


class _Guarded(Reader):
    """A plug-in's reader. Its faults name it, and keep no other reader from a file."""

    def __init__(self, name: str, own: Reader) -> None:
        self._name, self._own = name, own
        self.stage, self.formats, self.heeded = min(own.stage, Stage.TEXT), (name.lower(),), own.heeded

    def can_open(self, file: InputFile) -> bool:
        try:
            return self._own.can_open(file)
        except DataError:
            return False
        except Exception as error:
            _warn(f'the plug-in format "{self._name}" failed on {file.name}: {type(error).__name__}: {error}')
            return False

    def open(self, file: InputFile, options: ReadOptions) -> Opened:
        try:
            return self._own.open(file, options)
        except Exception as error:
            raise DataError(f'the plug-in format "{self._name}" failed: {error}') from error


def _warn(message: str) -> None:
    warn(BROKEN_PLUGIN, message)


def _accepted(name: str, given: Any) -> Reader | Writing:
    if isinstance(given, Writing):
        if given.kind not in _WRITERS or given.extension.lower() in _WRITERS[given.kind]:
            raise ValueError("it must add a new extension for runs, tables, pictures or differences")
        return given
    if not isinstance(own := given(), Reader):
        raise TypeError("it is neither a Reader nor a Writing")
    if name.lower() in (*LAYOUTS, *(each for known in _READERS for each in known.formats)):
        raise ValueError("that name is built in")
    return _Guarded(name, own)


def _added() -> Iterable[Reader | Writing]:
    return added("gcxgc.formats", _accepted, _warn).values()


def readers() -> list[Reader]:
    """Within a stage, the built-in ones come first."""
    return sorted(
        [*_READERS, *(each for each in _added() if isinstance(each, Reader))], key=lambda each: each.stage
    )


def writers() -> dict[type, dict[str, Writer]]:
    more = [each for each in _added() if isinstance(each, Writing)]
    return {
        kind: own | {each.extension.lower(): each.write for each in more if each.kind is kind}
        for kind, own in _WRITERS.items()
    }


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
