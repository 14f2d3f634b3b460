"""Running jobs in this machine's processes, or on a Dask cluster. Both give each job's outcome as it comes."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait

from clic.batch.plan import Job
from clic.batch.row import Outcome, failure, run_row
from clic.diagnostics import Fault
from clic_common.cluster import client_of

_DIED = "its process died, perhaps for lack of memory: try fewer --jobs"


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    assert parent

    def leave_with_parent() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()


def _new_worker() -> ProcessPoolExecutor:
    """A pool of one, since a process that dies takes its whole pool's jobs with it."""
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _start_worker)


def locally(jobs: list[Job], count: int) -> Generator[tuple[Job, Outcome], None, None]:
    # One thread each, as in Dask's workers. More would only compete, and could change the last digits of a sum.
    added = [
        name
        for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
        if name not in os.environ
    ]
    os.environ.update(dict.fromkeys(added, "1"))
    waiting, idle = jobs[::-1], [_new_worker() for _ in range(min(count, len(jobs)))]
    busy: dict[Future[Outcome], tuple[Job, ProcessPoolExecutor]] = {}
    others = set(multiprocessing.active_children())
    try:
        while waiting or busy:
            while waiting and idle:
                job, worker = waiting.pop(), idle.pop()
                busy[worker.submit(run_row, job)] = job, worker
            for future in wait(busy, timeout=1, return_when=FIRST_COMPLETED).done:
                job, worker = busy.pop(future)
                has_died = isinstance(future.exception(), BrokenExecutor)
                idle.append(_new_worker() if has_died else worker)
                yield job, failure(_DIED) if has_died else future.result()
    finally:
        for name in added:
            del os.environ[name]
        for process in set(multiprocessing.active_children()) - others if busy else ():
            process.terminate()
        for worker in idle:
            worker.shutdown()


def on_cluster(jobs: list[Job], address: str) -> Generator[tuple[Job, Outcome], None, None]:
    """The scheduler gives the jobs of a worker that dies to another, and after some deaths gives them all up.

    It blames each job that the worker held, so those are tried once more, one at a time.
    """
    try:
        client = client_of(address)
    except ConnectionError as error:
        raise Fault(*error.args) from None
    from distributed import KilledWorker, as_completed

    with client:
        rounds = [jobs]
        while rounds:
            together = rounds.pop(0)
            futures = {client.submit(run_row, job, pure=False): job for job in together}
            for future in as_completed(futures, loop=client.loop):
                job = futures.pop(future)
                try:
                    outcome = future.result()
                except KilledWorker:
                    if len(together) > 1:
                        rounds.append([job])
                        continue
                    outcome = failure(_DIED)
                except Exception as error:  # Dask passes on whatever a worker or its connection raised.
                    outcome = failure(f"the cluster failed: {error!r}")
                finally:
                    future.release()
                yield job, outcome
