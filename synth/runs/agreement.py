"""Holds the runs on one problem against each other: what contradicts what, and how each solver did."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, permutations
from statistics import median
from typing import Any, NamedTuple

from synth.runs.jobs import Options
from synth.runs.work import Failure
from synth.spec.comparison import Comparison, Run, SolverSummary


class Finding(NamedTuple):
    """What a comparison needs of a result. Designs and groups are digests, in the result's order."""

    facts: dict[str, Any]
    designs: list[bytes]
    groups: list[bytes]
    history: list[tuple[float, float]]


class Attempt(NamedTuple):
    options: Options
    finding: Finding | None
    failure: Failure | None = None

    @property
    def label(self) -> str:
        return f"ga (seed {self.options.seed})" if self.options.solver == "ga" else self.options.solver_name


def _same(first: float, second: float) -> bool:
    # Objectives come from exact fractions, so equal ones differ by a rounding at most.
    return math.isclose(first, second, rel_tol=1e-12)


def _contradiction(claim: Finding, other: Finding, ranked: bool) -> str | None:
    """How a design that `other` found refutes a proof of `claim`."""
    proven, found = claim.facts, other.facts
    if found["objective"] is None:
        return None
    if proven["status"] == "infeasible":
        return "{} proves that there is no design, but {} found one"
    if not ranked:
        return None
    optimal = proven["status"] == "optimal"
    floor = proven["objective"] if optimal else proven["bound"]
    margin = 1e-6 if proven["proof"] == "tolerance" and not optimal else 1e-12
    if floor is not None and found["objective"] < floor * (1 - margin):
        return f"{{}} proves that no objective is below {floor:.12g}, but {{}} found {found['objective']:.12g}"
    return None


def _omission(claim: Finding, other: Finding) -> str | None:
    """How an unfinished list of optima shows that a finished one is short."""
    proven, found = claim.facts, other.facts
    if not proven["complete"] or found["complete"] or None in (proven["objective"], found["objective"]):
        return None
    unlisted = len(claim.designs) == proven["count"] and not set(other.designs) <= set(claim.designs)
    if _same(proven["objective"], found["objective"]) and (unlisted or found["count"] > proven["count"]):
        return f"{{}} proves that there are {proven['count']:,} optima, but {{}} found another"
    return None


def _difference(first: Finding, second: Finding) -> str | None:
    """How two finished answers differ."""
    one, two = first.facts, second.facts
    if not (one["status"] == two["status"] == "optimal" and one["complete"] and two["complete"]):
        return None
    if not _same(one["objective"], two["objective"]):
        return f"{{}} has the objective {one['objective']:.12g}, but {{}} has {two['objective']:.12g}"
    if one["count"] != two["count"]:
        return f"{{}} counts {one['count']:,} designs, but {{}} counts {two['count']:,}"
    if first.designs != second.designs or first.groups != second.groups:
        return "{} and {} list different designs"
    return None


def disagreements(problem: Mapping[str, Any], attempts: Sequence[Attempt]) -> Iterator[str]:
    """At most one sentence for each pair of runs that cannot both be right."""
    find = problem.get("goal", {}).get("find", "optima")
    answered = [(attempt.label, attempt.finding) for attempt in attempts if attempt.finding]
    for pair in combinations(answered, 2):
        for (name, claim), (other_name, other) in permutations(pair):
            sentence = _contradiction(claim, other, find in ("optima", "best")) or _difference(claim, other)
            if sentence := sentence or (_omission(claim, other) if find == "optima" else None):
                yield sentence.format(name, other_name)
                break


def _run(name: str, attempt: Attempt, reference: Finding | None) -> Run:
    head: dict[str, Any] = {"problem": name, "solver": attempt.options.solver_name, "seed": attempt.options.seed}
    head["optima"] = reference.facts["count"] if reference and reference.facts["complete"] else None
    if (finding := attempt.finding) is None:
        assert attempt.failure
        status = {"input": "refused", "time": "unknown", "memory": "unknown"}.get(attempt.failure.cause, "failed")
        if attempt.failure.cause == "time":
            head |= {"seconds": attempt.options.time_limit, "stopped": "time-limit"}
        return Run.model_validate(head | {"status": status, "error": str(attempt.failure)})
    if reference:
        target, objective = reference.facts["objective"], finding.facts["objective"]
        reached = objective is not None and _same(objective, target)
        if all(len(side.designs) == side.facts["count"] for side in (finding, reference)) and head["optima"]:
            head["optima_found"] = len(set(finding.designs) & set(reference.designs))
        else:
            head["optima_found"] = finding.facts["count"] if reached else 0
        if reached:
            times = (seconds for seconds, value in finding.history if value <= target * (1 + 1e-9) + 1e-24)
            head["time_to_target"] = next(times, finding.facts["seconds"])
    return Run.model_validate(head | finding.facts)


def _median(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return median(known) if known else None


def _summary(runs: Sequence[Run]) -> SolverSummary:
    best = min(runs, key=lambda run: (math.inf if run.objective is None else run.objective, -(run.optima_found or 0)))
    judged = any(run.optima_found is not None for run in runs)
    return SolverSummary(
        **best.model_dump(exclude={"seed", "seconds", "time_to_target"}),
        seconds=_median([run.seconds for run in runs]),
        time_to_target=_median([run.time_to_target for run in runs]),
        runs=len(runs),
        success_rate=sum(run.time_to_target is not None for run in runs) / len(runs) if judged else None,
    )


def assess(problems: Mapping[str, Mapping[str, Any]], attempts: Mapping[str, Sequence[Attempt]]) -> Comparison:
    runs, summaries, sentences = [], [], []
    for name, problem in problems.items():
        proofs = [a.finding for a in attempts[name] if a.finding and a.finding.facts["status"] == "optimal"]
        reference = min(proofs, key=lambda f: (f.facts["objective"], not f.facts["complete"]), default=None)
        own = [_run(name, attempt, reference) for attempt in attempts[name]]
        runs += own
        summaries += [_summary([run for run in own if run.solver == s]) for s in dict.fromkeys(r.solver for r in own)]
        sentences += [f"{name}: {sentence}" for sentence in disagreements(problem, attempts[name])]
    return Comparison(summary=summaries, runs=runs, disagreements=sentences)
