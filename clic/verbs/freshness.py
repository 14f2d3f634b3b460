"""Whether a result that was kept still holds. The store of prepared runs and the records of a batch both go by this.

A stale result is worse than a slow one. So files are compared by their content, and never by their size and date.
"""

import glob
import hashlib
import sys
import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from clic.verbs.context import Context
from clic.verbs.inputs import members, sha256
from clic_common.plugins import package_files, plugin_files

_ROOT = Path(__file__).resolve().parents[2]
_STARTED_NS = time.time_ns()
"""This module is imported with the verbs, and so before any plug-in is."""


def _changed_since(path: Path, then_ns: int) -> bool:
    """A date in the future is a wrong clock's, and tells nothing."""
    status = path.stat()
    return any(then_ns < each <= time.time_ns() for each in (status.st_mtime_ns, status.st_ctime_ns))


def program() -> str | None:
    """A digest of the code that computes: CLIC's own, that of its plug-ins, and the versions of all other packages.

    None if some of it has changed since this process started, which may then be running either version.
    """
    from importlib.metadata import distributions

    own = (path for name in ("clic", "clic_common", "gcxgc") for path in package_files(_ROOT / name))
    versions = sorted(f"{each.name} {each.version}" for each in distributions())
    digest = hashlib.sha256(repr([sys.version, versions]).encode())
    try:
        for path in (*own, *plugin_files()):
            digest.update(hashlib.sha256(path.read_bytes()).digest())
            if _changed_since(path, _STARTED_NS):
                return None
    except OSError:
        return None
    return digest.hexdigest()


@dataclass
class Readings:
    """What results were made from. Within one piece of work, a file that many of them read is hashed once."""

    _digests: dict[tuple[object, ...], str] = field(default_factory=dict)

    def _digest(self, path: Path) -> str:
        status = path.stat()
        key = path, status.st_size, status.st_mtime_ns, status.st_ctime_ns
        if key not in self._digests:
            self._digests[key] = sha256(path)
        return self._digests[key]

    def of(self, context: Context, started_ns: int) -> dict[str, Any]:
        """The files that were read and the patterns that were listed, as JSON holds them."""

        def noted(paths: Iterable[Path]) -> dict[str, str | None]:
            digests = {path: self._digest(path) for path in paths}
            # A file that changed during the work may not be the one that was read.
            return {
                str(path): None if _changed_since(path, started_ns) else own for path, own in digests.items()
            }

        return {
            "inputs": {str(path): noted(members(path)) for path in context.inputs},
            "listings": [
                [pattern, str((folder or Path()).absolute()), found]
                for pattern, folder, found in context.listings
            ],
        }

    def hold(self, noted: dict[str, Any]) -> bool:
        """Whether all is still as `of` found it."""
        try:
            return all(
                sorted(glob.glob(pattern, root_dir=folder, recursive=True)) == found
                for pattern, folder, found in noted["listings"]
            ) and all(
                {str(each): self._digest(each) for each in members(Path(path))} == digests
                for path, digests in noted["inputs"].items()
            )
        except OSError:
            return False
