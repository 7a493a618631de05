"""The default engine, warm worker processes on this machine, and the choice between it and Dask."""

import sys
import threading
from concurrent.futures import Future
from queue import SimpleQueue

from synth import limits
from synth.errors import InputError
from synth.runs.work import Engine, Outcome, Report, Ticket, Work
from synth.runs.worker import Worker
from synth.solvers.run import core_count
from synth.spec.fields import parse_whole

_Order = tuple[Work, Report | None, threading.Event, Future[list[Outcome]]]


class LocalEngine:
    """A thread for each slot, which waits on its worker. A process starts when its first work arrives."""

    def __init__(self, slots: int, niceness: int = 0) -> None:
        self.slots = slots
        self._closed = False
        self._orders: SimpleQueue[_Order | None] = SimpleQueue()
        # A ThreadPoolExecutor would keep Python from exiting until an abandoned batch had finished its jobs.
        self._threads = [
            threading.Thread(target=self._serve, args=(Worker(slots, niceness),), daemon=True) for _ in range(slots)
        ]
        for thread in self._threads:
            thread.start()

    def _serve(self, worker: Worker) -> None:
        while order := self._orders.get():
            self._fill(worker, *order)
        worker.close()

    def _fill(
        self, worker: Worker, work: Work, report: Report | None, stop: threading.Event, future: Future[list[Outcome]]
    ) -> None:
        try:
            future.set_result(worker.run(work, lambda: self._closed or stop.is_set(), report))
        except Exception as error:
            worker.close()
            future.set_exception(error)

    def submit(self, work: Work, report: Report | None = None) -> Ticket:
        stop, future = threading.Event(), Future[list[Outcome]]()
        self._orders.put((work, report, stop, future))
        return Ticket(future, stop.set)

    def close(self) -> None:
        self._closed = True
        for _ in self._threads:
            self._orders.put(None)
        # While Python exits, the threads no longer run; the workers then die with this process.
        for thread in () if sys.is_finalizing() else self._threads:
            thread.join()


def open_engine(workers: int | None = None, scheduler: str | None = None, niceness: int = 0) -> Engine:
    """Local workers, one for each core unless a number is given, or the Dask cluster at `scheduler`."""
    if scheduler is None:
        try:
            return LocalEngine(core_count() if workers is None else parse_whole(workers, 1, limits.WORKERS), niceness)
        except InputError as error:
            raise error.under("workers") from None
    if workers is not None:
        raise InputError("a cluster brings its own workers; give `workers` or `scheduler`, not both", "workers")
    try:
        from synth.runs.cluster import DaskEngine
    except ModuleNotFoundError:
        raise InputError('needs Dask; install it with: pip install "dask[distributed]"', "scheduler") from None
    return DaskEngine(scheduler)


def memory_limit_from(megabytes: object) -> int | None:
    try:
        return None if megabytes is None else parse_whole(megabytes, 1, 10**8)
    except InputError as error:
        raise error.under("memory_limit") from None
