"""How a problem is given on the command line: as a file, or as a train and the ratios wanted."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from synth.cli import options
from synth.errors import InputError
from synth.spec.files import read_document
from synth.spec.loading import load_problem, load_train, names_a_file, with_train
from synth.spec.problem import Problem, gear_names
from synth.spec.train import Train, is_reverse


def add_problem(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", metavar="PROBLEM", help="a problem file; or a catalogue name or train file")
    parser.add_argument(
        "ratios",
        nargs="*",
        metavar="RATIO",
        help="the ratios wanted, from first gear up (2.48 1.48 1 -2.07), or R=-2.07",
    )
    group = parser.add_argument_group("changes to the problem")
    group.add_argument("--teeth", metavar="MIN-MAX", help="the range of all tooth counts (default 15-150)")
    group.add_argument("--planets", metavar="MIN-MAX", help="planet counts, of which one must work (default 3-8)")
    group.add_argument("--objective", help="squared-relative (default), squared-absolute, max-relative or max-absolute")
    options.add_set(group)
    goal = parser.add_argument_group("more than the optima").add_mutually_exclusive_group()
    goal.add_argument("--best", metavar="N", help="the N best designs")
    goal.add_argument("--within", metavar="TOLERANCE", help="every design with each ratio within this, such as 1%%")
    goal.add_argument("--smallest", metavar="TOLERANCE", help="the smallest design with each ratio within this")
    goal.add_argument("--pareto", action="store_true", help="the Pareto front of ratio error against size")


def _targets(words: Sequence[str], train: Train) -> dict[str, str]:
    """Unnamed ratios fill the forward gears in order; negative ones fill the reverses, if the train has any."""
    gears = list(train._gears) or gear_names(len(words), len(words))
    forward, reverses = [g for g in gears if not is_reverse(g)], [g for g in gears if is_reverse(g)]
    targets = {}
    for word in words:
        gear, named, value = word.rpartition("=")
        open_gears = reverses if value.startswith(("-", "−")) and reverses else forward
        if not named and not open_gears:
            raise InputError(f"there is no gear left for the ratio {word}; the train has {', '.join(gears)}", "targets")
        gear = gear if named else open_gears.pop(0)
        if gear in targets:
            raise InputError("is given twice; keep one", f"targets.{gear}")
        targets[gear] = value
    return targets


def problem_from(args: argparse.Namespace) -> Problem:
    flags: dict[str, Any] = {
        "teeth.all": args.teeth,
        "geometry.all.planets": args.planets,
        "objective": args.objective,
        "goal.count": args.best,
        "goal.find": next((goal for goal in ("best", "within", "smallest", "pareto") if getattr(args, goal)), None),
        "rules.tolerance": args.within or args.smallest,
    }
    changes = {key: value for key, value in flags.items() if value is not None} | options.changes_from(args.set)
    if names_a_file(args.problem) and "sets" not in (data := read_document(Path(args.problem))):
        if args.ratios and "train" in data:
            train = load_train(with_train(data, Path(args.problem).parent)["train"])
            changes = {"targets": _targets(args.ratios, train)} | changes
        return load_problem(args.problem, changes)
    train = load_train(args.problem)
    if not args.ratios and not any(key.startswith("targets") for key in changes):
        raise InputError(
            f"this is a train; add the ratios wanted, as in: synth solve {args.problem} 2.48 1.48", file=args.problem
        )
    return load_problem({"train": train, "targets": _targets(args.ratios, train)}, changes)
