"""The values that files are made of: exact numbers, names, and allowed counts."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial
from numbers import Integral, Real
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainSerializer, PlainValidator, WithJsonSchema
from pydantic import model_validator as validator

from synth import limits
from synth.errors import InputError, unknown

VERSION = 1
"""Of the train, problem and result formats."""

_DECIMAL = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?"
_NUMBER = re.compile(rf"({_DECIMAL})(?:\s*[/:]\s*({_DECIMAL})|\s*(%))?")
_RANGE = re.compile(r"(\d+\.?\d*)\s*(?:-|\.\.|to)\s*(\d+\.?\d*)")
_DASHES = str.maketrans("−–—‐‑", "-----")


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."


def parse_number(value: object) -> Fraction:
    """The number that was typed: 4.135 is 4135/1000. Text may be "57/11", "57:11" or "2%"."""
    if isinstance(value, Fraction):
        return value
    if isinstance(value, (str, Real, Decimal)) and not isinstance(value, bool):
        text = str(value).translate(_DASHES).strip()
        if len(text) <= 60 and (match := _NUMBER.fullmatch(text)):
            divisor = Fraction(match[2] or (100 if match[3] else 1))
            if divisor:
                return Fraction(match[1]) / divisor
    raise InputError(f'{shown(value)} is not a finite number; write one such as 2.48, or a fraction such as "57/11"')


def dump_number(number: Fraction) -> int | float | str:
    """A form that `parse_number` reads back exactly."""
    if number.denominator == 1:
        return int(number)
    return float(number) if Fraction(repr(float(number))) == number else str(number)


def number_text(number: Fraction) -> str:
    return str(dump_number(number))


def _bounded(value: object, low: float, high: float) -> Fraction:
    number = parse_number(value)
    if not Fraction(str(low)) <= number <= Fraction(str(high)):
        raise InputError(f"{number_text(number)} is out of range; give {low:g} to {high:g}")
    return number


def parse_whole(value: object, low: int, high: int) -> int:
    try:
        number = parse_number(value)
    except InputError:
        number = None
    if number is None or number.denominator != 1:
        raise InputError(f"{shown(value)} is not a whole number; give one from {low} to {high}")
    if not low <= number <= high:
        raise InputError(f"{number} is out of range; give a whole number from {low} to {high}")
    return int(number)


def _ends(value: object) -> tuple[object, object] | None:
    if isinstance(value, str) and (match := _RANGE.fullmatch(value.translate(_DASHES).strip())):
        return match[1], match[2]
    if isinstance(value, (list, tuple)):
        if len(value) != 2:
            raise InputError("a list is a range, [min, max]; for a list of allowed values write { one_of = [...] }")
        return value[0], value[1]
    return None


def _ordered(low: Fraction | int, high: Fraction | int) -> None:
    if low > high:
        ends = f"{number_text(Fraction(high))}, {number_text(Fraction(low))}"
        raise InputError(f"the range is empty; put the smaller number first: [{ends}]")


@dataclass(frozen=True)
class Allowed:
    """The counts that a gear or the planets may have, in rising order."""

    values: tuple[int, ...]

    @staticmethod
    def between(low: int, high: int) -> "Allowed":
        return Allowed(tuple(range(low, high + 1)))

    @staticmethod
    def parse(value: object, low: int, high: int) -> "Allowed":
        if isinstance(value, Allowed):
            return value
        if isinstance(value, Mapping):
            for key in value.keys() - {"one_of"}:
                raise unknown("key", key, ["one_of"])
            listed = value.get("one_of")
            if not isinstance(listed, (list, tuple)) or not listed:
                raise InputError("list at least one count: { one_of = [18, 20, 24] }")
            return Allowed(tuple(sorted({parse_whole(item, low, high) for item in listed})))
        first, last = (parse_whole(end, low, high) for end in _ends(value) or (value, value))
        _ordered(first, last)
        return Allowed.between(first, last)

    def dump(self) -> int | list[int] | dict[str, list[int]]:
        low, high = self.values[0], self.values[-1]
        if len(self.values) <= high - low:
            return {"one_of": list(self.values)}
        return low if low == high else [low, high]

    def __str__(self) -> str:
        return spans(self.values)


def spans(values: "tuple[int, ...] | list[int]") -> str:
    """Rising counts, with runs folded: "3-6, 8"."""
    runs: list[list[int]] = []
    for value in values:
        if runs and runs[-1][-1] == value - 1:
            runs[-1].append(value)
        else:
            runs.append([value])
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs)


def _angle_range(value: object) -> tuple[Fraction, Fraction]:
    ends = _ends(value)
    if ends is None:
        raise InputError("give a range in degrees, such as [82, 84]")
    low, high = (_bounded(end, 0, 360) for end in ends)
    _ordered(low, high)
    return low, high


def _name(value: object) -> str:
    name = str(value).strip() if isinstance(value, (str, Integral)) and not isinstance(value, bool) else ""
    if not name or len(name) > limits.NAME_LENGTH or not name.isprintable():
        raise InputError(f"{shown(value)} is not a name; give one line of at most {limits.NAME_LENGTH} characters")
    return name


def _version(value: object) -> int:
    if parse_whole(value, 1, 10**6) > VERSION:
        raise InputError(f"format version {value} is newer than this program's ({VERSION}); upgrade planetary-synth")
    return VERSION


NUMBER_SCHEMA = {"anyOf": [{"type": "number"}, {"type": "string", "description": 'Such as "57/11" or "57:11".'}]}
_PAIR_SCHEMA = {"type": "array", "minItems": 2, "maxItems": 2}


def number_from(low: float, high: float) -> PlainValidator:
    return PlainValidator(partial(_bounded, low=low, high=high))


def whole_from(low: int, high: int) -> BeforeValidator:
    return BeforeValidator(partial(parse_whole, low=low, high=high))


def allowed_schema(low: int, high: int) -> dict[str, Any]:
    count = {"type": "integer", "minimum": low, "maximum": high}
    listed = {"type": "object", "properties": {"one_of": {"type": "array", "items": count}}, "required": ["one_of"]}
    return {"anyOf": [count, {**_PAIR_SCHEMA, "items": count}, {"type": "string"}, listed]}


Number = Annotated[Fraction, number_from(-1e9, 1e9), PlainSerializer(dump_number), WithJsonSchema(NUMBER_SCHEMA)]
AngleRange = Annotated[
    tuple[Fraction, Fraction],
    PlainValidator(_angle_range),
    PlainSerializer(lambda ends: [dump_number(end) for end in ends]),
    WithJsonSchema({"anyOf": [{**_PAIR_SCHEMA, "items": NUMBER_SCHEMA}, {"type": "string"}]}),
]
PlanetCounts = Annotated[
    Allowed,
    PlainValidator(partial(Allowed.parse, low=1, high=limits.PLANETS)),
    PlainSerializer(Allowed.dump),
    WithJsonSchema(allowed_schema(1, limits.PLANETS)),
]
Name = Annotated[str, BeforeValidator(_name, json_schema_input_type=str | int)]
Version = Annotated[int, BeforeValidator(_version)]


def exact(low: float, high: float) -> Any:
    """Annotates a `Number` with its range."""
    return BeforeValidator(partial(_bounded, low=low, high=high))


def _keyword(value: object) -> object:
    return value.strip().casefold().replace("_", "-").replace(" ", "-") if isinstance(value, str) else value


Keyword = BeforeValidator(_keyword)


class Frozen(BaseModel):
    """Data that cannot change once it is made."""

    # Validators are built on first use, so that a command pays only for the models that it reads.
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Table(Frozen):
    """A table of a user's file. A misspelt key is refused, with the nearest one that exists."""

    @validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping) or cls.model_config.get("extra") == "allow":
            return data
        for key in data:
            if key not in cls.model_fields and key != "$schema":
                raise unknown("key", key, cls.model_fields, str(key))
        return {key: value for key, value in data.items() if key != "$schema"}
