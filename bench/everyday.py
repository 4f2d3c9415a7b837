"""Prints the tables of docs/measurements.md on a robot's ordinary day: other sounds, silence and hiss.

./run python bench/everyday.py [--only PART] [--seeds N] [--tuning] [--keep DIR]
"""

import harness  # first: it sets the threads before NumPy loads

# isort: split
from argparse import Namespace
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from harness import print_table
from scenarios import day, hiss, visits
from scenarios.tables import HEADER, row_of, simulated
from scenarios.tracking import waits_for_a_track

from ssl_core.config.settings import Settings, load_settings

HISS_SECONDS = 600
SPREAD = ["cases", "median", "longest"]


def scenes(pool: ProcessPoolExecutor, options: Namespace) -> None:
    rows = []
    for name in ("home", "quiet home", "home with a television", "chat", "queue"):
        folders = simulated(pool, options, day.record, name, options.seeds)
        for only in [None] if name in ("queue", "home with a television") else [None, "audio"]:
            rows.append([name, only or "both", *row_of(pool, folders, only)])
    print_table(f"Simulated scenes, mean of {options.seeds} seeds", ["scene", "senses", *HEADER], rows)


def waits(pool: ProcessPoolExecutor, options: Namespace) -> None:
    rows = []
    for name in ("humanoid", "chat", "home"):
        folders = simulated(pool, options, day.record, name, options.seeds)
        rows.append([name, *spread(np.concatenate(list(pool.map(waits_for_a_track, folders))))])
    print_table("From a first word to a published track, by ear", ["scene", *SPREAD], rows)


def memory(pool: ProcessPoolExecutor, options: Namespace) -> None:
    folders, rows = simulated(pool, options, visits.record, "visits", options.seeds), []
    for only in (None, "audio"):
        counts = np.sum(list(pool.map(visits.remembered, folders, [only] * len(folders))), axis=0)
        rows.append([only or "both", *(f"{count} of {len(folders)}" for count in counts)])
    print_table("Ids", ["senses", "kept through a silent minute", "new, 1.4 m from anyone", "new, 0.9 m away"], rows)
    watched, unwatched = np.transpose(list(pool.map(visits.missed, folders)))
    walkers = pool.map(visits.confirmed, simulated(pool, options, day.record, "queue", options.seeds))
    rows = [
        ["someone leaves in view", "their track is gone", *spread(watched)],
        ["the camera turns to a place that was left", "that track is gone", *spread(unwatched)],
        ["a silent walker's face is first found", "they are published", *spread(np.concatenate(list(walkers)))],
    ]
    print_table("Coming and going", ["from when", "until", *SPREAD], rows)


def spread(seconds: np.ndarray) -> list[object]:
    return [len(seconds), f"{np.median(seconds):.2f} s", f"{seconds.max():.2f} s"]


def silence(pool: ProcessPoolExecutor, options: Namespace) -> None:
    both = Settings(), load_settings(overrides={"tracks.people_only": False})
    jobs = {
        name: [
            pool.submit(hiss.tracks_from_hiss, arrays, HISS_SECONDS, options.material.first_seed, one) for one in both
        ]
        for name, arrays in hiss.RIGS.items()
    }
    rows = [[name, *(job.result() for job in own)] for name, own in jobs.items()]
    print_table(
        "Tracks from ten minutes of hiss", ["rig", "people and sounds", "with `tracks.people_only=false`"], rows
    )


def main() -> None:
    parts = {part.__name__: part for part in (scenes, waits, memory, silence)}
    parser = harness.parser(__doc__, parts)
    day.add_options(parser, seeds=6)
    options = harness.parse(parser, needs_speech=lambda _: False)
    if options.only != "silence" and (absent := day.missing_packages()):
        parser.error(f"install Debian's {', '.join(absent)}")
    day.run_parts(parts, options)


if __name__ == "__main__":
    main()
