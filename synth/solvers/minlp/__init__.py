"""Pyomo and SCIP: a global branch and bound that hands every design under the cutoff to the archive."""

import math
from pathlib import Path
from typing import Final

from synth.errors import InputError
from synth.solvers.archive import Archive
from synth.solvers.formulation import Formulation
from synth.solvers.minlp.collector import GIVE, Collector, most_norm
from synth.solvers.minlp.model import Model
from synth.solvers.minlp.scip import Scip
from synth.solvers.minlp.teeth import MODELLED
from synth.solvers.run import Run, Stopped

PROOF: Final = "tolerance"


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
    while True:
        run.poll("searching")
        # SCIP's tolerances are absolute, so it starts anew at a finer scale whenever the wanted error has shrunk.
        most = most_norm(archive)
        model.rescale(100 / rules.whole if most is None else min(1 / most, 1e4 / rules.whole), most)
        scip = Scip(model, run)
        collector = Collector(scip, archive, math.inf if most is None else most / 4)
        ended = scip.solve()
        if collector.failure:
            raise collector.failure
        if ended:
            return
        run.raise_bound(rules.from_norm(max(rules.norm(scip.bound) - GIVE * rules.whole, 0.0)))
        if archive.overflowed:
            raise Stopped
