"""The temporary file of a save. A save that is killed leaves it behind, and the next program to save there removes it."""

import os
import secrets
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache
from pathlib import Path

_PATTERN = f".{'[0-9a-f]' * 12}.tmp"
_LONGEST_SAVE_S = 3600
"""Where no lock tells whether a file is still being written, its age does."""


def _lock(descriptor: int) -> None:
    """Raise BlockingIOError if a living process holds the lock, and another OSError where there are no locks."""
    if sys.platform == "win32":
        raise OSError("a lock would keep out the file's own writer")
    import fcntl

    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _remove_if_abandoned(path: Path) -> None:
    with ExitStack() as stack:
        try:
            _lock(stack.enter_context(path.open("r+b")).fileno())
        except BlockingIOError:
            return
        except OSError:
            stack.close()
            if time.time() - path.stat().st_mtime < _LONGEST_SAVE_S:
                return
        path.unlink()


@lru_cache(maxsize=1024)
def _sweep(folder: Path) -> None:
    """Once for each folder, since listing a large one takes longer than a save does."""
    for litter in folder.glob(_PATTERN):
        with suppress(OSError):
            _remove_if_abandoned(litter)


@contextmanager
def temporary_in(folder: Path) -> Iterator[Path]:
    """An empty file, which is removed at the end unless it was moved."""
    _sweep(folder.absolute())
    with ExitStack() as stack:
        # Another save can take the file for litter in the moment before it is locked.
        while True:
            file = stack.enter_context((path := folder / f".{secrets.token_hex(6)}.tmp").open("xb"))
            try:
                _lock(file.fileno())
            except BlockingIOError:
                continue
            except OSError:
                file.close()
            if os.path.exists(path):
                break
        try:
            yield path
        finally:
            with suppress(OSError):
                path.unlink()
