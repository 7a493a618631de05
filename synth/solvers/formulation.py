"""A problem in the terms that solvers work in: groups of teeth, states with their formulas, and rules."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import pairwise, product
from typing import NamedTuple

from synth.errors import InputError, SolverFault
from synth.mechanics.candidates import Candidates, SetSpace, candidates_of
from synth.mechanics.kinematics import Tie
from synth.mechanics.order import Order
from synth.mechanics.paths import Demand, Paths
from synth.mechanics.ratios import kinematics_of
from synth.mechanics.states import State, placed_elements, shift_table, states_of
from synth.solvers.judge import Judge, SetRules
from synth.spec.problem import Problem


class Point(NamedTuple):
    """A group for each set and a state for each gear. All its designs have the same ratios."""

    groups: tuple[int, ...]
    states: tuple[int, ...]


class Formulation:
    """`poll` is called now and then during long derivations, and may raise to end them."""

    def __init__(
        self, problem: Problem, set_rules: SetRules | None = None, poll: Callable[[], None] = lambda: None
    ) -> None:
        self.problem, self.poll, self.chooses = problem, poll, problem._chooses_shifts
        self.judge = Judge(problem, set_rules)
        self.rules, self.mechanism = self.judge.rules, self.judge.mechanism
        self.kinematics = kinematics_of(self.mechanism)
        names = [gear_set.name for gear_set in self.mechanism.sets]
        groups = [[path.rpartition(".") for path in group] for group in problem.rules.equal_teeth or ()]
        self.links = [
            ((names.index(one), first), (names.index(other), second))
            for group in groups
            for (one, _, first), (other, _, second) in pairwise(group)
        ]
        """Pairs of (set, gear) with equal teeth."""
        linked = {end for link in self.links for end in link}
        self.spaces = [
            SetSpace(
                gear_set.layout,
                self.kinematics.basics(index),
                tuple((gear, problem._allowed(gear_set.name, gear).values) for gear in gear_set.layout.gears),
                self.judge.limits[gear_set.name],
                tuple(gear for gear in gear_set.layout.gears if (index, gear) in linked),
            )
            for index, gear_set in enumerate(self.mechanism.sets)
        ]
        if problem.sequence.any_clutch and problem.train.elements:
            raise InputError("applies only where the train has no [elements]; remove one", "sequence.any_clutch")

    @cached_property
    def sets(self) -> list[Candidates]:
        found: dict[SetSpace, Candidates] = {}
        for gear_set, space in zip(self.mechanism.sets, self.spaces, strict=True):
            try:
                found[space] = found[space] if space in found else candidates_of(space, self.poll)
            except InputError as error:
                raise error.under(f"teeth.{gear_set.name}") from None
        return [found[space] for space in self.spaces]

    @cached_property
    def elements(self) -> Mapping[str, Tie]:
        return self.problem.train.elements or placed_elements(self.mechanism, self.problem.sequence.any_clutch)

    @cached_property
    def states(self) -> list[State]:
        """The gears of the shift table, or all states where it is to be chosen."""
        if self.chooses:
            return states_of(self.kinematics, self.elements)
        states = []
        for gear, ties in self.problem.train._gears.items():
            if (ratio := self.kinematics.ratio(ties)) is None:
                raise SolverFault(f"gear {gear} has a ratio with teeth, but no formula")
            states.append(State((), ties, ratio))
        return states

    @cached_property
    def paths(self) -> Paths:
        """The sequences to choose from. Some may hold for no teeth in range; the rules on the ratios decide that."""
        options = self.problem.sequence
        demand = Demand(
            tuple(self.rules.signs.values()),
            len(self.rules.forward),
            options.max_elements,
            options.direct,
            options.double_transitions,
        )
        return Paths(self.states, Order(self.kinematics), demand)

    @cached_property
    def sequences(self) -> list[tuple[int, ...]]:
        """A state for each gear, in every way that is left after ratios which are equal for all teeth are ruled out.

        Floats cannot tell those from a strict order that barely holds, and would send every design to the judge.
        """
        if self.chooses:
            found = [path for path, _ in self.paths.walk(poll=self.poll)]
        else:
            found = [tuple(range(len(self.states)))]
        return [path for path in found if not self._always_on_a_strict_limit(path)]

    def _always_on_a_strict_limit(self, path: Sequence[int]) -> bool:
        ratios = [self.states[state].ratio for state in path[: len(self.rules.forward)]]
        if self.chooses:
            return any(ratio.is_direct for ratio in ratios[len(ratios) - (self.problem.sequence.overdrives or 0) :])
        return any(
            a.denominator == b.denominator and a.numerator in (b.numerator, -b.numerator) for a, b in pairwise(ratios)
        )

    def pose(self, states: Sequence[State]) -> None:
        """Takes these states as the gears, in place of the problem's own."""
        self.states, self.sequences, self.chooses = list(states), [tuple(range(len(states)))], False

    def has_states(self) -> bool:
        """Whether each gear has a state to take. It does not list the sequences, which may be many."""
        if self.chooses:
            return all(self.paths.options(gear, -1) for gear in range(len(self.rules.gears)))
        return bool(self.sequences)

    def is_empty(self) -> bool:
        """Whether there is plainly nothing to choose from."""
        return not self.has_states() or not all(self.sets)

    def refuse_size_goals(self, solver: str) -> None:
        if (find := self.problem.goal.find) in ("smallest", "pareto"):
            raise InputError(f'{solver} does not model find = "{find}"; use search', "goal.find")

    def shift_table(self, states: Sequence[int]) -> tuple[dict[str, Tie], dict[str, list[str]]]:
        """The elements and shifts of a chosen sequence. Both are empty where the train has its own."""
        if not self.chooses:
            return {}, {}
        return shift_table(self.elements, self.rules.gears, [self.states[state] for state in states])

    def table(self, states: Sequence[int]) -> dict[str, tuple[Tie, ...]]:
        return {gear: self.states[state].ties for gear, state in zip(self.rules.gears, states, strict=True)}

    def plateau(self, point: Point) -> Point:
        """The point with -1 for each set whose group can change without lowering its objective."""
        deciding = list(self.rules.targets)
        if not self.rules.squared and (ratios := self._ratios(point)):
            errors = self.rules.errors(self.rules.magnitudes(ratios))
            deciding = [max(errors, key=lambda gear: self.rules.targets[gear].weight * errors[gear])]
        formulas = (self.states[point.states[self.rules.gears.index(gear)]].ratio for gear in deciding)
        sets = {self.kinematics.variables[variable][0] for ratio in formulas for variable in ratio.variables}
        return Point(tuple(group if index in sets else -1 for index, group in enumerate(point.groups)), point.states)

    @cached_property
    def link_columns(self) -> list[tuple[int, int, int, int]]:
        """For each link, both sets and the columns of their keys that must be equal."""
        ends = [
            [(index, len(self.spaces[index].basics) + self.spaces[index].linked.index(gear)) for index, gear in link]
            for link in self.links
        ]
        return [(*one, *other) for one, other in ends]

    def objective(self, point: Point, at_most: Fraction | None = None) -> Fraction | None:
        """A point's exact objective; None if it breaks a rule or exceeds `at_most`."""
        for one, first, other, second in self.link_columns:
            if self.sets[one].keys[point.groups[one], first] != self.sets[other].keys[point.groups[other], second]:
                return None
        if (ratios := self._ratios(point)) is None:
            # Where a determinant vanishes its formula says nothing, so the meshes themselves decide.
            return self.judge.objective(self.judge.ratios(self.first_teeth(point), self.table(point.states)))
        magnitudes = self.rules.magnitudes(ratios)
        value = self.rules.objective(magnitudes)
        return value if (at_most is None or value <= at_most) and self.rules.hold(magnitudes) else None

    def _ratios(self, point: Point) -> dict[str, Fraction] | None:
        """By the formulas; None where one of them has a pole or does not apply."""
        basics = [value for own, group in zip(self.sets, point.groups, strict=True) for value in own.exact(group)]
        ratios = {}
        for gear, state in zip(self.rules.gears, point.states, strict=True):
            formula = self.states[state].ratio
            if formula.determinant(*basics) == 0 or (bottom := formula.denominator(*basics)) == 0:
                return None
            ratio = formula.numerator(*basics) / bottom
            ratios[gear] = Fraction(int(ratio.p), int(ratio.q))
        return ratios

    def first_teeth(self, point: Point) -> dict[str, dict[str, int]]:
        return {
            gear_set.name: dict(zip(gear_set.layout.gears, own.members(group)[0].teeth, strict=True))
            for gear_set, own, group in zip(self.mechanism.sets, self.sets, point.groups, strict=True)
        }

    def points_of(self, cores: Sequence[dict[str, int]], states: Sequence[int]) -> list[Point]:
        """The points with the basic ratios of these teeth: none if a set has no valid teeth with them."""
        groups = [own.groups_of(core) for own, core in zip(self.sets, cores, strict=True)]
        return [Point(chosen, tuple(states)) for chosen in product(*groups)]
