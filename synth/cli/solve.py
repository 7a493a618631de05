"""`synth solve`."""

import argparse
import sys
from pathlib import Path

from synth.cli import Exit, options
from synth.cli.problem import add_problem, problem_from
from synth.errors import InputError
from synth.solvers.driver import solve
from synth.solvers.run import Progress
from synth.spec.files import write_text
from synth.spec.result import Result
from synth.views.result import result_rows, result_text
from synth.views.table import csv_text

_FORMATS = (".json", ".csv", ".html", ".txt")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem(parser)
    solver = parser.add_argument_group("solver")
    options.add_solver(solver)
    solver.add_argument("--threads", type=options.count, metavar="N", help="default: all cores")
    solver.add_argument("--continuous", action="store_true", help="let teeth be real numbers (minlp only)")
    options.add_ga(solver)
    output = parser.add_argument_group("output")
    printed = output.add_mutually_exclusive_group()
    options.add_json(printed)
    printed.add_argument("--csv", action="store_true", help="print a row for each design")
    options.add_limit(output)
    output.add_argument("--out", type=Path, metavar="FILE", help=f"also save the result as {', '.join(_FORMATS)}")


class _ProgressLine:
    """On a terminal, one line that is rewritten; in a log, a line every ten seconds."""

    def __init__(self) -> None:
        self.live, self.next_at, self.width = sys.stderr.isatty(), 1.0, 0

    def __call__(self, progress: Progress) -> None:
        if progress.message.startswith("compiling"):
            print(f"synth: {progress.message}", file=sys.stderr, flush=True)
        elif progress.seconds >= self.next_at:
            values = (("best", progress.objective), ("bound", progress.bound))
            known = "".join(f", {name} {value:.6g}" for name, value in values if value is not None)
            line = f"{progress.seconds:.0f} s: {progress.message}{known}"
            print(
                f"\r{line:{self.width}}" if self.live else line,
                end="" if self.live else "\n",
                file=sys.stderr,
                flush=True,
            )
            self.next_at, self.width = progress.seconds + (0 if self.live else 10), len(line)

    def clear(self) -> None:
        if self.live and self.width:
            print(f"\r{'':{self.width}}\r", end="", file=sys.stderr, flush=True)


def _render(result: Result, ending: str) -> str:
    if ending == ".html":
        from synth.views.report import report

        return report(result)
    if ending == ".csv":
        return csv_text(result_rows(result))
    return (result.model_dump_json() if ending == ".json" else result_text(result)) + "\n"


def run(args: argparse.Namespace) -> int:
    problem = problem_from(args)
    if args.out:
        # Checked first, so that a long run is not lost to a mistyped name.
        if args.out.suffix.lower() not in _FORMATS:
            raise InputError(f"the name must end in one of {', '.join(_FORMATS)}", "--out")
        options.check_output(args.out, Path(args.problem))
    progress = _ProgressLine()
    try:
        result = solve(
            problem,
            solver=args.solver,
            time_limit=args.time_limit,
            seed=args.seed,
            threads=args.threads,
            limit=args.limit,
            continuous=args.continuous,
            ga=options.ga_from(args),
            progress=progress,
        )
    except InputError as error:
        raise error.in_file(args.problem) from None
    finally:
        progress.clear()
    try:
        sys.stdout.write(_render(result, ".json" if args.json else ".csv" if args.csv else ".txt"))
    finally:
        if args.out:
            write_text(args.out, _render(result, args.out.suffix.lower()))
    if args.json or args.csv:
        for warning in result.warnings:
            print(f"synth: warning: {warning}", file=sys.stderr)
    if len(result.designs) < result.count and (args.csv or args.out):
        print(
            f"synth: {len(result.designs):,} of {result.count:,} designs are listed; --limit all lists all",
            file=sys.stderr,
        )
    return {"infeasible": Exit.INFEASIBLE, "unknown": Exit.NO_DESIGN}.get(result.status, Exit.ANSWER)
