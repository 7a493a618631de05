"""Calls SCIP, from the pyscipopt wheel, on the Pyomo model."""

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


class Scip:
    """The model as it stands, translated. `teeth` and `takes` are the model's, as SCIP's variables."""

    def __init__(self, model: Model, run: Run) -> None:
        # scip_direct only translates the model. Its own `solve` holds the GIL and captures the process's output,
        # which would leave a long run with no progress line.
        interface = ScipDirect()
        self.model, self.run = model, run
        self.solver = interface._create_solver_model(model.pyomo, interface.config({"timer": HierarchicalTimer()}))[0]
        self.solver.hideOutput()
        self.solver.setParams({"misc/catchctrlc": False, "randomization/randomseedshift": run.seed})
        known = interface._pyomo_var_to_solver_var_map

        def translated(variable: Any) -> Any:
            # A variable that is in no constraint was left out.
            return known[variable] if variable in known else self.solver.addVar("", "I", *variable.bounds)

        self.teeth = [{gear: translated(count) for gear, count in own.items()} for own in model.teeth]
        self.takes = [{state: translated(x) for state, x in own.items() if len(own) > 1} for own in model.takes]
        # With a gear's state open its ratio can be almost anything, so the states are settled first.
        for takes in self.takes:
            for x in takes.values():
                self.solver.chgVarBranchPriority(x, 1)

    def be_cautious(self) -> None:
        """On random small problems with integers, SCIP 10 loses designs to its presolve and its general cuts."""
        cuts = [key for key in self.solver.getParams() if key.startswith("separating/") and key.endswith("/freq")]
        self.solver.setParams(dict.fromkeys(cuts, -1) | {"presolving/maxrounds": 0, "presolving/maxrestarts": 0})
        # Its local NLP solves can crash on a model that was not presolved.
        self.solver.setParam("nlp/disable", True)

    def read(self, solution: Any) -> Solution:
        """The teeth and states of one of SCIP's solutions; with None, of its current node."""
        value = self.solver.getSolVal
        teeth = [{gear: value(solution, count) for gear, count in own.items()} for own in self.teeth]
        states = [
            max(takes, key=lambda state: value(solution, takes[state])) if takes else min(options)
            for takes, options in zip(self.takes, self.model.takes, strict=True)
        ]
        return Solution(teeth, states)

    def solve(self) -> bool:
        """Whether it ran to the end. Without a solution, it has then proven that there is none."""
        self.run.wait_for(self.solver.optimizeNogil, self.solver.interruptSolve)
        status = self.solver.getStatus()
        # The objective is never negative, so "infeasible or unbounded" is the former.
        if status not in ("optimal", "gaplimit", "infeasible", "inforunbd", "userinterrupt"):
            raise SolverFault(f"SCIP stopped with the status {status}")
        return status != "userinterrupt"

    @property
    def bound(self) -> float:
        started = self.solver.getStage() > SCIP_STAGE.TRANSFORMING
        return self.model.unscaled(max(self.solver.getDualbound(), 0.0)) if started else 0.0
