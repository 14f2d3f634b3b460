"""Moving results into place, so that no file that a row reads is changed.

A script can compute its paths, so only running a row tells what it reads. Each row therefore leaves its results in a folder
of their own. Those that replace nothing move into place at once. The others wait until all the rows have run.
"""

import errno
import os
import secrets
import shutil
from collections.abc import Collection, Iterable
from contextlib import ExitStack, suppress
from pathlib import Path

from clic.batch import record
from clic.batch.plan import Job
from clic.batch.row import LOG, WORK_PREFIX, Outcome, failure
from clic.diagnostics import Fault
from clic.verbs.inputs import Inputs
from gcxgc.io.files import write_faults
from gcxgc.model.errors import DataError

_ELSEWHERE = "give --out a folder that holds no input"


def refuse_inputs(paths: Iterable[Path], inputs: Inputs) -> None:
    for path in paths:
        if inputs.holds(path):
            raise Fault(f"{path} is read by this batch, and will not be replaced", _ELSEWHERE)


def refuse_foreign(paths: Iterable[Path], own: Collection[Path]) -> None:
    """After a row has failed, nothing tells which files it would have read."""
    for path in paths:
        if os.path.lexists(path) and path not in own:
            raise Fault(
                f"{path} will not be replaced: no batch wrote it, and a row that failed may need it",
                f"move that file away, or {_ELSEWHERE}",
            )


def earlier(job: Job) -> list[Path]:
    """What an earlier run of the row wrote."""
    paths = [job.folder / name for name in record.read(job.folder).get("outputs", ())]
    return [path for path in paths if path.resolve().is_relative_to(job.folder.resolve())]


def replaced(job: Job, outcome: Outcome) -> list[Path]:
    """The files that `settle` would replace or delete."""
    paths = [*earlier(job), *(job.folder / name for name in outcome.outputs)]
    return [path for path in paths if os.path.lexists(path)]


def settle(job: Job, outcome: Outcome) -> Outcome:
    """The results of an earlier run go even if the row failed, since they would be taken for this one's.

    They go all together or not at all: if one is open in another program, they stay whole, and the row fails.
    """
    try:
        _remove_together(replaced(job, outcome), job.folder.with_name(WORK_PREFIX + secrets.token_hex(6)))
    except DataError as error:
        outcome = _failed(outcome, f"the earlier results were kept: {error}")
    else:
        try:
            with write_faults(job.folder):
                _move_in(job, outcome)
        except DataError as error:
            outcome = _failed(outcome, str(error))
            with suppress(OSError):
                for path in earlier(job):
                    path.unlink(missing_ok=True)
    shutil.rmtree(job.waiting, ignore_errors=True)
    return outcome


def _failed(outcome: Outcome, cause: str) -> Outcome:
    return failure(cause if outcome.is_ok else f"{outcome.message}; {cause}")


def _remove_together(paths: list[Path], aside: Path) -> None:
    """Move them aside first, which Windows refuses for a file that is open, and which can be undone."""
    with ExitStack() as undo:
        undo.callback(shutil.rmtree, aside, ignore_errors=True)
        for number, path in enumerate(dict.fromkeys(paths)):
            with write_faults(path):
                if path.is_dir() and not path.is_symlink():
                    raise IsADirectoryError(errno.EISDIR, "it is a folder")
                aside.mkdir(exist_ok=True)
                os.replace(path, moved := aside / str(number))
            undo.callback(os.replace, moved, path)
        undo.pop_all()
    shutil.rmtree(aside, ignore_errors=True)


def _move_in(job: Job, outcome: Outcome) -> None:
    job.folder.mkdir(exist_ok=True)
    # Listed before they move, so that a kill in between leaves no file that the next start does not know.
    record.write(job.folder, {"outputs": outcome.outputs})
    if not outcome.is_ok:
        (job.folder / LOG).write_text(outcome.log, "utf-8")
        return
    for name in (*outcome.outputs, record.NAME):
        (job.folder / name).parent.mkdir(parents=True, exist_ok=True)
        os.replace(job.waiting / name, job.folder / name)
