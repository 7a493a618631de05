"""Integer expressions that know their range.

A variable whose domain is too tight loses designs without a word, so every domain here follows from interval
arithmetic. Every derived variable is also a function of the teeth, so that enumeration meets a design once.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ortools.sat.python import cp_model

from synth.errors import InputError

LARGEST = 1 << 61

Literal = Any
"""A Boolean variable, its negation, True or False."""


@dataclass(frozen=True)
class Integer:
    expression: Any
    low: int
    high: int

    def __post_init__(self) -> None:
        if max(-self.low, self.high) > LARGEST:
            raise InputError("cpsat cannot hold this problem's products in 64-bit integers; use search", "solver")

    def __add__(self, other: "Integer | int") -> "Integer":
        other = other if isinstance(other, Integer) else constant(other)
        return Integer(self.expression + other.expression, self.low + other.low, self.high + other.high)

    def __mul__(self, factor: int) -> "Integer":
        low, high = sorted((self.low * factor, self.high * factor))
        return Integer(self.expression * factor, low, high)

    def __sub__(self, other: "Integer | int") -> "Integer":
        return self + other * -1

    __radd__, __rmul__ = __add__, __mul__


def constant(value: int) -> Integer:
    return Integer(value, value, value)


def negated(literal: Literal) -> Literal:
    return not literal if isinstance(literal, bool) else ~literal


class Builder:
    """Adds the operations that are not linear to a model."""

    def __init__(self) -> None:
        self.model = cp_model.CpModel()

    def new(self, low: int, high: int, name: str = "") -> Integer:
        checked = Integer(0, low, high)
        return Integer(self.model.new_int_var(checked.low, checked.high, name), low, high)

    def one_of(self, values: Sequence[int], name: str) -> Integer:
        """A variable that takes one of some values, given in rising order."""
        return Integer(
            self.model.new_int_var_from_domain(cp_model.Domain.from_values(values), name), values[0], values[-1]
        )

    def variable(self, value: Integer) -> Integer:
        """Products and quotients take single variables, not sums."""
        if isinstance(value.expression, (int, cp_model.IntVar)):
            return value
        alias = self.new(value.low, value.high)
        self.model.add(alias.expression == value.expression)
        return alias

    def product(self, first: Integer, second: Integer) -> Integer:
        ends = [a * b for a in (first.low, first.high) for b in (second.low, second.high)]
        result, one = self.new(min(ends), max(ends)), self.variable(first)
        other = one if second is first else self.variable(second)
        self.model.add_multiplication_equality(result.expression, [one.expression, other.expression])
        return result

    def quotient(self, top: Integer, bottom: Integer | int, scale: int = 1, name: str = "") -> Integer:
        """floor(scale * top / bottom), for top >= 0 and bottom > 0."""
        bottom = self.variable(bottom if isinstance(bottom, Integer) else constant(bottom))
        scaled = self.variable(top) * scale
        result = self.new(scaled.low // bottom.high, scaled.high // bottom.low, name)
        self.model.add_division_equality(result.expression, scaled.expression, bottom.expression)
        return result

    def maximum(self, values: Sequence[Integer]) -> Integer:
        floor = max(values, key=lambda value: value.low)
        rivals = [floor, *(value for value in values if value is not floor and value.high > floor.low)]
        if len(rivals) == 1:
            return floor
        result = self.new(floor.low, max(value.high for value in rivals))
        self.model.add_max_equality(result.expression, [value.expression for value in rivals])
        return result

    def capped(self, value: Integer, cap: int) -> Integer:
        if value.high <= cap:
            return value
        result = self.new(min(value.low, cap), cap)
        self.model.add_min_equality(result.expression, [value.expression, cap])
        return result

    def is_not_negative(self, value: Integer) -> Literal:
        if value.low >= 0 or value.high < 0:
            return value.low >= 0
        literal = self.model.new_bool_var("")
        self.model.add(value.expression >= 0).only_enforce_if(literal)
        self.model.add(value.expression < 0).only_enforce_if(~literal)
        return literal

    def all_of(self, literals: Sequence[Literal]) -> Literal:
        open_ones = [literal for literal in literals if literal is not True]
        if any(literal is False for literal in open_ones):
            return False
        if len(open_ones) < 2:
            return open_ones[0] if open_ones else True
        result = self.model.new_bool_var("")
        self.model.add_bool_and(open_ones).only_enforce_if(result)
        self.model.add_bool_or([result, *(~literal for literal in open_ones)])
        return result

    def any_of(self, literals: Sequence[Literal]) -> Literal:
        return negated(self.all_of([negated(literal) for literal in literals]))

    def require(self, value: Integer, when: Sequence[Literal] = ()) -> None:
        """value >= 0."""
        if value.low < 0:
            self.model.add(value.expression >= 0).only_enforce_if(list(when))
