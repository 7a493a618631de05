"""Pyomo and SCIP: minimise, judge exactly, cut the solution off, and repeat until nothing as good is left."""

from pathlib import Path
from typing import Final

from synth.errors import InputError, SolverFault
from synth.solvers.archive import Archive
from synth.solvers.formulation import Formulation
from synth.solvers.minlp.model import Model
from synth.solvers.minlp.scip import run_scip
from synth.solvers.minlp.teeth import MODELLED
from synth.solvers.run import Run, Stopped

PROOF: Final = "tolerance"

# SCIP's values are good to about 1e-6, so the cutoff gives way by that much, relative to the targets.
_GIVE = 2e-6


def prepare(run: Run) -> None:
    """Importing Pyomo and SCIP is all that it takes."""


def check(formulation: Formulation) -> None:
    formulation.refuse_size_goals("minlp")
    for gear_set, space in zip(formulation.mechanism.sets, formulation.spaces, strict=True):
        for condition in space.conditions:
            if not isinstance(condition, MODELLED):
                message = f"minlp does not model the rule {condition.rule}; use search or cpsat"
                raise InputError(message, f"geometry.{gear_set.name}")


def export(formulation: Formulation, path: Path) -> None:
    Model(formulation).pyomo.write(str(path), io_options={"symbolic_solver_labels": path.suffix != ".nl"})


def explore(formulation: Formulation, archive: Archive, run: Run) -> None:
    model, rules = Model(formulation), formulation.rules
    whole = rules.whole
    model.rescale(100 / whole)
    excluded = set()
    while True:
        run.poll("minimising" if archive.cutoff() is None else "looking for ties")
        outcome = run_scip(model, run, gap=0.01)
        for rank, (teeth, states) in enumerate(outcome.solutions):
            cores = [
                {gear: round(own[gear]) for gear in s.core} for own, s in zip(teeth, formulation.spaces, strict=True)
            ]
            points = formulation.points_of(cores, states)
            for point in points:
                archive.offer(point)
            # The cutoff alone removes most of the worse solutions, with no binaries.
            kept = any(point in own for own in archive.ranks.values() for point in points)
            if (rank == 0 or kept) and (key := repr((cores, states))) not in excluded:
                excluded.add(key)
                model.exclude(cores, states)
            elif rank == 0:
                raise SolverFault(f"SCIP returned a solution that was cut off: {cores}")
        if outcome.ended and not outcome.solutions:
            return
        # All that the solve left out is above the cutoff or in the archive, whose best caps the bound.
        run.raise_bound(max(rules.norm(outcome.bound) - _GIVE * whole, 0.0) ** (2 if rules.squared else 1))
        if not outcome.ended or archive.overflowed:
            raise Stopped
        if (cutoff := archive.cutoff()) is not None:
            most = rules.norm(float(cutoff)) * (1 + 1e-4) + _GIVE * whole
            model.rescale(min(1 / most, 1e4 / whole), most)
