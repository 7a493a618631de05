"""The four solvers side by side on the three suites."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from statistics import geometric_mean

import synth
from benchmarks.markdown import figure, goals, table
from benchmarks.plots import cactus_plot, time_to_target_plot
from benchmarks.suites import HARD, SIMPSON, SUITES
from synth.solvers import EXACT_SOLVERS
from synth.spec.comparison import Run, SolverSummary
from synth.views.table import csv_text

Summaries = Mapping[tuple[str, str], SolverSummary]

# Esmail and Salih 2011, Table 3, in the order of the Simpson suite.
_PRINTED = (5.81985e-10, 9.16649e-8, 1.99875e-4, 2.79062e-6, 2.06221e-4, 2.90097e-5)


def _proof_time(line: SolverSummary) -> str:
    if line.complete:
        return figure(line.seconds)
    return "open" if line.time_to_target is None else "open, found"


def _suite_table(names: Sequence[str], lines: Summaries) -> str:
    rows = []
    for name in names:
        search, ga = lines[name, "search"], lines[name, "ga"]
        times = (_proof_time(lines[name, solver]) for solver in EXACT_SOLVERS)
        success = f"{round((ga.success_rate or 0) * ga.runs)}/{ga.runs}"
        baseline = (figure(ga.seconds), success, figure(ga.time_to_target), ga.optima_found)
        rows.append((name, f"{search.objective:.5e}", f"{search.count:,}", *times, *baseline))
    header = ("Problem", "Optimum", "Optima", *(f"{solver}, s" for solver in EXACT_SOLVERS))
    return table((*header, "ga, s", "Success", "To target, s", "Most optima found"), rows)


def _continuous_table(quick: bool) -> str:
    rows = []
    for (name, problem), printed in [*zip(SIMPSON.items(), _PRINTED, strict=True)][: 1 if quick else None]:
        result = synth.solve(problem, continuous=True)
        rows.append((name, result.status, f"{result.objective:.5e}", f"{printed:.5e}", figure(result.seconds)))
    return table(("Problem", "Status", "Optimum", "As printed", "minlp, s"), rows, left=2)


def _goals(lines: Summaries, time_limit: float) -> Iterator[str]:
    def seconds(name: str, solver: str) -> float:
        return (lines[name, solver].complete and lines[name, solver].seconds) or time_limit

    rivals = {name: min(seconds(name, "cpsat"), seconds(name, "minlp")) for name in HARD}
    speedups = {name: rivals[name] / seconds(name, "search") for name in HARD}
    yield "## Goals"
    yield f"On the four hard problems, where a time-out counts as {time_limit:g} s:"
    rows = [(name, figure(rivals[name]), figure(seconds(name, "search")), figure(speedups[name])) for name in HARD]
    yield table(("Problem", "Faster of cpsat and minlp, s", "search, s", "Ratio"), rows)
    yield "CP-SAT is held to ten times what a plain model takes to prove the optimum alone: 0.2 s and 4 s."
    yield goals(
        [
            ("Geometric mean of those ratios", geometric_mean(speedups.values()), "at least", 100),
            (
                "cpsat on the paper's Lepelletier problem, over 0.2 s",
                seconds("paper, 82° to 84°", "cpsat") / 0.2,
                "at most",
                10,
            ),
            ("cpsat on the 8HP, over 4 s", seconds("8HP", "cpsat") / 4, "at most", 10),
        ]
    )


def page(quick: bool, folder: Path) -> Iterator[str]:
    suites = {"Simpson": dict([*SIMPSON.items()][:1])} if quick else SUITES
    time_limit, seeds = 60, 1 if quick else 10
    yield "# The solvers side by side"
    comparison = synth.compare(
        {name: problem for suite in suites.values() for name, problem in suite.items()},
        time_limit=time_limit,
        seeds=seeds,
    )
    if comparison.disagreements or any(run.status == "failed" for run in comparison.runs):
        raise SystemExit(str(comparison))
    rows = [list(Run.model_fields), *(list(run.model_dump().values()) for run in comparison.runs)]
    (folder / "solvers.csv").write_text(csv_text(rows), encoding="utf-8")
    lines = {(line.problem, line.solver): line for line in comparison.summary}
    yield (
        f"One `synth compare`, with {time_limit} s for each run and {seeds} seeds for the GA; no two solvers disagree. "
        "[solvers.csv](solvers.csv) has every run.\n"
        "An exact solver's time is that of the proof with all optima listed, from an empty cache. "
        "`open` is a time-out, and `found` adds that it held the optimum by then.\n"
        "The GA's times are medians: of a whole run, and until the runs that reached the optimum did so."
    )
    for title, suite in suites.items():
        yield f"## {title}"
        yield _suite_table(list(suite), lines)
    yield "## Simpson with real teeth"
    yield "Beside Table 3 of Esmail and Salih, three of whose values [need correction](../../docs/sources.md)."
    yield _continuous_table(quick)
    if not quick:
        yield from _goals(lines, time_limit)
    yield "## Plots"
    cactus_plot(comparison.runs, time_limit, folder / "cactus.svg")
    time_to_target_plot(comparison.runs, suites, folder / "time-to-target.svg")
    yield "![Problems proven against time, for each exact solver](cactus.svg)"
    yield "![The share of the GA's runs that hold the optimum, against time](time-to-target.svg)"
