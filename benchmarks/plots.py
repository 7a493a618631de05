"""The plots of the comparison."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from synth.solvers import EXACT_SOLVERS
from synth.spec.comparison import Run


def _step_plot(curves: Mapping[str, tuple[list[float], float]], end: float, label: str, top: float, path: Path) -> None:
    """Each curve is the times at which it rises, and by how much each time."""
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    start = min([end / 10, *(min(times) for times, _ in curves.values() if times)]) / 2
    for (name, (times, rise)), dashes in zip(curves.items(), ("-", "--", "-."), strict=False):
        heights = [count * rise for count in (*range(len(times) + 1), len(times))]
        axes.step([start, *sorted(times), end], heights, where="post", label=name, linestyle=dashes)
    axes.set(xscale="log", xlabel="Seconds", ylabel=label, xlim=(start, end), ylim=(0, top * 1.05))
    axes.locator_params(axis="y", integer=True)
    axes.grid(alpha=0.3)
    axes.legend()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "synth"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})


def cactus_plot(runs: Sequence[Run], time_limit: float, path: Path) -> None:
    problems = len({run.problem for run in runs})
    curves = {name: ([r.seconds or 0 for r in runs if r.solver == name and r.complete], 1.0) for name in EXACT_SOLVERS}
    _step_plot(curves, time_limit, f"Problems proven with all optima, of {problems}", problems, path)


def time_to_target_plot(runs: Sequence[Run], suites: Mapping[str, Collection[str]], path: Path) -> None:
    curves = {}
    for title, names in suites.items():
        own = [run for run in runs if run.solver == "ga" and run.problem in names]
        curves[title] = [run.time_to_target for run in own if run.time_to_target is not None], 100 / len(own)
    end = max(run.seconds or 0 for run in runs if run.solver == "ga")
    _step_plot(curves, end, "GA runs that hold the optimum, %", 100, path)
