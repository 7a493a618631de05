"""The CP-SAT model: a relaxation in integers whose objective is a lower bound on the true one."""

import math
from fractions import Fraction
from itertools import combinations

from ortools.sat.python import cp_model

from synth.solvers.cpsat.integers import Builder, Integer, Literal, constant
from synth.solvers.cpsat.ratios import CAP, RatioModel
from synth.solvers.cpsat.teeth import SetModel
from synth.solvers.formulation import Formulation
from synth.solvers.rules import RatioRule, StepChangeRule

_WEIGHT_SCALE = 1 << 22
_MOST_RESIDUAL = 1 << 27


class Model:
    def __init__(self, formulation: Formulation) -> None:
        self.formulation, self.rules = formulation, formulation.rules
        self.build = build = Builder()
        self.model = build.model
        self.sets = [
            SetModel(build, gear_set.name, own, formulation.poll)
            for gear_set, own in zip(formulation.mechanism.sets, formulation.sets, strict=True)
        ]
        for (one, first), (other, second) in formulation.links:
            self.model.add(self.sets[one].teeth[first].expression == self.sets[other].teeth[second].expression)
        self.ratios = RatioModel(build, formulation, self.sets)
        self.scale = self.ratios.scale
        self.takes: list[dict[int, Literal]] = [{index: True} for index in range(len(self.rules.gears))]
        """For each gear, the states that it may take."""
        if formulation.chooses:
            self._choose_states()
        self.low: dict[str, Integer] = {}
        self.high: dict[str, Integer] = {}
        self._magnitudes()
        self._finite = {gear: build.is_not_negative(constant(CAP - 1) - high) for gear, high in self.high.items()}
        for rule in self.rules.linear:
            self._linear_rule(rule)
        self._steps: dict[tuple[str, str], tuple[Integer, Integer]] = {}
        for change in self.rules.step_changes:
            self._step_change_rule(change)
        self.objective, self._unit = self._objective()
        # Halving the basic ratios' ranges propagates far better than branching on teeth, which repeat their ratios.
        if choices := [x for takes in self.takes for x in takes.values() if x is not True]:
            self.model.add_decision_strategy(choices, cp_model.CHOOSE_FIRST, cp_model.SELECT_MAX_VALUE)
        basics = [basic.expression for basic in self.ratios.basics]
        self.model.add_decision_strategy(basics, cp_model.CHOOSE_MAX_DOMAIN_SIZE, cp_model.SELECT_LOWER_HALF)

    def _choose_states(self) -> None:
        formulation, model, options = self.formulation, self.model, self.formulation.problem.sequence
        states, paths, speeds = formulation.states, formulation.paths, len(self.rules.forward)
        self.takes = [
            {
                state: model.new_bool_var(f"gear {gear}: {'+'.join(states[state].engaged)}")
                for state, _ in paths.options(index, -1)
            }
            for index, gear in enumerate(self.rules.gears)
        ]
        for takes in self.takes:
            model.add_exactly_one(takes.values())
        for gear in range(1, speeds):
            for state, literal in self.takes[gear - 1].items():
                formulation.poll()
                model.add_bool_or([~literal, *(self.takes[gear][after] for after, _ in paths.options(gear, state))])
        for one, other in combinations(self.takes, 2):
            for state in one.keys() & other.keys():
                model.add_bool_or([~one[state], ~other[state]])
        taken = [(states[state], literal) for takes in self.takes for state, literal in takes.items()]
        used = [self.build.any_of([x for state, x in taken if name in state.engaged]) for name in formulation.elements]
        model.add(sum(used) <= (options.max_elements or len(used)))
        if options.direct:
            model.add_bool_or(
                [x for takes in self.takes[:speeds] for s, x in takes.items() if states[s].ratio.is_direct]
            )

    def _magnitudes(self) -> None:
        needed = sorted({state for takes in self.takes for state in takes})
        enclosures = {state: self.ratios.enclose(self.formulation.states[state].ratio) for state in needed}
        for (gear, sign), takes in zip(self.rules.signs.items(), self.takes, strict=True):
            for state, literal in takes.items():
                self.model.add_implication(literal, enclosures[state].may_have_sign[sign])
            for end, values in (
                (self.low, {s: enclosures[s].low for s in takes}),
                (self.high, {s: enclosures[s].high for s in takes}),
            ):
                end[gear] = self.build.new(min(v.low for v in values.values()), max(v.high for v in values.values()))
                for state, literal in takes.items():
                    self.model.add(end[gear].expression == values[state].expression).only_enforce_if(literal)

    def _linear_rule(self, rule: RatioRule) -> None:
        # Weights are rounded up and magnitudes taken at their most helpful end. The archive enforces strictness.
        scale = _WEIGHT_SCALE / max(abs(weight) for _, weight in rule.weights)
        if all(weight.denominator == 1 for _, weight in rule.weights):
            scale = Fraction(1) if scale > 1 else scale
        total = sum(
            ((self.high if w > 0 else self.low)[gear] * math.ceil(w * scale) for gear, w in rule.weights), constant(0)
        )
        least = max(total.low, min(total.high + 1, math.floor(rule.least * scale * self.scale)))
        self.build.require(total - least, [self._finite[gear] for gear, weight in rule.weights if weight > 0])

    def _step_change_rule(self, rule: StepChangeRule) -> None:
        build, (a, b, c) = self.build, rule.gears
        for lower, higher in {(a, b), (b, c)} - self._steps.keys():
            least = build.quotient(self.low[lower], self.high[higher], _WEIGHT_SCALE)
            most = build.quotient(self.high[lower], build.maximum([self.low[higher], constant(1)]), _WEIGHT_SCALE) + 1
            self._steps[lower, higher] = least, most
        known = [self._finite[gear] for gear in rule.gears] + [build.is_not_negative(self.low[g] - 1) for g in (b, c)]
        for one, other in (((a, b), (b, c)), ((b, c), (a, b))):
            build.require(self._steps[one][1] - self._steps[other][0] + math.ceil(rule.most * _WEIGHT_SCALE), known)

    def _objective(self) -> tuple[Integer, float]:
        """The objective over residuals that are rounded down, and the norm that one unit of them stands for."""
        build, rules = self.build, self.rules
        # As fine as the ratios, unless an error as large as a target would then pass the cap on residuals.
        finest = max(map(rules.scale, rules.targets)) / self.scale
        unit = max(finest, rules.whole / _MOST_RESIDUAL)
        residuals = []
        for gear, target in rules.targets.items():
            above = self.low[gear] - math.ceil(target.value * self.scale)
            below = constant(math.floor(target.value * self.scale)) - self.high[gear]
            miss = build.maximum([constant(0), above, below])
            weight = math.floor(rules.scale(gear) / self.scale / unit * _WEIGHT_SCALE * (1 - 1e-12))
            residuals.append(build.capped(build.quotient(miss, _WEIGHT_SCALE, weight), _MOST_RESIDUAL))
        if rules.squared:
            return sum((build.product(residual, residual) for residual in residuals), constant(0)), unit
        return build.maximum(residuals), unit

    def from_units(self, value: float) -> float:
        """The true objective that a value of the model's is a lower bound on."""
        return value * self.rules.from_norm(self._unit) * (1 - 1e-12)

    def under(self, cutoff: float | None) -> cp_model.CpModel:
        """A copy of the model that keeps every design whose true objective is at most the cutoff."""
        copy = self.model.clone()
        if cutoff is not None and (most := cutoff / self.from_units(1)) < self.objective.high:
            copy.add(self.objective.expression <= math.ceil(most))
        return copy
