"""Why a problem is infeasible."""

from problems import lepelletier, simpson

import synth


def test_one_rule_alone():
    result = synth.solve(lepelletier(min_step=1.7))
    assert (result.status, result.complete, result.objective) == ("infeasible", True, None)
    assert (result.conflict.keys, result.conflict.smallest) == (["rules.min_step"], True)
    assert "rules.min_step = 1.7" in str(result)


def test_bounds_against_each_other():
    result = synth.solve(
        simpson(teeth={"all": [15, 100], "front": {"sun": [50, 60], "ring": [40, 52]}}), solver="cpsat"
    )
    assert result.conflict.keys == ["teeth.front.sun", "teeth.front.ring"]


def test_rules_that_hold_apart_but_for_no_common_planet_count():
    teeth = {"stage": {"sun": 15, "planet": 20, "ring": 55}}
    result = synth.solve(
        {"train": "reducer", "targets": {1: 4}, "teeth": teeth, "geometry": {"all": {"planets": [4, 5]}}}
    )
    assert {"geometry.stage.assembly", "geometry.stage.clearance"} < set(result.conflict.keys)
    assert len(result.conflict.keys) == 4  # Any two of the three gears fix the third.


def test_a_tolerance_out_of_the_ranges_reach():
    result = synth.solve(
        {"train": "reducer", "targets": {1: 9}, "teeth": {"all": [15, 80]}, "rules": {"tolerance": "1%"}}
    )
    assert result.conflict.keys == ["rules.tolerance", "teeth.all"]


def test_more_speeds_than_the_train_has():
    result = synth.solve({"train": "hsieh-tsai", "targets": {7: 0.5, "R": -2}, "teeth": {"all": [15, 60]}})
    assert (result.status, result.conflict.keys) == ("infeasible", [])
    assert "reaches at most 6 speeds" in result.conflict.message
