"""A result's designs as error against size, coloured by efficiency."""

from itertools import pairwise

from synth.spec.result import Design, Result
from synth.views.drawings.axes import Scale, grid
from synth.views.drawings.canvas import FAINT, INK, MUTED, PAPER, Canvas, Drawing

_LEFT, _WIDTH, _HEIGHT = 56, 560, 320
_LOW, _MIDDLE, _HIGH = (0xF2, 0xC1, 0x4E), (0x2A, 0x9D, 0x8F), (0x1B, 0x2F, 0x6B)


def _colour(share: float) -> str:
    start, end, share = (_LOW, _MIDDLE, 2 * share) if share < 0.5 else (_MIDDLE, _HIGH, 2 * share - 1)
    return "#" + "".join(f"{round(a + (b - a) * share):02x}" for a, b in zip(start, end, strict=True))


def lowest_efficiency(design: Design) -> float | None:
    return min((value for value in design.efficiencies.values() if value is not None), default=None)


def picture(result: Result) -> Drawing:
    problem = result.problem
    by_teeth = problem.goal.size == "teeth"
    # Designs that tie in both lie on one point, which the most efficient of them stands for.
    points: dict[tuple[float, float], tuple[int, float | None]] = {}
    for number, design in enumerate(result.designs, 1):
        point = (design.total_teeth if by_teeth else design.diameter, design.objective)
        efficiency = lowest_efficiency(design)
        if point not in points or (efficiency or 0) > (points[point][1] or 0):
            points[point] = number, efficiency
    canvas = Canvas("Error against size", f"Objective ({problem.objective}). Each point has its design's number.")
    errors = [error for _, error in points if error > 0] or [1.0]
    has_exact = any(error == 0 for _, error in points)
    # Zero has no place on a logarithmic scale, so exact designs get a line of their own below it.
    up = Scale.around(errors, _HEIGHT - 30 * has_exact, 0, logarithmic=True)
    across = Scale.around((size for size, _ in points), _LEFT, _LEFT + _WIDTH)
    if any(error for _, error in points):
        grid(canvas, up, _LEFT, _LEFT + _WIDTH)
    if has_exact:
        canvas.line((_LEFT, _HEIGHT - 12), (_LEFT + _WIDTH, _HEIGHT - 12), colour=MUTED, width=0.7, dashed=True)
        canvas.text(_LEFT - 6, _HEIGHT - 12, "exact", size=10, colour=MUTED, anchor=1)
    for tick in across.ticks():
        canvas.line((across(tick), 0), (across(tick), _HEIGHT), colour=FAINT, width=0.7)
        canvas.text(across(tick), _HEIGHT + 12, f"{tick:.6g}", size=10, colour=MUTED)
    in_mm = any(problem._limits(name).module for name in problem.train.sets)
    size = "Teeth in all" if by_teeth else f"Diameter ({'mm' if in_mm else 'modules'})"
    canvas.text(_LEFT + _WIDTH / 2, _HEIGHT + 32, size, size=11)

    known = [efficiency for _, efficiency in points.values() if efficiency is not None]
    low, high = min(known, default=0), max(known, default=0)
    if known:
        x = _LEFT + _WIDTH + 24.0
        canvas.text(
            x, 0, "Efficiency" if len(result.designs[0].efficiencies) == 1 else "Lowest efficiency", 11, anchor=0
        )
        for index in range(32 if high > low else 1):
            canvas.box(x, 16 + 4 * index, x + 12, 20.5 + 4 * index, _colour(1 - index / 31))
        for value, y in {low: 142.0, high: 18.0}.items():
            canvas.text(x + 18, y, f"{value:.2%}", size=10, colour=MUTED, anchor=0)
    placed = [
        (across(size), up(error) if error else _HEIGHT - 12, points[size, error]) for size, error in sorted(points)
    ]
    if problem.goal.find == "pareto" and len(placed) > 1:
        stairs = [corner for (x, y, _), (after, _, _) in pairwise(placed) for corner in ((x, y), (after, y))]
        canvas.line(*stairs, placed[-1][:2], colour=MUTED)
    for x, y, (number, efficiency) in placed:
        share = (efficiency - low) / (high - low) if efficiency is not None and high > low else 1
        canvas.circle((x, y), 5.5, PAPER if efficiency is None else _colour(share), INK, 0.8)
        canvas.text_if_free(x + 6, y - 10, str(number), 10, INK, 0)
    return canvas.drawing
