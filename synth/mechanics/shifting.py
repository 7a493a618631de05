"""Chooses profile shifts: the smallest, by least squares, that keep a set's teeth within their limits."""

import math
from functools import lru_cache

import numpy as np

from synth.mechanics.geometry import SetLimits
from synth.mechanics.involute import Floats, Shape, involutes_of
from synth.mechanics.kinds import Layout

ADVISED_CONTACT_RATIO = 1.2
ADVISED_TIP_THICKNESS = 0.25
LARGEST_SHIFT = 3.0
NEAR_MISS = 0.2

WORKS = "works"
"""Names the margins without which a set does not run at all."""

# Limits enter the least squares as penalties. The user's outweigh our advice, which outweighs small shifts.
_REQUIRED, _ADVISED = 1e7, 1e4
# Aiming this far inside each limit makes up for what a penalty and a linearisation leave over.
_SPARE = 0.002
_ROUNDING = 1e-9
_STEPS, _GUESSES, _PROBE = 10, 6, 1e-5
_RESTARTS = (0.8, -0.8)


class Fitter:
    """Fits one kind of set under one set of limits. Each tuple is fitted on its own, whatever stands beside it."""

    def __init__(self, layout: Layout, limits: SetLimits) -> None:
        self.involutes = involutes_of(layout, float(limits.pressure_angle))
        contact, tip = limits.min_contact_ratio, limits.min_tip_thickness
        self.contact_ratio = ADVISED_CONTACT_RATIO if contact is None else float(contact)
        self.tip_thickness = ADVISED_TIP_THICKNESS if tip is None else float(tip)
        self.required = {
            "avoid_undercut": limits.avoid_undercut,
            "min_tip_thickness": tip is not None,
            "min_contact_ratio": contact is not None,
        }
        sample = np.full((len(layout.gears), 1), 20.0)
        groups = self._groups(self.involutes.shape(sample, self.involutes.start(sample)))
        self.rules = np.array([rule for rule, rows in groups for _ in rows])
        self.hard = np.array([self.required.get(rule, True) for rule in self.rules])
        self.weights = np.where(self.hard, _REQUIRED, _ADVISED)

    def _groups(self, shape: Shape) -> list[tuple[str, Floats]]:
        groups = [
            ("avoid_undercut", shape.undercut_margin),
            ("min_tip_thickness", shape.tip_thickness - self.tip_thickness),
            ("min_contact_ratio", shape.contact_ratios - self.contact_ratio),
            (WORKS, shape.tip_thickness),
            (WORKS, shape.contact_ratios - min(1.0, self.contact_ratio)),
            (WORKS, LARGEST_SHIFT - np.abs(shape.shifts)),
            # Half the pressure angle at least; the factor brings cosines to the scale of the other margins.
            (WORKS, 20 * (math.cos(self.involutes.angle / 2) - shape.working_cosines)),
        ]
        if len(shape.spans) == 3:
            groups.append((WORKS, shape.spans.sum(axis=0) - 2 * shape.spans))  # The planets' triangle closes.
        return groups

    def margins(self, shape: Shape) -> Floats:
        """How far each tuple is inside each limit; `rules` names the rows."""
        return np.concatenate([rows for _, rows in self._groups(shape)]) + _ROUNDING

    def fit(self, teeth: Floats) -> Shape:
        choices = self.involutes.start(teeth)
        shape = self.involutes.shape(teeth, choices)
        plain = (self.margins(shape).min(axis=0) >= 0) & (np.abs(shape.shifts).max(axis=0) < _ROUNDING)
        if plain.all():
            return shape
        start = choices.copy()
        choices[:, ~plain] = self._improve(teeth[:, ~plain], start[:, ~plain])
        shape = self.involutes.shape(teeth, choices)
        # Shortened tips make the limits non-convex, so a near miss is tried again from a wide and a close set.
        for offset in _RESTARTS:
            least = self.margins(shape)[self.hard].min(axis=0)
            again = np.flatnonzero((least < 0) & (least > -NEAR_MISS))
            if not len(again):
                break
            moved = start[:, again] + offset / 2
            moved[: len(shape.spans)] += offset / 2
            found = self._improve(teeth[:, again], moved)
            passed = self.margins(self.involutes.shape(teeth[:, again], found))[self.hard].min(axis=0) >= 0
            choices[:, again[passed]] = found[:, passed]
            shape = self.involutes.shape(teeth, choices)
        return shape

    def _improve(self, teeth: Floats, choices: Floats) -> Floats:
        """Gauss-Newton steps from the best point so far, shortened after each that fails."""
        count, size = choices.shape
        probes = np.hstack([np.zeros((count, 1)), np.eye(count) * _PROBE])[:, :, None]
        best, lowest = choices.copy(), np.full(size, np.inf)
        steps, open_ = np.zeros_like(choices), np.arange(size)
        for attempt in range(_STEPS):
            trial = best[:, open_] + steps[:, open_]
            shape = self.involutes.shape(
                np.tile(teeth[:, open_], count + 1), (trial[:, None] + probes).reshape(count, -1)
            )
            values = np.concatenate([shape.shifts, self.margins(shape)]).reshape(-1, count + 1, len(open_))
            shifts, margins = values[: len(teeth), 0], values[len(teeth) :, 0]
            cost = (shifts**2).sum(axis=0) + (self.weights[:, None] * np.minimum(margins - _SPARE, 0) ** 2).sum(axis=0)
            cost += 1e6 * (margins[self.hard].min(axis=0) < 0)
            better = cost < lowest[open_]
            best[:, open_[better]], lowest[open_[better]] = trial[:, better], cost[better]
            going = ~(better & (margins.min(axis=0) >= 0) & (attempt > 0))
            if not going.any():
                break
            steps[:, open_[~better]] *= 0.4
            if (moved := better & going).any():
                steps[:, open_[moved]] = self._step(values[:, :, moved])
            open_ = open_[going & (np.abs(steps[:, open_]).max(axis=0) > 1e-4)]
            if not len(open_):
                break
        return best

    def _step(self, values: Floats) -> Floats:
        """Minimises the cost with shifts and margins linearised, by guessing which limits bind."""
        gears = len(values) - len(self.weights)
        slopes = np.ascontiguousarray(((values[:, 1:] - values[:, :1]) / _PROBE).transpose(2, 0, 1))
        residuals = np.ascontiguousarray(values[:, 0].T)[:, :, None]
        residuals[:, gears:] -= _SPARE
        weights = np.concatenate([np.ones(gears), self.weights])[:, None]
        always = (np.arange(len(values)) < gears)[:, None]
        damping = 1e-3 * np.eye(slopes.shape[2])
        step = np.zeros((len(slopes), slopes.shape[2], 1))
        for _ in range(_GUESSES):
            now = residuals + slopes @ step
            binding = always | (now < 0)
            weighted = (slopes * (weights * binding)).transpose(0, 2, 1)
            move = np.linalg.solve(weighted @ slopes + damping, -(weighted @ now))
            # Stop just past the first limit that starts to bind; going further would make the guesses cycle.
            change = slopes @ move
            crossing = ~binding & (now + change < 0)
            share = np.where(crossing, (now + 1e-9) / np.where(crossing, -change, 1), 1).min(axis=1, keepdims=True)
            step += share * move
            if np.abs(move).max() < 1e-9:
                break
        # The linearisation is good for about a module.
        return (step / np.maximum(np.abs(step).max(axis=1, keepdims=True), 1))[:, :, 0].T


@lru_cache(maxsize=256)
def fitter_of(layout: Layout, limits: SetLimits) -> Fitter:
    return Fitter(layout, limits)
