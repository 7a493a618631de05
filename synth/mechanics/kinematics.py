"""Speeds of a train with given teeth, in fractions, from one Willis equation for each mesh."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from synth.mechanics.kinds import CARRIER, Layout
from synth.mechanics.linear import Solution, solve_linear

HOUSING = "housing"

Tie = tuple[str, str]
"""The two shafts that an engaged element holds together."""

Teeth = Mapping[str, Mapping[str, Any]]
"""Tooth counts by set and gear."""


@dataclass(frozen=True)
class GearSet:
    """One set of a train. `shafts` pairs members with their shafts; a carrier that is left out floats."""

    name: str
    layout: Layout
    shafts: tuple[tuple[str, str], ...]

    def turns_with(self, member: str) -> Hashable:
        """The shaft of a member, or (set, body) for a planet or a floating carrier, which have none."""
        if member == CARRIER and not self.layout.kind.planets:
            return HOUSING
        return dict(self.shafts).get(member, (self.name, self.layout.body.get(member, member)))


@dataclass(frozen=True)
class Mechanism:
    """The sets of a train and the shafts that join them. `shafts` leaves out the housing."""

    input: str
    output: str
    sets: tuple[GearSet, ...]
    shafts: tuple[str, ...]

    @cached_property
    def freedom(self) -> int:
        """How many elements it takes to fix the speed of every shaft, once the input turns."""
        solution, columns = solve_speeds(self, willis_equations(self, generic_teeth(self)), ())
        return len(set(columns.values()) - {-1, -2}) - solution.rank


class Motion(NamedTuple):
    """Speeds per unit of input speed, keyed as by `GearSet.turns_with`. A free speed is None."""

    speeds: dict[Hashable, Fraction | None]
    tied_up: bool


def willis_equations(mechanism: Mechanism, teeth: Teeth) -> list[list[tuple[Hashable, Any]]]:
    """For each mesh, (what turns, its coefficient): seen from the carrier, both gears pass the same teeth."""
    equations = []
    for gear_set in mechanism.sets:
        counts, at = teeth[gear_set.name], gear_set.turns_with
        for first, second, internal in gear_set.layout.meshes:
            a, b = counts[first], -counts[second] if internal else counts[second]
            equations.append([(at(first), a), (at(second), b), (at(CARRIER), -a - b)])
    return equations


def solve_speeds(
    mechanism: Mechanism, equations: Sequence[Sequence[tuple[Hashable, Any]]], ties: Iterable[Tie], zero: Any = 0
) -> tuple[Solution, dict[Hashable, int]]:
    """Solves homogeneous equations in the speeds, with the input at 1 and tied shafts merged.

    Returns the solution and each body's column in it: -1 turns with the input, -2 stands still.
    """
    bodies = [HOUSING, *mechanism.shafts, *(body for equation in equations for body, _ in equation)]
    leader: dict[Hashable, Hashable] = {body: body for body in bodies}
    for first, second in ties:
        old, new = leader[first], leader[second]
        leader.update({body: new for body, head in leader.items() if head == old})
    fixed = {leader[mechanism.input]: -1, leader[HOUSING]: -2}
    free = [head for head in dict.fromkeys(leader.values()) if head not in fixed]
    place = {head: index for index, head in enumerate(free)} | fixed
    columns = {body: place[head] for body, head in leader.items()}
    rows = []
    for equation in equations:
        rows.append([zero] * (len(free) + 1))
        for body, coefficient in equation:
            if columns[body] != -2:
                rows[-1][columns[body]] = rows[-1][columns[body]] + coefficient
    solution = solve_linear(rows, len(free))
    return solution._replace(consistent=solution.consistent and len(fixed) == 2), columns


def numerator_of(solution: Solution, column: int) -> Any:
    """A body's speed times the solution's denominator, or None where it is free."""
    return solution.numerators[column] if column >= 0 else solution.denominator * (column + 2)


def motion(mechanism: Mechanism, teeth: Teeth, ties: Iterable[Tie]) -> Motion:
    """The speed of every shaft and planet with these elements engaged."""
    solution, columns = solve_speeds(mechanism, willis_equations(mechanism, teeth), ties)
    numerators = {body: numerator_of(solution, column) for body, column in columns.items()}
    speeds = {body: None if top is None else Fraction(top, solution.denominator) for body, top in numerators.items()}
    return Motion(speeds, not solution.consistent)


def speed_ratio(mechanism: Mechanism, teeth: Teeth, ties: Iterable[Tie]) -> Fraction | None:
    """Input speed over output speed, or None where the gear is tied up, neutral or holds the output still."""
    solution, columns = solve_speeds(mechanism, willis_equations(mechanism, teeth), ties)
    output = numerator_of(solution, columns[mechanism.output])
    return Fraction(solution.denominator, output) if solution.consistent and output else None


def generic_teeth(mechanism: Mechanism) -> dict[str, dict[str, int]]:
    """Teeth with no algebraic relation among them, to test what holds for almost all teeth.

    They are unrelated 64-bit numbers, so that a determinant which is not zero as a polynomial vanishes at
    them with a chance of about 1e-18 (Schwartz-Zippel).
    """
    powers = iter(range(101, 1000))
    return {s.name: {gear: pow(7, next(powers), 2**64 - 59) for gear in s.layout.gears} for s in mechanism.sets}
