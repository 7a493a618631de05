"""A synthesis problem as users write it: a train, the ratios wanted, and the rules."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    WithJsonSchema,
    field_validator,
    model_validator,
)

from synth import limits
from synth.errors import InputError, unknown
from synth.mechanics.geometry import SetLimits
from synth.spec.fields import (
    NUMBER_SCHEMA,
    VERSION,
    Allowed,
    AngleRange,
    Keyword,
    Name,
    Number,
    PlanetCounts,
    Table,
    Version,
    allowed_schema,
    dump_number,
    exact,
    number_text,
    parse_number,
    whole_from,
)
from synth.spec.train import Train, in_gear_order, is_reverse

DEFAULT_TEETH = Allowed.between(15, 150)

Objective = Literal["squared-relative", "squared-absolute", "max-relative", "max-absolute"]
Positive = Annotated[Number, exact(1e-6, 1e9)]
NotNegative = Annotated[Number, exact(0, 1e9)]


def _tolerance(value: object) -> Fraction | dict[str, Fraction]:
    def one(item: object, key: str = "") -> Fraction:
        try:
            number = parse_number(item)
        except InputError as error:
            raise error.under(key) from None
        if not 0 <= number <= 1:
            raise InputError(f'{number_text(number)} is out of range; give 0 to 1, such as 0.01 or "1%"', key)
        return number

    return {str(k): one(v, str(k)) for k, v in value.items()} if isinstance(value, Mapping) else one(value)


Tolerance = Annotated[
    Fraction | dict[str, Fraction],
    PlainValidator(_tolerance),
    PlainSerializer(lambda t: {k: dump_number(v) for k, v in t.items()} if isinstance(t, dict) else dump_number(t)),
    WithJsonSchema({"anyOf": [NUMBER_SCHEMA, {"type": "object", "additionalProperties": NUMBER_SCHEMA}]}),
]


def _teeth(value: object) -> dict[str, Allowed]:
    """Flattens [teeth] to the keys "all", "set.all" and "set.gear"."""
    parse = partial(Allowed.parse, low=limits.FEWEST_TEETH, high=limits.MOST_TEETH)
    if not isinstance(value, Mapping):
        raise InputError("must be a table, such as { all = [15, 85] }")
    flat = {}
    for key, item in value.items():
        nested = isinstance(item, Mapping) and "one_of" not in item and key != "all"
        for path, entry in ((f"{key}.{gear}", entry) for gear, entry in item.items()) if nested else [(str(key), item)]:
            try:
                flat[path if "." in path or path == "all" else f"{path}.all"] = parse(entry)
            except InputError as error:
                raise error.under(path) from None
    return flat


def _dump_teeth(flat: dict[str, Allowed]) -> dict[str, Any]:
    nested: dict[str, Any] = {}
    for path, allowed in flat.items():
        name, _, gear = path.rpartition(".")
        (nested.setdefault(name, {}) if name else nested)[gear] = allowed.dump()
    return nested


_COUNTS = allowed_schema(limits.FEWEST_TEETH, limits.MOST_TEETH)
TeethTable = Annotated[
    dict[str, Allowed],
    PlainValidator(_teeth),
    PlainSerializer(_dump_teeth),
    WithJsonSchema(
        {
            "type": "object",
            "additionalProperties": {"anyOf": [_COUNTS, {"type": "object", "additionalProperties": _COUNTS}]},
        }
    ),
]


def _one_group(value: object) -> object:
    return [value] if isinstance(value, (list, tuple)) and value and isinstance(value[0], str) else value


class Rules(Table):
    """Rules on the whole train. Each is off unless given, and the limits themselves are allowed."""

    min_step: Positive | None = Field(None, description="Least ratio / next ratio.")
    max_step_change: NotNegative | None = Field(None, description="Most change between neighbouring steps.")
    min_ratio: Positive | None = Field(None, description="Least ratio of the top gear.")
    reverse_between: tuple[Name, Name] | None = Field(None, description="|R| lies between these gears' ratios.")
    tolerance: Tolerance | None = Field(None, description="Most relative error, for every target or by gear.")
    equal_teeth: Annotated[tuple[tuple[str, ...], ...], BeforeValidator(_one_group)] | None = Field(
        None, description='Groups of gears with equal teeth: [["front.sun", "rear.sun"]].'
    )


class Geometry(Table):
    """Rules on one set, or on all. A key that is not given falls back on `all`, then on its default."""

    planets: PlanetCounts | None = Field(None, description="Planet counts, of which one must work. Default [3, 8].")
    assembly: bool | None = Field(None, description="Planets must assemble equally spaced. Default true.")
    clearance: bool | None = Field(None, description="Gears must clear each other. Default true.")
    tip_gap: Annotated[Number, exact(0, 100)] | None = Field(None, description="In modules. Default 0.5.")
    ring_offset: bool | None = Field(None, description="Short planets may reach past the ring. Default false.")
    slack: Annotated[int, whole_from(0, limits.SLACK)] | None = Field(
        None, description="Teeth by which a ring may miss its equality. Default 0."
    )
    included_angle: AngleRange | None = Field(None, description="Range of the angle that a pair of planets covers.")
    gap_angle: Annotated[Number, exact(0, 360)] | None = Field(None, description="Least angle between pairs.")
    hunting: bool | None = Field(None, description="Meshing gears share no factor. Default false.")
    module: Annotated[Number, exact(0.001, 1000)] | None = Field(None, description="In mm.")
    max_diameter: Positive | None = Field(None, description="In mm; needs `module`.")
    pressure_angle: Annotated[Number, exact(10, 35)] | None = Field(None, description="In degrees. Default 20.")
    min_contact_ratio: Annotated[Number, exact(0, 3)] | None = Field(None, description="Of every mesh.")
    min_tip_thickness: Annotated[Number, exact(0, 2)] | None = Field(None, description="In modules.")
    avoid_undercut: bool | None = Field(None, description="No gear may be undercut. Default false.")


class SequenceOptions(Table):
    """What a clutching sequence must meet, where the shift table is chosen."""

    speeds: Annotated[int, whole_from(1, limits.GEARS)] | None = Field(None, description="Forward gears.")
    reverses: Annotated[int, whole_from(0, 4)] | None = Field(None, description="Reverse gears.")
    max_elements: Annotated[int, whole_from(1, 1000)] | None = Field(None, description="Most clutches and brakes.")
    overdrives: Annotated[int, whole_from(0, limits.GEARS)] | None = Field(None, description="Gears below 1:1.")
    direct: bool = Field(False, description="One gear must be a direct drive.")
    double_transitions: bool = Field(False, description="A shift may change two elements.")
    any_clutch: bool = Field(False, description="Clutches may be placed between any two shafts.")


class Goal(Table):
    """Which designs to list."""

    find: Annotated[Literal["optima", "best", "within", "smallest", "pareto"], Keyword] = Field(
        "optima",
        description="All optima, the `count` best, all or the smallest within `rules.tolerance`, or the front.",
    )
    count: Annotated[int, whole_from(1, 10_000)] | None = Field(None, description="How many, for `best`.")
    size: Annotated[Literal["diameter", "teeth"], Keyword] = Field(
        "diameter", description="For `smallest` and `pareto`: the largest set's diameter, or all teeth summed."
    )


def _catalogue_train(value: object) -> object:
    if isinstance(value, str):
        from synth.spec.catalogue import catalogue_train

        return catalogue_train(value)
    return value


class Problem(Table):
    """What to synthesise. As text, `train` is a catalogue name; only `load_problem` reads it as a path."""

    version: Version = VERSION
    name: str | None = None
    description: str | None = None
    train: Annotated[Train, BeforeValidator(_catalogue_train, json_schema_input_type=Train | str)]
    objective: Annotated[Objective, Keyword] = "squared-relative"
    targets: dict[Name, Number] = Field(description="The ratio wanted, input speed over output speed, for any gears.")
    weights: dict[Name, Positive] = Field({}, description="The weight of a target's error. Default 1.")
    teeth: TeethTable = Field({}, description="A count, [min, max] or {one_of}, for `all`, a set or set.gear.")
    rules: Rules = Rules()
    sequence: SequenceOptions = SequenceOptions()
    geometry: dict[Name, Geometry] = {}
    goal: Goal = Goal()

    @field_validator("targets")
    @classmethod
    def _usable_targets(cls, targets: dict[str, Fraction]) -> dict[str, Fraction]:
        if not targets:
            raise InputError("give the ratio wanted for at least one gear, such as 1 = 2.48")
        for gear, target in targets.items():
            if abs(target) < Fraction(1, 10**6):
                raise InputError("a ratio cannot be zero (or below 1e-6); give input speed over output speed", gear)
        return targets

    @cached_property
    def _chooses_shifts(self) -> bool:
        return not self.train._gears

    @cached_property
    def _gear_names(self) -> list[str]:
        """Forward gears from low to high, then the reverses."""
        if not self._chooses_shifts:
            return list(self.train._gears)
        numbers = [int(gear) for gear in self.targets if gear.isdecimal()]
        reverses = [int(gear[1:] or 1) for gear in self.targets if is_reverse(gear)]
        speeds = self.sequence.speeds or min(max([1, *numbers]), limits.GEARS)
        return gear_names(
            speeds, min(max([0, *reverses]), 4) if self.sequence.reverses is None else self.sequence.reverses
        )

    def _gear(self, name: str, key: str) -> str:
        """A gear's name as the train spells it."""
        matches = [gear for gear in self._gear_names if gear.casefold() == name.casefold()]
        if not matches:
            raise unknown("gear", name, self._gear_names, key)
        return name if name in matches else matches[0]

    def _by_gear(self, table: Mapping[str, Fraction], key: str) -> dict[str, Fraction]:
        named = {self._gear(name, f"{key}.{name}"): value for name, value in table.items()}
        if len(named) < len(table):
            raise InputError("a gear is given twice, in different letter case; keep one", key)
        return {gear: named[gear] for gear in self._gear_names if gear in named}

    @cached_property
    def _targets(self) -> dict[str, Fraction]:
        return self._by_gear(self.targets, "targets")

    @cached_property
    def _weights(self) -> dict[str, Fraction]:
        return dict.fromkeys(self._targets, Fraction(1)) | self._by_gear(self.weights, "weights")

    @cached_property
    def _tolerances(self) -> dict[str, Fraction]:
        tolerance = self.rules.tolerance
        if isinstance(tolerance, dict):
            return self._by_gear(tolerance, "rules.tolerance")
        return {} if tolerance is None else dict.fromkeys(self._targets, tolerance)

    def _teeth_key(self, set_name: str, gear: str) -> str:
        """The key under [teeth] that governs a gear."""
        return next((key for key in (f"{set_name}.{gear}", f"{set_name}.all") if key in self.teeth), "all")

    def _allowed(self, set_name: str, gear: str) -> Allowed:
        return self.teeth.get(self._teeth_key(set_name, gear), DEFAULT_TEETH)

    def _limits(self, set_name: str) -> SetLimits:
        given: dict[str, Any] = {}
        for name in ("all", set_name):
            given |= {key: value for key, value in self.geometry.get(name, ()) if value is not None}
        if "planets" in given:
            given["planets"] = given["planets"].values
        merged = SetLimits(**given)
        return merged if self.train.sets[set_name]._layout.kind.planets else replace(merged, planets=(1,))

    @model_validator(mode="after")
    def _fits_the_train(self) -> Self:
        try:
            _ = self.train._turns_with_any_teeth
        except InputError as error:
            raise error.under("train") from None
        self._check_targets()
        self._check_sets()
        self._check_choices()
        return self

    def _check_targets(self) -> None:
        forward = [(gear, abs(target)) for gear, target in self._targets.items() if not is_reverse(gear)]
        for (lower, first), (higher, second) in pairwise(forward):
            if second >= first:
                raise InputError(
                    f"{number_text(second)} is not below gear {lower}'s {number_text(first)}; "
                    "forward ratios must fall from each gear to the next",
                    f"targets.{higher}",
                )
        for key, table in (("weights", self._weights), ("rules.tolerance", self._tolerances)):
            for gear in table.keys() - self._targets.keys():
                raise InputError(f"gear {gear} has no target; give it one, or remove this", f"{key}.{gear}")
        if self.rules.reverse_between:
            if not any(map(is_reverse, self._gear_names)):
                raise InputError("the train has no reverse gear R; remove this rule", "rules.reverse_between")
            for name in self.rules.reverse_between:
                if is_reverse(self._gear(name, "rules.reverse_between")):
                    raise InputError('name two forward gears, such as ["1", "2"]', "rules.reverse_between")

    def _check_sets(self) -> None:
        sets = self.train.sets

        def check_gear(path: str, key: str, also: tuple[str, ...] = ()) -> None:
            name, _, gear = path.rpartition(".")
            if name not in sets:
                raise unknown("set", name or path, [*sets, *also], key.removesuffix(".all"))
            if gear not in (*sets[name]._layout.gears, *also):
                raise unknown("gear", gear, sets[name]._layout.gears, key)

        for path in self.teeth.keys() - {"all"}:
            check_gear(path, f"teeth.{path}", also=("all",))
        for group in self.rules.equal_teeth or ():
            if len(set(group)) < 2:
                raise InputError('name at least two gears: [["front.sun", "rear.sun"]]', "rules.equal_teeth")
            for path in group:
                check_gear(path, "rules.equal_teeth")
        for name, geometry in self.geometry.items():
            if name != "all" and name not in sets:
                raise unknown("set", name, ["all", *sets], f"geometry.{name}")
            paired = any(table._layout.bridge for own, table in sets.items() if name in ("all", own))
            for key in ("included_angle", "gap_angle"):
                if getattr(geometry, key) is not None and not paired:
                    raise InputError(
                        "applies only to a set with two meshing planets; remove it", f"geometry.{name}.{key}"
                    )
        modules = {name: self._limits(name).module for name in sets}
        for name, module in modules.items():
            mixed = any(modules.values()) and self.goal.size == "diameter" and self.goal.find in ("smallest", "pareto")
            if module is None and (mixed or self._limits(name).max_diameter is not None):
                raise InputError("missing; a diameter in mm needs the module, such as 1.5", f"geometry.{name}.module")

    def _check_choices(self) -> None:
        if not self._chooses_shifts and self.sequence != SequenceOptions():
            raise InputError("the train's gears are fixed already; remove this table, or its [shifts]", "sequence")
        if (self.sequence.overdrives or 0) > sum(not is_reverse(gear) for gear in self._gear_names):
            raise InputError("is more than the number of speeds; lower it", "sequence.overdrives")
        if self.goal.find in ("within", "smallest") and not self._tolerances:
            raise InputError(f'missing; find = "{self.goal.find}" needs a tolerance, such as "1%"', "rules.tolerance")
        if (self.goal.find == "best") != (self.goal.count is not None):
            raise InputError('find = "best" and a count go together; give both or neither', "goal.count")


def gear_names(speeds: int, reverses: int) -> list[str]:
    backward = ["R" if number == 1 else f"R{number}" for number in range(1, reverses + 1)]
    return in_gear_order([*map(str, range(1, speeds + 1)), *backward])
