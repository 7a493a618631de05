"""Two public benchmarks, settled through the public interface, with the GA beside."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median

import synth
from benchmarks import rc22
from benchmarks.markdown import figure, table

SANDGREN = {
    "train": "two-pair-reducer",
    "objective": "squared-absolute",
    "targets": {"1": "1000/6931"},
    "teeth": {"all": [12, 60]},
}


def _least(results: Sequence[synth.Result]) -> float:
    return min((result.objective for result in results if result.objective is not None), default=float("inf"))


def _beside(exact: Sequence[synth.Result], runs: Sequence[Sequence[synth.Result]]) -> str:
    """Each run of a solver is one or more results, of which the best counts."""
    if not all(result.complete for result in exact):
        raise SystemExit("the search did not finish its proof")
    optimum, found = _least(exact), sorted(map(_least, runs))
    seconds = [figure(sum(r.seconds for r in exact)), figure(median(sum(r.seconds for r in run) for run in runs))]
    rows = [
        ("search", f"{optimum:.8g}", "", "proven", seconds[0]),
        ("ga", f"{found[0]:.8g}", f"{median(found):.8g}", f"{found.count(optimum)}/{len(runs)}", seconds[1]),
    ]
    return table(("Solver", "Best", "Median", "Reached the optimum", "Seconds for a run"), rows)


def _sandgren(seeds: range) -> Iterator[str]:
    result = synth.solve(SANDGREN)
    yield "## Sandgren's gear train"
    yield "Minimise (1/6.931 - x1 x2 / (x3 x4))², with 12 to 60 teeth on each gear (MINLPLib `gear`)."
    yield _beside([result], [[synth.solve(SANDGREN, solver="ga", seed=seed)] for seed in seeds])
    yield f"All {result.count} optima:"
    rows = [[design.teeth[pair][gear] for gear in ("driven", "driver") for pair in "ab"] for design in result.designs]
    yield table(("x1", "x2", "x3", "x4"), rows, left=0)


def _rc22(seeds: range, planet_counts: Sequence[int]) -> Iterator[str]:
    def run(solver: str, seed: int = 0) -> list[synth.Result]:
        problems = map(rc22.problem, planet_counts)
        return [synth.solve(p, solver=solver, seed=seed, set_rules=rc22.SET_RULES, limit=None) for p in problems]

    results, counts = run("search"), dict[tuple[int, ...], list[int]]()
    for planets, result in zip(planet_counts, results, strict=True):
        for design in result.designs if result.objective == _least(results) else ():
            counts.setdefault(rc22.teeth_of(design), []).append(planets)
    modules = {teeth: rc22.module_pairs(teeth[0], teeth[1], teeth[2], teeth[5]) for teeth in counts}
    yield "## CEC 2020 RC22"
    yield (
        "The suite's best known value is 0.52576870748. Others may have found the optimum since; what is claimed here "
        "is its proof and the full list.\n[rc22.py](../rc22.py) has the model. "
        "A run is one solve for each planet count. "
        "The GA sees the suite's limits only as passed or failed, with no measure of how near."
    )
    yield _beside(results, [run("ga", seed) for seed in seeds])
    vectors = sum(len(counts[teeth]) * modules[teeth] for teeth in counts)
    yield f"All {len(counts)} optimal tooth sets, which make {vectors} vectors with the planet count and the modules:"
    rows = [(*teeth, ", ".join(map(str, counts[teeth])), modules[teeth]) for teeth in sorted(counts)]
    yield table(("N1", "N2", "N3", "N4", "N5", "N6", "Planets", "Pairs of modules"), rows, left=0)


def page(quick: bool, folder: Path) -> Iterator[str]:
    seeds = range(1 if quick else 10)
    yield "# Two public benchmarks"
    yield from _sandgren(seeds)
    yield from _rc22(seeds, rc22.PLANET_COUNTS[-1:] if quick else rc22.PLANET_COUNTS)
