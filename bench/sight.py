"""Prints the tables of docs/measurements.md on the cameras that robots have.

./run python bench/sight.py [--seeds N] [--tuning] [--keep DIR]
"""

import harness  # noqa: F401  (first: it sets the threads before NumPy loads)

# isort: split
from argparse import Namespace
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from harness import print_table
from scenarios import cameras, day, drivers
from scenarios.tables import HEADER, cells, row_of, simulated


def simulator(pool: ProcessPoolExecutor, options: Namespace) -> None:
    rows, folders = [], []
    for name in cameras.CHANGES:
        record = partial(cameras.record, plain=options.folder if rows else None)
        folders.append(simulated(pool, options, record, name, options.seeds))
        rows.append([name, *row_of(pool, folders[-1])])
    rows += [[name, *cells(list(pool.map(partial(drivers.run, name=name), folders[0])))] for name in drivers.DRIVERS]
    print_table(f"The swinging humanoid, mean of {options.seeds} seeds", ["camera", *HEADER], rows)


def main() -> None:
    parts = {"simulator": simulator}
    day.main(__doc__, parts)


if __name__ == "__main__":
    main()
