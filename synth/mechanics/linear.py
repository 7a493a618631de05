"""Exact linear algebra, for integers and for polynomials."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import fmpz_mat


class Solution(NamedTuple):
    """Each unknown is its numerator over `denominator`; one that the equations leave free is None."""

    numerators: list[Any]
    denominator: Any
    consistent: bool
    rank: int


def _reduce_polynomials(rows: list[list[Any]], unknowns: int) -> Any:
    """Fraction-free Gauss-Jordan elimination in place (Bareiss), which FLINT offers only for numbers."""
    top, previous = 0, 1
    for column in range(unknowns):
        found = next((index for index in range(top, len(rows)) if rows[index][column]), None)
        if found is None:
            continue
        rows[top], rows[found] = rows[found], rows[top]
        lead, pivot = rows[top], rows[top][column]
        for index, row in enumerate(rows):
            factor = row[column]
            if index != top and (factor or pivot != previous):
                rows[index] = [
                    (a * pivot - b * factor) // previous if a or b else a for a, b in zip(row, lead, strict=True)
                ]
        top, previous = top + 1, pivot
    return previous


def solve_linear(equations: Sequence[Sequence[Any]], unknowns: int) -> Solution:
    """Solves rows of the form [coefficients..., constant] = 0, whose entries are integers or polynomials.

    For polynomials the denominator is a largest minor of the matrix: the solution holds wherever that is not zero.
    """
    rows = [list(row) for row in equations]
    number: Any = int
    if rows and all(type(entry) is int for row in rows for entry in row):
        reduced, denominator, _ = fmpz_mat(rows).rref()
        rows, denominator = reduced.tolist(), int(denominator)
    else:
        denominator, number = _reduce_polynomials(rows, unknowns), lambda entry: entry
    pivots: dict[int, list[Any]] = {}
    for column in range(unknowns):
        if len(pivots) < len(rows) and rows[len(pivots)][column]:
            pivots[column] = rows[len(pivots)]
    free = [column for column in range(unknowns) if column not in pivots]
    numerators = [
        None if column in free or any(pivots[column][other] for other in free) else -number(pivots[column][-1])
        for column in range(unknowns)
    ]
    return Solution(numerators, denominator, not any(row[-1] for row in rows[len(pivots) :]), len(pivots))
