"""Prints the tables of docs/measurements.md on real video, and on the cameras that robots have.

./run python bench/sight.py [--only PART] [--seeds N] [--tuning] [--keep DIR] [--shared DIR]
"""

import harness  # first: it sets the threads before NumPy loads

# isort: split
from argparse import Namespace
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from harness import print_table
from scenarios import bobbing, cameras, day, drivers, loads
from scenarios.tables import HEADER, cells, row_of, simulated
from scenarios.tracking import track

from ssl_core.settings import Settings, load_settings
from ssl_tools.scoring import read_truth, score

BUDGETS = (0.9, 0.93, 0.96, 1.0, 1.04, 1.07, 1.1)  # of the default `vision.scan_rate`


def figures(folder: Path, budget: float, by_azimuth: bool) -> list[float]:
    tracks = track(folder, load_settings(overrides={"vision.scan_rate": budget * Settings().vision.scan_rate}))
    scored = score(tracks, read_truth(folder / "truth.csv"), np.zeros(3) if by_azimuth else None).figures()
    return [scored["rmse_deg" if by_azimuth else "rmse"], scored["coverage"], scored["false"], len(set(tracks["id"]))]


def real(pool: ProcessPoolExecutor, options: Namespace) -> None:
    david, seq30 = (options.shared / "recordings" / name for name in ("david", "av163-seq30"))
    videos = {"av163-seq30": seq30, "david": david, "david, shaken": bobbing.shaken(david, options.folder / "shaken")}
    rows = []
    for name, folder in videos.items():
        runs = np.array(list(pool.map(partial(figures, folder, by_azimuth=folder != seq30), BUDGETS)))
        layouts = "{:.3f} m" if folder == seq30 else "{:.1f}°", "{:.1%}", "{:.2f}", "{:.0f}"
        spans = zip(layouts, np.median(runs, axis=0), runs.min(axis=0), runs.max(axis=0), strict=True)
        ours, whole = np.sum([loads.vision_costs(folder)[:2] for _ in range(2)], axis=0)
        rows.append([name, *(f"{one} ({one} to {one})".format(*span) for one, *span in spans), f"1/{whole / ours:.1f}"])
    header = ["recording", "RMSE", "coverage", "false", "ids", "CPU of whole-frame Haar"]
    print_table("Real video with Haar: median, least and most over seven scan budgets", header, rows)


def simulator(pool: ProcessPoolExecutor, options: Namespace) -> None:
    rows, folders = [], []
    for name in cameras.CHANGES:
        record = partial(cameras.record, plain=options.folder if rows else None)
        folders.append(simulated(pool, options, record, name, options.seeds))
        rows.append([name, *row_of(pool, folders[-1])])
    rows += [[name, *cells(list(pool.map(partial(drivers.run, name=name), folders[0])))] for name in drivers.DRIVERS]
    print_table(f"The swinging humanoid, mean of {options.seeds} seeds", ["camera", *HEADER], rows)


def main() -> None:
    parts = {part.__name__: part for part in (real, simulator)}
    parser = harness.parser(__doc__, parts)
    day.add_options(parser, seeds=5)
    options = harness.parse(parser, needs_speech=lambda _: False)
    if options.only != "real" and (absent := day.missing_packages()):
        parser.error(f"install Debian's {', '.join(absent)}")
    if options.only != "simulator" and not options.shared.is_dir():
        parser.error(f"no recordings in {options.shared}")
    day.run_parts(parts, options)


if __name__ == "__main__":
    main()
