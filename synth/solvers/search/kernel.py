"""The compiled part of the search: trees over the groups, bounds on a box, and best-first expansion.

A box is one tree node for each set, with one sequence. The kernel only filters: it discards a box when its
bounds, widened for rounding, show that no wanted point is inside, and hands every other single point to the
archive. docs/solvers.md gives the argument. It is one file because Numba's cache watches only one.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np

Array = Any

# The columns of a box. The queue is a binary heap on PRIORITY, and NODES starts one column for each set.
PRIORITY, BOUND, SEQUENCE, BRANCH, NODES = range(5)
# The columns of `Work.gears`. Over the box, magnitude = CENTRE + slopes . t +- ERROR, with t in [-1, 1]^n.
LOW, HIGH, CENTRE, ERROR, TOP_NOISE, BOTTOM_NOISE, LEAST_BOTTOM, PULL, RESIDUAL, WEIGHT = range(10)


class Model(NamedTuple):
    """A formulation as arrays."""

    ranges: Array  # [node, 2 * column + (0 low, 1 high)]; the last column is the least size
    right: Array  # [node]: its right child (the left one is node + 1), or -1 - group for a leaf
    variables: Array  # [basic ratio, (set, column)]
    links: Array  # [link, (set, column, set, column)]
    formulas: Array  # [state, (offset into coefficients, count of variables, variables...)]
    coefficients: Array  # [(numerator, denominator), offset + subset of the formula's variables]
    sequences: Array  # [sequence, gear]: state
    targets: Array  # [gear, (sign, target, scale of the residual)]
    linear: Array  # [rule, (gear, weight, gear, weight, least)]
    step_changes: Array  # [rule, (gear, gear, gear, most)]
    squared: bool
    sizes_add: bool
    noise: float  # bounds every relative rounding error, with room to spare


class Wanted(NamedTuple):
    """What the archive still wants, as norms of the residuals."""

    staircase: Array  # [step, (size, norm)]
    settled: Array  # [row, (size, sequence, leaf of each set or -1 for any)]


class Work(NamedTuple):
    """Scratch space of one thread."""

    corners: Array  # [gear, (numerator, denominator), corner]
    gears: Array
    slopes: Array  # [gear, basic ratio]
    gram: Array  # [basic ratio, basic ratio + 2]
    scratch: Array
    boxes: Array  # [(the box in hand, its two children, one spare), column]


def _compiled(function: Callable[..., Any]) -> Any:
    # No function here allocates. Without Numba's runtime, passing the arrays costs no reference counts.
    options = {"nogil": True, "error_model": "numpy", "_nrt": False}
    try:
        return numba.njit(function, cache=True, **options)
    except RuntimeError:  # Nowhere to keep the cache: compile in each process.
        return numba.njit(function, **options)


@_compiled
def _select(values: Array, order: Array, first: int, last: int, rank: int) -> None:
    """Rearranges order[first:last] so that the values before `rank` are no larger than those after (quickselect)."""
    last -= 1
    while first < last:
        pivot, i, j = values[order[rank]], first, last
        while i <= j:
            while values[order[i]] < pivot:
                i += 1
            while values[order[j]] > pivot:
                j -= 1
            if i <= j:
                order[i], order[j] = order[j], order[i]
                i, j = i + 1, j - 1
        if j < rank:
            first = i
        if rank < i:
            last = j


@_compiled
def plant(keys: Array, sizes: Array, order: Array, ranges: Array, right: Array, root: int, stack: Array) -> None:
    """Builds a balanced k-d tree over the groups of a set, splitting on each column of their keys in turn."""
    count, columns = keys.shape
    stack[0, 0], stack[0, 1], stack[0, 2], stack[0, 3], height = root, 0, count, 0, 1
    while height:
        height -= 1
        node, first, last, depth = stack[height, 0], stack[height, 1], stack[height, 2], stack[height, 3]
        while last - first > 1:
            middle = (first + last) // 2
            if columns > 1 and depth:  # The keys come sorted by their first column.
                _select(keys[:, depth % columns], order, first, last, middle)
            right[node], depth = node + 2 * (middle - first), depth + 1
            stack[height, 0], stack[height, 1], stack[height, 2], stack[height, 3] = right[node], middle, last, depth
            height, node, last = height + 1, node + 1, middle
        right[node] = -1 - order[first]
    for node in range(root + 2 * count - 2, root - 1, -1):
        other = right[node]
        if other < 0:
            for column in range(columns):
                ranges[node, 2 * column] = ranges[node, 2 * column + 1] = keys[-1 - other, column]
            ranges[node, -1] = sizes[-1 - other]
        else:
            for low in range(0, 2 * columns, 2):
                ranges[node, low] = min(ranges[node + 1, low], ranges[other, low])
                ranges[node, low + 1] = max(ranges[node + 1, low + 1], ranges[other, low + 1])
            ranges[node, -1] = min(ranges[node + 1, -1], ranges[other, -1])


@_compiled
def _cutoff(model: Model, wanted: Wanted, box: Array) -> float:
    """The largest norm still wanted from a box; negative if nothing in it is."""
    ranges, links, settled = model.ranges, model.links, wanted.settled
    for link in range(len(links)):
        one, other = int(box[NODES + links[link, 0]]), int(box[NODES + links[link, 2]])
        first, second = 2 * links[link, 1], 2 * links[link, 3]
        if ranges[one, first] > ranges[other, second + 1] or ranges[other, second] > ranges[one, first + 1]:
            return -1.0
    size, cutoff = 0.0, np.inf
    for place in range(NODES, len(box)):
        least = ranges[int(box[place]), -1]
        size = size + least if model.sizes_add else max(size, least)
    for row in range(len(settled)):
        same = size > settled[row, 0] and box[SEQUENCE] == settled[row, 1]
        for index in range(len(box) - NODES):
            same = same and (settled[row, 2 + index] < 0 or settled[row, 2 + index] == box[NODES + index])
        if same:
            return -1.0
    for step in range(len(wanted.staircase)):
        if wanted.staircase[step, 0] <= size:
            cutoff = wanted.staircase[step, 1]
    return cutoff


@_compiled
def _first_order(model: Model, work: Work, box: Array, cutoff: float) -> float:
    """Bounds the norm by each gear's own range. N/D is monotone in each variable, so that lies at the corners."""
    formulas, coefficients, ranges, targets = model.formulas, model.coefficients, model.ranges, model.targets
    corners, gears, scratch, noise = work.corners, work.gears, work.scratch, model.noise
    total, most = 0.0, cutoff * cutoff if model.squared else cutoff
    for gear in range(len(targets)):
        state = model.sequences[int(box[SEQUENCE]), gear]
        offset, count = formulas[state, 0], formulas[state, 1]
        size = 1 << count
        for i in range(size):
            corners[gear, 0, i] = coefficients[0, offset + i] * targets[gear, 0]
            corners[gear, 1, i] = coefficients[1, offset + i]
            scratch[0, i], scratch[1, i] = abs(corners[gear, 0, i]), abs(corners[gear, 1, i])
        for bit in range(count - 1, -1, -1):
            variable, half = formulas[state, 2 + bit], 1 << bit
            node, column = int(box[NODES + model.variables[variable, 0]]), 2 * model.variables[variable, 1]
            low, high = ranges[node, column], ranges[node, column + 1]
            for side in range(2):
                for i in range(half):
                    scratch[side, i] += high * scratch[side, i + half]
                for pair in range(size >> 1):
                    i = pair + (pair >> bit << bit)
                    constant, factor = corners[gear, side, i], corners[gear, side, i + half]
                    corners[gear, side, i], corners[gear, side, i + half] = (
                        constant + low * factor,
                        constant + high * factor,
                    )
        top_noise, bottom_noise = noise * scratch[0, 0], noise * scratch[1, 0]
        top_low, top_high, bottom_low, bottom_high, low, high = np.inf, -np.inf, np.inf, -np.inf, np.inf, -np.inf
        for i in range(size):
            top, bottom = corners[gear, 0, i], corners[gear, 1, i]
            top_low, top_high = min(top_low, top), max(top_high, top)
            bottom_low, bottom_high = min(bottom_low, bottom), max(bottom_high, bottom)
            low, high = min(low, top / bottom), max(high, top / bottom)
        least_bottom = max(bottom_low, -bottom_high) - bottom_noise
        if least_bottom > 2 * bottom_noise:
            low -= (top_noise + abs(low) * bottom_noise) / least_bottom
            high += (top_noise + abs(high) * bottom_noise) / least_bottom
        else:
            # The ratio has a pole in the box. Its reciprocal may not, and then bounds it from below.
            least_bottom, low, high = 0.0, 0.0, np.inf
            if max(top_low, -top_high) > 2 * top_noise:
                sign, reciprocal = 1.0 if top_low > 0 else -1.0, 0.0
                for i in range(size):
                    bottom = sign * corners[gear, 1, i] + bottom_noise
                    reciprocal = max(reciprocal, bottom / (sign * corners[gear, 0, i] - top_noise))
                if reciprocal == 0:
                    return np.inf
                low = (1 - noise) / reciprocal
        if high <= 0:
            return np.inf
        gears[gear, LOW], gears[gear, HIGH], gears[gear, LEAST_BOTTOM] = max(low, 0.0), high, least_bottom
        gears[gear, TOP_NOISE], gears[gear, BOTTOM_NOISE] = top_noise, bottom_noise
        target = targets[gear, 1]
        miss = targets[gear, 2] * max(0.0, low - target * (1 + noise), target * (1 - noise) - high)
        total = total + miss * miss if model.squared else max(total, miss)
        if total > most:
            return np.inf
    return (np.sqrt(total) if model.squared else total) * (1 - noise)


@_compiled
def _linearise(model: Model, work: Work, box: Array) -> None:
    """Encloses each magnitude between two parallel planes. N - plane * D is of second order, and bounds their gap."""
    formulas, corners, gears, slopes = model.formulas, work.corners, work.gears, work.slopes
    for gear in range(len(gears)):
        state = model.sequences[int(box[SEQUENCE]), gear]
        count = formulas[state, 1]
        size = 1 << count
        for variable in range(slopes.shape[1]):
            slopes[gear, variable] = 0.0
        gears[gear, CENTRE], gears[gear, ERROR] = 0.0, np.inf
        if gears[gear, LEAST_BOTTOM] == 0:
            continue
        # From values at the corners to coefficients about the centre (the Walsh-Hadamard transform).
        for bit in range(count):
            half = 1 << bit
            for side in range(2):
                for pair in range(size >> 1):
                    i = pair + (pair >> bit << bit)
                    low, high = corners[gear, side, i], corners[gear, side, i + half]
                    corners[gear, side, i], corners[gear, side, i + half] = (high + low) / 2, (high - low) / 2
        bottom = corners[gear, 1, 0]
        centre, steepness, gap, bend = corners[gear, 0, 0] / bottom, 0.0, 0.0, 0.0
        for i in range(1, size):
            corners[gear, 0, i] -= centre * corners[gear, 1, i]
        for bit in range(count):
            i = 1 << bit
            slope = slopes[gear, formulas[state, 2 + bit]] = corners[gear, 0, i] / bottom
            steepness, gap = steepness + abs(slope), gap + abs(slope * corners[gear, 1, i])
            for lower in range(bit):
                j = 1 << lower
                cross = slope * corners[gear, 1, j] + slopes[gear, formulas[state, 2 + lower]] * corners[gear, 1, i]
                corners[gear, 0, i + j] -= cross
        for i in range(3, size):
            if i & (i - 1):
                gap, bend = gap + abs(corners[gear, 0, i]), bend + abs(corners[gear, 1, i])
        rounding = 2 * (gears[gear, TOP_NOISE] + (abs(centre) + steepness) * gears[gear, BOTTOM_NOISE])
        gears[gear, CENTRE] = centre
        gears[gear, ERROR] = (gap + steepness * bend + rounding) / gears[gear, LEAST_BOTTOM] * (1 + model.noise)


@_compiled
def _rules_may_hold(model: Model, work: Work, weight_of_rules: float) -> bool:
    """False if a rule fails all over the box. Gears of a rule that is still open pull on the choice of branch."""
    gears, slopes, linear, steps, noise = work.gears, work.slopes, model.linear, model.step_changes, model.noise
    for gear in range(len(gears)):
        gears[gear, PULL] = 1.0 if model.targets[gear, 2] else 0.0
    for rule in range(len(linear)):
        one, first, other, second = int(linear[rule, 0]), linear[rule, 1], int(linear[rule, 2]), linear[rule, 3]
        least = linear[rule, 4] - noise * abs(linear[rule, 4])
        # A rule on one gear names it twice, with half the weight each. Magnitudes are never negative.
        most = first * (gears[one, HIGH] * (1 + noise) if first > 0 else gears[one, LOW] * (1 - noise))
        most += second * (gears[other, HIGH] * (1 + noise) if second > 0 else gears[other, LOW] * (1 - noise))
        if most < least:
            return False
        surely = first * gears[one, LOW if first > 0 else HIGH] + second * gears[other, LOW if second > 0 else HIGH]
        if surely > least:
            continue
        most = first * gears[one, CENTRE] + second * gears[other, CENTRE]
        most += abs(first) * gears[one, ERROR] + abs(second) * gears[other, ERROR]
        for variable in range(slopes.shape[1]):
            most += abs(first * slopes[one, variable] + second * slopes[other, variable])
        if most < least:
            return False
        for gear in (one, other):
            gears[gear, PULL] = max(gears[gear, PULL], weight_of_rules)
    for rule in range(len(steps)):
        a, b, c, most = int(steps[rule, 0]), int(steps[rule, 1]), int(steps[rule, 2]), steps[rule, 3] * (1 + noise)
        first_low, first_high = gears[a, LOW] / gears[b, HIGH] * (1 - noise), gears[a, HIGH] / gears[b, LOW]
        second_low, second_high = gears[b, LOW] / gears[c, HIGH] * (1 - noise), gears[b, HIGH] / gears[c, LOW]
        if first_low > second_high + most or second_low > first_high + most:
            return False
        if first_high > second_low + most or second_high > first_low + most:
            for gear in (a, b, c):
                gears[gear, PULL] = max(gears[gear, PULL], weight_of_rules)
    return True


@_compiled
def _second_order(model: Model, work: Work) -> float:
    """Bounds the norm of all residuals together.

    For any direction w, |residuals| >= w . residuals / |w| in the dual norm, and the planes bound that product
    over the box. A rough least-squares fit proposes w; a poor fit costs strength, never truth.
    """
    gears, slopes, gram, targets = work.gears, work.slopes, work.gram, model.targets
    count, best = slopes.shape[1], 0.0
    for gear in range(len(gears)):
        gears[gear, WEIGHT] = targets[gear, 2] ** 2 if gears[gear, ERROR] < np.inf else 0.0
    for _ in range(1 if model.squared else 4):
        for i in range(count):
            for j in range(i + 1):
                product = 0.0
                for gear in range(len(gears)):
                    product += gears[gear, WEIGHT] * slopes[gear, i] * slopes[gear, j]
                gram[i, j] = gram[j, i] = product
            gradient = 0.0
            for gear in range(len(gears)):
                gradient += gears[gear, WEIGHT] * slopes[gear, i] * (gears[gear, CENTRE] - targets[gear, 1])
            gram[i, count], gram[i, count + 1] = gradient, 0.0
        for _ in range(12):
            moved = 0.0
            for i in range(count):
                if gram[i, i] > 0:
                    at = gram[i, count + 1]
                    step = min(1.0, max(-1.0, at - gram[i, count] / gram[i, i])) - at
                    gram[i, count + 1], moved = at + step, moved + abs(step)
                    for j in range(count):
                        gram[j, count] += step * gram[i, j]
            if moved < 0.01:
                break
        least, length = 0.0, 0.0
        for gear in range(len(gears)):
            gears[gear, RESIDUAL] = 0.0
            if gears[gear, WEIGHT] > 0:
                miss = fitted = gears[gear, CENTRE] - targets[gear, 1]
                for i in range(count):
                    fitted += slopes[gear, i] * gram[i, count + 1]
                pull = gears[gear, RESIDUAL] = gears[gear, WEIGHT] * fitted
                least += pull * miss - abs(pull) * (gears[gear, ERROR] + model.noise * targets[gear, 1])
                length += (pull / targets[gear, 2]) ** 2 if model.squared else abs(pull / targets[gear, 2])
                gears[gear, WEIGHT] *= abs(fitted) * targets[gear, 2]  # Lawson's step towards the max-norm's direction
        for i in range(count):
            product = 0.0
            for gear in range(len(gears)):
                product += gears[gear, RESIDUAL] * slopes[gear, i]
            least -= abs(product)
        if not (least > 0 and 1e-200 < length < 1e200):
            break
        best = max(best, least / (np.sqrt(length) if model.squared else length))
    return best * (1 - model.noise)


@_compiled
def _branch(model: Model, work: Work, box: Array) -> int:
    """The set whose range moves the open gears most, or -1 if the box is a single point."""
    scores, gears, formulas = work.scratch, work.gears, model.formulas
    for index in range(len(box) - NODES):
        scores[0, index] = 0.0
    for gear in range(len(gears)):
        state = model.sequences[int(box[SEQUENCE]), gear]
        for bit in range(formulas[state, 1]):
            variable = formulas[state, 2 + bit]
            index, column = model.variables[variable, 0], 2 * model.variables[variable, 1]
            if gears[gear, ERROR] < np.inf:
                change = abs(work.slopes[gear, variable]) / (gears[gear, HIGH] + gears[gear, LOW])
            else:
                node = int(box[NODES + index])
                change = 1 - model.ranges[node, column] / model.ranges[node, column + 1]
            scores[0, index] += gears[gear, PULL] * change
    chosen = -1
    for index in range(len(box) - NODES):
        if model.right[int(box[NODES + index])] >= 0 and (chosen < 0 or scores[0, index] > scores[0, chosen]):
            chosen = index
    return chosen


@_compiled
def assess(model: Model, wanted: Wanted, work: Work, box: Array) -> bool:
    """Whether a box may hold a wanted point. If so, raises its bound and chooses its branch."""
    cutoff = _cutoff(model, wanted, box)
    if cutoff < box[BOUND]:
        return False
    bound = _first_order(model, work, box, cutoff)
    if bound == np.inf:
        return False
    _linearise(model, work, box)
    # A plateau is recognised only once the sets that decide its objective are single groups, so those then go first.
    if not _rules_may_hold(model, work, 1e-12 if len(wanted.settled) else 1.0):
        return False
    if len(wanted.settled) and not model.squared:
        for gear in range(len(work.gears)):
            target = model.targets[gear, 1]
            miss = max(work.gears[gear, LOW] - target, target - work.gears[gear, HIGH])
            if model.targets[gear, 2] * miss >= 0.999 * bound > 0:
                work.gears[gear, PULL] = 1e12
    if len(work.gears) > 1:
        bound = max(bound, _second_order(model, work))
    box[BOUND], box[BRANCH] = max(box[BOUND], bound), _branch(model, work, box)
    return bound <= cutoff


@_compiled
def _copy(source: Array, row: int, target: Array, place: int) -> None:
    for column in range(source.shape[1]):
        target[place, column] = source[row, column]


@_compiled
def _push(queue: Array, count: int, boxes: Array, row: int) -> int:
    place = count
    while place and queue[(place - 1) // 2, PRIORITY] > boxes[row, PRIORITY]:
        _copy(queue, (place - 1) // 2, queue, place)
        place = (place - 1) // 2
    _copy(boxes, row, queue, place)
    return count + 1


@_compiled
def _pop(queue: Array, count: int, boxes: Array, row: int) -> int:
    _copy(queue, 0, boxes, row)
    count, place = count - 1, 0
    while 2 * place + 1 < count:
        child = 2 * place + 1
        if child + 1 < count and queue[child + 1, PRIORITY] < queue[child, PRIORITY]:
            child += 1
        if queue[child, PRIORITY] >= queue[count, PRIORITY]:
            break
        _copy(queue, child, queue, place)
        place = child
    _copy(queue, count, queue, place)
    return count


@_compiled
def expand(
    model: Model, wanted: Wanted, work: Work, queue: Array, count: int, crowded: int, points: Array, budget: int
) -> tuple[int, int, int]:
    """Takes the box with the least bound, dives from it along the better children, and so on for `budget` steps.

    Returns the boxes left in the queue, the points found and the steps taken. Past `crowded` boxes the queue
    takes new ones last in, first out, which bounds its size.
    """
    boxes, found, steps, in_hand = work.boxes, 0, 0, False
    while (in_hand or count) and steps < budget and found < len(points):
        steps += 1
        if not in_hand:
            count = _pop(queue, count, boxes, np.int64(0))
            if boxes[0, BRANCH] < -1:  # A root, not yet assessed.
                in_hand = assess(model, wanted, work, boxes[0])
            else:
                in_hand = boxes[0, BOUND] <= _cutoff(model, wanted, boxes[0])
        elif boxes[0, BRANCH] < 0:
            _copy(boxes, np.int64(0), points, found)
            found, in_hand = found + 1, False
        else:
            place, alive = NODES + int(boxes[0, BRANCH]), 0
            for child in (int(boxes[0, place]) + 1, np.int64(model.right[int(boxes[0, place])])):
                _copy(boxes, np.int64(0), boxes, alive + 1)
                boxes[alive + 1, place] = child
                alive += assess(model, wanted, work, boxes[alive + 1])
            better = 2 if alive == 2 and boxes[2, BOUND] < boxes[1, BOUND] else 1
            if alive == 2:
                boxes[3 - better, PRIORITY] = boxes[3 - better, BOUND] if count < crowded else -count
                count = _push(queue, count, boxes, 3 - better)
            _copy(boxes, better, boxes, np.int64(0))
            in_hand = alive > 0
    if in_hand:
        boxes[0, PRIORITY] = -1 - count
        count = _push(queue, count, boxes, np.int64(0))
    return count, found, steps
