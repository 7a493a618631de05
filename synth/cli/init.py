"""`synth init`."""

import argparse
import os
import sys
from pathlib import Path

from synth.cli import Exit, options
from synth.errors import InputError
from synth.spec.catalogue import catalogue_name
from synth.spec.files import write_text
from synth.spec.loading import load_train, names_a_file
from synth.views.starter import starter_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_train(parser)
    parser.add_argument("--out", type=Path, metavar="FILE", help="the new file; without it the text is printed")


def run(args: argparse.Namespace) -> int:
    train = load_train(args.train)
    if names_a_file(args.train):
        reference = Path(os.path.relpath(args.train, args.out.parent if args.out else ".")).as_posix()
    else:
        reference = catalogue_name(args.train)
    if args.out is None:
        sys.stdout.write(starter_text(train, reference))
    elif args.out.exists():
        raise InputError("exists already; choose another name", file=str(args.out))
    else:
        write_text(args.out, starter_text(train, reference))
        print(f"Wrote {args.out}. Edit its targets, then run: synth solve {args.out}")
    return Exit.ANSWER
