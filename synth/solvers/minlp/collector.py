"""A constraint that no solution meets. It hands each to the archive instead, so that one tree yields every tie."""

from typing import Any

from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT, Conshdlr

from synth.solvers.archive import Archive
from synth.solvers.minlp.scip import Scip

# SCIP's values are good to about 1e-6. Cutoffs give way by more: of their own size, and of the targets'.
_RELATIVE_GIVE, GIVE = 1e-4, 2e-6
_LAST = -(10**7)


def most_norm(archive: Archive) -> float | None:
    """The largest norm of the residuals that is still wanted, with room for SCIP's tolerances."""
    rules, cutoff = archive.formulation.rules, archive.cutoff()
    return None if cutoff is None else rules.norm(max(float(cutoff), 0)) * (1 + _RELATIVE_GIVE) + GIVE * rules.whole


def _keep_every_solution(solver: Any) -> None:
    # No solution is ever accepted, so heuristics have none to improve on.
    solver.setHeuristics(SCIP_PARAMSETTING.OFF)
    # These keep only one of several equally good solutions.
    solver.setParams({"misc/allowstrongdualreds": False, "misc/usesymmetry": 0})
    # Splitting a basic ratio's range before its teeth are whole prunes far sooner.
    solver.setParam("constraints/nonlinear/branching/mixfractional", 0)


class Collector(Conshdlr):  # type: ignore[misc]
    """Stops SCIP once the wanted norm falls below `rescale_at`, or the archive is full."""

    def __init__(self, scip: Scip, archive: Archive, rescale_at: float) -> None:
        self.scip, self.archive, self.rescale_at = scip, archive, rescale_at
        self.failure: BaseException | None = None
        self.cores = [space.core for space in archive.formulation.spaces]
        self.decisions = [x for takes in scip.takes for x in takes.values()]
        self.decisions += [own[gear] for own, core in zip(scip.teeth, self.cores, strict=True) for gear in core]
        self._offered: set[object] = set()
        scip.solver.includeConshdlr(self, "archive", "", enfopriority=_LAST, chckpriority=_LAST, needscons=False)
        scip.be_cautious()
        _keep_every_solution(scip.solver)

    def _offer(self, solution: Any) -> None:
        teeth, states = self.scip.read(solution)
        # A solution that is only being checked may be out of bounds, and zero teeth would have no ratio.
        cores = [{gear: max(round(own[gear]), 1) for gear in core} for own, core in zip(teeth, self.cores, strict=True)]
        if (key := repr((cores, states))) in self._offered:
            return
        self._offered.add(key)
        solver = self.scip.solver
        try:
            for point in self.archive.formulation.points_of(cores, states):
                self.archive.offer(point)
        except BaseException as error:  # An exception cannot pass through SCIP.
            self.failure = error
        most = most_norm(self.archive)
        if self.failure or self.archive.overflowed or (most is not None and most < self.rescale_at):
            solver.interruptSolve()
        elif most is not None and (limit := self.scip.model.scaled(most)) < solver.getObjlimit():
            solver.setObjlimit(limit)

    def conscheck(self, constraints: Any, solution: Any, *_: Any) -> dict[str, Any]:
        self._offer(solution)
        return {"result": SCIP_RESULT.INFEASIBLE}

    def consenfolp(self, *_: Any) -> dict[str, Any]:
        """All other constraints hold here. The node is done if it holds this one design, and else is split."""
        self._offer(None)
        solver = self.scip.solver
        for variable in map(solver.getTransformedVar, self.decisions):
            if variable.getUbLocal() - variable.getLbLocal() > 0.5:
                solver.branchVarVal(variable, round(solver.getSolVal(None, variable)))
                return {"result": SCIP_RESULT.BRANCHED}
        return {"result": SCIP_RESULT.CUTOFF}

    consenfops = consenfolp

    def conslock(self, constraint: Any, lock_type: Any, up: int, down: int) -> None:
        for variable in self.decisions:
            self.scip.solver.addVarLocksType(variable, lock_type, up + down, up + down)
