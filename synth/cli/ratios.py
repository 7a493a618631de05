"""`synth ratios`."""

import argparse

from synth.cli import Exit, options
from synth.errors import InputError
from synth.sequences.families import speed_ratios


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_train(parser)
    options.add_place_elements(parser)
    options.add_json(parser)
    options.add_limit(parser)


def run(args: argparse.Namespace) -> int:
    try:
        found = speed_ratios(args.train, place_elements=args.place_elements, limit=args.limit)
    except InputError as error:
        raise error.in_file(args.train) from None
    print(found.model_dump_json() if args.json else found)
    return Exit.ANSWER
