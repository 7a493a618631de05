"""Clutching sequences, as paths through a train's states."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from synth import limits
from synth.errors import InputError
from synth.mechanics.order import ALWAYS, NEVER, Claim, Order, Region, narrowed
from synth.mechanics.states import State

_MOST_STEPS = 3_000_000


@dataclass(frozen=True)
class Demand:
    """What a sequence must meet. `signs` has the sign of each gear: the forward gears, then the reverses."""

    signs: tuple[int, ...]
    speeds: int
    max_elements: int | None = None
    direct: bool = False
    double_transitions: bool = False
    overdrives: int | None = None
    reverses_fall: bool = False


class TooManySequences(InputError):
    pass


class Paths:
    """Walks the sequences that no contradiction rules out."""

    def __init__(self, states: Sequence[State], order: Order, demand: Demand) -> None:
        self.states, self.order, self.demand = states, order, demand
        self._options: dict[tuple[int, int], list[tuple[int, tuple[Claim, ...]]]] = {}

    def options(self, gear: int, before: int) -> list[tuple[int, tuple[Claim, ...]]]:
        """The states that a gear may take after the state `before` (-1 for none), and what each needs."""
        forward = gear < self.demand.speeds
        compared = gear not in (0, self.demand.speeds) and (forward or self.demand.reverses_fall)
        key = gear, before if compared else -1
        if key not in self._options:
            self._options[key] = []
            last = self.states[before] if compared and before >= 0 else None
            most = 4 if self.demand.double_transitions else 2
            for index, state in enumerate(self.states):
                if last and forward and (last.mask ^ state.mask).bit_count() > most:
                    continue
                if NEVER not in (claims := self._claims(gear, state, last)):
                    self._options[key].append((index, tuple(claim for claim in claims if claim != ALWAYS)))
        return self._options[key]

    def _claims(self, gear: int, state: State, last: State | None) -> list[Claim]:
        demand, sign = self.demand, self.demand.signs[gear]
        claims = [self.order.has_sign(state.ratio, sign)]
        if last and claims[0] != NEVER:
            falls = self.order.exceeds(last.ratio, demand.signs[gear - 1], state.ratio, sign)
            claims.append(NEVER if falls is None else falls)
        if demand.overdrives is not None and gear < demand.speeds:
            overdrive, reduces = gear >= demand.speeds - demand.overdrives, self.order.exceeds(state.ratio, sign, None)
            claims.append(int(overdrive) if reduces is None else reduces ^ overdrive)
        return claims

    def walk(
        self, possible: Callable[[Region], bool] | None = None, poll: Callable[[], None] = lambda: None
    ) -> Iterator[tuple[tuple[int, ...], Region]]:
        """Each sequence, as a state for each gear, with the region where it holds. `possible` may rule out more."""
        demand, masks = self.demand, [state.mask for state in self.states]
        stack: list[tuple[tuple[int, ...], int, Region]] = [((), 0, ())]
        found = steps = 0
        while stack:
            path, used, region = stack.pop()
            if len(path) == demand.speeds and demand.direct and not any(self.states[i].ratio.is_direct for i in path):
                continue
            if len(path) == len(demand.signs):
                found += 1
                yield path, region
                continue
            poll()
            options = self.options(len(path), path[-1] if path else -1)
            steps += 1 + len(options)
            if found > limits.SEQUENCES or steps > _MOST_STEPS:
                raise TooManySequences(
                    f"there are too many sequences to go through ({found:,} so far); "
                    "limit the elements, or ask for a direct drive or a number of overdrives",
                    "sequence.max_elements",
                )
            for index, claims in options:
                now_used = used | masks[index]
                if index in path or now_used.bit_count() > (demand.max_elements or now_used.bit_count()):
                    continue
                part: Region | None = region
                for claim in claims:
                    part = None if part is None else narrowed(part, claim)
                if part is not None and (part is region or possible is None or possible(part)):
                    stack.append(((*path, index), now_used, part))
