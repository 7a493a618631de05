"""Feeds rows to an engine in chunks, stores each chunk as it ends, and gives the rows back in their order."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from typing import NamedTuple

from synth.runs.jobs import Options, result_key, solve_row
from synth.runs.sources import Task
from synth.runs.store import Answer, Store
from synth.runs.work import CHUNK_SECONDS, Engine, Outcome, Ticket, Work, hard_limit

_MOST_JOBS = 256
_WINDOW = 1000
"""For each slot, how many rows may be read past one that is unfinished. This keeps the memory flat."""


class Finished(NamedTuple):
    """A row with its answer or, if it failed, its error."""

    task: Task
    answer: Answer | None
    error: str | None
    reused: bool


@dataclass(slots=True)
class _Row:
    task: Task
    key: bytes = b""
    error: str | None = None
    done: bool = False
    reused: bool = False

    def fail(self, cause: object) -> None:
        self.error, self.done = ": ".join(filter(None, (self.task.place, str(cause)))), True


class Runner:
    """Failures are not stored, so each run tries them again."""

    def __init__(self, engine: Engine, store: Store, options: Options, megabytes: int | None = None) -> None:
        self._engine, self._store, self._options, self._megabytes = engine, store, options, megabytes
        self._fingerprint, self._arguments = options.fingerprint(), options.arguments()
        self._window: deque[_Row] = deque()
        self._waiting: deque[_Row] = deque()
        self._running: dict[Future[list[Outcome]], tuple[Ticket, list[_Row]]] = {}
        self._chunk_size = 1
        self._done = 0

    def run(self, tasks: Iterable[Task], tick: Callable[[int], object]) -> Generator[Finished, None, None]:
        """`tick` hears several times a second how many rows are done. It may raise, to end the run."""
        unread = iter(tasks)
        try:
            while True:
                self._feed(unread)
                tick(self._done)
                if not self._window:
                    return
                while self._window and self._window[0].done:
                    row = self._window.popleft()
                    yield Finished(row.task, None if row.error else self._store.get(row.key), row.error, row.reused)
                for future in wait(self._running, 0.2, FIRST_COMPLETED).done:
                    self._collect(self._running.pop(future)[1], future.result())
        finally:
            for ticket, _ in self._running.values():
                ticket.cancel()

    def _read(self, task: Task) -> None:
        self._window.append(row := _Row(task))
        if task.error:
            row.fail(task.error)
        else:
            row.key = result_key(self._fingerprint, task.train, task.data)
            row.done = row.reused = self._store.has(row.key)
        if row.done:
            self._done += 1
        else:
            self._waiting.append(row)

    def _feed(self, unread: Iterator[Task]) -> None:
        slots = self._engine.slots
        while len(self._running) < 2 * slots:  # Each worker finds its next chunk waiting.
            while len(self._waiting) < self._chunk_size and len(self._window) < _WINDOW * slots:
                if (task := next(unread, None)) is None:
                    break
                self._read(task)
            if not self._waiting:
                return
            chunk = [self._waiting.popleft() for _ in range(min(self._chunk_size, len(self._waiting)))]
            jobs = [(row.task.train, row.task.data, self._arguments) for row in chunk]
            seconds = hard_limit(self._options.time_limit)
            ticket = self._engine.submit(Work(solve_row, jobs, seconds, self._megabytes, self._options.solver_name))
            self._running[ticket.future] = ticket, chunk

    def _collect(self, chunk: list[_Row], outcomes: list[Outcome]) -> None:
        ended = list(zip(chunk, outcomes, strict=False))
        self._store.put((row.key, outcome.value) for row, outcome in ended if not outcome.failure)
        for row, outcome in ended:
            row.done = True
            if outcome.failure:
                row.fail(outcome.failure)
        self._done += len(ended)
        self._waiting.extendleft(reversed(chunk[len(ended) :]))
        # Aim at half of a worker's time for a chunk, so that few are cut short.
        each = max(sum(outcome.seconds for outcome in outcomes) / len(outcomes), 1e-5)
        self._chunk_size = max(1, min(int(CHUNK_SECONDS / 2 / each), 2 * self._chunk_size, _MOST_JOBS))
