"""Throughput and memory of `synth batch`, beside a bare loop over `synth.solve`."""

import contextlib
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import NamedTuple

import psutil

import synth
from benchmarks.markdown import figure, goals, table
from synth.solvers.driver import forget_formulations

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
    forget_formulations()  # Like the command, it must not find the designs of an earlier round in a cache.
    base = {"train": synth.load_train(train), "teeth": {"all": TEETH}}
    synth.solve(base | {"targets": RATIOS[train]}, threads=1)
    start = time.perf_counter()
    for wanted in targets(train, rows):
        synth.solve(base | {"targets": wanted}, threads=1)
    return time.perf_counter() - start


def command(train: str, rows: int, workers: int, *flags: str) -> Measured:
    """The whole command: starting, reading the table, solving, storing, and writing JSON Lines."""
    with tempfile.TemporaryDirectory() as folder:
        with Path(folder, "rows.csv").open("w") as file:
            print(*RATIOS[train], sep=",", file=file)
            for wanted in targets(train, rows):
                print(*wanted.values(), sep=",", file=file)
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


def page(quick: bool, folder: Path) -> Iterator[str]:
    rounds = 1 if quick else 3
    yield "# Batch throughput and memory"
    yield (
        "The command is timed whole, with its start, its store and its output. The bare loop is timed warm, with its "
        "formulation cached, and keeps nothing.\n"
        f"Teeth are 15 to 85, and each ratio is the median of {rounds} rounds."
    )
    count, rows, ratios = 100 if quick else 10_000, [], []
    for train in ("simpson", "lepelletier"):
        # The machine's speed drifts, so each ratio is of two runs that follow each other.
        times = [(bare_loop(train, count), *(command(train, count, n).seconds for n in (1, 2))) for _ in range(rounds)]
        rows += [(train, f"{count:,}", *(figure(count / seconds) for seconds in own)) for own in times]
        ratios += [
            (f"{train}: one worker over the loop", median(loop / one for loop, one, _ in times), "at least", 0.8),
            (f"{train}: two workers over one", median(one / two for _, one, two in times), "at least", 1.7),
        ]
    yield table(("Train", "Rows", "Bare loop, rows/s", "1 worker, rows/s", "2 workers, rows/s"), rows)
    yield goals(ratios)
    yield "Peak resident memory, on rows of the one-stage reducer with two workers and `--limit 0`:"
    peaks = {count: command("reducer", count, 2, "--limit", "0")[1:] for count in (1000, 2000 if quick else 100_000)}
    yield table(
        ("Rows", "Command, MB", "Largest worker, MB", "Both, over the first line"),
        [(f"{count:,}", *map(figure, both), figure(sum(both) / sum(peaks[1000]))) for count, both in peaks.items()],
        left=0,
    )
