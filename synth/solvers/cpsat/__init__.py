"""OR-Tools CP-SAT: minimise a lower bound, judge the design exactly, then enumerate all that may equal it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Final

from ortools.sat.python import cp_model

from synth.errors import SolverFault
from synth.solvers.archive import Archive
from synth.solvers.cpsat.model import Model
from synth.solvers.formulation import Formulation
from synth.solvers.run import Run, Stopped

PROOF: Final = "exact"


def prepare(run: Run) -> None:
    """Importing OR-Tools is all that it takes."""


def check(formulation: Formulation) -> None:
    formulation.refuse_size_goals("cpsat")


def export(formulation: Formulation, path: Path) -> None:
    model = Model(formulation)
    model.model.minimize(model.objective.expression)
    if not model.model.export_to_file(str(path)):
        raise OSError(0, "OR-Tools could not write it")


class _Collector(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    """Offers each solution to the archive."""

    def __init__(self, model: Model, archive: Archive) -> None:
        super().__init__()
        self.source, self.archive = model, archive
        self.decisions = [teeth.expression for own in model.sets for teeth in own.teeth.values()]
        self.decisions += [x for takes in model.takes for x in takes.values() if x is not True]
        self._offered: set[object] = set()

    def on_solution_callback(self) -> None:
        self.offer(self.value)
        if self.archive.overflowed:
            self.stop_search()

    def offer(self, value: Callable[[Any], int]) -> None:
        cores = [{gear: value(teeth.expression) for gear, teeth in own.teeth.items()} for own in self.source.sets]
        states = [next(s for s, x in takes.items() if x is True or value(x)) for takes in self.source.takes]
        for point in set(self.source.formulation.points_of(cores, states)) - self._offered:
            self._offered.add(point)
            self.archive.offer(point)


def _solver(run: Run, threads: int) -> Any:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.random_seed, parameters.num_workers = run.seed, threads
    parameters.catch_sigint_signal = False
    parameters.absolute_gap_limit = 0
    # The presolve of version 9.15 proves some feasible models infeasible: tests/test_cpsat.py has one of ours,
    # and or-tools 5293 and 5274 report others.
    parameters.cp_model_presolve = False
    # The linear relaxation of products and quotients is too weak to pay for itself.
    parameters.linearization_level = 0
    if threads == 1:
        parameters.search_branching = cp_model.FIXED_SEARCH
    else:
        parameters.num_full_subsolvers = min(threads, 3)
        parameters.subsolvers.extend(["fixed", "quick_restart_no_lp", "no_lp"])
    return solver


def _solve(solver: Any, model: cp_model.CpModel, collector: _Collector, run: Run) -> Any:
    statuses = []
    run.wait_for(lambda: statuses.append(solver.solve(model, collector)), solver.stop_search)
    if statuses[0] == cp_model.MODEL_INVALID:
        raise SolverFault(f"CP-SAT refuses the model: {model.validate() or solver.solution_info()}")
    return statuses[0]


def _prove(solver: Any, model: cp_model.CpModel, collector: _Collector, run: Run) -> bool:
    """Solves to the end, and says whether the model has a solution."""
    status = _solve(solver, model, collector, run)
    if status in (cp_model.OPTIMAL, cp_model.INFEASIBLE):
        return status == cp_model.OPTIMAL
    if run.stop or collector.archive.overflowed:
        raise Stopped
    raise SolverFault(f"CP-SAT stopped for no reason of ours: {solver.solution_info()}")


def _minimise(model: Model, collector: _Collector, run: Run) -> None:
    """Ends once the archive has a cutoff that is as tight as the model can make it, or nothing is left.

    CP-SAT propagates well under a tight cutoff and poorly under a loose one, so the cutoff starts far too
    tight and widens. Each empty round proves a bound.
    """
    rules, archive = model.rules, collector.archive
    guess, empty_for = rules.whole * 1e-5, 0.0

    def under(cutoff: float | None) -> cp_model.CpModel:
        known = [float(value) for value in (cutoff, archive.cutoff()) if value is not None]
        part = model.under(min(known, default=None))
        part.minimize(model.objective.expression)
        return part

    while True:
        run.poll("minimising")
        if empty_for > 0.2:
            # Empty rounds leave nothing to show at a time limit, so some time goes to finding any design.
            solver = _solver(run, run.threads)
            solver.parameters.max_time_in_seconds, empty_for = empty_for / 3, 0.0
            _solve(solver, under(None), collector, run)
        cutoff, solver = rules.from_norm(guess) if guess < rules.whole else None, _solver(run, run.threads)
        if _prove(solver, under(cutoff), collector, run):
            run.raise_bound(model.from_units(solver.objective_value))
            # With several workers, the solution returned may be a tie of the last one that the callback saw.
            collector.offer(solver.value)
            decided = [solver.value(variable) for variable in collector.decisions]
            model.model.add_forbidden_assignments(collector.decisions, [decided])
            if (best := archive.cutoff()) is not None and best <= (cutoff or best):
                return
        elif cutoff is None or ((best := archive.cutoff()) is not None and best <= cutoff):
            return
        else:
            run.raise_bound(cutoff)
            guess, empty_for = guess * 4, empty_for + solver.wall_time


def explore(formulation: Formulation, archive: Archive, run: Run) -> None:
    model = Model(formulation)
    collector = _Collector(model, archive)
    if formulation.problem.goal.find != "within":
        _minimise(model, collector, run)
        if not archive.ranks:
            return
    run.poll("listing the ties")
    solver, cutoff = _solver(run, threads=1), archive.cutoff()
    solver.parameters.enumerate_all_solutions = True
    solver.parameters.keep_all_feasible_solutions_in_presolve = True
    _prove(solver, model.under(None if cutoff is None else float(cutoff)), collector, run)
