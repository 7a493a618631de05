"""The profile shifts of a set, as a report for one design and as conditions on many."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from synth.mechanics.conditions import Columns, Condition, Predicate
from synth.mechanics.geometry import SetLimits
from synth.mechanics.involute import Floats, Shape
from synth.mechanics.kinds import Layout, SetRule
from synth.mechanics.shifting import NEAR_MISS, WORKS, Fitter, fitter_of
from synth.spec.profile import MeshProfile, SetProfile

NO_FIT = "no profile shift was found that makes these meshes work with standard teeth; use more teeth or less slack"
_CHUNK = 2048
_DEFAULTS = SetLimits()


def fit_profile(layout: Layout, teeth: Mapping[str, int], limits: SetLimits = _DEFAULTS) -> SetProfile:
    """Profile shifts and centre distances with which every mesh of a set runs without backlash.

    Parameters
    ----------
    layout
        The kind of set.
    teeth
        The count of every gear, planets included.
    limits
        Gives the pressure angle, and the limits on undercut, tips and contact ratio that the shifts aim at.
    """
    return _fit_profile(layout, tuple(teeth[gear] for gear in layout.gears), limits)


@lru_cache(maxsize=4096)
def _fit_profile(layout: Layout, teeth: tuple[int, ...], limits: SetLimits) -> SetProfile:
    fitter = fitter_of(layout, limits)
    shape = fitter.fit(np.array(teeth, dtype=float)[:, None])
    margins = fitter.margins(shape)[:, 0]
    if margins[fitter.rules == WORKS].min() < -NEAR_MISS:
        return SetProfile(warnings=[NO_FIT])

    def listed(values: Floats) -> list[float]:
        return [round(value, 4) + 0.0 for value in values[:, 0].tolist()]

    meshes = zip(
        layout.meshes,
        listed(shape.spans[fitter.involutes.span_of]),
        shape.working_cosines[:, 0].tolist(),
        listed(shape.contact_ratios),
        strict=True,
    )
    return SetProfile(
        shifts=dict(zip(layout.gears, listed(shape.shifts), strict=True)),
        tip_diameters=dict(zip(layout.gears, listed(shape.tip_diameters), strict=True)),
        meshes=[
            MeshProfile(
                gears=(mesh.first, mesh.second),
                centre_distance=span,
                working_pressure_angle=round(math.degrees(math.acos(cosine)), 4),
                contact_ratio=contact,
            )
            for mesh, span, cosine, contact in meshes
        ],
        warnings=list(_warnings(layout, fitter, shape, margins)) if margins.min() < 0 else [],
    )


def _warnings(layout: Layout, fitter: Fitter, shape: Shape, margins: Floats) -> Iterator[str]:
    def broken(rule: str) -> list[int]:
        return np.flatnonzero(margins[fitter.rules == rule] < 0).tolist()

    if broken(WORKS):
        yield NO_FIT
    for row in broken("avoid_undercut"):
        gear, short = layout.gears[fitter.involutes.external[row]], -shape.undercut_margin[row, 0]
        yield f"{gear} is undercut: its shift is {short:.3f} too small"
    for row in broken("min_tip_thickness"):
        thickness = f"{shape.tip_thickness[row, 0]:.3f} modules thick, below {fitter.tip_thickness:g}"
        yield f"{layout.gears[row]} has pointed teeth: their tips are {thickness}"
    for row in broken("min_contact_ratio"):
        first, second, _ = layout.meshes[row]
        ratio = f"{shape.contact_ratios[row, 0]:.3f}, below {fitter.contact_ratio:g}"
        yield f"{first} and {second} have a low contact ratio: {ratio}"


@dataclass(frozen=True)
class ProfileRule(Predicate):
    """The fitted shifts make the set work and meet one of the user's limits."""

    layout: Layout
    limits: SetLimits

    @property
    def gears(self) -> frozenset[str]:
        return frozenset(self.layout.gears)

    def holds(self, teeth: Columns, count: int) -> NDArray[np.bool_]:
        return self.margin(teeth, count) >= 0

    def margin(self, teeth: Columns, count: int) -> Floats:
        fitter = fitter_of(self.layout, self.limits)
        found = np.empty(len(teeth[self.layout.gears[0]]))
        for start in range(0, len(found), _CHUNK):
            chunk = np.array([teeth[gear][start : start + _CHUNK] for gear in self.layout.gears], dtype=float)
            margins = fitter.margins(fitter.fit(chunk))
            own, works = (margins[fitter.rules == rule].min(axis=0) for rule in (self.rule, WORKS))
            found[start : start + _CHUNK] = np.where(works < 0, np.minimum(own, works), own)
        return found


def profile_conditions(layout: Layout, limits: SetLimits) -> list[Condition]:
    """A condition for each limit that the user has set on undercut, tips and contact ratio."""
    fitter = fitter_of(layout, limits)
    texts = {
        "avoid_undercut": "no gear is undercut",
        "min_tip_thickness": f"every tip is at least {fitter.tip_thickness:g} modules thick",
        "min_contact_ratio": f"every contact ratio is at least {fitter.contact_ratio:g}",
    }
    # The source only names the rule: the class reads the gears of any layout, which no fixed signature can.
    return [
        ProfileRule(rule, f"with profile shift, {text}", SetRule(rule, lambda: True), layout, limits)
        for rule, text in texts.items()
        if fitter.required[rule]
    ]
