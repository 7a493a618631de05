"""Derives the geometric conditions on a set from its meshes. All lengths are diameters in modules."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import combinations
from typing import Any

import numpy as np

from synth.mechanics.conditions import (
    Angle,
    Assembly,
    AtLeast,
    Chord,
    Condition,
    Coprime,
    Neighbours,
    Predicate,
    Sum,
    Triangle,
)
from synth.mechanics.kinds import Layout, Mesh, SetRule

MESHING = "meshing"


@dataclass(frozen=True)
class SetLimits:
    """A set's [geometry] with the defaults filled in, and the user's own rules on it."""

    planets: tuple[int, ...] = (3, 4, 5, 6, 7, 8)
    assembly: bool = True
    clearance: bool = True
    tip_gap: Fraction = Fraction(1, 2)
    ring_offset: bool = False
    slack: int = 0
    included_angle: tuple[Fraction, Fraction] | None = None
    gap_angle: Fraction | None = None
    hunting: bool = False
    module: Fraction | None = None
    max_diameter: Fraction | None = None
    pressure_angle: Fraction = Fraction(20)
    min_contact_ratio: Fraction | None = None
    min_tip_thickness: Fraction | None = None
    avoid_undercut: bool = False
    rules: tuple[SetRule, ...] = ()


def distance(mesh: Mesh) -> Sum:
    """Twice the centre distance of a mesh without profile shift."""
    first, second = Sum.of(mesh.first), Sum.of(mesh.second)
    return first - second if mesh.internal else first + second


def orbit(layout: Layout, step: str) -> Sum:
    """Twice the distance of a planet from the axis."""
    return distance(layout.seats(step)[0])


@lru_cache(maxsize=256)
def misfits(layout: Layout) -> tuple[tuple[str, Sum], ...]:
    """For each further central gear on a planet, the teeth by which it misses the planet's orbit."""
    return tuple(
        (mesh.first, distance(mesh) - orbit(layout, steps[0]))
        for steps in layout.kind.planets
        for mesh in layout.seats(steps[0])[1:]
    )


def slack_used(layout: Layout, teeth: Mapping[str, Any]) -> Any:
    return sum(abs(misfit(teeth)) for _, misfit in misfits(layout))


def triangle(layout: Layout) -> Triangle | None:
    if layout.bridge is None:
        return None
    p, q, _ = layout.bridge
    return Triangle(orbit(layout, p), orbit(layout, q), p, q)


@lru_cache(maxsize=256)
def extents(layout: Layout) -> tuple[tuple[Sum, Fraction], ...]:
    """Sums and allowances whose largest is the set's diameter: ring roots, and the circle that planet tips sweep."""
    if not layout.kind.planets:
        return ((distance(layout.meshes[0]), Fraction(2)),)
    rings = [(Sum.of(ring), Fraction(5, 2)) for ring in layout.kind.rings]
    return (*rings, *((orbit(layout, step) + Sum.of(step), Fraction(2)) for step in layout.steps))


def diameter(layout: Layout, teeth: Mapping[str, Any], module: Fraction | None) -> Any:
    """In the module's unit, or in modules. Rounded, so that equal diameters compare equal across modules."""
    largest = np.max([total(teeth) + float(allowance) for total, allowance in extents(layout)], axis=0)
    return np.round(largest * float(module or 1), 9)


@lru_cache(maxsize=256)
def conditions(layout: Layout, limits: SetLimits) -> tuple[Condition, ...]:
    """Every condition on a set but its tooth bounds. One planet count must meet them all."""
    found = [*_meshing(layout, limits.slack)]
    if limits.assembly:
        found += _assembly(layout)
    if limits.clearance:
        found += _clearance(layout, 4 + 2 * limits.tip_gap, limits.ring_offset)
    if pair := triangle(layout):
        found += _angles(pair, limits)
    if limits.hunting:
        found += [Coprime("hunting", f"{a} and {b} share no factor", a, b) for a, b, _ in layout.meshes]
    if limits.max_diameter is not None:
        most = limits.max_diameter / (limits.module or 1)
        found += [
            AtLeast("max_diameter", f"{total} + {float(extra):g} <= {float(most):.6g}", total * -1, extra - most)
            for total, extra in extents(layout)
        ]
    if limits.avoid_undercut or limits.min_contact_ratio is not None or limits.min_tip_thickness is not None:
        from synth.mechanics.profile import profile_conditions

        found += profile_conditions(layout, limits)
    found += [Predicate(rule.name, rule.name, rule) for rule in layout.kind.rules + limits.rules]
    return tuple(dict.fromkeys(found))


def _meshing(layout: Layout, slack: int) -> Iterator[Condition]:
    for gear, misfit in misfits(layout):
        text = f"{gear} = {Sum.of(gear) - misfit}" + (f", within {slack}" if slack else "")
        yield AtLeast(MESHING, text, misfit, Fraction(-slack))
        yield AtLeast(MESHING, text, misfit * -1, Fraction(-slack))
    for weights, least, text in layout.always:
        yield AtLeast(MESHING, text, Sum(weights), Fraction(least))
    for mesh in (mesh for mesh in layout.meshes if mesh.internal):
        yield AtLeast(MESHING, f"{mesh.first} > {mesh.second}", distance(mesh), Fraction(1))
        for sun in (other.first for other in layout.meshes if other.second == mesh.second):
            if slack and sun in layout.kind.suns:
                yield AtLeast(MESHING, f"{mesh.first} > {sun}", Sum.of(mesh.first) - Sum.of(sun), Fraction(1))
    if pair := triangle(layout):
        a, b, c = pair.a, pair.b, Sum.of(pair.p) + Sum.of(pair.q)
        for spare in (a + b - c, a + c - b, b + c - a):
            yield AtLeast(MESHING, "the planets reach each other (the triangle closes)", spare, Fraction(0))
        for reach, step in ((a, pair.p), (b, pair.q)):
            yield AtLeast(MESHING, f"{step} stays off the axis", reach - Sum.of(step), Fraction(0))


def _assembly(layout: Layout) -> Iterator[Condition]:
    """The general condition for equally spaced, identical planets.

    Turned by one planet pitch, with all central gears held, each mesh must come into phase again by some
    turn of the planets. Eliminating those turns along the meshes from one central gear to another leaves
    one divisibility for each such pair, and these are sufficient: circuits generate the integer kernel.
    """
    seats = [mesh for steps in layout.kind.planets for mesh in layout.seats(steps[0])]
    for one, other in combinations(seats, 2):
        terms = [Sum.of(one.first), Sum.of(other.first) * (1 if one.internal != other.internal else -1)]
        weights = [Counter([other.second]), Counter([one.second])]
        if layout.bridge and layout.body[one.second] != layout.body[other.second]:
            near, far = sorted(layout.bridge[:2], key=lambda step: layout.body[step] != layout.body[one.second])
            terms = [terms[0], terms[1] * -1, Sum()]
            weights = [Counter([other.second, near]), Counter([one.second, far]), Counter([one.second, other.second])]
        common = weights[0] & weights[1] & weights[-1]
        products = tuple(tuple((weight - common).elements()) for weight in weights)
        if any(products):
            parts = ("*".join((str(term), *product)) for term, product in zip(terms[:2], products, strict=False))
            whole = " + ".join(parts).replace("+ - ", "- ")
            text = f"({whole}) / gcd({', '.join('*'.join(product) or '1' for product in products)})"
        else:
            text = str(terms[0] + terms[1])
        yield Assembly("assembly", f"the planet count divides {text}", products, tuple(terms))


def _clearance(layout: Layout, room: Fraction, ring_offset: bool) -> Iterator[Condition]:
    for step in layout.steps:
        yield Chord("clearance", f"each {step} clears the next", orbit(layout, step), step, room)
    pair = triangle(layout)
    if pair is None:
        return
    yield Neighbours("clearance", f"{pair.p} clears the next pair's {pair.q}", pair, room)
    # The two steps that mesh share a plane, so each must clear the central gears that the other meshes there.
    for step, partner in ((pair.p, pair.q), (pair.q, pair.p)):
        own = {mesh.internal for mesh in layout.seats(step) if mesh.second == step}
        beside = [mesh for mesh in layout.seats(partner) if mesh.second == partner]
        for gear, _, internal in beside:
            if own == {internal} or (internal and ring_offset and len(beside) > 1):
                continue  # That gear lies in another plane, over the far end of a long planet.
            gap = (Sum.of(gear) - orbit(layout, step)) * (1 if internal else -1) - Sum.of(step)
            yield AtLeast("clearance", f"{step} clears {gear}", gap, room)


def _angles(pair: Triangle, limits: SetLimits) -> Iterator[Condition]:
    if limits.included_angle is not None:
        low, high = limits.included_angle
        yield Angle("included_angle", f"included angle >= {float(low):g}°", pair, 1, low)
        yield Angle("included_angle", f"included angle <= {float(high):g}°", pair, -1, high)
    if limits.gap_angle is not None:
        text = f"included angle <= 360°/n - {float(limits.gap_angle):g}°"
        yield Angle("gap_angle", text, pair, -1, -limits.gap_angle, turns=1)
