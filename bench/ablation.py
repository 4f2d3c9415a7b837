"""Switches each mechanism off in turn, and prints what the scoreboard's rows do without it.

./run python bench/ablation.py [--only PATTERN] [--tuning] [--seed N] [--shared DIR]
"""

import harness  # noqa: F401  (first: it sets the threads before NumPy loads)

# isort: split
import re
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from unittest.mock import patch

from harness import print_table
from scenarios import board
from scenarios.mechanisms import MECHANISMS
from scenarios.tracking import Figures

from ssl_tools.progress import progress

NOTABLE = {
    "coverage": (0.025, "{:.0%}"),
    "false": (0.05, "false {:.2f}"),
    "ids": (0.5, "{} ids"),
    "drift": (0.03, "drift {:.2f} m"),
}


def measure(row: board.Row, mechanism: str | None) -> Figures:
    with ExitStack() as stack:
        for target, replacement in MECHANISMS[mechanism].off.items() if mechanism else ():
            stack.enter_context(patch(target, replacement))
        return board.measure(row)


def changes(before: Figures, after: Figures) -> str:
    return ", ".join(
        f"{layout.format(before[key])} → {layout.format(after[key])}"
        for key, (least, layout) in NOTABLE.items()
        if None not in (before.get(key), after.get(key)) and abs(after[key] - before[key]) > least
    )


def main() -> None:
    parser = board.parser(__doc__)
    parser.add_argument("--only", default="", metavar="PATTERN", help="a regular expression for a mechanism's name")
    options = parser.parse_args()
    rows = board.chosen_rows(parser, options)
    bearing = {
        name: [row for row in rows if re.search(mechanism.rows, row.key)]
        for name, mechanism in MECHANISMS.items()
        if re.search(options.only, name)
    }
    needed = {row for own in bearing.values() for row in own}
    with ProcessPoolExecutor() as pool:
        usual = {row: pool.submit(measure, row, None) for row in board.recorded(pool, needed)}
        jobs = {name: {row: pool.submit(measure, row, name) for row in own} for name, own in bearing.items()}
        lines = []
        for name, own in progress(jobs.items(), "mechanisms"):
            changed = {row.key: changes(usual[row].result(), job.result()) for row, job in own.items()}
            lines.append(
                [name, len(own), "; ".join(f"{key} {text}" for key, text in changed.items() if text) or "none"]
            )
    print_table("Without each mechanism", ["mechanism", "rows", "those that change"], lines)


if __name__ == "__main__":
    main()
