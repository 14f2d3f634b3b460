"""Running one row. It works in a folder of its own, whose files move into place only when it is done."""

import io
import json
import os
import secrets
import shutil
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import clic
from clic.batch import record
from clic.batch.plan import Job
from clic.compiler.values import Written
from clic.diagnostics import Diagnostic, Error, Fault
from clic.script.engine import Engine
from clic.source import Source, Span
from gcxgc.io.temporaries import temporary_in

WORK_PREFIX = ".clic-work-"
LOG, PRINTED = "log.txt", "output.txt"

_one_at_a_time = threading.Lock()
"""A Dask worker may have several threads, and neither netCDF nor matplotlib can be shared between them."""


@dataclass(frozen=True)
class Outcome:
    status: str
    message: str = ""


def run_row(job: Job) -> Outcome:
    work = job.folder.with_name(WORK_PREFIX + secrets.token_hex(6))
    with _one_at_a_time:
        try:
            # Without its parents: a worker that does not share the folders must fail, not fill its own disk.
            work.mkdir()
            return _run(job, work)
        except Fault as fault:
            return fail(job, fault.message)
        except OSError as error:
            return fail(job, f"cannot write the results: {error}")
        except Exception as error:  # Even a fault of CLIC's own must cost no other row.
            return fail(job, f"internal error: {error!r}")
        finally:
            shutil.rmtree(work, ignore_errors=True)


def fail(job: Job, message: str, log: str = "") -> Outcome:
    """The results of an earlier run go, since they would be taken for this one's."""
    try:
        _clear(job.folder)
        (job.folder / LOG).write_text(log or f"error: {message}\n", "utf-8")
        _write_record(job.folder, {"outputs": [LOG]})
    except OSError as error:
        message += f"; and its folder cannot be cleared: {error.strerror}"
    return Outcome("failed", message)


def _run(job: Job, work: Path) -> Outcome:
    if job.fault:
        raise Fault(job.fault)
    if job.version != clic.__version__:
        raise Fault(f"the worker has CLIC {clic.__version__}, and the batch {job.version}")
    session, started_ns = Engine(), time.time_ns()
    context = session.context
    context.output_folder, context.library_folders, context.stdout = (
        work,
        job.library_folders,
        (printed := io.StringIO()),
    )
    origin = Span(Source(str(job.sheet), "", job.sheet.parent), 0, 0)

    def log(diagnostics: list[Diagnostic]) -> str:
        return "".join(f"{each}\n" for each in diagnostics).replace(str(work), str(job.folder))

    try:
        session.run(job.script, {name: Written.of(text, origin) for name, text in job.params.items()})
    except Error as error:
        first = next(each for each in error.diagnostics if each.severity == "error")
        message = first.message.replace(str(work), str(job.folder))
        return fail(
            job,
            f"line {first.line}: {message}" if first.line else message,
            log(session.diagnostics + error.diagnostics),
        )
    for name, text in ((LOG, log(session.diagnostics)), (PRINTED, printed.getvalue())):
        if text:
            (work / name).write_text(text, "utf-8")
    warnings = "; ".join(each.message for each in session.diagnostics if each.severity == "warning")
    made = record.of_success(job, context, started_ns) | {"message": warnings and f"warning: {warnings}"}
    outputs = sorted(path.relative_to(work).as_posix() for path in work.rglob("*") if path.is_file())
    context.output_folder = job.folder
    for name in outputs:
        context.output_path(name)
    _clear(job.folder)
    # Listed before they move, so that a kill in between leaves no file that the next start does not know.
    _write_record(job.folder, {"outputs": outputs})
    for name in outputs:
        (job.folder / name).parent.mkdir(parents=True, exist_ok=True)
        os.replace(work / name, job.folder / name)
    _write_record(job.folder, made | {"outputs": outputs})
    return Outcome("ok", made["message"])


def _clear(folder: Path) -> None:
    """Only what an earlier run of the row wrote."""
    folder.mkdir(exist_ok=True)
    for name in record.read(folder).get("outputs", ()):
        if (folder / name).resolve().is_relative_to(folder.resolve()):
            (folder / name).unlink(missing_ok=True)


def _write_record(folder: Path, content: dict[str, Any]) -> None:
    with temporary_in(folder) as temporary:
        temporary.write_text(json.dumps({"format": record.FORMAT, **content}, indent=1), "utf-8")
        os.replace(temporary, folder / record.NAME)
