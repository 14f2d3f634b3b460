"""What a row's folder records of how its results were made, so that a batch can go on where it stopped."""

import glob
import hashlib
import json
import os
import time
from pathlib import Path
from typing import Any

from clic.batch.plan import Job
from clic.verbs.context import Context
from clic.verbs.inputs import members, sha256
from gcxgc.io.temporaries import temporary_in

NAME = ".clic-row.json"
OF_BATCH = ".clic-batch.json"
"""Lists the summary and the stacked tables."""
FORMAT = 1
"""A record that cannot be understood only makes its row run again."""


def _recipe(job: Job) -> str:
    parts = [job.version, job.script.text, job.script.folder, job.sheet.parent, job.params, job.libraries]
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()


def _stamp(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def of_success(job: Job, context: Context, started_ns: int) -> dict[str, Any]:
    def noted(path: Path) -> list[Any]:
        # A file that changed while the row ran may not be the one that it read.
        stamp = _stamp(path)
        return [None, None] if started_ns < stamp[1] <= time.time_ns() else [stamp, sha256(path)]

    return {
        "recipe": _recipe(job),
        "inputs": {str(path): {str(each): noted(each) for each in members(path)} for path in context.inputs},
        "listings": [
            [pattern, str(folder or Path().absolute()), found] for pattern, folder, found in context.listings
        ],
    }


def write(folder: Path, content: dict[str, Any], name: str = NAME) -> None:
    with temporary_in(folder) as temporary:
        temporary.write_text(json.dumps({"format": FORMAT, **content}, indent=1), "utf-8")
        os.replace(temporary, folder / name)


def read(folder: Path, name: str = NAME) -> dict[str, Any]:
    try:
        record = json.loads((folder / name).read_text("utf-8"))
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) and record.get("format") == FORMAT else {}


def is_current(job: Job, folder: Path) -> bool:
    """Whether the row succeeded with this script, these params and these inputs, and the folder has all its results."""
    record = read(folder)
    try:
        return (
            job.fault is None
            and record["recipe"] == _recipe(job)
            and all((folder / name).is_file() for name in record["outputs"])
            and all(
                sorted(glob.glob(p, root_dir=root, recursive=True)) == found
                for p, root, found in record["listings"]
            )
            and all(_is_unchanged(Path(path), files) for path, files in record["inputs"].items())
        )
    except (KeyError, TypeError, ValueError, AttributeError, OSError):
        return False


def _is_unchanged(path: Path, files: dict[str, list[Any]]) -> bool:
    return list(files) == list(map(str, members(path))) and all(
        _stamp(Path(name)) == stamp or sha256(Path(name)) == digest for name, (stamp, digest) in files.items()
    )
