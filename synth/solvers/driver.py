"""Runs a solver on a problem, and says no more about the answer than the solver has proven."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from importlib import import_module
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import Literal, Protocol, cast

from synth.errors import InputError, unknown
from synth.solvers import SOLVERS
from synth.solvers.archive import Archive, Leaders, archive_for
from synth.solvers.designs import Listing
from synth.solvers.formulation import Formulation
from synth.solvers.judge import SetRules
from synth.solvers.run import Progress, Run, Stopped, core_count
from synth.spec.files import replacing
from synth.spec.loading import Source, load_problem
from synth.spec.problem import Problem
from synth.spec.profile import MeshProfile, SetProfile
from synth.spec.result import Design, Group, Result, SetChoice, Status
from synth.spec.train import is_reverse


class Solver(Protocol):
    """What each of the modules `search`, `cpsat`, `minlp` and `ga` offers."""

    PROOF: Literal["exact", "tolerance"] | None

    def prepare(self, run: Run) -> None:
        """Does what is needed once in a process, before the clock starts."""

    def check(self, formulation: Formulation) -> None:
        """Refuses, by name, a feature that the solver does not model."""

    def explore(self, formulation: Formulation, archive: Archive, run: Run) -> None:
        """Offers points to the archive: with a proof, all that it wants. Raises `Stopped` if cut short."""


def _solver(name: str) -> Solver:
    if name not in SOLVERS:
        raise unknown("solver", name, SOLVERS, "solver")
    return cast(Solver, import_module(f"synth.solvers.{name}"))


def _prepare(engine: Solver, run: Run) -> None:
    """One-time costs of a process, which no run's clock should count."""
    engine.prepare(run)
    for model in (Result, Design, Group, SetChoice, SetProfile, MeshProfile):
        model.model_rebuild()


def warm_up(solver: str | None = None) -> None:
    """Imports a solver, and loads or compiles its kernel."""
    _prepare(_solver(solver or SOLVERS[0]), Run())


def forget_formulations() -> None:
    """Empties every cache, so that the next run pays for its whole formulation. For fair timing."""
    from synth.mechanics import basic, candidates, geometry, profile, ratios

    candidates.forget_candidates()
    for cached in (ratios.kinematics_of, basic.basic_ratios, geometry.conditions, profile._fit_profile):
        cached.cache_clear()


def solve(
    problem: Problem | Source,
    *,
    solver: str | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    limit: int | None = 100,
    continuous: bool = False,
    set_rules: SetRules | None = None,
    ga: Mapping[str, float] | None = None,
    explain: bool = True,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Finds every optimal design.

    Parameters
    ----------
    problem
        A `Problem`, the path of its file, or its data: ``{"train": "simpson", "targets": {1: 2.48}}``.
    solver
        "search" (the default), "cpsat", "minlp" or "ga".
    time_limit
        Seconds, after which the best so far is returned with its bound. Ctrl-C does the same.
    seed
        Of the solver's random choices.
    threads
        All cores by default.
    limit
        How many designs to list, or None for all. It never changes the result's `count`.
    continuous
        Solve the relaxation in which teeth are real numbers, with the MINLP.
    set_rules
        Rules of your own, by the name of their set.
    ga
        Settings of the GA: population, generations, crossover, mutation.
    explain
        Where there is no design, name the rules that conflict. This may take some seconds.
    progress
        Called a few times a second during a long run.

    Raises
    ------
    InputError
        If the problem is not valid, or the solver does not model one of its features.
    """
    problem, name = load_problem(problem), (solver or ("minlp" if continuous else SOLVERS[0])).lower()
    for key, value, least in (("time_limit", time_limit, 1e-9), ("threads", threads, 1), ("limit", limit, 0)):
        if value is not None and not value >= least:
            raise InputError(f"cannot be {value}; give a number above zero, or None", key)
    if continuous and name != "minlp":
        raise InputError(f"only the solver minlp takes real teeth, not {name}", "continuous")
    if ga and name != "ga":
        raise InputError(f"{', '.join(ga)} is a setting of the solver ga, not of {name}", "solver")
    engine = _solver(name)
    _prepare(engine, Run(progress=progress))
    run = Run(time_limit, seed % 2**31, min(threads or core_count(), 256), ga or {}, progress)
    formulation = Formulation(problem, set_rules, lambda: run.poll("listing candidates"))
    with run.catching_ctrl_c():
        if continuous:
            from synth.solvers.minlp.continuous import solve_continuous

            return solve_continuous(formulation, run)
        engine.check(formulation)
        archive, finished = archive_for(formulation, run), False
        with suppress(Stopped):
            if not formulation.is_empty():
                engine.explore(formulation, archive, run)
            finished = True
        result = _result(name, engine, archive, finished, limit)
        if result.status == "infeasible" and explain:
            from synth.solvers.conflict import find_conflict

            return result.model_copy(update={"conflict": find_conflict(problem, set_rules, run)})
    return result


def _result(name: str, engine: Solver, archive: Archive, finished: bool, limit: int | None) -> Result:
    run, problem, stop = archive.run, archive.formulation.problem, archive.run.stop
    if isinstance(archive, Leaders):
        archive.trim()
    proven = finished and engine.PROOF is not None
    objective = None if archive.best is None else float(archive.best)
    status: Status = ("infeasible" if proven else "unknown") if objective is None else "feasible"
    bound = None if proven or not engine.PROOF or problem.goal.find == "smallest" else run.bound or 0.0
    # Nothing beats an objective of zero, so that is optimal even where the ties were not all found.
    if objective is not None and (proven or (engine.PROOF and archive.best == 0 and problem.goal.find == "optima")):
        status, bound = "optimal", objective
    listing = Listing(archive)
    return Result(
        status=status,
        solver=name,
        objective=objective,
        bound=bound if bound is None or objective is None else min(bound, objective),
        count=listing.count,
        complete=proven and not archive.overflowed,
        designs=listing.designs(limit),
        groups=listing.groups(limit),
        group_count=len(listing.products),
        seconds=run.seconds,
        stopped=(None if finished else stop) or ("too-many-ties" if archive.overflowed else "finished"),
        proof=engine.PROOF,
        warnings=shift_warnings(problem),
        history=archive.history,
        problem=problem,
    )


def shift_warnings(problem: Problem) -> list[str]:
    """The double transitions in a shift table that the user gave."""
    forward = [(gear, set(engaged)) for gear, engaged in problem.train.shifts.items() if not is_reverse(gear)]
    return [
        f"the shift from {low} to {high} is a double transition: it releases "
        f"{', '.join(sorted(before - after)) or 'nothing'} and applies {', '.join(sorted(after - before)) or 'nothing'}"
        for (low, before), (high, after) in pairwise(forward)
        if max(len(before - after), len(after - before)) > 1
    ]


def export_model(problem: Problem | Source, path: str | PathLike[str]) -> None:
    """Writes a problem's model for other solvers.

    Parameters
    ----------
    problem
        A `Problem`, the path of its file, or its data.
    path
        Its ending gives the format: .pb or .pbtxt for the CP-SAT model, .nl or .gms for the Pyomo model.
    """
    formats, target = {".pb": "cpsat", ".pbtxt": "cpsat", ".nl": "minlp", ".gms": "minlp"}, Path(path)
    if target.suffix not in formats:
        raise InputError(f"the name must end in one of {', '.join(formats)}", file=str(path))
    formulation = Formulation(load_problem(problem))
    _solver(formats[target.suffix]).check(formulation)
    if formulation.is_empty():
        raise InputError("no teeth or no states meet the problem, so there is no model; `synth solve` says why")
    with replacing(target) as scratch:
        scratch.touch()  # A folder that cannot be written must fail here, not silently inside a library.
        import_module(f"synth.solvers.{formats[target.suffix]}").export(formulation, scratch)
