"""Packs a formulation, and what the archive still wants, into the kernel's arrays."""

import numpy as np

from synth.mechanics.ratios import Ratio
from synth.solvers.archive import Archive, Front
from synth.solvers.formulation import Formulation, Point
from synth.solvers.search import kernel
from synth.solvers.search.kernel import NODES, SEQUENCE, Array, Model, Wanted, Work


def _table(rows: object, columns: int, kind: type) -> Array:
    return np.array(rows, dtype=kind).reshape(-1, columns)


def _coefficients(ratio: Ratio) -> Array:
    dense = np.zeros((2, 1 << len(ratio.variables)))
    for side, terms in enumerate(ratio.terms):
        for product, coefficient in terms.items():
            dense[side, sum(1 << ratio.variables.index(variable) for variable in product)] = coefficient
    return dense


class Packed:
    def __init__(self, formulation: Formulation, archive: Archive) -> None:
        self.formulation, self.archive = formulation, archive
        rules, ratios = formulation.rules, [state.ratio for state in formulation.states]
        gear = {name: index for index, name in enumerate(rules.gears)}
        self.widest = max(len(ratio.variables) for ratio in ratios)
        dense = [_coefficients(ratio) for ratio in ratios]
        offsets = np.cumsum([0, *(block.shape[1] for block in dense)])
        formulas = [
            [offset, len(ratio.variables), *ratio.variables, *[0] * (self.widest - len(ratio.variables))]
            for offset, ratio in zip(offsets, ratios, strict=False)
        ]
        targets = [
            (sign, float(rules.targets[name].value), rules.scale(name)) if name in rules.targets else (sign, 0, 0)
            for name, sign in rules.signs.items()
        ]
        linear = []
        for rule in (rule for rule in rules.linear if rule.key != "signs"):
            halves = rule.weights if len(rule.weights) == 2 else [(name, w / 2) for name, w in rule.weights] * 2
            linear.append([*(x for name, weight in halves for x in (gear[name], float(weight))), float(rule.least)])
        steps = [(*map(gear.get, rule.gears), float(rule.most)) for rule in rules.step_changes]
        variables = [(i, column) for i, space in enumerate(formulation.spaces) for column in range(len(space.basics))]
        self.model = Model(
            *self._plant(),
            _table(variables, 2, np.int64),
            _table(formulation.link_columns, 4, np.int64),
            _table(formulas, 2 + self.widest, np.int64),
            np.concatenate(dense, axis=1),
            _table(formulation.sequences, len(gear), np.int64),
            _table(targets, 3, float),
            _table(linear, 5, float),
            _table(steps, 4, float),
            rules.squared,
            formulation.problem.goal.size == "teeth",
            # Eight times the rounding of one operation, times more operations than lie behind any one value.
            2.0**-50 * (256 + (self.widest << self.widest)),
        )
        self._leaves: dict[tuple[int, int], int] = {}

    def _plant(self) -> tuple[Array, Array]:
        """One array of trees, in which sets with the same candidates share theirs."""
        distinct = list({id(own): own for own in self.formulation.sets}.values())
        starts = np.cumsum([0, *(2 * len(own) - 1 for own in distinct)]).tolist()
        ranges = np.empty((starts[-1], 2 * max(own.keys.shape[1] for own in distinct) + 1))
        right = np.empty(starts[-1], np.int32)
        stack = np.empty((64, 4), np.int64)
        for own, root in zip(distinct, starts, strict=False):
            sized = isinstance(self.archive, Front)
            sizes = own.least_sizes(self.formulation.problem.goal.size) if sized else np.zeros(len(own))
            kernel.plant(own.keys, sizes, np.arange(len(own)), ranges, right, root, stack)
        self.roots = [starts[distinct.index(own)] for own in self.formulation.sets]
        return ranges, right

    def root_boxes(self) -> Array:
        boxes = np.zeros((len(self.model.sequences), NODES + len(self.roots)))
        boxes[:, SEQUENCE], boxes[:, kernel.BRANCH], boxes[:, NODES:] = np.arange(len(boxes)), -2, self.roots
        return boxes

    def work(self) -> Work:
        gears, variables, corners = len(self.model.targets), len(self.model.variables), 1 << self.widest
        return Work(
            np.empty((gears, 2, corners)),
            np.empty((gears, 10)),
            np.empty((gears, variables)),
            np.empty((variables, variables + 2)),
            np.empty((2, max(corners, len(self.roots)))),
            np.empty((3, NODES + len(self.roots))),
        )

    def point(self, box: Array) -> Point:
        nodes = box[NODES:].astype(np.intp)
        groups = tuple((-1 - self.model.right[nodes]).tolist())
        self._leaves |= zip(enumerate(groups), nodes.tolist(), strict=True)
        return Point(groups, self.formulation.sequences[int(box[SEQUENCE])])

    def wanted(self) -> Wanted:
        # The norms are rounded up, so that a tie is never taken for something worse.
        staircase = [
            (size, -1 if objective < 0 else self.formulation.rules.norm(float(objective)) * (1 + 1e-13))
            for size, objective in self.archive.staircase()
        ]
        settled = [
            (
                size,
                self.formulation.sequences.index(states),
                *(self._leaves.get(pair, -1) for pair in enumerate(groups)),
            )
            for (groups, states), size in self.archive.settled()
        ]
        return Wanted(_table(staircase, 2, float), _table(settled, 2 + len(self.roots), float))
