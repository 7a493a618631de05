"""Worker processes for the requests that are answered at once. Slow kinds have a lane of their own."""

import asyncio
from collections.abc import Callable
from typing import Any

from synth import limits
from synth.runs.engines import LocalEngine
from synth.runs.work import Work
from synth.service.replies import Refusal


class Lane:
    def __init__(self, niceness: int = 0) -> None:
        self._engine = LocalEngine(2, niceness)
        self._waiting = 0

    async def run(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if self._waiting >= limits.WAITING_REQUESTS:
            raise Refusal(429, f"{self._waiting} such requests are waiting already; try again shortly", "queue")
        ticket = self._engine.submit(Work(function, [arguments], limits.REQUEST_SECONDS, limits.REQUEST_MEGABYTES))
        self._waiting += 1
        try:
            (outcome,) = await asyncio.shield(asyncio.wrap_future(ticket.future))
        finally:
            self._waiting -= 1
        if failure := outcome.failure:
            if failure.cause in ("time", "memory"):
                cause = f"{limits.REQUEST_SECONDS} s" if failure.cause == "time" else f"{limits.REQUEST_MEGABYTES} MB"
                raise Refusal(422, f"needs more than the limit of {cause}; ask for less, or use the command", "body")
            raise Refusal(422 if failure.cause == "input" else 500, failure.message, failure.key)
        return outcome.value

    def close(self) -> None:
        self._engine.close()
