"""Exact synthesis of planetary gear trains.

The names in ``__all__`` are the public interface. Each is imported on first use, so that
``import synth`` and ``synth --help`` load no solver and no plotting.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from synth.analysis.derivation import formulas
    from synth.analysis.design import analyze
    from synth.errors import InputError
    from synth.mechanics.kinds import Kind, SetRule, register_kind
    from synth.runs.batch import BatchRow, batch
    from synth.runs.compare import compare
    from synth.sequences.families import speed_ratios
    from synth.sequences.listing import list_sequences
    from synth.solvers.driver import export_model, solve
    from synth.solvers.judge import check_design
    from synth.spec.analysis import Analysis
    from synth.spec.catalogue import catalogue
    from synth.spec.comparison import Comparison
    from synth.spec.loading import load_problem, load_result, load_train
    from synth.spec.problem import Problem
    from synth.spec.result import Design, Result
    from synth.spec.train import Train
    from synth.views.drawings import draw
    from synth.views.report import report

_HOMES = {
    "Analysis": "spec.analysis",
    "BatchRow": "runs.batch",
    "Comparison": "spec.comparison",
    "Design": "spec.result",
    "InputError": "errors",
    "Kind": "mechanics.kinds",
    "Problem": "spec.problem",
    "Result": "spec.result",
    "SetRule": "mechanics.kinds",
    "Train": "spec.train",
    "analyze": "analysis.design",
    "batch": "runs.batch",
    "catalogue": "spec.catalogue",
    "check_design": "solvers.judge",
    "compare": "runs.compare",
    "draw": "views.drawings",
    "export_model": "solvers.driver",
    "formulas": "analysis.derivation",
    "list_sequences": "sequences.listing",
    "load_problem": "spec.loading",
    "load_result": "spec.loading",
    "load_train": "spec.loading",
    "register_kind": "mechanics.kinds",
    "report": "views.report",
    "solve": "solvers.driver",
    "speed_ratios": "sequences.families",
}

__all__ = [
    "Analysis",
    "BatchRow",
    "Comparison",
    "Design",
    "InputError",
    "Kind",
    "Problem",
    "Result",
    "SetRule",
    "Train",
    "analyze",
    "batch",
    "catalogue",
    "check_design",
    "compare",
    "draw",
    "export_model",
    "formulas",
    "list_sequences",
    "load_problem",
    "load_result",
    "load_train",
    "register_kind",
    "report",
    "solve",
    "speed_ratios",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'synth' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"synth.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
