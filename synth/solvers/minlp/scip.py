"""Calls SCIP, from the pyscipopt wheel, on the Pyomo model."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import TerminationCondition

from synth.errors import SolverFault
from synth.solvers.minlp.model import Model
from synth.solvers.run import Run


class Solution(NamedTuple):
    teeth: list[dict[str, float]]
    states: list[int]


class Outcome(NamedTuple):
    """`solutions` has the best first. With none, a solve that ended has proven that there are none."""

    solutions: list[Solution]
    bound: float
    ended: bool


def _solutions(model: Model, loader: Any) -> Iterator[Solution]:
    for number in loader.get_solution_ids():
        values = loader.solution(number).get_vars()
        teeth = [{gear: values.get(count, count.lb) for gear, count in own.items()} for own in model.teeth]
        states = [next(s for s, x in takes.items() if len(takes) == 1 or values[x] > 0.5) for takes in model.takes]
        yield Solution(teeth, states)


def run_scip(model: Model, run: Run, gap: float, settings: dict[str, Any] | None = None) -> Outcome:
    # SCIP holds the GIL, so a log that fills Pyomo's pipe would hang the process. It catches Ctrl-C by itself.
    options = {"display/verblevel": 0, "randomization/randomseedshift": run.seed, **(settings or {})}
    results = SolverFactory("scip_direct").solve(
        model.pyomo,
        time_limit=run.remaining and min(run.remaining, 1e9),
        rel_gap=gap,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        solver_options=options,
    )
    ending = results.termination_condition
    ended = ending in (TerminationCondition.convergenceCriteriaSatisfied, TerminationCondition.provenInfeasible)
    # The objective is never negative, so "infeasible or unbounded" is the former.
    ended |= ending == TerminationCondition.infeasibleOrUnbounded
    run.interrupted |= ending == TerminationCondition.interrupted
    if ending == TerminationCondition.maxTimeLimit:
        run.time_limit = run.seconds
    elif not ended and not run.interrupted:
        raise SolverFault(f"SCIP stopped with {ending.name}")
    bound = model.unscaled(max(results.objective_bound or 0.0, 0.0))
    return Outcome(list(_solutions(model, results.solution_loader)), bound, ended)
