"""Calls SCIP, from the pyscipopt wheel, on the Pyomo model."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect
from pyscipopt import SCIP_STAGE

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
    # scip_direct only translates the model. Its own `solve` holds the GIL and captures the process's output,
    # which would leave a long run with no progress line.
    interface = ScipDirect()
    scip, loader, _ = interface._create_solver_model(model.pyomo, interface.config({"timer": HierarchicalTimer()}))
    scip.hideOutput()
    scip.setParams({"limits/gap": gap, "misc/catchctrlc": False, "randomization/randomseedshift": run.seed})
    scip.setParams(settings or {})
    run.wait_for(scip.optimizeNogil, scip.interruptSolve)
    # The objective is never negative, so "infeasible or unbounded" is the former.
    ended = scip.getStatus() in ("optimal", "gaplimit", "infeasible", "inforunbd")
    if not ended and not run.stop:
        raise SolverFault(f"SCIP stopped with the status {scip.getStatus()}")
    bound = scip.getDualbound() if scip.getStage() > SCIP_STAGE.TRANSFORMING else 0.0
    return Outcome(list(_solutions(model, loader)), model.unscaled(max(bound, 0.0)), ended)
