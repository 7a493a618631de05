"""Asks the search only whether any design exists, however far from the targets."""

from synth.solvers import search
from synth.solvers.archive import Archive
from synth.solvers.formulation import Formulation, Point
from synth.solvers.run import Run


class _AnyPoint(Archive):
    """With no targets every objective is zero, and an archive that is full at zero wants nothing more."""

    @property
    def overflowed(self) -> bool:
        return bool(self.ranks)


def any_point(formulation: Formulation, run: Run) -> Point | None:
    """Some point that meets the rules; None if there is none. The formulation loses its targets."""
    formulation.rules.targets = {}
    archive = _AnyPoint(formulation, Run())  # Its objective is no news for the caller's run.
    if not formulation.is_empty():
        search.prepare(run)
        search.explore(formulation, archive, run)
    return next((point for points in archive.ranks.values() for point in points), None)
