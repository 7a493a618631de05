"""Profile shifts and unequal planet angles, checked with the textbook formulas written out again."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest

import synth
from synth.mechanics.geometry import SetLimits
from synth.mechanics.kinds import LAYOUTS
from synth.mechanics.profile import NO_FIT, fit_profile, profile_conditions
from synth.mechanics.spacing import nearest_angles

EVERY_KIND = LAYOUTS | {"custom": synth.load_train("inverse-ravigneaux").sets["main"]._layout}
STRICT = SetLimits(avoid_undercut=True, min_contact_ratio=Fraction("1.4"), min_tip_thickness=Fraction("0.4"))


def fitted(kind, *counts, **limits):
    layout = EVERY_KIND[kind]
    return fit_profile(layout, dict(zip(layout.gears, counts, strict=True)), SetLimits(**limits))


def involute(angle):
    return math.tan(angle) - angle


@pytest.mark.parametrize("degrees", [20, 25])
@pytest.mark.parametrize(
    ("kind", "counts"),
    [
        ("simple", (38, 29, 97)),
        ("simple", (30, 23, 78)),
        ("simple", (11, 12, 37)),
        ("simple", (9, 31, 72)),
        ("double", (30, 13, 16, 80)),
        ("ravigneaux", (41, 31, 22, 15, 86)),
        ("stepped", (12, 40, 13, 66)),
        ("wolfrom", (12, 24, 24, 60, 62)),
        ("pair", (10, 43)),
        ("custom", (30, 18, 16, 67, 90)),
    ],
)
def test_every_mesh_runs_without_backlash(kind, counts, degrees):
    layout, angle = EVERY_KIND[kind], math.radians(degrees)
    teeth, profile = dict(zip(layout.gears, counts, strict=True)), fitted(kind, *counts, pressure_angle=degrees)
    assert NO_FIT not in profile.warnings
    orbits = {}
    for (first, second, internal), mesh in zip(layout.meshes, profile.meshes, strict=True):
        sign, working = -1 if internal else 1, math.radians(mesh.working_pressure_angle)
        count, shift = teeth[first] + sign * teeth[second], profile.shifts[first] + sign * profile.shifts[second]
        assert involute(working) == pytest.approx(involute(angle) + 2 * math.tan(angle) * shift / count, abs=1e-5)
        assert mesh.centre_distance == pytest.approx(count / 2 * math.cos(angle) / math.cos(working), abs=1e-3)
        if first in layout.central:
            assert orbits.setdefault(layout.body[second], mesh.centre_distance) == mesh.centre_distance
        one, other = (
            math.sqrt(profile.tip_diameters[gear] ** 2 - (teeth[gear] * math.cos(angle)) ** 2) / 2
            for gear in (first, second)
        )
        path = other + sign * (one - mesh.centre_distance * math.sin(working))
        assert mesh.contact_ratio == pytest.approx(path / (math.pi * math.cos(angle)), abs=1e-3)
        assert mesh.contact_ratio > 1


def test_no_shift_where_none_is_needed():
    profile = fitted("simple", 20, 20, 60)
    assert set(profile.shifts.values()) == {0} and not profile.warnings
    assert profile.meshes[0].contact_ratio == pytest.approx(1.557, abs=1e-3)  # The handbook value for 20 and 20.
    assert set(fitted("pair", 17, 40).shifts.values()) == {0}


def test_a_small_pinion_is_shifted_just_out_of_undercut():
    profile = fitted("pair", 12, 43)
    assert profile.shifts["driver"] == pytest.approx(1 - 12 * math.sin(math.radians(20)) ** 2 / 2, abs=0.02)
    assert not profile.warnings


@pytest.mark.parametrize(
    ("counts", "words"),
    [((8, 8, 24), "undercut"), ((7, 40, 87), "pointed"), ((11, 12, 37), "low contact"), ((100, 50, 400), NO_FIT)],
)
def test_warnings(counts, words):
    assert any(words in warning for warning in fitted("simple", *counts).warnings)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", EVERY_KIND)
def test_any_teeth_get_an_answer(kind):
    rng = random.Random(kind)
    for _ in range(25):
        profile = fitted(kind, *(rng.choice([3, 4, 500, rng.randint(3, 500)]) for _ in EVERY_KIND[kind].gears))
        assert all(map(math.isfinite, profile.shifts.values()))
        assert profile.shifts or profile.warnings == [NO_FIT]


def test_conditions_agree_with_the_report_whatever_the_array():
    layout, rng = LAYOUTS["simple"], np.random.default_rng(0)
    sun, planet = rng.integers(6, 40, (2, 2500))
    teeth = {"sun": sun, "planet": planet, "ring": sun + 2 * planet + rng.integers(-3, 4, 2500)}
    rules = profile_conditions(layout, STRICT)
    assert {rule.rule for rule in rules} == {"avoid_undercut", "min_contact_ratio", "min_tip_thickness"}
    passed = np.all([rule.holds(teeth, 3) for rule in rules], axis=0)
    assert 0.2 < passed.mean() < 0.8
    for row in range(0, 2500, 25):
        profile = fit_profile(layout, {gear: int(column[row]) for gear, column in teeth.items()}, STRICT)
        assert passed[row] == (not profile.warnings)
        assert not passed[row] or min(mesh.contact_ratio for mesh in profile.meshes) >= 1.4


def test_warnings_filter_only_under_a_rule():
    problem = {"train": "reducer", "targets": {"1": 4}, "teeth": {"all": [8, 60]}}
    loose = synth.solve(problem)
    strict = synth.solve(problem | {"geometry": {"all": {"avoid_undercut": True, "min_contact_ratio": 1.4}}})
    assert loose.designs[0].profiles["stage"].warnings
    assert 0 < strict.count < loose.count
    assert not any(design.profiles["stage"].warnings for design in strict.designs)


def test_nearest_angles():
    simple, teeth = LAYOUTS["simple"], {"sun": 31, "planet": 15, "ring": 61}
    assert nearest_angles(simple, teeth, 4) == [0, 90, 180, 270]
    assert nearest_angles(simple, teeth, 3) == pytest.approx([0, 31 * 360 / 92, 61 * 360 / 92])
    # A Ravigneaux pair fits at gcd(41 + 85, 85 - 31) = 18 places, and with a small sun of 30 at only one.
    teeth = {"large_sun": 41, "small_sun": 31, "long_planet": 22, "short_planet": 19, "ring": 85}
    assert nearest_angles(LAYOUTS["ravigneaux"], teeth, 4) == [0, 100, 180, 280]
    assert nearest_angles(LAYOUTS["ravigneaux"], teeth | {"small_sun": 30}, 3) is None
