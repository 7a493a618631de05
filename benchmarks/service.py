"""`synth serve` under load, on loopback: that no job is lost, and how fast it answers while every worker is busy."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

from benchmarks.markdown import figure, goals, table

CLIENTS = 20


@contextmanager
def service() -> Iterator[int]:
    """The port of a new service with an empty store."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "synth", "serve", "--port", "0", "--store", f"{folder}/jobs.db"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout
                yield int(server.stdout.readline().split()[2].rpartition(":")[2])
            finally:
                server.terminate()


def connect(port: int) -> "closing[HTTPConnection]":
    return closing(HTTPConnection("127.0.0.1", port, timeout=120))


def call(connection: HTTPConnection, path: str, body: object = None) -> Any:
    method, content = ("GET", None) if body is None else ("POST", json.dumps(body).encode())
    connection.request(method, f"/v1/{path}", content, {"Content-Type": "application/json"})
    reply = connection.getresponse()
    if reply.status >= 400:
        raise SystemExit(f"{method} {path} was refused: {reply.read()!r}")
    return json.load(reply)


def problem(number: int) -> dict[str, Any]:
    targets = {"1": round(2.2 + number / 2000, 4), "2": 1.48, "R": -2.07}
    return {"name": f"job {number}", "train": "simpson", "targets": targets, "teeth": {"all": [15, 85]}}


def client(port: int, numbers: range) -> int:
    """Submits all its jobs, then fetches each. Gives how many came back solved, with their own problem."""
    with connect(port) as connection:
        ids = {number: call(connection, "jobs", {"problem": problem(number)})["id"] for number in numbers}
        solved = 0
        for number, job_id in ids.items():
            result = call(connection, f"jobs/{job_id}?wait=60")["result"]
            solved += bool(result and result["status"] == "optimal" and result["problem"]["name"] == f"job {number}")
    return solved


def latency(connection: HTTPConnection, job_id: str, samples: int) -> float:
    """The 95th percentile of a status request, in ms."""
    times = []
    for _ in range(samples):
        time.sleep(0.005)
        start = time.perf_counter()
        call(connection, f"jobs/{job_id}")
        times.append(1000 * (time.perf_counter() - start))
    return statistics.quantiles(times, n=20)[-1]


def occupy(connection: HTTPConnection) -> list[str]:
    """Gives every worker a job that lasts, and waits until they all compute."""
    long = {"problem": problem(0), "solver": "ga", "ga": {"generations": 1_000_000}, "time_limit": 120}
    ids = [call(connection, "jobs", long)["id"] for _ in range(call(connection, "health")["workers"])]
    for job_id in ids:
        while not (job := call(connection, f"jobs/{job_id}?wait=0.1"))["progress"]:
            if job["finished"]:
                raise SystemExit(f"a long job ended early: {job['error']}")
    return ids


def page(quick: bool, folder: Path) -> Iterator[str]:
    jobs, samples = (100, 200) if quick else (1000, 2000)
    with service() as port:
        start = time.perf_counter()
        with ThreadPoolExecutor(CLIENTS) as pool:
            solved = sum(pool.map(partial(client, port), (range(first, jobs, CLIENTS) for first in range(CLIENTS))))
        seconds = time.perf_counter() - start
        with connect(port) as connection:
            finished = call(connection, "jobs?limit=1")["jobs"][0]["id"]
            idle = latency(connection, finished, samples)
            running = occupy(connection)
            busy, busy_running = (latency(connection, job_id, samples) for job_id in (finished, running[0]))
            if call(connection, "health")["running"] != len(running):
                raise SystemExit("the workers were not busy throughout")
    yield "# The service under load"
    yield f"The clients share the machine with the service and its {len(running)} workers."
    yield table(
        ("Small jobs", "Clients", "Solved", "Seconds, from a cold start", "Jobs/s"),
        [(f"{jobs:,}", CLIENTS, f"{solved:,}", figure(seconds), figure(jobs / seconds))],
        left=0,
    )
    yield f"`GET /v1/jobs/{{id}}`, {samples:,} requests for each line:"
    lines = [
        ("idle", "done, with its result", figure(idle)),
        ("all busy", "done, with its result", figure(busy)),
        ("all busy", "running", figure(busy_running)),
    ]
    yield table(("Workers", "Job asked about", "95th percentile, ms"), lines, left=2)
    yield goals(
        [
            ("Jobs lost", jobs - solved, "at most", 0),
            ("The slower busy line over idle", max(busy, busy_running) / idle, "at most", 5),
        ]
    )
