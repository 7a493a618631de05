"""What the commands that run jobs share: the flags of the engine, and the progress bar."""

import argparse
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from synth.cli import options


def add_engine(parser: argparse.ArgumentParser, workers: bool = True) -> None:
    """--workers, --scheduler and --memory-limit."""
    where = parser.add_mutually_exclusive_group()
    if workers:
        where.add_argument("--workers", type=options.count, metavar="N", help="default: one for each core")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, such as tcp://host:8786")
    parser.add_argument(
        "--memory-limit",
        type=options.count,
        metavar="MB",
        help="of each worker (default: they share 80%% of the memory)",
    )


@contextmanager
def progress_bar(unit: str) -> Iterator[Callable[[int, int], None]]:
    """A function of the count done and the total. On a terminal it shows the rate and the time left."""
    from tqdm import tqdm

    with tqdm(unit=f" {unit}", disable=None, leave=False, dynamic_ncols=True, delay=0.5, miniters=0) as bar:

        def show(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield show
