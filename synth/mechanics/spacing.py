"""Where planets can stand when they cannot be spaced equally."""

import math
from collections.abc import Mapping

import numpy as np

from synth.mechanics.conditions import Assembly
from synth.mechanics.geometry import SetLimits, conditions
from synth.mechanics.kinds import Layout


def places(layout: Layout, teeth: Mapping[str, int]) -> int:
    """How many equally spaced places round the carrier a planet fits into; 0 where it fits anywhere."""
    columns = {gear: np.array([count], dtype=np.int64) for gear, count in teeth.items()}
    rules = (rule for rule in conditions(layout, SetLimits()) if isinstance(rule, Assembly))
    return math.gcd(*(int(rule.value(columns)[0]) for rule in rules))


def nearest_angles(layout: Layout, teeth: Mapping[str, int], count: int) -> list[float] | None:
    """The angles of `count` planets or pairs, in degrees, that assemble and lie nearest to equal spacing.

    None where there are fewer places than planets. Clearance at the narrowest gap is not checked.
    """
    total = places(layout, teeth) or count
    if total < count:
        return None
    return [round((2 * index * total + count) // (2 * count) * 360 / total, 6) for index in range(count)]
