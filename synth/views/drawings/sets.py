"""The end view of each set: pitch circles, all to one scale."""

import cmath
import math
from collections.abc import Iterator, Mapping

from synth.analysis.sets import faults, nominal_teeth
from synth.mechanics.geometry import distance, orbit
from synth.mechanics.kinds import Layout
from synth.mechanics.spacing import nearest_angles
from synth.spec.analysis import Analysis, SetAnalysis
from synth.spec.fields import spans
from synth.views.drawings.canvas import BLUE, GREEN, INK, MUTED, ORANGE, PAPER, RED, Canvas, Drawing, short, text_width
from synth.views.table import counted

_RADIUS = 135
# Edge and fill. A kind has at most six central gears and four planet steps, and rarely over two of a sort.
_SUNS = ((ORANGE, "#fbe3c8"), ("#a34f00", "#f5c48f"))
_PLANETS = ((BLUE, "#d3e4f6"), (GREEN, "#d2ecdf"), ("#7b4bb7", "#e4d9f3"), ("#0e8fa3", "#d0eef2"))
_RINGS = (("#4f6272", "#c9d2da"), (INK, "#97a5b2"))


class EndView:
    """One set, in modules, with points as complex numbers about its axis."""

    def __init__(self, name: str, layout: Layout, found: SetAnalysis, counts: list[int]) -> None:
        self.name, self.layout, self.found, self.counts = name, layout, found, counts
        self.teeth = {gear: float(count) for gear, count in nominal_teeth(layout, found.teeth).items()}
        self.styles = {
            gear: styles[index % len(styles)]
            for gears, styles in ((layout.kind.suns, _SUNS), (layout.steps, _PLANETS), (layout.kind.rings, _RINGS))
            for index, gear in enumerate(gears)
        }
        self.count = counts[0] if counts else 1
        spaced = nearest_angles(layout, found.teeth, self.count) if found.profile else None
        self.angles = spaced or [360 * index / self.count for index in range(self.count)]
        self.centres = self._centres()
        self.reach = max(abs(self.centres.get(gear, 0)) + count / 2 + 3 for gear, count in self.teeth.items())

    def _centres(self) -> dict[str, complex]:
        """Where each gear that can be placed stands; of the planets, the first."""
        layout, teeth = self.layout, self.teeth
        if not layout.kind.planets:
            driver, driven = layout.gears
            return {driver: complex(-teeth[driven] / 2), driven: complex(teeth[driver] / 2)}
        centres = dict.fromkeys(layout.central, 0j)
        placed = (step for step in layout.steps if step in teeth and orbit(layout, step).gears <= teeth.keys())
        centres |= {step: 0.5j * orbit(layout, step)(teeth) for step in placed}
        if layout.bridge and set(layout.steps) <= centres.keys():
            a, b = abs(centres[layout.bridge.first]), abs(centres[layout.bridge.second])
            cosine = (a * a + b * b - (distance(layout.bridge)(teeth) / 2) ** 2) / (2 * a * b or 1)
            turn = cmath.exp(0.5j * math.acos(max(-1, min(1, cosine))))
            for step in layout.steps:
                centres[step] *= turn if layout.body[step] == layout.body[layout.bridge.first] else 1 / turn
        return centres

    def draw(self, canvas: Canvas, axis: complex, scale: float) -> None:
        def at(point: complex) -> tuple[float, float]:
            return axis.real + point.real * scale, axis.imag - point.imag * scale

        kind, teeth = self.layout.kind, self.teeth
        for ring in sorted(kind.rings, key=lambda gear: -teeth[gear]):
            edge, fill = self.styles[ring]
            canvas.circle(at(0), (teeth[ring] / 2 + 1.5) * scale, colour=fill, width=3 * scale)
            canvas.circle(at(0), teeth[ring] / 2 * scale, colour=edge)
        turns = [cmath.exp(1j * math.radians(angle)) for angle in self.angles]
        discs = [
            (gear, at(centre * turn), teeth[gear] / 2 * scale)
            for gear, centre in sorted(self.centres.items(), key=lambda item: -teeth[item[0]])
            if gear not in kind.rings
            for turn in (turns if gear in self.layout.steps else [1])
        ]
        # Edges come after all fills, so that a gear in another plane still shows behind its neighbour.
        for gear, centre, radius in discs:
            canvas.circle(centre, radius, self.styles[gear][1])
        for gear, centre, radius in discs:
            canvas.circle(centre, radius, colour=self.styles[gear][0], width=1.2, dashed=gear not in self.found.teeth)
            canvas.circle(centre, 1.8, INK)
        if self.layout.bridge and self.found.included_angle:
            ends = [(self.centres[step], teeth[step] / 2) for step in self.layout.bridge[:2]]
            first, last = (
                cmath.phase(centre) + side * math.asin(min(1, radius / abs(centre)))
                for (centre, radius), side in zip(ends, (1, -1), strict=True)
            )
            arc = [at(cmath.rect(self.reach + 5 / scale, first + (last - first) * i / 32)) for i in range(33)]
            canvas.line(at(0), *arc, at(0), colour=RED)
            canvas.text(*at((self.reach + 16 / scale) * 1j), f"{self.found.included_angle:.2f}°", colour=RED)

    def caption(self) -> Iterator[tuple[str, str | None]]:
        """Lines of text, each with the gear whose colour it explains."""
        for gear in self.layout.gears:
            teeth = self.found.teeth.get(gear, "not given")
            yield f"{short(gear)}: {teeth}", gear
        if not self.layout.kind.planets:
            return
        if self.counts:
            drawn = counted(self.count, "pair" if self.layout.bridge else "planet")
            yield f"{drawn} drawn" + f"; {spans(self.counts)} fit" * bool(self.found.planet_counts), None
            if any(abs(angle - 360 * index / self.count) > 1e-5 for index, angle in enumerate(self.angles)):
                yield "spaced unequally, to assemble", None
        elif self.found.profile:
            yield "cannot mesh" if faults(self.layout, self.found.teeth) else "no equal spacing fits", None


def _views(analysis: Analysis) -> Iterator[EndView]:
    allowed: Mapping[str, list[int]] = analysis.verdict.planet_counts if analysis.verdict else {}
    for name, found in analysis.sets.items():
        counts = (found.planet_counts or allowed.get(name, [])) if found.profile else []
        yield EndView(name, analysis.train.sets[name]._layout, found, counts)


def picture(analysis: Analysis) -> Drawing:
    views = list(_views(analysis))
    in_mm = all(view.found.module for view in views)
    modules = [(view.found.module or 1) if in_mm else 1 for view in views]
    radius = _RADIUS if len(views) <= 3 else _RADIUS * 0.8
    scale = radius / max(view.reach * module for view, module in zip(views, modules, strict=True))
    canvas = Canvas("End view of each set", "Pitch circles to one scale" + ("." if in_mm else ", at equal modules."))
    left = top = lowest = 0.0
    for index, (view, module) in enumerate(zip(views, modules, strict=True)):
        if index and index % 4 == 0:
            left, top = 0, lowest + 24
        title, lines = f"{short(view.name)} ({short(view.found.kind)})", list(view.caption())
        words = max(text_width(title, 13, True), *(text_width(line, 11) + 16 for line, _ in lines))
        width = max(2 * view.reach * module * scale, words)
        view.draw(canvas, complex(left + width / 2, top + 16 + radius), scale * module)
        x, y = left + (width - words) / 2, top + 2 * radius + 36
        canvas.text(x, y, title, size=13, anchor=0, bold=True)
        for line, gear in lines:
            y += 16
            if gear:
                canvas.circle(
                    (x + 5, y), 5, view.styles[gear][1] if gear in view.centres else PAPER, view.styles[gear][0]
                )
            canvas.text(x + 16 * bool(gear), y, line, size=11, colour=INK if gear else MUTED, anchor=0)
        left, lowest = left + width + 28, max(lowest, y)
    return canvas.drawing
