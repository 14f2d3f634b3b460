"""A batch from end to end."""

import shutil
import sys
from collections.abc import Generator, Sequence
from contextlib import closing
from pathlib import Path

import pandas as pd
from filelock import FileLock, Timeout
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

import gcxgc
from clic.batch import record, results
from clic.batch.plan import SUMMARY, WAITING_PREFIX, Job, plan
from clic.batch.row import WORK_PREFIX, Outcome, recorded
from clic.batch.stacking import stacked
from clic.batch.workers import locally, on_cluster
from clic.compiler.types import Kind
from clic.diagnostics import Diagnostic, Fault
from clic.script.interpreter import data_faults
from clic.terminal import show, talking_session
from clic.verbs.freshness import Readings
from clic.verbs.inputs import Inputs
from clic.verbs.output import EXTENSIONS
from gcxgc.io.files import write_faults


def run_batch(
    script: Path, sheet: Path, out: Path, count: int, scheduler: str | None, stack: Sequence[str] = ()
) -> bool:
    """Whether every row succeeded. `stack` names tables that each row saves."""
    session = talking_session()
    table, jobs = plan(session, script, sheet, out)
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
    inputs = session.context.inputs
    inputs.update(path for job in jobs for path in job.files)
    batch = _Batch(table, jobs, out, [SUMMARY, *(Path(name).name for name in stack)], inputs)
    results.refuse_inputs(batch.tables, inputs)
    out.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(out / ".clic-batch.lock").acquire(timeout=0)
    except Timeout:
        raise Fault(f"another batch is writing to {out}", "wait for it, or name another folder") from None
    with lock, data_faults(session.context):
        batch.run(count, scheduler)
        succeeded = [batch.settled[job.folder].is_ok for job in jobs]
        for name, target in zip(stack, batch.tables[1:], strict=True):
            # What an earlier batch stacked must not pass for this one's.
            with write_faults(target):
                target.unlink(missing_ok=True)
            gcxgc.save(stacked(name, sheet, jobs, succeeded), target)
            show(Diagnostic("note", f"saved {target}"))
    show(Diagnostic("note", f"{sum(succeeded):,} of {len(jobs):,} rows succeeded; see {out / SUMMARY}"))
    return all(succeeded)


class _Batch:
    """The rows of one start, from waiting to settled. `results` tells why some must wait."""

    def __init__(
        self, sheet: pd.DataFrame, jobs: list[Job], out: Path, tables: list[str], inputs: Inputs
    ) -> None:
        self.sheet, self.jobs, self.out, self.inputs = sheet, jobs, out, inputs
        self.tables = [out / name for name in tables]
        """The summary, and those that are stacked."""
        self.settled: dict[Path, Outcome] = {}
        self.waiting: list[tuple[Job, Outcome]] = []

    def run(self, count: int, scheduler: str | None) -> None:
        own = self._own_tables()
        pending = self._resume()
        # Where the sheet names files in the rows' folders, a refusal is likely, and should leave nothing behind.
        folders = {job.folder.resolve() for job in self.jobs}
        all_wait = any(folders.intersection(path.parents) for path in self.inputs)
        is_summary_new = not all_wait and not self.tables[0].exists()
        if is_summary_new:
            own.add(self.tables[0])
            self._save_summary()
        self._note_tables(own)
        try:
            with closing(_work(pending, count, scheduler)) as outcomes:
                for job, outcome in outcomes:
                    self.inputs.update(outcome.inputs)
                    if all_wait or results.replaced(job, outcome):
                        self.waiting.append((job, outcome))
                    else:
                        self._settle(job, outcome)
            self._refuse_losses(own)
        except BaseException:
            if is_summary_new:
                self._save_summary()
            raise
        finally:
            self._remove(WORK_PREFIX)
        self._note_tables({*own, *self.tables})
        for job, outcome in self.waiting:
            self._settle(job, outcome)
        self._remove(WAITING_PREFIX)
        self._save_summary()

    def _resume(self) -> list[Job]:
        """Take over the rows that an earlier start finished, and give the others."""
        pending, readings = [], Readings()
        for job in self.jobs:
            if record.is_current(job, job.folder, readings):
                self.settled[job.folder] = outcome = recorded(job.folder)
            elif record.is_current(job, job.waiting, readings):
                self.waiting.append((job, outcome := recorded(job.waiting)))
            else:
                pending.append(job)
                continue
            self.inputs.update(outcome.inputs)
        if done := len(self.jobs) - len(pending):
            show(Diagnostic("note", f"{done:,} of {len(self.jobs):,} rows are up to date"))
        return pending

    def _own_tables(self) -> set[Path]:
        """Those that an earlier start wrote. Up to release 0.2.0, only the rows had records."""
        listed = record.read(self.out, record.OF_BATCH).get("outputs")
        if listed is None and any(record.read(job.folder) for job in self.jobs):
            return {path for path in self.tables if path.exists()}
        return {self.out / name for name in listed or ()}

    def _note_tables(self, own: set[Path]) -> None:
        record.write(self.out, {"outputs": sorted(path.name for path in own)}, record.OF_BATCH)

    def _refuse_losses(self, own_tables: set[Path]) -> None:
        replaced = [*self.tables, *(path for each in self.waiting for path in results.replaced(*each))]
        outcomes = [*self.settled.values(), *(outcome for _, outcome in self.waiting)]
        try:
            results.refuse_inputs(replaced, self.inputs)
            if not all(outcome.is_ok for outcome in outcomes):
                own = own_tables.union(*(results.earlier(job) for job, _ in self.waiting))
                results.refuse_foreign(replaced, own)
        except Fault:
            self._remove(WAITING_PREFIX)
            raise

    def _settle(self, job: Job, outcome: Outcome) -> None:
        self.settled[job.folder] = settled = results.settle(job, outcome)
        if settled is not outcome:
            show(Diagnostic("error", f"{job.folder.name}: {settled.message}"))

    def _remove(self, prefix: str) -> None:
        for left in self.out.glob(f"{prefix}*"):
            shutil.rmtree(left, ignore_errors=True)

    def _save_summary(self) -> None:
        gcxgc.save(_summary(self.sheet, self.jobs, self.settled), self.tables[0])


def _work(jobs: list[Job], count: int, scheduler: str | None) -> Generator[tuple[Job, Outcome], None, None]:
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
    with closing(on_cluster(jobs, scheduler) if scheduler else locally(jobs, count)) as outcomes, bar:
        for done, (job, outcome) in enumerate(outcomes, 1):
            yield job, outcome
            bar.advance(task)
            if not outcome.is_ok:
                show(Diagnostic("error", f"{job.folder.name}: {outcome.message}"))
            elif not is_terminal:
                show(Diagnostic("note", f"finished {job.folder.name} ({done:,} of {len(jobs):,})"))


def _summary(table: pd.DataFrame, jobs: list[Job], outcomes: dict[Path, Outcome]) -> pd.DataFrame:
    rows = [(job.folder.name, outcomes.get(job.folder, Outcome("unfinished"))) for job in jobs]
    ours = pd.DataFrame(
        [(name, each.status, each.message) for name, each in rows], columns=["folder", "status", "message"]
    )
    return pd.concat([table.rename(columns={header: f"{header} (sheet)" for header in ours}), ours], axis=1)
