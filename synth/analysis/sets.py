"""The geometry of each set of a design, with notes on what is unusual in it."""

from collections.abc import Iterator, Mapping
from fractions import Fraction

import numpy as np

from synth.mechanics.basic import basic_ratios_of, evaluate
from synth.mechanics.conditions import Assembly, Chord, Neighbours, Sum, bits, counts_in
from synth.mechanics.geometry import MESHING, SetLimits, conditions, misfits, triangle
from synth.mechanics.kinds import Layout
from synth.mechanics.kinematics import GearSet
from synth.mechanics.profile import fit_profile
from synth.spec.analysis import SetAnalysis
from synth.spec.train import Train


def nominal_teeth(layout: Layout, given: Mapping[str, int]) -> dict[str, Fraction]:
    """The teeth, with each planet that an equality fixes. It has half a tooth where the set needs profile shift."""
    teeth = {gear: Fraction(count) for gear, count in given.items()}
    for _, misfit in misfits(layout):
        missing = list(misfit.gears - teeth.keys())
        if len(missing) == 1:
            count = Fraction(-misfit({**teeth, missing[0]: 0}), dict(misfit.weights)[missing[0]])
            if count > 0:
                teeth[missing[0]] = count
    return {gear: teeth[gear] for gear in layout.gears if gear in teeth}


def faults(layout: Layout, teeth: Mapping[str, int]) -> list[str]:
    """What must always hold, but does not, and no profile shift can make up."""
    columns = {gear: np.array([count]) for gear, count in teeth.items()}
    rules = conditions(layout, SetLimits(slack=10**6))
    known = (rule for rule in rules if rule.rule == MESHING and rule.gears <= teeth.keys())
    return list(dict.fromkeys(rule.text for rule in known if not rule.holds(columns, 1)[0]))


def analyse_set(gear_set: GearSet, given: Mapping[str, int], limits: SetLimits) -> SetAnalysis:
    layout = gear_set.layout
    teeth = {gear: int(count) for gear, count in nominal_teeth(layout, given).items() if count.denominator == 1}
    whole, pair = len(teeth) == len(layout.gears), triangle(layout)
    counts = []
    if whole and layout.kind.planets:
        columns, mask = {gear: np.array([count]) for gear, count in teeth.items()}, int(bits(limits.planets))
        for rule in conditions(layout, SetLimits(tip_gap=limits.tip_gap)):
            if isinstance(rule, (Assembly, Chord, Neighbours)):
                mask &= int(rule.mask(columns, limits.planets)[0])
        counts = counts_in(mask)
    return SetAnalysis(
        kind=layout.kind.name,
        teeth=teeth,
        basic_ratios={
            str(basic): evaluate(basic.numerator, teeth) / evaluate(basic.denominator, teeth)
            for basic in basic_ratios_of(gear_set)
        },
        module=None if limits.module is None else float(limits.module),
        planet_counts=counts,
        included_angle=float(pair.included_angle(teeth)) if pair and whole and not faults(layout, teeth) else None,
        profile=fit_profile(layout, teeth, limits) if whole else None,
    )


def set_notes(train: Train, sets: Mapping[str, SetAnalysis]) -> Iterator[str]:
    taken = [
        f"{name}.{gear} = {count}"
        for name, found in sets.items()
        for gear, count in found.teeth.items()
        if gear not in train.teeth[name]
    ]
    if taken:
        yield f"Planets that were not given are taken to meet their equalities: {', '.join(taken)}."
    for name, found in sets.items():
        yield from (f"Set {name}: {note}." for note in _notes(train.sets[name]._layout, train.teeth[name], found))


def _notes(layout: Layout, given: Mapping[str, int], found: SetAnalysis) -> Iterator[str]:
    nominal = nominal_teeth(layout, given)
    for gear, misfit in misfits(layout):
        if not misfit.gears <= nominal.keys():
            continue
        equality = f"{gear} = {Sum.of(gear) - misfit}"
        if miss := abs(misfit(nominal)):
            yield f"misses {equality} by {miss}, so it needs profile shift; ratios and loads are not affected"
        elif any(nominal[name].denominator > 1 for name in misfit.gears):
            yield f"no whole planet meets {equality}, so it needs profile shift"
    if missing := [gear for gear in layout.gears if gear not in found.teeth]:
        yield f"give the teeth of {' and '.join(missing)} for planet speeds, planet counts and profile shifts"
    yield from (f"breaks the rule: {fault}" for fault in faults(layout, found.teeth))
    yield from found.profile.warnings if found.profile else ()
