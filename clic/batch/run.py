"""A batch from end to end."""

import shutil
import sys
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import pandas as pd
from filelock import FileLock, Timeout
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

import gcxgc
from clic.batch import record
from clic.batch.plan import SUMMARY, Job, plan
from clic.batch.row import WORK_PREFIX, Outcome
from clic.batch.stacking import stacked
from clic.batch.workers import locally, on_cluster
from clic.compiler.types import Kind
from clic.diagnostics import Diagnostic, Fault
from clic.script.interpreter import data_faults
from clic.terminal import show, talking_session
from clic.verbs.output import EXTENSIONS


def run_batch(
    script: Path, sheet: Path, out: Path, count: int, scheduler: str | None, stack: Sequence[str] = ()
) -> bool:
    """Whether every row succeeded. `stack` names tables that each row saves."""
    session = talking_session()
    table, jobs = plan(session, script, sheet, out)
    summary = session.context.output_path(str(out / SUMMARY))
    for name in stack:
        if (
            Path(name).suffix.lower() not in EXTENSIONS[Kind.TABLE]
            or Path(name).name.lower() == SUMMARY
            or ".." in Path(name).parts
            or Path(name).anchor
        ):
            raise Fault(
                f'"{name}" cannot be stacked',
                f"give the name under which each row saves a table, and not {SUMMARY}",
            )
    targets = {name: session.context.output_path(str(out / Path(name).name)) for name in stack}
    out.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(out / ".clic-batch.lock").acquire(timeout=0)
    except Timeout:
        raise Fault(f"another batch is writing to {out}", "wait for it, or name another folder") from None
    with lock, data_faults(session.context):
        outcomes = {
            job.folder: Outcome("ok", record.read(job.folder)["message"])
            for job in jobs
            if record.is_current(job)
        }
        if outcomes:
            show(Diagnostic("note", f"{len(outcomes):,} of {len(jobs):,} rows are up to date"))
        gcxgc.save(_summary(table, jobs, outcomes), summary)
        try:
            _work([job for job in jobs if job.folder not in outcomes], outcomes, count, scheduler)
        finally:
            gcxgc.save(_summary(table, jobs, outcomes), summary)
            for left in out.glob(f"{WORK_PREFIX}*"):
                shutil.rmtree(left, ignore_errors=True)
        for name, target in targets.items():
            # What an earlier batch stacked must not pass for this one's.
            target.unlink(missing_ok=True)
            gcxgc.save(
                stacked(name, sheet, jobs, [outcomes[job.folder].status == "ok" for job in jobs]), target
            )
            show(Diagnostic("note", f"saved {target}"))
    failed = sum(outcome.status != "ok" for outcome in outcomes.values())
    show(Diagnostic("note", f"{len(jobs) - failed:,} of {len(jobs):,} rows succeeded; see {summary}"))
    return not failed


def _work(jobs: list[Job], outcomes: dict[Path, Outcome], count: int, scheduler: str | None) -> None:
    if not jobs:
        return
    is_terminal = sys.stderr.isatty()
    bar = Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(stderr=True),
        disable=not is_terminal,
    )
    task = bar.add_task("rows", total=len(jobs))
    with closing(on_cluster(jobs, scheduler) if scheduler else locally(jobs, count)) as results, bar:
        for done, (job, outcome) in enumerate(results, 1):
            outcomes[job.folder] = outcome
            bar.advance(task)
            if outcome.status != "ok":
                show(Diagnostic("error", f"{job.folder.name}: {outcome.message}"))
            elif not is_terminal:
                show(Diagnostic("note", f"finished {job.folder.name} ({done:,} of {len(jobs):,})"))


def _summary(table: pd.DataFrame, jobs: list[Job], outcomes: dict[Path, Outcome]) -> pd.DataFrame:
    rows = [(job.folder.name, outcomes.get(job.folder, Outcome("unfinished"))) for job in jobs]
    ours = pd.DataFrame(
        [(name, each.status, each.message) for name, each in rows], columns=["folder", "status", "message"]
    )
    return pd.concat([table.rename(columns={header: f"{header} (sheet)" for header in ours}), ours], axis=1)
