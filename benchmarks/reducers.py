"""Stepped and Wolfrom reducers at 12-150 teeth, beside one NumPy pass over a stage's candidates."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import synth
from benchmarks.markdown import figure, goals, table
from benchmarks.measure import check_same, medians, solve_alone
from benchmarks.suites import Data, problem

_FEWEST, _MOST = 12, 150
_TARGETS = {"stepped": (14.337, 201.713), "wolfrom": (87.317, 2503.71)}


def _reducer(kind: str, stages: int) -> Data:
    shafts = ["in", *(f"mid{number}" for number in range(1, stages)), "out"]
    driven = "second_ring" if kind == "wolfrom" else "carrier"
    sets = {f"s{i}": {"kind": kind, "sun": shafts[i], "ring": "housing", driven: shafts[i + 1]} for i in range(stages)}
    return problem({"input": "in", "output": "out", "sets": sets}, _TARGETS[kind][stages - 1], teeth=(_FEWEST, _MOST))


def _one_pass(kind: str) -> tuple[float, int]:
    """The least objective of one stage, and the number of its valid tooth tuples. It uses nothing of the package."""
    counts = np.arange(_FEWEST, _MOST + 1, dtype=np.int16)
    s, p, q = np.ix_(counts, counts, counts)
    in_range = (s + p + q <= _MOST) & (s + 2 * p <= _MOST) if kind == "wolfrom" else s + p + q <= _MOST
    sun, first, second = (index + _FEWEST for index in np.nonzero(in_range))
    ring, divisor = sun + first + second, np.gcd(first, second)
    whole = (sun * second + ring * first) // divisor
    with np.errstate(divide="ignore"):
        ratio = 1 + ring * first / (sun * second)
        if kind == "wolfrom":
            held = sun + 2 * first
            ratio = (1 + held / sun) / (1 - held * second / (ring * first))
            whole = np.gcd(whole, sun + held)
    needed, orbit, valid = np.maximum(first, second) + 2.5, sun + first, np.zeros(len(sun), dtype=bool)
    for planets in range(3, 9):
        valid |= (whole % planets == 0) & (orbit * np.sin(np.pi / planets) >= needed - 1e-9)
    return float(((ratio[valid] / _TARGETS[kind][0] - 1) ** 2).min()), int(valid.sum())


def page(quick: bool, folder: Path) -> Iterator[str]:
    rounds = 1 if quick else 15
    yield "# Stepped and Wolfrom reducers"
    yield (
        f"At {_FEWEST}-{_MOST} teeth, under `search`; medians of {rounds} interleaved runs with nothing cached.\n"
        "The pass lists one stage's tuples that are in range, tests assembly and clearance, and takes the least error."
    )
    rows, ratios = [], []
    for kind in _TARGETS:
        one, two = _reducer(kind, 1), _reducer(kind, 2)
        (optimum, tuples), alone = _one_pass(kind), solve_alone(two)
        check_same(kind, optimum, synth.solve(one).objective)
        if not alone.complete:
            raise SystemExit(f"two {kind} stages were not proven")
        times = medians([partial(_one_pass, kind), partial(synth.solve, one), partial(synth.solve, two)], rounds)
        rows.append((kind, f"{tuples:,}", f"{tuples**2:.1e}", *map(figure, times)))
        ratios += [
            (f"One {kind} stage over the pass", times[1] / times[0], "at most", 2),
            (f"Two {kind} stages over the pass", times[2] / times[0], "at most", 30),
            (f"Peak MB of two {kind} stages", alone.megabytes, "at most", 1000),
        ]
    yield table(("Kind", "Designs of one stage", "Of two", "The pass, s", "One stage, s", "Two stages, s"), rows)
    yield goals(ratios)
