"""Explains an infeasible problem by a smallest set of its rules and bounds that conflict.

Any conflict must contain a rule that a given design breaks. So: take a smallest set of rules that every design
seen so far breaks, and look for a design that keeps them. If there is none, no fewer rules can conflict.
"""

import json
from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations
from typing import Any, NamedTuple

from synth.errors import InputError
from synth.mechanics.geometry import conditions
from synth.mechanics.kinematics import Teeth
from synth.solvers.feasibility import any_point
from synth.solvers.formulation import Formulation
from synth.solvers.judge import Judge, SetRules, Table
from synth.solvers.run import Run, Stopped
from synth.spec.fields import spans
from synth.spec.loading import load_problem, set_key
from synth.spec.problem import DEFAULT_TEETH, Geometry, Problem
from synth.spec.result import Conflict

_SECONDS = 20.0
# A bound on teeth cannot be lifted altogether, since the search needs a range. Lifted, it spans at least this.
_WIDE = (6, 200)
_OWN_RULES = "set_rules"


class _Rule(NamedTuple):
    """A rule by its key, as the user wrote it, and the value that lifts it."""

    key: str
    words: str
    lifted: Any = None


def _rules(problem: Problem, set_rules: SetRules | None) -> Iterator[_Rule]:
    data = problem.model_dump(mode="json", exclude_defaults=True)

    def words(key: str, value: object) -> str:
        return f"{key} = {json.dumps(value, ensure_ascii=False)}"

    for table in ("rules", "sequence"):
        for name, value in data.get(table, {}).items():
            if table == "rules" or name in ("max_elements", "overdrives", "direct"):
                yield _Rule(f"{table}.{name}", words(f"{table}.{name}", value), False if name == "direct" else None)
    for key, allowed in ({"all": DEFAULT_TEETH} | problem.teeth).items():
        wide = min(allowed.values[0], _WIDE[0]), max(allowed.values[-1], _WIDE[1])
        default = "" if key in problem.teeth else " (the default)"
        yield _Rule(f"teeth.{key}", words(f"teeth.{key}", allowed.dump()) + default, wide)
    geometry = data.get("geometry", {})
    for name, gear_set in problem.train.sets.items():
        limits = problem._limits(name)
        present = {condition.rule for condition in conditions(gear_set._layout, limits)}
        for key in (key for key in Geometry.model_fields if key in present):
            owner = next((own for own in (name, "all") if key in geometry.get(own, {})), None)
            value = geometry[owner][key] if owner else True
            notes = [f"for set {name}"] * (owner == "all") + ["the default"] * (owner is None)
            notes += [f"with {spans(limits.planets)} planets"] * (key in ("assembly", "clearance", "gap_angle"))
            text = words(f"geometry.{owner or name}.{key}", value) + (f" ({', '.join(notes)})" if notes else "")
            yield _Rule(f"geometry.{name}.{key}", text, False if value is True else None)
    if set_rules:
        yield _Rule(_OWN_RULES, "your own rules on the sets")


def _keeping(problem: Problem, rules: list[_Rule], kept: tuple[_Rule, ...]) -> Problem:
    """The problem with only some of its rules."""
    data: dict[str, Any] = problem.model_dump(mode="json", exclude_defaults=True) | {"train": problem.train, "goal": {}}
    shared = data.get("geometry", {}).get("all", {})
    # Spelt out for each set, so that a rule can be lifted for one and kept for another.
    geometry = {name: shared | data.get("geometry", {}).get(name, {}) for name in problem.train.sets}
    for name, table in problem.train.sets.items():
        if not table._layout.bridge:
            geometry[name] |= {"included_angle": None, "gap_angle": None}
    teeth = {key: allowed.dump() for key, allowed in problem.teeth.items()}
    for rule in (rule for rule in rules if rule not in kept and rule.key != _OWN_RULES):
        table_name, _, key = rule.key.partition(".")
        if table_name == "teeth":
            teeth[key] = rule.lifted
        elif table_name == "geometry":
            geometry[key.rpartition(".")[0]][key.rpartition(".")[2]] = rule.lifted
        else:
            data = set_key(data, rule.key, rule.lifted)
    return load_problem(data | {"teeth": teeth, "geometry": geometry})


class _Explainer:
    def __init__(self, problem: Problem, set_rules: SetRules | None, run: Run) -> None:
        self.problem, self.set_rules, self.run = problem, set_rules, run
        self.rules = list(_rules(problem, set_rules))
        self.conflict, self.smallest = tuple(self.rules), False

    def _relaxed(self, kept: tuple[_Rule, ...]) -> tuple[Problem, SetRules | None]:
        own = any(rule.key == _OWN_RULES for rule in kept)
        return _keeping(self.problem, self.rules, kept), self.set_rules if own else None

    def _design_keeping(self, kept: tuple[_Rule, ...]) -> tuple[Teeth, Table] | None:
        formulation = Formulation(*self._relaxed(kept), self.run.poll)
        point = any_point(formulation, self.run)
        return point and (formulation.first_teeth(point), formulation.table(point.states))

    def _lifted_to_keep(self, kept: tuple[_Rule, ...], design: tuple[Teeth, Table]) -> set[_Rule]:
        """Rules whose lifting lets a design pass, so that every conflict holds one of them.

        Rules are added one by one, because assembly and clearance may each hold, yet with no common planet count.
        """
        for rule in (rule for rule in self.rules if rule not in kept):
            self.run.poll()
            if Judge(*self._relaxed((*kept, rule))).verdict(*design).holds:
                kept = (*kept, rule)
        return set(self.rules) - set(kept)

    def shrink(self) -> None:
        needs: list[set[_Rule]] = []
        for size in range(len(self.rules)):
            for kept in combinations(self.rules, size):
                self.run.poll()
                if all(not need.isdisjoint(kept) for need in needs):
                    design = self._design_keeping(kept)
                    if design is None:
                        self.conflict, self.smallest = kept, True
                        return
                    needs.append(self._lifted_to_keep(kept, design))
        self.smallest = True

    def drop_needless(self) -> None:
        """Quicker than `shrink`: the bounds on teeth stay, and no rule can be dropped, but fewer others might do."""
        for rule in (rule for rule in self.rules if not rule.key.startswith("teeth.")):
            rest = tuple(other for other in self.conflict if other is not rule)
            if self._design_keeping(rest) is None:
                self.conflict = rest


def find_conflict(problem: Problem, set_rules: SetRules | None, run: Run) -> Conflict:
    limit = min(run.seconds + _SECONDS, run.time_limit or float("inf"))
    explainer = _Explainer(problem, set_rules, run)
    run.time_limit, run.bound = limit, None
    run.report("looking for the conflict")
    # A lifted bound may pass the limits on candidates or sequences; the conflict known by then still holds.
    with suppress(Stopped, InputError):
        explainer.drop_needless()
        explainer.shrink()
    conflict = explainer.conflict
    lines = "".join(f"\n  {rule.words}" for rule in conflict)
    if conflict:
        message = f"{'This rule cannot hold' if len(conflict) == 1 else 'These rules cannot hold together'}:{lines}"
    else:
        message = "The ratios cannot have their signs and fall from gear to gear, even with every rule lifted."
    if not any(rule.key.startswith("teeth.") for rule in conflict):
        message += f"\nWider bounds on the teeth do not help (tried {_WIDE[0]} to {_WIDE[1]})."
    if not explainer.smallest:
        message += "\nFewer of them may conflict already; the time for finding out ran out."
    if problem._chooses_shifts and all(rule.key.startswith("sequence.") for rule in conflict):
        from synth.sequences.listing import reach_of

        with suppress(InputError):
            message += "\n" + reach_of(problem)
    return Conflict(keys=[rule.key for rule in conflict], message=message, smallest=explainer.smallest)
