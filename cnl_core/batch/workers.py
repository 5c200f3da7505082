"""Running jobs on this machine's cores or on a Dask cluster."""

from __future__ import annotations

import multiprocessing
import multiprocessing.connection
import os
import signal
import threading
from collections import deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool

from cnl_core.batch.jobs import Job, Record, run_job
from cnl_core.errors import InputError

_ATTEMPTS = 2
_DIED = {
    "status": "failed",
    "error": "The worker was killed each time, perhaps for lack of memory.",
}


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_locally(jobs: list[Job], workers: int) -> Iterator[tuple[Job, Record]]:
    """Each worker is a pool of its own, because a killed process breaks the whole of its pool."""
    waiting = deque((job, 1) for job in jobs)
    idle = [_new_worker() for _ in range(min(workers, len(jobs)))]
    running: dict[Future[Record], tuple[Job, int, ProcessPoolExecutor]] = {}
    try:
        while waiting or running:
            while waiting and idle:
                worker = idle.pop()
                try:
                    running[worker.submit(run_job, waiting[0][0])] = (*waiting[0], worker)
                    waiting.popleft()
                except BrokenProcessPool:
                    idle.append(_new_worker())
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                job, attempt, worker = running.pop(future)
                died = isinstance(future.exception(), BrokenProcessPool)
                idle.append(_new_worker() if died else worker)
                if died and attempt < _ATTEMPTS:
                    waiting.append((job, attempt + 1))
                else:
                    yield job, _DIED if died else future.result()
    finally:
        for worker in [*idle, *(worker for _, _, worker in running.values())]:
            worker.shutdown(wait=not running, cancel_futures=True)


def _new_worker() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), initializer=_follow_parent)


def _follow_parent() -> None:
    """End quietly on Ctrl-C, and do not outlive a parent that was killed."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    parent = multiprocessing.parent_process()

    def watch() -> None:
        assert parent is not None
        multiprocessing.connection.wait([parent.sentinel])
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def run_on_dask(jobs: list[Job], address: str) -> Iterator[tuple[Job, Record]]:
    """The scheduler gives a dead worker's jobs to the others."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError(
            'A cluster needs Dask. In the project\'s folder, run: pip install ".[dask]"'
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Check the address. ({error})"
        ) from None
    with client:
        futures = {client.submit(run_job, job, pure=False): job for job in jobs}
        for future in as_completed(futures, loop=client.loop):
            try:
                record = future.result()
            except Exception as error:  # a job that killed several workers, or a lost scheduler
                record = {"status": "failed", "error": f"{type(error).__name__}: {error}"}
            yield futures.pop(future), record
