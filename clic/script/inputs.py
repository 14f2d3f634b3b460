"""The files behind a script's inputs, and their checksums."""

import hashlib
from pathlib import Path


def members(path: Path) -> list[Path]:
    """An Agilent run is a folder, and one of GC Image two files."""
    if path.is_dir():
        return [each for each in sorted(path.iterdir()) if each.is_file()]
    if not (twin := {".gci": ".bin", ".bin": ".gci"}.get(path.suffix.lower())):
        return [path] * path.is_file()
    names = [f"{path.stem}{twin}{end}".lower() for end in ("", ".gz")]
    return [each for each in sorted(path.parent.glob("*")) if each == path or each.name.lower() in names]


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
