"""Throughput and memory of `synth batch`, beside a bare loop over `synth.solve`.

Run `python -m benchmarks.batch`, or add `--quick` for a small run.
"""

import argparse
import contextlib
import platform
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import psutil

import synth
from synth.solvers.run import core_count

RESULTS = Path(__file__).parent / "results" / "batch.md"
RATIOS = {
    "simpson": {"1": 2.48, "2": 1.48, "R": -2.07},
    "lepelletier": {"1": 4.135, "2": 2.363, "3": 1.508, "4": 1.14, "5": 0.86, "6": 0.675, "R": -3.127},
    "reducer": {"1": 4.5},
}
TEETH = [15, 85]


class Measured(NamedTuple):
    seconds: float
    command_megabytes: float
    worker_megabytes: float


def targets(train: str, rows: int) -> Iterator[dict[str, float]]:
    """A train's usual ratios, each moved by up to 3%. No two rows are alike, so none comes from the store."""
    generator = random.Random(0)
    for _ in range(rows):
        yield {gear: round(ratio * generator.uniform(0.97, 1.03), 12) for gear, ratio in RATIOS[train].items()}


def bare_loop(train: str, rows: int) -> float:
    """Seconds for the rows in this process, once the solver is loaded and the formulation is cached."""
    base = {"train": synth.load_train(train), "teeth": {"all": TEETH}}
    synth.solve(base | {"targets": RATIOS[train]}, threads=1)
    start = time.perf_counter()
    for wanted in targets(train, rows):
        synth.solve(base | {"targets": wanted}, threads=1)
    return time.perf_counter() - start


def command(train: str, rows: int, workers: int, *flags: str) -> Measured:
    """The whole command: starting, reading the table, solving, storing, and writing JSON Lines."""
    with tempfile.TemporaryDirectory() as folder:
        with Path(folder, "rows.csv").open("w") as table:
            print(*RATIOS[train], sep=",", file=table)
            for wanted in targets(train, rows):
                print(*wanted.values(), sep=",", file=table)
        words = ["batch", "rows.csv", "--out", "out.jsonl", "--workers", str(workers), *flags]
        words += ["--set", f"train={train}", "--set", f"teeth.all={TEETH}"]
        start, peaks = time.perf_counter(), [0.0, 0.0]
        with subprocess.Popen([sys.executable, "-m", "synth", *words], cwd=folder, stdout=subprocess.DEVNULL) as run:
            watched = psutil.Process(run.pid)
            while run.returncode is None:
                with contextlib.suppress(psutil.Error):
                    peaks[0] = max(peaks[0], watched.memory_info().rss / 1e6)
                    peaks[1] = max([peaks[1], *(child.memory_info().rss / 1e6 for child in watched.children())])
                with contextlib.suppress(subprocess.TimeoutExpired):
                    run.wait(0.5)
        seconds = time.perf_counter() - start
        with Path(folder, "out.jsonl").open("rb") as out:
            if run.returncode or sum(1 for _ in out) != rows:
                raise SystemExit(f"the batch of {rows} {train} rows failed")
    return Measured(seconds, *peaks)


def report(quick: bool, train: str) -> Iterator[str]:
    yield "# Batch throughput and memory\n"
    yield f"`python -m benchmarks.batch{' --quick' * quick}` on {core_count()} cores ({platform.machine()}), "
    yield f"Python {platform.python_version()}. The command is timed whole, with its start, its store and its output;"
    yield "the bare loop is timed warm and keeps nothing. Teeth are 15 to 85.\n"
    yield "| Train | Rows | Bare loop, rows/s | 1 worker, rows/s | 2 workers, rows/s | 1 worker / loop (goal 0.8) "
    yield "| 2 workers / 1 (goal 1.7) |\n|---|--:|--:|--:|--:|--:|--:|"
    rows = 1000 if quick else 10_000
    loop = bare_loop(train, rows)
    one, two = (command(train, rows, workers).seconds for workers in (1, 2))
    rates = " | ".join(f"{rows / seconds:,.0f}" for seconds in (loop, one, two))
    yield f"| {train} | {rows:,} | {rates} | {loop / one:.2f} | {one / two:.2f} |"
    yield "\nPeak resident memory, on rows of the one-stage reducer with two workers and `--limit 0`:\n"
    yield "| Rows | Command, MB | Largest worker, MB | Both, over the first line |\n|--:|--:|--:|--:|"
    first = None
    for rows in (1000, 3000) if quick else (1000, 100_000):
        _, own, worker = command("reducer", rows, 2, "--limit", "0")
        first = first or own + worker
        yield f"| {rows:,} | {own:.0f} | {worker:.0f} | {(own + worker) / first:.2f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a small run")
    parser.add_argument("--train", choices=RATIOS, default="simpson", help="of the throughput rows")
    arguments, lines = parser.parse_args(), []
    for line in report(arguments.quick, arguments.train):
        lines.append(line if line.endswith(" ") else line + "\n")
        print(lines[-1], end="", flush=True)
    RESULTS.parent.mkdir(exist_ok=True)
    RESULTS.write_text("".join(lines), encoding="utf-8")


if __name__ == "__main__":
    main()
