"""Whole processes of `synth solve` and `synth analyze`, beside a Python that only imports their libraries."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.markdown import figure, goals, table
from benchmarks.suites import PAPER

_COMMANDS = {
    'python -c "import numba, pydantic"': ("-c", "import numba, pydantic"),
    "synth solve lepelletier.json": ("-m", "synth", "solve", "lepelletier.json"),
    'python -c "import pydantic, numpy"': ("-c", "import pydantic, numpy"),
    "synth analyze ford-10r80": ("-m", "synth", "analyze", "ford-10r80"),
    "synth analyze ford-10r80 --out report.html": ("-m", "synth", "analyze", "ford-10r80", "--out", "report.html"),
}


def _seconds(arguments: tuple[str, ...], folder: str) -> float:
    # An installed package has its bytecode, so the first round must be allowed to write it.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True, cwd=folder, env=environment)
    return time.perf_counter() - start


def page(quick: bool, folder: Path) -> Iterator[str]:
    count = 1 if quick else 15
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "lepelletier.json").write_text(json.dumps(PAPER))
        # The commands take turns, so that a busy moment of the machine slows all alike.
        rounds = [[_seconds(arguments, scratch) for arguments in _COMMANDS.values()] for _ in range(count + 1)]
    times = [median(own) for own in zip(*rounds[1:], strict=True)]
    numba, solve, numpy, analyze, _ = times
    yield "# Start-up"
    yield f"Whole processes with the kernel compiled; medians of {count} interleaved runs. The problem is the paper's."
    yield table(
        ("Command", "Seconds"), [(f"`{name}`", figure(took)) for name, took in zip(_COMMANDS, times, strict=True)]
    )
    yield goals(
        [
            ("`synth solve` over (twice its import + 0.5 s)", solve / (2 * numba + 0.5), "at most", 1),
            ("`synth analyze` over its import", analyze / numpy, "at most", 5),
        ]
    )
