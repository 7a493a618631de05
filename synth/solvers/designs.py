"""Expands an archive into designs, in the order of the results, and has the judge confirm each."""

import heapq
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

from synth import limits
from synth.errors import InputError, SolverFault
from synth.mechanics.candidates import Member
from synth.mechanics.geometry import diameter, triangle
from synth.mechanics.profile import fit_profile
from synth.mechanics.spacing import nearest_angles
from synth.solvers.archive import Archive, Rank
from synth.solvers.formulation import Point
from synth.spec.profile import SetProfile
from synth.spec.result import Design, Group, SetChoice

_CHOICES_LISTED = 20


class _Product(NamedTuple):
    """The designs of one point: any member of each set."""

    rank: Rank
    point: Point
    members: list[list[Member]]
    element_count: int

    def key(self, picks: Sequence[int]) -> tuple[Any, ...]:
        """The order of the results. It rises with each pick, so a heap can list the designs lazily."""
        chosen = [members[pick] for members, pick in zip(self.members, picks, strict=True)]
        slack, total = sum(member.slack for member in chosen), sum(member.total for member in chosen)
        return self.element_count, slack, total, [member.teeth for member in chosen], self.point.states


class _SetDesign(NamedTuple):
    teeth: dict[str, int]
    planet_counts: list[int]
    diameter: float
    included_angle: float | None
    profile: SetProfile
    planet_angles: dict[int, list[float]]


class Listing:
    def __init__(self, archive: Archive) -> None:
        self.formulation = formulation = archive.formulation
        self.judge, self.sets = formulation.judge, formulation.mechanism.sets
        self._counts: dict[tuple[int, Member], list[int]] = {}
        self._sets: dict[tuple[int, Member], _SetDesign] = {}
        self._judged: dict[object, Fraction | None] = {}
        self.products: list[_Product] = []
        for rank in sorted(archive.ranks):
            products = [
                _Product(rank, point, archive.members(point, rank), len(formulation.shift_table(point.states)[0]))
                for point in archive.ranks[rank]
            ]
            self.products += sorted(products, key=lambda product: product.key([0] * len(self.sets)))
        self.count = sum(math.prod(map(len, product.members)) for product in self.products)

    def designs(self, limit: int | None) -> list[Design]:
        if min(self.count, math.inf if limit is None else limit) > limits.DESIGNS_LISTED:
            message = f"there are {self.count:,} designs, too many to list; ask for at most {limits.DESIGNS_LISTED:,}"
            raise InputError(message, "limit")
        return [self._design(product, picks) for product, picks in islice(self._in_order(limit), limit)]

    def _in_order(self, limit: int | None) -> Iterator[tuple[_Product, tuple[int, ...]]]:
        # Products are sorted by their first designs, so the first `limit` of them hold the first `limit` designs.
        first = (0,) * len(self.sets)
        heap = [(p.rank, p.key(first), index, first) for index, p in enumerate(self.products[:limit])]
        while heap:
            rank, _, index, picks = heapq.heappop(heap)
            product = self.products[index]
            yield product, picks
            # Raising only the last raised pick or a later one reaches each design once.
            for place in range(max((i for i, pick in enumerate(picks) if pick), default=0), len(picks)):
                if picks[place] + 1 < len(product.members[place]):
                    after = (*picks[:place], picks[place] + 1, *picks[place + 1 :])
                    heapq.heappush(heap, (rank, product.key(after), index, after))

    def _planet_counts(self, index: int, members: Sequence[Member], member: Member) -> list[int]:
        """The judge's planet counts for a member. It judges the member's whole group at once, which costs no more."""
        if (index, member) not in self._counts:
            gears = self.sets[index].layout.gears
            verdicts = self.judge.planet_counts(
                self.sets[index], [dict(zip(gears, m.teeth, strict=True)) for m in members]
            )
            if not all(verdicts):
                raise SolverFault(
                    f"the judge refuses teeth of set {self.sets[index].name} in the group of {member.teeth}"
                )
            self._counts |= {(index, m): counts for m, counts in zip(members, verdicts, strict=True)}
        return self._counts[index, member] if self.sets[index].layout.kind.planets else []

    def _set_design(self, index: int, members: Sequence[Member], member: Member) -> _SetDesign:
        if (index, member) not in self._sets:
            layout, rules = self.sets[index].layout, self.formulation.spaces[index].limits
            teeth = dict(zip(layout.gears, member.teeth, strict=True))
            counts, pair = self._planet_counts(index, members, member), triangle(layout)
            angles = {} if rules.assembly else {count: nearest_angles(layout, teeth, count) for count in counts}
            self._sets[index, member] = _SetDesign(
                teeth,
                counts,
                float(diameter(layout, teeth, rules.module)),
                float(pair.included_angle(teeth)) if pair else None,
                fit_profile(layout, teeth, rules),
                {
                    n: at
                    for n, at in angles.items()
                    if at and any(abs(a - 360 * i / n) > 1e-6 for i, a in enumerate(at))
                },
            )
        return self._sets[index, member]

    def _confirmed_ratios(self, product: _Product, teeth: dict[str, dict[str, int]]) -> dict[str, Fraction]:
        ratios = self.judge.ratios(teeth, self.formulation.table(product.point.states))
        # The judge hands out one dictionary for equal ratios, so each is put to the rules once.
        if id(ratios) not in self._judged:
            self._judged[id(ratios)] = self.judge.objective(ratios)
        if self._judged[id(ratios)] != product.rank.objective or not self.judge.links_hold(teeth):
            raise SolverFault(f"the judge does not confirm the objective {float(product.rank.objective)} of {teeth}")
        return {gear: ratio for gear, ratio in ratios.items() if ratio is not None}

    def _design(self, product: _Product, picks: Sequence[int]) -> Design:
        members = [own[pick] for own, pick in zip(product.members, picks, strict=True)]
        sets = {s.name: self._set_design(i, product.members[i], members[i]) for i, s in enumerate(self.sets)}
        teeth = {name: own.teeth for name, own in sets.items()}
        ratios = self._confirmed_ratios(product, teeth)
        elements, shifts = self.formulation.shift_table(product.point.states)
        efficiencies = {}
        if self.formulation.problem.goal.find == "pareto":
            from synth.analysis.efficiency import gear_efficiencies

            efficiencies = gear_efficiencies(self.formulation.problem.train.with_design(teeth, elements, shifts))
        return Design(
            teeth=teeth,
            ratios={gear: float(ratio) for gear, ratio in ratios.items()},
            exact_ratios={gear: str(ratio) for gear, ratio in ratios.items()},
            objective=float(product.rank.objective),
            planet_counts={name: own.planet_counts for name, own in sets.items()},
            elements=elements,
            shifts=shifts,
            slack=sum(member.slack for member in members),
            total_teeth=sum(member.total for member in members),
            diameter=max(own.diameter for own in sets.values()),
            included_angles={name: own.included_angle for name, own in sets.items() if own.included_angle is not None},
            profiles={name: own.profile for name, own in sets.items()},
            planet_angles={name: own.planet_angles for name, own in sets.items() if own.planet_angles},
            efficiencies=efficiencies,
        )

    def groups(self, limit: int | None) -> list[Group]:
        return [self._group(product) for product in self.products[:limit]]

    def _group(self, product: _Product) -> Group:
        by_set = list(zip(self.sets, product.members, strict=True))
        teeth = {s.name: dict(zip(s.layout.gears, members[0].teeth, strict=True)) for s, members in by_set}
        elements, shifts = self.formulation.shift_table(product.point.states)
        return Group(
            objective=float(product.rank.objective),
            size=product.rank.size or None,
            count=math.prod(map(len, product.members)),
            ratios={gear: float(ratio) for gear, ratio in self._confirmed_ratios(product, teeth).items()},
            elements=elements,
            shifts=shifts,
            choice_counts={s.name: len(members) for s, members in by_set},
            choices={s.name: self._choices(index, members) for index, (s, members) in enumerate(by_set)},
        )

    def _choices(self, index: int, members: Sequence[Member]) -> list[SetChoice]:
        space, gears = self.formulation.spaces[index], self.sets[index].layout.gears
        core = [place for place, gear in enumerate(gears) if gear in space.core]
        folded: dict[tuple[int, ...], list[Member]] = {}
        for member in members:
            folded.setdefault(tuple(member.teeth[place] for place in core), []).append(member)
        return [
            SetChoice(
                teeth={gear: sorted({member.teeth[place] for member in alike}) for place, gear in enumerate(gears)},
                planet_counts=sorted({n for member in alike for n in self._planet_counts(index, members, member)}),
                count=len(alike),
            )
            for alike in islice(folded.values(), _CHOICES_LISTED)
        ]
