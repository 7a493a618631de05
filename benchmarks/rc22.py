"""Problem RC22 of the CEC 2020 real-world suite, put to the public interface.

It is a Ravigneaux set with a stepped long planet and two modules. Here it is two sets on one carrier and one ring,
tied by equal teeth: a stepped set (N1, N2, N3, N6) and a double set (N4, N5, N3, N6). The suite's limits differ from
ours, so they are rules of our own. Both sets need the same planet count, so each count is a problem.
"""

from itertools import product
from typing import Any

import numpy as np

import synth

PLANET_COUNTS = (3, 4, 5)
_MODULES = (1.75, 2, 2.25, 2.5, 2.75, 3)


def module_pairs(sun: Any, sun_planet: Any, ring_planet: Any, ring: Any) -> Any:
    """How many pairs (m1, m3) fit the housing and give both steps of the long planet one orbit.

    The suite also asks for m3 (N4 + 2 N5 + 2) <= 220, which follows from N6 - N4 >= 2 N5 + 5.
    """
    outer, inner, first = sun + sun_planet, ring - ring_planet, sun + 2 * sun_planet + 2
    ones = [(m, m * outer, m * first <= 220) for m in _MODULES]
    threes = [(m, m * inner, m * (ring + 2.5) <= 220) for m in _MODULES]
    return sum(fits & also & (abs(a - b) <= m1 + m3) for (m1, a, fits), (m3, b, also) in product(ones, threes))


def _long_planets_clear(sun: Any, sun_planet: Any, planets: int) -> Any:
    return (sun + sun_planet) * np.sin(np.pi / planets) >= sun_planet + 2.5


def _pairs_clear(sun: Any, inner_planet: Any, outer_planet: Any, ring: Any, planets: int) -> Any:
    a, b, sine = ring - outer_planet, sun + inner_planet, np.sin(np.pi / planets)
    with np.errstate(all="ignore"):
        beta = np.arccos((a * a + b * b - (outer_planet + inner_planet) ** 2) / (2 * a * b))
        apart = a * a + b * b - 2 * a * b * np.cos(2 * np.pi / planets - beta)
    inside = ring - sun >= 2 * np.maximum(inner_planet, outer_planet) + 5
    return (
        inside
        & (a * sine >= outer_planet + 2.5)
        & (b * sine >= inner_planet + 2.5)
        & (apart >= (outer_planet + inner_planet + 2.5) ** 2)
    )


SET_RULES = {
    "long": [
        synth.SetRule("clear", _long_planets_clear, vectorized=True),
        synth.SetRule(
            "modules",
            lambda sun, sun_planet, ring_planet, ring: module_pairs(sun, sun_planet, ring_planet, ring) > 0,
            vectorized=True,
        ),
    ],
    "short": [synth.SetRule("clear", _pairs_clear, vectorized=True)],
}


def problem(planets: int) -> dict[str, Any]:
    return {
        "train": {
            "input": "in",
            "output": "out",
            "sets": {
                "long": {"kind": "stepped", "sun": "s1", "ring": "out", "carrier": "c"},
                "short": {"kind": "double", "sun": "s4", "ring": "out", "carrier": "c"},
            },
            "elements": {"C1": ["in", "s1"], "C4": ["in", "s4"], "B4": ["s4", "housing"], "Bc": ["c", "housing"]},
            "shifts": {"1": ["C4", "Bc"], "2": ["C1", "B4"], "R": ["C1", "Bc"]},
        },
        "objective": "max-absolute",
        "targets": {"1": 3.11, "2": 1.84, "R": -3.11},
        "teeth": {
            "long": {"sun": [17, 96], "sun_planet": [14, 54], "ring_planet": [14, 51], "ring": [48, 124]},
            "short": {"sun": [17, 46], "inner_planet": [14, 51], "outer_planet": [14, 51], "ring": [48, 124]},
        },
        "rules": {"equal_teeth": [["long.ring_planet", "short.outer_planet"], ["long.ring", "short.ring"]]},
        "geometry": {"all": {"planets": planets, "clearance": False}, "long": {"assembly": False, "slack": 200}},
    }


def teeth_of(design: synth.Design) -> tuple[int, ...]:
    """N1 to N6."""
    long, short = design.teeth["long"], design.teeth["short"]
    return tuple(
        map(
            int,
            (long["sun"], long["sun_planet"], long["ring_planet"], short["sun"], short["inner_planet"], long["ring"]),
        )
    )
