"""Runs one job of each kind on the batch runner's engine. Each gives its result as compressed JSON."""

import json
import zlib
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from synth import limits
from synth.runs.agreement import Attempt, assess
from synth.runs.compare import attempt
from synth.runs.jobs import Options, solve_row
from synth.runs.outputs import json_line
from synth.runs.runner import Runner
from synth.runs.store import Store
from synth.runs.work import Engine, Failure, Report, Work, first_outcome, hard_limit
from synth.service.answers import batch_of
from synth.spec.fields import VERSION


class JobFailed(Exception):
    def __init__(self, failure: Failure) -> None:
        super().__init__(str(failure))
        self.failure = failure


def _check_size(size: int) -> None:
    if size > limits.JOB_RESULT_BYTES:
        message = f"the result is larger than the limit of {limits.JOB_RESULT_BYTES / 1e6:g} MB; list fewer designs"
        raise JobFailed(Failure("input", message, "limit"))


@dataclass
class Execution:
    engine: Engine
    store: Store
    megabytes: int | None
    report: Report
    check: Callable[[], None]
    """Raises once the job is to stop."""

    def _count(self, done: int, total: int) -> None:
        self.report({"done": done, "total": total})
        self.check()

    def solve(self, order: dict[str, Any]) -> bytes:
        options, problem = Options(**order["options"]), order["problem"]
        job = json.dumps(problem.pop("train")), problem, options.arguments()
        work = Work(solve_row, [job], hard_limit(options.time_limit), self.megabytes, options.solver_name)
        outcome = first_outcome(self.engine.submit(work, self.report), self.check)
        if failure := outcome.failure:
            of_problem = failure.key and failure.key.partition(".")[0] not in Options.model_fields
            raise JobFailed(failure._replace(key=f"problem.{failure.key}") if of_problem else failure)
        _check_size(len(zlib.decompressobj().decompress(outcome.value.result, limits.JOB_RESULT_BYTES + 1)))
        return outcome.value.result

    def compare(self, order: dict[str, Any]) -> bytes:
        problems, runs = order["problems"], [Options(**run) for run in order["runs"]]
        attempts: dict[str, list[Attempt]] = {name: [] for name in problems}
        for run in runs:
            for name, problem in problems.items():
                self._count(sum(map(len, attempts.values())), len(runs) * len(problems))
                attempts[name].append(attempt(self.engine, problem, run, self.megabytes, self.check))
        return zlib.compress(assess(problems, attempts).model_dump_json().encode(), 1)

    def batch(self, order: dict[str, Any]) -> bytes:
        tasks, packer, size = batch_of(order), zlib.compressobj(1), 0
        total, parts = tasks.count(), [packer.compress(b'{"version": %d, "rows": [' % VERSION)]
        runner = Runner(self.engine, self.store, Options(**order["options"]), self.megabytes)
        with closing(runner.run(tasks, lambda done: self._count(done, total))) as rows:
            for row in rows:
                line = (b"," if size else b"") + json_line(row)
                _check_size(size := size + len(line))
                parts.append(packer.compress(line))
        return b"".join([*parts, packer.compress(b"]}"), packer.flush()])
