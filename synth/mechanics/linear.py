"""Exact linear algebra, the same for integers, fractions and polynomials."""

from collections.abc import Sequence
from typing import Any, NamedTuple


class Solution(NamedTuple):
    """Each unknown is its numerator over `denominator`; one that the equations leave free is None."""

    numerators: list[Any]
    denominator: Any
    consistent: bool
    rank: int


def solve_linear(equations: Sequence[Sequence[Any]], unknowns: int) -> Solution:
    """Solves rows of the form [coefficients..., constant] = 0 by fraction-free Gauss-Jordan elimination.

    Entries must be integers or polynomials. Every division is exact (Bareiss), and the denominator is a
    largest minor of the matrix: the solution holds wherever it does not vanish.
    """
    rows = [list(row) for row in equations]
    pivots: dict[int, int] = {}
    previous: Any = 1
    for column in range(unknowns):
        top = len(pivots)
        found = next((index for index in range(top, len(rows)) if rows[index][column]), None)
        if found is None:
            continue
        rows[top], rows[found] = rows[found], rows[top]
        lead, pivot = rows[top], rows[top][column]
        for index, row in enumerate(rows):
            if index != top:
                factor = row[column]
                rows[index] = [
                    (a * pivot - b * factor) // previous if a or b else a for a, b in zip(row, lead, strict=True)
                ]
        pivots[column], previous = top, pivot
    free = [column for column in range(unknowns) if column not in pivots]
    numerators = [
        None if column in free or any(rows[pivots[column]][other] for other in free) else -rows[pivots[column]][-1]
        for column in range(unknowns)
    ]
    return Solution(numerators, previous, not any(row[-1] for row in rows[len(pivots) :]), len(pivots))
