"""Prints the tables of docs/measurements.md on rigs that are off, on wrong clocks, and on `ssl-track check`.

./run python bench/calibration.py [--only PART] [--seeds N] [--tuning] [--keep DIR] [--shared DIR]
"""

import harness  # noqa: F401  (first: it sets the threads before NumPy loads)

# isort: split
from argparse import Namespace
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from harness import print_table
from scenarios import clocks, day, misdrawn
from scenarios.tables import HEADER, cells, simulated
from scenarios.tracking import Figures, figures_of, table_of

from ssl_tools.simulator.scene_file import open_scene
from ssl_track.inputs.opening import open_recording
from ssl_track.inputs.recording import Request

LONGER = "humanoid for 30 s"


def record(folder: Path, seed: int, name: str, material: day.Material) -> Path:
    scene = open_scene(name.removesuffix(" for 30 s"))
    if name == LONGER:
        scene.values["duration"] = 30
        for person, turn in zip(scene.values["people"], ([25.3, 30], [20.3, 25]), strict=True):
            person["speaks"].append(turn)
    return day.record_scene(folder, seed, scene, material)


def corrected(take: Path, scene: Path, seed: int) -> tuple[dict[str, float], Figures]:
    """What `calibrate` leaves wrong, and the scores of another scene with the rig that it wrote."""
    guess, rig = misdrawn.misdraw(take, take / "guess.yaml", seed, with_zoom=True), take / "corrected.yaml"
    if misdrawn.said("calibrate", take, "--rig", guess, "--out", rig)[0]:
        raise RuntimeError(f"{take} did not settle the rig")
    recording = open_recording(Request(scene, rig))
    tracks = table_of(recording)
    return misdrawn.errors(rig, take / "rig.yaml"), figures_of(tracks, scene)


def changed(folder: Path, name: str) -> tuple[Figures, str]:
    figures, corrections, _ = clocks.run(folder, name)
    used = [value for found in corrections.values() for key, value in found.items() if key != "rig" and value]
    return figures, "/".join(f"{value:.2f}" for value in used) or "0"


def rows_for(pool: ProcessPoolExecutor, folders: list[Path], names: list[str]) -> list[list[str]]:
    runs = {name: list(zip(*pool.map(partial(changed, name=name), folders), strict=True)) for name in names}
    return [[name, *cells(list(figures)), ", ".join(used)] for name, (figures, used) in runs.items()]


def calibrate(pool: ProcessPoolExecutor, options: Namespace) -> None:
    takes, scenes = (simulated(pool, options, record, name, options.seeds) for name in ("stroll", "humanoid"))
    errors, figures = zip(*pool.map(corrected, takes, scenes, range(options.seeds)), strict=True)
    units = {"yaw": "°", "array": " ms", "camera": " ms", "size": "%", "focal": "%"}
    rows = [
        [key, *(f"{one(np.abs([run[key] for run in errors])):.1f}{unit}" for one in (np.mean, np.max))]
        for key, unit in units.items()
    ]
    print_table("What calibrate leaves wrong; array and camera are latencies", ["error", "mean", "largest"], rows)
    rows = [["the true rig", *rows_for(pool, scenes, list(clocks.RIGHT))[0][1:-1]], ["calibrated", *cells(figures)]]
    print_table("The swinging humanoid", ["rig", *HEADER], rows)


def running(pool: ProcessPoolExecutor, options: Namespace) -> None:
    for name, changes in ((LONGER, clocks.RIGS), ("humanoid", clocks.TIMES)):
        rows = rows_for(pool, simulated(pool, options, record, name, options.seeds), [*clocks.RIGHT, *changes])
        print_table(f"The {name}, mean of {options.seeds} seeds", ["what is wrong", *HEADER, "corrections"], rows)


def check(pool: ProcessPoolExecutor, options: Namespace) -> None:
    names = ("stroll", "humanoid", "chat", "home")
    scenes = [folder for name in names for folder in simulated(pool, options, record, name, options.seeds)]
    rows = []
    for kind, folders in (("real", sorted(options.shared.glob("recordings/*/"))), ("simulated", scenes)):
        said = list(pool.map(partial(misdrawn.said, "check"), folders))
        alarms = [one.name for one, (status, _) in zip(folders, said, strict=True) if status]
        rows.append([kind, len(folders), sum("and yaw" in text for _, text in said), ", ".join(alarms) or "none"])
    print_table("check on healthy rigs", ["input", "recordings", "with the yaw judged", "false alarms"], rows)
    rows = [
        [
            fault,
            *(
                f"{sum(pool.map(partial(misdrawn.is_named, fault), scenes[at:][: options.seeds]))}"
                for at in (0, options.seeds)
            ),
        ]
        for fault in misdrawn.FAULTS
    ]
    print_table(f"Faults that check names, of {options.seeds} seeds", ["fault", *names[:2]], rows)


def main() -> None:
    parts = {part.__name__: part for part in (calibrate, running, check)}
    day.main(__doc__, parts)


if __name__ == "__main__":
    main()
