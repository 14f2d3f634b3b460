"""Running one row. It works in a folder of its own, and changes no file outside it."""

import io
import secrets
import shutil
import threading
import time
from dataclasses import dataclass, replace
from pathlib import Path

import clic
from clic.batch import record
from clic.batch.plan import Job
from clic.compiler.values import Written
from clic.diagnostics import Diagnostic, Error, Fault
from clic.script.engine import Engine
from clic.source import Source, Span

WORK_PREFIX = ".clic-work-"
LOG, PRINTED = "log.txt", "output.txt"

_one_at_a_time = threading.Lock()
"""A Dask worker may have several threads, and neither netCDF nor matplotlib can be shared between them."""


@dataclass(frozen=True)
class Outcome:
    status: str
    message: str = ""
    inputs: tuple[Path, ...] = ()
    """The files that the row read, as far as it came."""
    outputs: tuple[str, ...] = ()
    log: str = ""
    """Of a row that failed."""

    @property
    def is_ok(self) -> bool:
        return self.status == "ok"


def failure(message: str, log: str = "") -> Outcome:
    return Outcome("failed", message, outputs=(LOG,), log=log or f"error: {message}\n")


def recorded(folder: Path) -> Outcome:
    """Of the row whose results are in the folder."""
    made = record.read(folder)
    return Outcome("ok", made["message"], tuple(map(Path, made["inputs"])), tuple(made["outputs"]))


def run_row(job: Job) -> Outcome:
    """A row that succeeds leaves its results in the folder `job.waiting`."""
    work = job.folder.with_name(WORK_PREFIX + secrets.token_hex(6))
    with _one_at_a_time:
        session = Engine()
        try:
            # Without its parents: a worker that does not share the folders must fail, not fill its own disk.
            work.mkdir()
            outcome = _run(job, session, work)
        except Fault as fault:
            outcome = failure(fault.message)
        except OSError as error:
            outcome = failure(f"cannot write the results: {error}")
        except Exception as error:  # Even a fault of CLIC's own must cost no other row.
            outcome = failure(f"internal error: {error!r}")
        finally:
            shutil.rmtree(work, ignore_errors=True)
    return replace(outcome, inputs=tuple(session.context.inputs))


def _run(job: Job, session: Engine, work: Path) -> Outcome:
    if job.fault:
        raise Fault(job.fault)
    if job.version != clic.__version__:
        raise Fault(f"the worker has CLIC {clic.__version__}, and the batch {job.version}")
    started_ns = time.time_ns()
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
        return failure(
            f"line {first.line}: {message}" if first.line else message,
            log(session.diagnostics + error.diagnostics),
        )
    for name, text in ((LOG, log(session.diagnostics)), (PRINTED, printed.getvalue())):
        if text:
            (work / name).write_text(text, "utf-8")
    warnings = "; ".join(each.message for each in session.diagnostics if each.severity == "warning")
    made = record.of_success(job, context, started_ns) | {"message": warnings and f"warning: {warnings}"}
    outputs = sorted(path.relative_to(work).as_posix() for path in work.rglob("*") if path.is_file())
    record.write(work, made | {"outputs": outputs})
    shutil.rmtree(job.waiting, ignore_errors=True)
    work.rename(job.waiting)
    return Outcome("ok", made["message"], outputs=tuple(outputs))
