"""The whole `synth analyze` process on the 10-speed, against a Python that only imports pydantic and NumPy."""

import os
import platform
import subprocess
import sys
import tempfile
import time
from pathlib import Path

GOAL = 5
ROUNDS = 9
RESULTS = Path(__file__).parent / "results" / "analysis_startup.md"

_ANALYZE = ("-m", "synth", "analyze", "ford-10r80")
COMMANDS = {
    'python -c "import pydantic, numpy"': ("-c", "import pydantic, numpy"),
    "synth analyze ford-10r80": _ANALYZE,
    "synth analyze ford-10r80 --json": (*_ANALYZE, "--json"),
    "synth analyze ford-10r80 --out report.html": (*_ANALYZE, "--out", "report.html"),
}


def seconds(arguments: tuple[str, ...], folder: str) -> float:
    # An installed package has its bytecode, so the first round must be allowed to write it.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL, cwd=folder, env=environment)
    return time.perf_counter() - start


def main() -> None:
    # The commands take turns, so that a busy moment of the machine slows all alike.
    with tempfile.TemporaryDirectory() as folder:
        rounds = [[seconds(arguments, folder) for arguments in COMMANDS.values()] for _ in range(ROUNDS)]
    best = [min(times) for times in zip(*rounds, strict=True)]
    ratio = best[1] / best[0]
    lines = [
        "# Start-up of an analysis",
        "",
        f"`python -m benchmarks.analysis_startup`: whole processes, best of {ROUNDS} interleaved runs, on "
        f"{os.cpu_count()} cores ({platform.machine()}, {platform.system()}, Python {platform.python_version()}).",
        "",
        "| Command | Seconds | Times the import |",
        "|---|--:|--:|",
        *(f"| `{name}` | {took:.3f} | {took / best[0]:.2f} |" for name, took in zip(COMMANDS, best, strict=True)),
        "",
        f"The analysis takes {ratio:.2f} times as long as the import. "
        f"The goal of at most {GOAL} is {'met' if ratio <= GOAL else 'missed'}.",
    ]
    text = "\n".join(lines) + "\n"
    RESULTS.parent.mkdir(exist_ok=True)
    RESULTS.write_text(text, encoding="utf-8")
    print(text, end="")


if __name__ == "__main__":
    main()
