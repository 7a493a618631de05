"""The valid teeth of one set, grouped by their basic ratios.

A *core* is a tooth tuple without its idle gears: the planets on which no ratio and no equality depends.
Only cores are stored. A set of two planets has millions of whole tuples, so a group's are listed on demand.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from synth import limits as input_limits
from synth.errors import InputError
from synth.mechanics.basic import BasicRatio, evaluate
from synth.mechanics.conditions import Condition
from synth.mechanics.geometry import SetLimits, conditions, diameter, misfits, slack_used
from synth.mechanics.kinds import Layout
from synth.mechanics.ratios import exact_value
from synth.mechanics.tuples import Integers, Join


@dataclass(frozen=True)
class SetSpace:
    """All that decides a set's candidates. `linked` gears must equal other gears, so they split the groups."""

    layout: Layout
    basics: tuple[BasicRatio, ...]
    allowed: tuple[tuple[str, tuple[int, ...]], ...]
    limits: SetLimits
    linked: tuple[str, ...] = ()

    @cached_property
    def conditions(self) -> tuple[Condition, ...]:
        return conditions(self.layout, self.limits)

    @cached_property
    def core(self) -> tuple[str, ...]:
        """Gears that an equality ties come first, since each such equality fixes a gear."""
        tied = [gear for _, misfit in misfits(self.layout) for gear in self.layout.gears if gear in misfit.gears]
        needed = {*self.layout.central, *self.linked}.union(*(basic.gears for basic in self.basics))
        return tuple(dict.fromkeys([*tied, *(gear for gear in self.layout.gears if gear in needed)]))

    @cached_property
    def idle(self) -> tuple[str, ...]:
        return tuple(gear for gear in self.layout.gears if gear not in self.core)

    def join(self, conditions: Sequence[Condition] | None = None) -> Join:
        return Join(self.core + self.idle, dict(self.allowed), self.conditions if conditions is None else conditions)

    def size(self, teeth: Any, measure: str) -> NDArray[np.float64]:
        if measure == "diameter":
            return diameter(self.layout, teeth, self.limits.module)
        return np.sum([teeth[gear] for gear in self.layout.gears], axis=0, dtype=float)


class Member(NamedTuple):
    """A whole tooth tuple, in the order of the layout's gears. Members compare in the order of the results."""

    slack: int
    total: int
    teeth: tuple[int, ...]


class Candidates:
    """`keys` has a row for each group, in rising order: its basic ratios, then the teeth of its linked gears."""

    def __init__(self, space: SetSpace, poll: Callable[[], None]) -> None:
        self.space, self._join = space, space.join()
        cores, keys, self._exact_keys = self._list(poll)
        order = np.argsort(keys[0]) if len(keys) == 1 else np.lexsort(keys[::-1])
        keys = keys[:, order]
        new = np.ones(len(order), dtype=bool)
        if self._exact_keys:
            new[1:] = (keys[:, 1:] != keys[:, :-1]).any(axis=0)
        self.cores, self._order = cores, order
        self._starts = np.append(np.flatnonzero(new), len(order))
        self.keys: NDArray[np.float64] = np.ascontiguousarray(keys[:, new].T)
        self._members: dict[int, list[Member]] = {}

    def _list(self, poll: Callable[[], None]) -> tuple[NDArray[np.int16], NDArray[np.float64], bool]:
        space = self.space
        cores = [np.empty((len(space.core), 0), np.int16)]
        keys = [np.empty((len(space.basics) + len(space.linked), 0))]
        count, largest = 0, 0
        for rows in self._join.extend(Join.start(space.limits.planets), len(space.core), poll):
            teeth = (rows.take(np.flatnonzero(self._join.completable(rows, poll))) if space.idle else rows).teeth
            cores.append(np.array([teeth[gear] for gear in space.core], dtype=np.int16))
            quotients = [(evaluate(b.numerator, teeth), evaluate(b.denominator, teeth)) for b in space.basics]
            keys.append(np.array([*(top / bottom for top, bottom in quotients), *(teeth[g] for g in space.linked)]))
            largest = max(largest, *(int(side.max(initial=0)) for quotient in quotients for side in quotient))
            count += cores[-1].shape[1]
            if count > input_limits.CANDIDATES:
                raise InputError(f"the set has over {input_limits.CANDIDATES:,} tooth tuples; narrow its ranges")
        # Fractions with terms below 2^26 are equal exactly when their floats are. Past that, no cores are merged.
        return np.concatenate(cores, axis=1), np.concatenate(keys, axis=1), largest < 2**26

    def __len__(self) -> int:
        return len(self.keys)

    def cores_of(self, group: int) -> dict[str, Integers]:
        rows = self._order[self._starts[group] : self._starts[group + 1]]
        return dict(zip(self.space.core, self.cores[:, rows].astype(np.int64), strict=True))

    def exact(self, group: int) -> list[Any]:
        """The group's basic ratios as fractions."""
        teeth = dict(zip(self.space.core, self.cores[:, self._order[self._starts[group]]].tolist(), strict=True))
        return [exact_value(basic, teeth) for basic in self.space.basics]

    def groups_of(self, core: dict[str, int]) -> list[int]:
        """The groups with a core's basic ratios and linked teeth: one or none, unless no cores were merged."""
        key = [evaluate(b.numerator, core) / evaluate(b.denominator, core) for b in self.space.basics]
        key += [core[gear] for gear in self.space.linked]
        first, last = self.keys[:, 0].searchsorted(key[0], "left"), self.keys[:, 0].searchsorted(key[0], "right")
        return (first + np.flatnonzero((self.keys[first:last] == key).all(axis=1))).tolist()

    def members(self, group: int) -> list[Member]:
        """The group's whole tuples: least slack first, then fewest teeth."""
        if group not in self._members:
            layout, found = self.space.layout, list[Member]()
            start = Join.start(self.space.limits.planets, self.cores_of(group))
            if self.space.idle:
                start = self._with_open_counts(start)
            for rows in self._join.extend(start, len(layout.gears)):
                table = np.array([rows.teeth[gear] for gear in layout.gears])
                slack = np.broadcast_to(slack_used(layout, rows.teeth), table.shape[1])
                found += map(Member, slack.tolist(), table.sum(axis=0).tolist(), map(tuple, table.T.tolist()))
            if len(self._members) > 20_000:
                self._members.clear()
            self._members[group] = sorted(found)
        return self._members[group]

    def _with_open_counts(self, rows: Any) -> Any:
        """Only the counts that a core allows may be tried on its idle gears."""
        for condition in self.space.conditions:
            if condition.depends_on_count and condition.gears <= rows.teeth.keys():
                rows = rows._replace(mask=rows.mask & condition.mask(rows.teeth, self.space.limits.planets))
        return rows

    def least_sizes(self, measure: str) -> NDArray[np.float64]:
        """For each group, a lower bound on its members' size: that of its cores with the smallest idle gears."""
        teeth = dict(zip(self.space.core, self.cores.astype(np.int32), strict=True))
        teeth |= {g: np.full(len(self._order), values[0]) for g, values in self.space.allowed if g in self.space.idle}
        return np.minimum.reduceat(self.space.size(teeth, measure)[self._order], self._starts[:-1])


_CACHE: dict[SetSpace, Candidates] = {}
_CACHED_CORES = 1_000_000


def candidates_of(space: SetSpace, poll: Callable[[], None] = lambda: None) -> Candidates:
    """The candidates of a set. Recent ones are kept, since a batch asks for the same ones row after row."""
    found = _CACHE.pop(space, None)
    found = Candidates(space, poll) if found is None else found
    # A user's rule is a function whose answer may change between calls.
    if not (space.limits.rules or space.layout.kind.rules):
        _CACHE[space] = found
    while len(_CACHE) > 32 or sum(kept.cores.shape[1] for kept in list(_CACHE.values())) > _CACHED_CORES:
        _CACHE.pop(next(iter(_CACHE)), None)
    return found


def forget_candidates() -> None:
    _CACHE.clear()
