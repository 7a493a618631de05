"""Branch and bound over the basic ratios. Floats prune, with a margin for rounding; fractions decide."""

import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, Final

import numpy as np
from numba.core import event

from synth.solvers.archive import Archive
from synth.solvers.formulation import Formulation
from synth.solvers.run import Run
from synth.solvers.search import kernel
from synth.solvers.search.arrays import Packed
from synth.solvers.search.kernel import BOUND, PRIORITY, Array, Wanted
from synth.spec.loading import load_problem

PROOF: Final = "exact"

_QUEUED_BOXES = 1_000_000
_POINTS_A_TURN = 512
# The kernel returns this often, for the archive's verdicts and the clock.
_TURN_SECONDS = 0.02
# Threads cost more than they give on a search that ends sooner.
_ALONE_SECONDS = 0.02


class _CompileNotice(event.Listener):  # type: ignore[misc]
    def __init__(self, run: Run) -> None:
        self.run: Run | None = run

    def on_start(self, _: Any) -> None:
        if self.run:
            self.run.report("compiling the search kernel; later runs load it from a cache", at_once=True)
        self.run = None

    def on_end(self, _: Any) -> None:
        pass


def prepare(run: Run) -> None:
    if kernel.expand.signatures:
        return
    # Numba compiles for the types that it meets, so the smallest real problem is the surest way to get them all.
    pair = {"input": "in", "output": "out", "sets": {"a": {"kind": "pair", "driver": "in", "driven": "out"}}}
    formulation = Formulation(load_problem({"train": pair, "targets": {"1": -1}, "teeth": {"all": 20}}))
    with event.install_listener("numba:compile", _CompileNotice(run)):
        explore(formulation, Archive(formulation, quiet := Run()), quiet)


def check(formulation: Formulation) -> None:
    """The search supports every feature."""


class _Searcher:
    """One thread's share of the open boxes."""

    def __init__(self, packed: Packed, boxes: Array, crowded: int) -> None:
        self.model, self.work, self.crowded = packed.model, packed.work(), max(crowded, len(boxes) + 1)
        self.queue, self.count = boxes, len(boxes)
        self.points = np.empty((_POINTS_A_TURN, boxes.shape[1]))

    def turn(self, wanted: Wanted, budget: int) -> Array:
        """Searches for some steps and returns the points found."""
        # A step adds at most one box.
        if len(self.queue) <= self.count + budget:
            larger = np.empty((self.count * 3 // 2 + 2 * budget, self.queue.shape[1]))
            larger[: self.count] = self.queue[: self.count]
            self.queue = larger
        self.count, found, _ = kernel.expand(
            self.model, wanted, self.work, self.queue, self.count, self.crowded, self.points, budget
        )
        return self.points[:found]

    def take_half_from(self, other: "_Searcher") -> None:
        """Deals out the boxes in order of priority. A sorted array is a heap."""
        boxes = other.queue[np.argsort(other.queue[: other.count, PRIORITY])]
        other.queue, self.queue = boxes[::2].copy(), boxes[1::2].copy()
        other.count, self.count = len(other.queue), len(self.queue)

    def bound(self) -> float:
        return float(self.queue[: self.count, BOUND].min(initial=np.inf))


def explore(formulation: Formulation, archive: Archive, run: Run) -> None:
    if not formulation.sequences:
        return
    packed = Packed(formulation, archive)
    roots, crowded = packed.root_boxes(), _QUEUED_BOXES // run.threads
    searchers = [_Searcher(packed, roots, crowded)]
    started, bounded = time.perf_counter(), 0.0
    # Wide formulas make a step dear, so the first turn is shorter for them.
    budget, wanted, changes = max(4, min(200, 20_000 >> packed.widest)), packed.wanted(), archive.changes
    with ThreadPoolExecutor(run.threads) as pool:
        while busy := [searcher for searcher in searchers if searcher.count]:
            if formulation.rules.targets and (run.stop or run.seconds > bounded + 0.2):
                bounded = run.seconds
                run.raise_bound(formulation.rules.from_norm(min(searcher.bound() for searcher in busy)))
            run.poll("searching" if formulation.rules.targets else "")
            began, turn = time.perf_counter(), partial(_Searcher.turn, wanted=wanted, budget=budget)
            points = np.concatenate(list(pool.map(turn, busy)) if len(busy) > 1 else [turn(busy[0])])
            if time.perf_counter() - began < _TURN_SECONDS / 2 and len(points) < _POINTS_A_TURN:
                budget += budget // 2
            for box in points[np.argsort(points[:, BOUND])]:
                steps = wanted.staircase
                if len(steps) != 1 or steps[0, 0] > -np.inf or box[BOUND] <= steps[0, 1]:
                    archive.offer(packed.point(box))
                    if changes != archive.changes:
                        wanted, changes = packed.wanted(), archive.changes
            if time.perf_counter() - started > _ALONE_SECONDS:
                searchers += [_Searcher(packed, roots[:0], crowded) for _ in range(run.threads - len(searchers))]
                for idle in (searcher for searcher in searchers if not searcher.count):
                    if (fullest := max(searchers, key=lambda searcher: searcher.count)).count > 1:
                        idle.take_half_from(fullest)
