"""The relaxation in which teeth are real numbers, solved globally."""

from fractions import Fraction

from flint import fmpq

from synth.errors import InputError
from synth.mechanics.basic import evaluate
from synth.mechanics.geometry import diameter
from synth.solvers.formulation import Formulation
from synth.solvers.minlp.model import Model
from synth.solvers.minlp.scip import Scip, Solution
from synth.solvers.run import Run
from synth.spec.result import Design, Result, Status

_GAP = 1e-4
_SETTINGS = {
    "limits/absgap": 1e-6,
    "numerics/feastol": 1e-9,
    # The equations must hold closely here, so it is the propagation that gives way.
    "constraints/nonlinear/varboundrelaxamount": 1e-6,
    "constraints/nonlinear/conssiderelaxamount": 1e-6,
}
# Relative errors below this are lost in SCIP's tolerances, and count as zero.
_RESOLUTION = 1e-7


def _design(formulation: Formulation, solution: Solution) -> Design | None:
    """The design at SCIP's teeth, with its ratios worked out anew from them. None if it sits on a pole."""
    kinematics, rules = formulation.kinematics, formulation.rules
    basics = [
        evaluate(basic.numerator, solution.teeth[index]) / evaluate(basic.denominator, solution.teeth[index])
        for index, basic in kinematics.variables
    ]
    point, ratios = [fmpq(*value.as_integer_ratio()) for value in basics], {}
    for gear, state in zip(rules.gears, solution.states, strict=True):
        formula = formulation.states[state].ratio
        if formula.denominator(*point) == 0:
            return None
        ratios[gear] = float(formula.numerator(*point) / formula.denominator(*point))
    elements, shifts = formulation.shift_table(solution.states)
    sets = list(zip(formulation.spaces, solution.teeth, strict=True))
    return Design(
        teeth=dict(zip(formulation.problem.train.sets, solution.teeth, strict=True)),
        ratios=ratios,
        basic_ratios=dict(zip(kinematics.symbols, basics, strict=True)),
        objective=float(rules.objective(rules.magnitudes({gear: Fraction(ratio) for gear, ratio in ratios.items()}))),
        elements=elements,
        shifts=shifts,
        total_teeth=sum(sum(teeth.values()) for teeth in solution.teeth),
        diameter=max(float(diameter(space.layout, teeth, space.limits.module)) for space, teeth in sets),
    )


def solve_continuous(formulation: Formulation, run: Run) -> Result:
    if formulation.problem.goal.find != "optima":
        raise InputError(
            "the relaxation gives one optimal point; remove the goal, or solve with whole teeth", "goal.find"
        )
    rules, best, proven = formulation.rules, None, True
    if formulation.has_states():
        model = Model(formulation, continuous=True)
        whole = rules.whole
        model.rescale(10 / whole)
        # A first pass finds the size of the error, and a second proves it at that scale.
        for gap in (0.1, _GAP):
            scip = Scip(model, run)
            scip.solver.setParams(_SETTINGS | {"limits/gap": gap})
            if formulation.chooses:
                scip.be_cautious()
            ended, solutions = scip.solve(), scip.solver.getSols()
            designs = [best, *(_design(formulation, scip.read(solution)) for solution in solutions[:1])]
            best = min(filter(None, designs), key=lambda design: design.objective, default=None)
            proven = ended and (best is not None or not solutions)
            if solutions:
                run.bound = scip.bound
            if best is None or not proven or (norm := rules.norm(best.objective)) < _RESOLUTION * whole:
                break
            model.rescale(min(1 / norm, 1e5 / whole), norm * 1.01 + _RESOLUTION * whole)
    status: Status = ("optimal" if proven else "feasible") if best else ("infeasible" if proven else "unknown")
    return Result(
        status=status,
        solver="minlp",
        objective=best and best.objective,
        bound=min(run.bound or 0.0, best.objective) if best else None,
        count=int(best is not None),
        complete=False,
        seconds=run.seconds,
        stopped=(not proven and run.stop) or "finished",
        proof="tolerance",
        designs=[best] if best else [],
        problem=formulation.problem,
    )
