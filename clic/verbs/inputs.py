"""The files that a script has read, which no write may replace."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

import gcxgc

_PARTS_OF_GC_IMAGE = {".gci", ".bin"}


class Inputs:
    """Paths in the order in which they were read. Asking about one costs the same however many there are."""

    def __init__(self, paths: Iterable[Path] = ()) -> None:
        self._paths: dict[Path, None] = {}
        self._by_key: dict[object, Path] = {}
        self.update(paths)

    def __iter__(self) -> Iterator[Path]:
        return iter(self._paths)

    def copy(self) -> "Inputs":
        other = Inputs()
        other._paths, other._by_key = self._paths.copy(), self._by_key.copy()
        return other

    def update(self, paths: Iterable[Path]) -> None:
        for path in paths:
            if path not in self._paths:
                self.add(path)

    def add(self, path: Path) -> None:
        if not os.path.exists(path) and not os.path.isfile(path := path.parent):
            return
        self._paths[path := path.resolve()] = None
        for part in [path] if path.is_dir() else members(path):
            self._by_key |= dict.fromkeys(_keys(part), part)

    def holds(self, path: Path) -> bool:
        """Whether this is a file that was read, under any name, or lies in a run that is a folder."""
        if not os.path.exists(path):
            return False
        for each in (path := path.resolve(), *path.parents):
            for read in filter(None, map(self._by_key.get, _keys(each))):
                # The number of a file that was deleted goes to another.
                if os.path.exists(read) and each.samefile(read):
                    return True
        return False


def members(path: Path) -> list[Path]:
    """The files that are read by this name. An Agilent run is a folder, one of GC Image is two files, and a
    sample of a table is that table."""
    if path.parent.is_file():
        return [path.parent]
    if path.is_dir():
        return [each for each in sorted(path.iterdir()) if each.is_file()]
    is_gc_image = not _PARTS_OF_GC_IMAGE.isdisjoint(map(str.lower, path.suffixes))
    return (is_gc_image and sorted(gcxgc.io.gcimage.files_of(path))) or [path] * path.is_file()


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _keys(path: Path) -> list[object]:
    """A file's path, and its number, since links and letter case give one file many names. Some shares have no numbers."""
    status = path.stat()
    return [path, (status.st_dev, status.st_ino)] if status.st_ino else [path]
