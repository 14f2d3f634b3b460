"""What a row's folder records of how its results were made, so that a batch can go on where it stopped."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

from clic.batch.plan import Job
from clic.verbs.context import Context
from clic.verbs.freshness import Readings
from gcxgc.io.temporaries import temporary_in

NAME = ".clic-row.json"
OF_BATCH = ".clic-batch.json"
"""Lists the summary and the stacked tables."""
FORMAT = 1
"""A record that cannot be understood only makes its row run again."""


def _recipe(job: Job) -> str:
    parts = [job.program, job.script.text, job.script.folder, job.sheet.parent, job.params, job.libraries]
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()


def of_success(job: Job, context: Context, started_ns: int) -> dict[str, Any]:
    return {"recipe": _recipe(job), **Readings().of(context, started_ns)}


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


def is_current(job: Job, folder: Path, readings: Readings) -> bool:
    """Whether the row succeeded with this program, script, params and inputs, and the folder has all its results."""
    record = read(folder)
    try:
        return (
            job.fault is None
            and job.program is not None
            and record["recipe"] == _recipe(job)
            and all((folder / name).is_file() for name in record["outputs"])
            and readings.hold(record)
        )
    except (KeyError, TypeError, ValueError, AttributeError):
        return False
