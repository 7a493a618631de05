"""How time and memory grow with the tooth range and with the number of sets."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.enumeration import combinations
from benchmarks.markdown import figure, goals, table
from benchmarks.measure import Alone, check_same, solve_alone
from benchmarks.suites import MANY_SPEEDS, PAPER, Data, problem

_TIME_LIMIT = 30
_BY_KINDS = {
    "8HP, out of reach (four simple sets)": MANY_SPEEDS["8HP, out of reach"],
    "Lepelletier (simple and Ravigneaux)": PAPER | {"geometry": {}},
    "Aisin 8-speed (double and Ravigneaux)": problem(
        "aisin-8-speed", 4.596, 2.724, 1.863, 1.464, 1.231, 1, 0.824, 0.685, -2.176, geometry={"all": {"tip_gap": 0}}
    ),
}
_CHAIN_TARGETS = {"within": (6.1, 3.63, 2.51, 1.853, 1.457, 1.249), "out of": (7, 5.5, 4.3, 3.4, 2.7, 2.1)}


def chain(sets: int) -> Data:
    """Ciobotaru's gearbox with any number of sets: all suns driven, each ring on the next carrier and on a brake."""
    shafts = ["out", *(f"ring{number}" for number in range(1, sets + 1))]
    return {
        "input": "in",
        "output": "out",
        "sets": {
            f"p{i + 1}": {"kind": "simple", "sun": "in", "carrier": shafts[i], "ring": shafts[i + 1]}
            for i in range(sets)
        },
        "elements": {f"B{i}": [shafts[i], "housing"] for i in range(1, sets + 1)},
        "shifts": {str(i): [f"B{i}"] for i in range(1, sets + 1)},
    }


def _cells(data: Data, with_cpsat: bool) -> tuple[list[str], Alone, Alone | None]:
    search = solve_alone(data)
    cpsat = solve_alone(data, solver="cpsat", time_limit=_TIME_LIMIT) if with_cpsat else None
    if cpsat and cpsat.complete:
        check_same("cpsat", cpsat.objective, search.objective)
    cells = [f"{combinations(data):.1e}", f"{search.optima:,}"]
    for run in (search, cpsat):
        cells += [figure(run.seconds) if run.complete else "open", figure(run.megabytes)] if run else ["", ""]
    return cells, search, cpsat


def page(quick: bool, folder: Path) -> Iterator[str]:
    columns = ("Combinations", "Optima", "search, s", "MB", "cpsat, s", "MB")
    yield "# Growth with the tooth range and the number of sets"
    yield (
        "Each solve has a new process, whose peak resident memory is shown. Combinations are those of distinct basic "
        f"ratios.\nCP-SAT has {_TIME_LIMIT} s (`open` is a time-out), and runs up to 150 teeth."
    )
    rows: list[tuple[object, ...]] = []
    peaks: dict[tuple[str, int], float] = {}
    for name, data in [*_BY_KINDS.items()][-1 if quick else 0 :]:
        for most in (85,) if quick else (85, 150, 250, 400):
            cells, *runs = _cells(data | {"teeth": {"all": [15, most]}}, most <= 150)
            rows.append((name, f"15-{most}", *cells))
            for solver, run in zip(("search", "cpsat"), runs, strict=True):
                peaks[solver, most] = max(peaks.get((solver, most), 0), run.megabytes if run else 0)
    yield table(("Problem", "Teeth", *columns), rows, left=2)
    limits = {("search", 150): 500, ("search", 400): 2000, ("cpsat", 150): 1000}
    yield goals(
        (f"Most MB of {s} at 15-{n}", peaks[s, n], "at most", mb) for (s, n), mb in limits.items() if (s, n) in peaks
    )
    yield "A chain of simple sets with a gear for each, at 15-150 teeth:"
    rows = [
        (f"{reach} reach", sets, *_cells(problem(chain(sets), *ratios[:sets]), True)[0])
        for reach, ratios in _CHAIN_TARGETS.items()
        for sets in range(2, 3 if quick else 7)
    ]
    yield table(("Targets", "Sets", *columns), rows)
