"""Paths as users write them, and the folder of the cache."""

import os
from pathlib import Path

from clic.diagnostics import Fault


def locate(text: str, folder: Path | None) -> Path:
    """The file that a path stands for. One pasted from Windows works on any system."""
    if "\0" in text or not text.strip():
        raise Fault("this is not a path", 'write the name of a file, such as "run.cdf"')
    base = folder or Path()
    if os.sep != "\\" and not os.path.lexists(base / text):
        text = text.replace("\\", "/")
    return base / os.path.expanduser(text)


def cache_folder() -> Path:
    """For what CLIC can make again: the parser's tables, and the runs that studies prepared."""
    if chosen := os.environ.get("CLIC_HOME"):
        return Path(chosen).expanduser() / "cache"
    from platformdirs import user_cache_path

    return user_cache_path("gcxgc-clic", appauthor=False)
