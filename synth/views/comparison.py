"""A comparison of solvers, for the terminal."""

from itertools import groupby

from synth.spec.comparison import Comparison, SolverSummary
from synth.views.table import printable, text_table

_HEADER = ("solver", "status", "objective", "bound", "seconds", "optima found", "success", "time to target")


def _number(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def _cells(line: SolverSummary) -> list[str]:
    found = (
        "-" if line.optima_found is None else f"{line.optima_found:,} of {_number(line.optima, ',').replace('-', '?')}"
    )
    rated = line.solver == "ga" and line.success_rate is not None
    return [
        line.solver,
        line.status + (" (time limit)" if line.stopped == "time-limit" else ""),
        _number(line.objective, ".6g"),
        _number(line.bound, ".6g"),
        _number(line.seconds, ".3f"),
        found,
        f"{round((line.success_rate or 0) * line.runs)} of {line.runs} seeds" if rated else "",
        _number(line.time_to_target, ".3f"),
    ]


def comparison_text(comparison: Comparison) -> str:
    blocks, checked = [], 0
    for name, group in groupby(comparison.summary, key=lambda line: line.problem):
        lines = list(group)
        checked += sum(line.status in ("optimal", "infeasible") for line in lines) > 1
        errors = dict.fromkeys(f"  {r.solver}: {r.error}" for r in comparison.runs if r.problem == name and r.error)
        table = text_table([_HEADER, *map(_cells, lines)], "<<>>>>>>", indent=2)
        blocks.append("\n".join([printable(name), table, *map(printable, errors)]))
    if comparison.disagreements:
        head = "THE SOLVERS DISAGREE. This is a fault of ours; please report it with your problem file."
        verdict = "\n".join([head, *(f"  {printable(sentence)}" for sentence in comparison.disagreements)])
    elif checked == len(blocks):
        verdict = "The exact solvers agree."
    else:
        verdict = f"No contradiction, but two proofs were compared on only {checked} of {len(blocks)} problems."
    return "\n\n".join([*blocks, verdict])
