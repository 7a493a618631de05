"""`analyze`: from a train with teeth to its `Analysis`."""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import pairwise

from synth.analysis.efficiency import EXTERNAL, INTERNAL, Drive, MeshEfficiencies, drives, shift_table, teeth_of
from synth.analysis.power import circulating_power, loads, scaled
from synth.analysis.sets import analyse_set, set_notes
from synth.errors import InputError
from synth.mechanics.geometry import SetLimits
from synth.mechanics.kinds import CARRIER
from synth.spec.analysis import PER_UNIT, Analysis, GearAnalysis, Operation, SetAnalysis
from synth.spec.fields import number_text, parse_number
from synth.spec.loading import Source, load_problem, load_train
from synth.spec.problem import Problem
from synth.spec.result import Result
from synth.spec.train import Train, is_reverse

Quantity = float | str | Fraction
_KW_PER_NM_RPM = math.pi / 30_000


def analyze(
    design: Train | Result | Source,
    problem: Problem | Source | None = None,
    *,
    speed: Quantity | None = None,
    torque: Quantity | None = None,
    power: Quantity | None = None,
    external_efficiency: Quantity = EXTERNAL,
    internal_efficiency: Quantity = INTERNAL,
    formulas: str | None = None,
) -> Analysis:
    """Speeds, torques, power flow and efficiency of a design, in every gear.

    Parameters
    ----------
    design
        A train with teeth: a `Train`, a catalogue name, a file or its data. A `Result` stands for its first design
        and its problem; ``result.train(index)`` gives any other.
    problem
        If given, the design is checked against it rule by rule, and its geometry and targets are used.
    speed, torque, power
        Of the input, in rpm, N m and kW. Any two fix the third; what is not fixed stays per unit of the input's.
    external_efficiency, internal_efficiency
        Of one mesh between two external gears, and of one with a ring.
    formulas
        "basic" or "teeth" adds closed formulas in the basic ratios or in the tooth counts.

    Raises
    ------
    InputError
        If the train has no teeth or no shift table, or a number is out of range.
    """
    if isinstance(design, Result):
        problem = problem or design.problem
        design = design_of(design, 0)
    train = load_train(design)
    wanted = None if problem is None else load_problem(problem)
    meshes = MeshEfficiencies(
        _number(external_efficiency, "external_efficiency", "0.01", "1"),
        _number(internal_efficiency, "internal_efficiency", "0.01", "1"),
    )
    operation = _operation(speed, torque, power, meshes)
    teeth = teeth_of(train)
    verdict = derived = None
    if wanted:
        from synth.solvers.judge import check_design

        verdict = check_design(wanted, train)
    if formulas:
        from synth.analysis.derivation import formulas as derive

        derived = derive(train, formulas)
    sets = {
        s.name: analyse_set(s, teeth[s.name], wanted._limits(s.name) if wanted else SetLimits())
        for s in train._mechanism.sets
    }
    states = drives(train, {name: found.teeth for name, found in sets.items()})
    forward = {gear: abs(1 / drive.output_speed) for gear, drive in states.items() if not is_reverse(gear)}
    steps = {low: float(forward[low] / forward[high]) for low, high in pairwise(forward)}
    gears = {
        gear: _gear(train, states[gear], list(engaged), steps.get(gear), sets, meshes, operation)
        for gear, engaged in shift_table(train).items()
    }
    notes = [f"Gear {gear}: {note}." for gear, found in gears.items() for note in _gear_notes(found)]
    return Analysis(
        operation=operation,
        gears=gears,
        spread=float(max(forward.values()) / min(forward.values())) if steps else None,
        sets=sets,
        notes=[*set_notes(train, sets), *notes],
        targets={gear: float(target) for gear, target in wanted._targets.items()} if wanted else {},
        verdict=verdict,
        formulas=derived,
        train=train,
    )


def has_whole_teeth(result: Result, index: int) -> bool:
    return all(isinstance(count, int) for teeth in result.designs[index].teeth.values() for count in teeth.values())


def design_of(result: Result, index: int) -> Train:
    """One design of a result, or the reason why it cannot be analysed."""
    if not result.designs:
        raise InputError(f"this result lists no design (its status is {result.status}); solve for one first")
    if index >= len(result.designs):
        raise InputError(f"this result lists {len(result.designs)}; give 1 to {len(result.designs)}", "design")
    if not has_whole_teeth(result, index):
        raise InputError("a continuous design has no whole teeth to analyse; solve again without --continuous")
    return result.train(index)


def _number(value: Quantity, key: str, low: str, high: str) -> Fraction:
    try:
        number = parse_number(value)
    except InputError as error:
        raise error.under(key) from None
    if not Fraction(low) <= number <= Fraction(high):
        raise InputError(f"{number_text(number)} is out of range; give {low} to {high}", key)
    return number


def _operation(
    speed: Quantity | None, torque: Quantity | None, power: Quantity | None, meshes: MeshEfficiencies
) -> Operation:
    rpm, newton_metres, kilowatts = (
        None if value is None else float(_number(value, key, "1e-9", "1e9"))
        for key, value in (("speed", speed), ("torque", torque), ("power", power))
    )
    if rpm and newton_metres:
        if kilowatts:
            raise InputError("speed and torque fix the power; give only two of the three", "power")
        kilowatts = rpm * newton_metres * _KW_PER_NM_RPM
    elif kilowatts and rpm:
        newton_metres = kilowatts / rpm / _KW_PER_NM_RPM
    elif kilowatts and newton_metres:
        rpm = kilowatts / newton_metres / _KW_PER_NM_RPM
    return Operation(
        speed=rpm or 1,
        torque=newton_metres or 1,
        power=kilowatts or 1,
        speed_unit="rpm" if rpm else PER_UNIT,
        torque_unit="N m" if newton_metres else PER_UNIT,
        power_unit="kW" if kilowatts else PER_UNIT,
        external_efficiency=float(meshes.external),
        internal_efficiency=float(meshes.internal),
    )


def _gear(
    train: Train,
    drive: Drive,
    engaged: list[str],
    step: float | None,
    sets: Mapping[str, SetAnalysis],
    meshes: MeshEfficiencies,
    operation: Operation,
) -> GearAnalysis:
    def between(first: Fraction | None, second: Fraction | None) -> float | None:
        return None if first is None or second is None else float(first - second) * operation.speed

    member_speeds, planet_speeds = {}, {}
    for gear_set in drive.mechanism.sets:
        name, layout = gear_set.name, gear_set.layout
        members = {member: drive.speeds[gear_set.turns_with(member)] for member in layout.members}
        planets = {
            steps[0]: drive.speeds[gear_set.turns_with(steps[0])] if set(steps) <= sets[name].teeth.keys() else None
            for steps in layout.kind.planets
        }
        member_speeds[name] = {body: scaled(speed, operation.speed) for body, speed in (members | planets).items()}
        planet_speeds[name] = {planet: between(speed, members[CARRIER]) for planet, speed in planets.items()}
    forward, backward = drive.flow(meshes), drive.flow(meshes, backward=True)
    both = (forward.efficiency, backward.efficiency)
    return GearAnalysis(
        ratio=float(1 / drive.output_speed),
        exact_ratio=str(1 / drive.output_speed),
        step=step,
        engaged=engaged,
        efficiency=scaled(forward.efficiency, 1),
        back_efficiency=scaled(backward.efficiency, 1),
        self_locking=True if 0 in both else None if None in both else False,
        circulating_power=scaled(circulating_power(drive), operation.power),
        speeds={shaft: scaled(drive.speeds[shaft], operation.speed) for shaft in drive.mechanism.shafts},
        member_speeds=member_speeds,
        planet_speeds=planet_speeds,
        slip_speeds={
            name: between(drive.speeds[first], drive.speeds[second])
            for name, (first, second) in train.elements.items()
            if name not in engaged
        },
        ideal=loads(drive, drive.ideal, engaged, operation),
        with_losses=forward.balance and loads(drive, forward.balance, engaged, operation),
    )


def _gear_notes(gear: GearAnalysis) -> Iterator[str]:
    if free := [shaft for shaft, speed in gear.speeds.items() if speed is None]:
        yield f"nothing fixes the speed of {', '.join(free)}"
    unfixed = [f"set {name}" for name, torques in gear.ideal.torques.items() if None in torques.values()]
    unfixed += [name for name, torque in gear.ideal.element_torques.items() if torque is None]
    if unfixed:
        yield f"statics cannot fix the torques of {', '.join(unfixed)}, which share the load by their stiffness"
    if gear.efficiency is None:
        yield "the power in some mesh is not fixed, so the efficiency is not known"
    if gear.efficiency == 0:
        yield "self-locking: the input cannot drive the output"
    if gear.back_efficiency == 0:
        yield "self-locking: the output cannot drive the input"
