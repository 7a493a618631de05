"""`synth serve` under load, on loopback: that no job is lost, and how fast it answers while every worker is busy.

Run `python -m benchmarks.service_load`, or add `--quick` for a small run.
"""

import argparse
import json
import platform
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

from synth.solvers.run import core_count

RESULTS = Path(__file__).parent / "results" / "service_load.md"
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


def report(quick: bool) -> str:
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
    return f"""# The service under load

`python -m benchmarks.service_load{" --quick" * quick}` on {core_count()} cores ({platform.machine()}), \
Python {platform.python_version()}. The clients share the machine with the service and its {len(running)} workers.

| Small jobs | Clients | Solved | Lost | Seconds, from a cold start | Jobs/s |
|--:|--:|--:|--:|--:|--:|
| {jobs:,} | {CLIENTS} | {solved:,} | {jobs - solved} | {seconds:.1f} | {jobs / seconds:.0f} |

`GET /v1/jobs/{{id}}`, {samples:,} requests for each line:

| Workers | Job asked about | 95th percentile, ms | Over idle (goal: at most 5) |
|---|---|--:|--:|
| idle | done, with its result | {idle:.2f} | 1.00 |
| all busy | done, with its result | {busy:.2f} | {busy / idle:.2f} |
| all busy | running | {busy_running:.2f} | {busy_running / idle:.2f} |
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a small run")
    print(text := report(parser.parse_args().quick), end="")
    RESULTS.parent.mkdir(exist_ok=True)
    RESULTS.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
