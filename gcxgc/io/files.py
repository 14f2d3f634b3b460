"""Opening users' files, and writing ours whole or not at all."""

import gzip
import os
import re
import shutil
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO, cast

from gcxgc.io.temporaries import temporary_in
from gcxgc.io.text import decode
from gcxgc.model.errors import DataError, nearest

PathLike = str | os.PathLike[str]

_MOST_EXPANSION = 200
_ALWAYS_ALLOWED_BYTES = 1 << 30
_NOT_ON_WINDOWS = re.compile(r'[:<>"|?*\x00-\x1f]')
_DEVICE = re.compile(r"(?:con|prn|aux|nul|com[1-9]|lpt[1-9]) *(?:\..*)?", re.IGNORECASE)


@dataclass(frozen=True)
class InputFile:
    """A file to read, which may be compressed with gzip."""

    path: Path
    encoding: str | None = None
    sample: str | None = None
    """The one that is wanted, of a table of several."""

    @property
    def name(self) -> str:
        """As text that can be printed and saved. An archive from another system can give a name any bytes."""
        return (
            (self.sample or self.path.absolute().name)
            .encode(errors="surrogateescape")
            .decode(errors="replace")
        )

    @cached_property
    def compressed(self) -> bool:
        with self.path.open("rb") as file:
            return file.read(2) == b"\x1f\x8b"

    @cached_property
    def head(self) -> bytes:
        """The first bytes; none for a folder."""
        if self.path.is_dir():
            return b""
        with gzip.open(self.path) if self.compressed else self.path.open("rb") as file:
            return file.read(1 << 16)

    def open(self) -> IO[bytes]:
        if not self.compressed:
            return self.path.open("rb")
        # A first pass only counts, so that a file past the limit takes no memory.
        with gzip.open(self.path) as file:
            size = 0
            while block := file.read(1 << 22):
                size += len(block)
                check_expansion(self.path.stat().st_size, size)
        return cast(IO[bytes], gzip.open(self.path))

    @cached_property
    def content(self) -> bytes:
        with self.open() as file:
            return file.read()

    @cached_property
    def text(self) -> str:
        return decode(self.content, self.encoding)


def sibling(path: Path, name: str) -> Path | None:
    """The file of that name in the same folder, in whatever letter case."""
    if os.path.isfile(exact := path.parent / name):
        return exact
    return next(
        (other for other in sorted(path.parent.iterdir()) if other.name.lower() == name.lower()), None
    )


def file_of(path: Path) -> Path:
    """The path itself, or the table in which it names a sample."""
    return path.parent if os.path.isfile(path.parent) else path


def check_expansion(packed: int, unpacked: int) -> None:
    if unpacked > max(_MOST_EXPANSION * packed, _ALWAYS_ALLOWED_BYTES):
        raise DataError(f"it unpacks to more than the limit of {_MOST_EXPANSION} times its size, or 1 GB")


@contextmanager
def reading(path: PathLike, encoding: str | None = None) -> Iterator[InputFile]:
    """Open a file. Whatever goes wrong with it inside the block is a DataError that names it."""
    path = Path(path)
    try:
        if (table := file_of(path)) != path:
            yield InputFile(table, encoding, path.name)
            return
        if not path.exists():
            siblings = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
            raise DataError(f"there is no such file.{nearest(path.name, siblings)}")
        yield InputFile(path, encoding)
    except DataError as error:
        raise DataError(f"cannot read {path}: {error}") from None
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise DataError(f"cannot read {path}: the compressed file is truncated or damaged") from None
    except OSError as error:
        raise DataError(f"cannot read {path}: {error.strerror or error}") from None


def _check_name(path: PathLike) -> None:
    """Refuse what Windows would take for something else: `12:30.csv` is a hidden stream there, and `nul.csv` a device."""
    if sys.platform != "win32":
        return
    whole = Path(path)
    for name in whole.parts[bool(whole.anchor) :]:
        if found := _NOT_ON_WINDOWS.search(name):
            raise DataError(f'cannot write {path}: on Windows, a name cannot hold "{found[0]}"')
        if _DEVICE.fullmatch(name):
            raise DataError(f'cannot write {path}: on Windows, "{name}" is the name of a device')


@contextmanager
def write_faults(path: PathLike) -> Iterator[None]:
    """Whatever keeps the block from changing this file is a DataError that names it."""
    try:
        yield
    except PermissionError:
        raise DataError(f"cannot write {path}: permission denied. Is it open in another program?") from None
    except OSError as error:
        raise DataError(f"cannot write {path}: {error.strerror or error}") from None
    except UnicodeEncodeError:
        raise DataError(
            f"cannot write {path}: it would hold a file name that is no valid text: rename that file"
        ) from None


@contextmanager
def writing(path: PathLike) -> Iterator[Path]:
    """Give a temporary path, and move it into place if the block succeeds. Missing folders are made."""
    _check_name(path)
    target = Path(os.path.realpath(path))
    with write_faults(path):
        if target.exists() and not target.is_file():
            raise DataError(f"cannot write {path}: it is a folder or a device")
        if target.exists() and not os.access(target, os.W_OK):
            raise DataError(f"cannot write {path}: it is read-only")
        target.parent.mkdir(parents=True, exist_ok=True)
        with temporary_in(target.parent) as temporary:
            yield temporary
            # Many network shares allow no change of a file's mode.
            with suppress(OSError):
                shutil.copymode(target, temporary)
            os.replace(temporary, target)
