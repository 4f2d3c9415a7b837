"""Scores every real take and a fixed set of simulated scenes, each beside the stored run.

./run python bench/scoreboard.py [--rows PATTERN] [--tuning] [--seed N] [--set KEY=VALUE] [--store] [--shared DIR]
"""

import harness  # first: it sets the threads before NumPy loads

# isort: split
import argparse
import json
import re
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from harness import print_table
from scenarios import board, targets
from scenarios.tracking import Figures

from ssl_tools.progress import progress

STORED = Path(__file__).with_name("scoreboard.json")
COLUMNS = {
    "rmse_deg": "{:.1f}°", "rmse": "{:.2f} m", "coverage": "{:.0%}", "false": "{:.2f}", "ids": "{:.0f}",
    "switches": "{:.0f}", "longest_loss": "{:.1f} s", "idf1": "{:.0%}", "inside95": "{:.0%}",
}  # fmt: skip
HEADER = ["RMSE", "coverage", "false", "ids", "switches", "longest loss", "IDF1", "inside95"]


def cells(now: Figures, before: Figures) -> list[str]:
    """What has changed is followed by the stored figure, in brackets."""
    row = []
    for key, layout in COLUMNS.items():
        if key != ("rmse" if "rmse_deg" in now else "rmse_deg"):
            new, old = ("-" if one.get(key) is None else layout.format(one[key]) for one in (now, before))
            row.append(new if new == old or not before else f"{new} ({old})")
    return row


def run(rows: list[board.Row], options: argparse.Namespace) -> dict[str, Figures]:
    """Each row is tracked as soon as its recording is there, and the longest go first."""
    options.keep.mkdir(parents=True, exist_ok=True)
    rows = sorted(rows, key=lambda row: -row.repeats)
    with ProcessPoolExecutor() as pool:
        missing = {row.folder: row for row in rows if not row.folder.exists()}
        made, jobs = {folder: pool.submit(board.simulate, row) for folder, row in missing.items()}, {}
        for row in progress(rows, "simulating"):
            if row.folder in made:
                made[row.folder].result()
            jobs[row.key] = pool.submit(board.measure, row, dict(one.split("=", 1) for one in options.set))
        return {key: job.result() for key, job in progress(jobs.items(), "tracking")}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", default="", metavar="PATTERN", help="a regular expression for 'group: name'")
    parser.add_argument("--tuning", action="store_true", help="leave out the takes that are held out")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="added to the seed of every scene")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="change a setting")
    parser.add_argument("--store", action="store_true", help="make these rows the stored run")
    parser.add_argument("--keep", type=Path, default=Path("out/scoreboard"), metavar="DIR", help="for the scenes")
    parser.add_argument("--shared", type=Path, default=harness.SHARED, metavar="DIR")
    options = parser.parse_args()
    if not (shared := options.shared.resolve()).is_dir():
        parser.error(f"no recordings in {shared}")
    rows = [*board.real_rows(shared), *board.simulated_rows(shared, options.keep, options.seed)]
    rows = [row for row in rows if re.search(options.rows, row.key)]
    rows = [row for row in rows if not (options.tuning and row.name in board.HELD_OUT)]
    results, stored = run(rows, options), json.loads(STORED.read_text())
    for group in dict.fromkeys(row.group for row in rows):
        lines = [
            [row.name + " *" * (row.name in board.HELD_OUT), *cells(results[row.key], stored.get(row.key, {}))]
            for row in rows
            if row.group == group
        ]
        print_table(f"{group}; the stored run is in brackets, and * is held out", ["input", *HEADER], lines)
    print_table("Targets", ["input", "must reach", "measured", "met"], targets.judge(results, stored))
    if options.store:
        rounded = {key: {name: one and round(one, 4) for name, one in row.items()} for key, row in results.items()}
        lines = [f"{json.dumps(key)}: {json.dumps(row)}" for key, row in sorted((stored | rounded).items())]
        STORED.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
