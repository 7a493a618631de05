"""Involute geometry of a set with profile shift, for many tooth tuples at once.

Arrays have a row for each gear or mesh and a column for each tuple. Lengths are in modules. A positive shift moves
the profile away from the gear's axis, on rings too.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from synth.mechanics.kinds import Layout

Floats = NDArray[np.float64]

# Practice takes 17 teeth at 20° as free of undercut, though the formula asks for a shift of 0.006.
UNDERCUT_ALLOWANCE = 0.01


class Shape(NamedTuple):
    """A set's teeth as cut. `spans` are the centre distances that can be chosen: each orbit, and the bridge."""

    shifts: Floats
    tip_diameters: Floats
    tip_thickness: Floats
    undercut_margin: Floats
    spans: Floats
    working_cosines: Floats
    contact_ratios: Floats


class Involutes:
    """The shape of a set as a function of its free choices: the spans, then one shift for each chain of meshes.

    With no backlash, a mesh's centre distance fixes the sum of its two shifts (for a ring, their difference), so
    these choices fix every other shift.
    """

    def __init__(self, layout: Layout, pressure_angle: float) -> None:
        gears, meshes = layout.gears, layout.meshes
        self.angle = math.radians(pressure_angle)
        self.first = np.array([gears.index(mesh.first) for mesh in meshes])
        self.second = np.array([gears.index(mesh.second) for mesh in meshes])
        self.internal = np.array([[mesh.internal] for mesh in meshes])
        self.outward = np.array([[-1.0 if gear in layout.kind.rings else 1.0] for gear in gears])
        self.external = np.flatnonzero(self.outward > 0)
        unit = np.eye(len(gears))
        self.sums = unit[self.first] + np.where(self.internal, -1, 1) * unit[self.second]
        self.rings = self.first[self.internal[:, 0]]
        self.shortened_by = (np.abs(self.sums) * ~self.internal).T[:, :, None]

        owners = [None if mesh == layout.bridge else layout.body[mesh.second] for mesh in meshes]
        spans = list(dict.fromkeys(owners))
        self.span_of = np.array([spans.index(owner) for owner in owners])
        self.on_span = np.eye(len(spans))[self.span_of].T

        known = self.sums
        for row in unit[self.second]:
            if np.linalg.matrix_rank(np.vstack([row, known])) > len(known):
                known = np.vstack([row, known])
        self.to_shifts = np.linalg.inv(known).round()
        self.choices = len(spans) + len(gears) - len(meshes)

    def start(self, teeth: Floats) -> Floats:
        """No free shift, and each span midway between those that its meshes would have without any."""
        plain = np.maximum(self.sums @ teeth, 1) / 2
        middle = self.on_span @ plain / self.on_span.sum(axis=1, keepdims=True)
        shortest = (self.on_span[:, :, None] * plain).max(axis=1) * math.cos(self.angle) / math.cos(self.angle * 0.7)
        return np.concatenate([np.maximum(middle, shortest), np.zeros((self.choices - len(middle), teeth.shape[1]))])

    def shape(self, teeth: Floats, choices: Floats) -> Shape:
        cos, tan = math.cos(self.angle), math.tan(self.angle)
        involute = tan - self.angle
        spans, free = choices[: len(self.on_span)], choices[len(self.on_span) :]
        plain = np.maximum(self.sums @ teeth, 1) / 2
        bases = plain * cos
        working = np.maximum(spans[self.span_of], bases)
        # The line of action, between the points where it touches the two base circles.
        line = np.sqrt(working * working - bases * bases)
        slope = line / bases
        sums = plain * (slope - np.arctan(slope) - involute) / tan
        shifts = self.to_shifts @ np.concatenate([free, sums])

        # External gears move apart by less than their shifts, so their tips are cut back to keep the root clearance.
        shortening = (self.shortened_by * (sums - working + plain)).max(axis=1)
        base = teeth * (cos / 2)
        tip = np.maximum(teeth / 2 + shifts + self.outward - shortening, base)
        roll = np.sqrt(tip * tip - base * base)
        # A ring's tips are trimmed where they would reach inside the planet's base circle.
        roll[self.rings] = np.maximum(roll[self.rings], line[self.internal[:, 0]])
        diameters, tip_slope = 2 * np.sqrt(roll * roll + base * base), roll / base
        half_angle = self.outward * (2 * tan * shifts / teeth + involute - tip_slope + np.arctan(tip_slope))

        one, other = roll[self.first], roll[self.second]
        path = np.where(self.internal, other - one + line, np.minimum(one, line) + np.minimum(other, line) - line)
        undercut = shifts + teeth * (math.sin(self.angle) ** 2 / 2) - (1 - UNDERCUT_ALLOWANCE)
        return Shape(
            shifts=shifts,
            tip_diameters=diameters,
            tip_thickness=diameters * (half_angle + math.pi / 2 / teeth),
            undercut_margin=undercut[self.external],
            spans=spans,
            working_cosines=bases / np.maximum(spans[self.span_of], 0.1),
            contact_ratios=path / (math.pi * cos),
        )


@lru_cache(maxsize=256)
def involutes_of(layout: Layout, pressure_angle: float) -> Involutes:
    return Involutes(layout, pressure_angle)
