"""Prints the accuracy tables of docs/measurements.md.

./run python bench/accuracy.py [--seeds N] [--only simulated|real|sweep] [--speech DIR] [--shared DIR]
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads: one process runs on each core

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import cv2
import numpy as np

from ssl_core.settings import load_settings
from ssl_tools.inputs import open_recording
from ssl_tools.inputs.recording import Request
from ssl_tools.offline import OfflineRun
from ssl_tools.progress import progress
from ssl_tools.results import FIGURES, score_run, write_tracks
from ssl_tools.scoring import read_truth
from ssl_tools.simulator.recording import write_recording
from ssl_tools.simulator.scene_file import open_scene, parse_scene
from ssl_tools.tables import TRACK_COLUMNS, read_table

FIRST_SEED = 20  # the defaults were chosen on lower ones
PRESETS = ("default", "gehrig2007")
RT60S = (0.2, 0.4, 0.6, 0.9)
FAN_LEVELS_DB = (-20, -10, 0, 10)
SWEEP_SEEDS = 2

Figures = dict[str, float | None]


@dataclass(frozen=True)
class Variant:
    """A built-in scene, with changes."""

    scene: str
    swing_deg: float | None = None
    rt60: float | None = None
    fan_db: float | None = None


@dataclass(frozen=True)
class Trial:
    """One way to run the tracker on a recording."""

    only: str | None = None
    preset: str = "default"
    overrides: dict[str, str] = field(default_factory=dict)


def measure(folder: Path, trials: list[Trial]) -> list[Figures]:
    cv2.setNumThreads(1)
    results = []
    with TemporaryDirectory() as scratch:
        for trial in trials:
            recording, path = open_recording(Request(folder, only=trial.only)), Path(scratch, "tracks.csv")
            write_tracks(OfflineRun(recording, load_settings(trial.preset, trial.overrides)), recording, path)
            results.append(
                score_run(read_table(path, TRACK_COLUMNS), read_truth(folder / "truth.csv"), recording).figures()
            )
    return results


def simulate_and_measure(variant: Variant, seed: int, speech: Path, trials: list[Trial]) -> list[Figures]:
    top = open_scene(variant.scene)
    top.values["speech"] = str(speech.resolve())
    if variant.swing_deg is not None:
        top.values["frames"]["head"]["swing_deg"] = variant.swing_deg
    if variant.rt60 is not None:
        top.values["room"]["rt60"], top.values["noises"][0]["level_db"] = variant.rt60, variant.fan_db
    with TemporaryDirectory() as folder:
        write_recording(parse_scene(top, seed), Path(folder))
        return measure(Path(folder), trials)


def mean(runs: list[Figures]) -> dict[str, str]:
    """Formatted, with "rmse" in whichever unit it was scored."""
    means = {}
    for key in runs[0]:
        values = [run[key] for run in runs if run[key] is not None]
        layout = FIGURES[key][1].replace(".0%", ".1%").replace(".2f} m", ".3f} m")
        means[key.removesuffix("_deg")] = layout.format(np.mean(values)) if values else "n/a"
    return means


def print_table(title: str, header: list[str], rows: list[list[str]]) -> None:
    lines = ["| " + " | ".join(row) + " |" for row in (header, ["---"] * len(header), *rows)]
    print(f"\n{title}\n", *lines, sep="\n", flush=True)


def by_trial(jobs: list, label: str) -> list[dict[str, str]]:
    """The mean over the jobs' recordings, for each trial."""
    return [mean(list(runs)) for runs in zip(*(job.result() for job in progress(jobs, label)), strict=True)]


def simulated(pool: ProcessPoolExecutor, options: argparse.Namespace) -> None:
    scenes = {
        "humanoid, head still": (Variant("humanoid", swing_deg=0), (None, "audio")),
        "humanoid, swinging ±35°": (Variant("humanoid"), (None, "audio")),
        "seminar": (Variant("seminar"), (None, "audio", "video")),
    }
    seeds, rows = range(FIRST_SEED, FIRST_SEED + options.seeds), []
    trials = {name: [Trial(*way) for way in product(senses, PRESETS)] for name, (_, senses) in scenes.items()}
    jobs = {
        name: [pool.submit(simulate_and_measure, variant, seed, options.speech, trials[name]) for seed in seeds]
        for name, (variant, _) in scenes.items()
    }
    for name in scenes:
        for trial, figures in zip(trials[name], by_trial(jobs[name], name), strict=True):
            rows.append([name, trial.only or "both", trial.preset, *figures.values()])
    header = ["scene", "senses", "preset", "RMSE", "coverage", "false", "switches", "inside95", "speaking right"]
    print_table(f"Simulated rooms, real speech, mean of {len(seeds)} seeds", header, rows)


def real(pool: ProcessPoolExecutor, options: argparse.Namespace) -> None:
    recordings, model = options.shared / "recordings", options.shared / "models/face_detection_yunet_2023mar.onnx"
    if not recordings.is_dir():
        print(f"\nNo real recordings: {recordings} is absent")
        return
    presets, yunet = [Trial(preset=name) for name in PRESETS], {"vision.detector": "yunet", "vision.model": str(model)}
    cases = {
        "av163-seq30, Haar": ([recordings / "av163-seq30"], presets),
        "av163-seq30, YuNet": ([recordings / "av163-seq30"], [Trial(overrides=yunet)]),
        "aira-*, mean of four": (sorted(recordings.glob("aira-*")), presets),
    }
    jobs = {name: [pool.submit(measure, one, trials) for one in folders] for name, (folders, trials) in cases.items()}
    rows = [
        [name, trial.preset, figures["rmse"], figures["coverage"], figures["false"], figures["inside95"]]
        for name, (_, trials) in cases.items()
        for trial, figures in zip(trials, by_trial(jobs[name], name), strict=True)
    ]
    print_table("Real recordings", ["recording", "preset", "RMSE", "coverage", "false", "inside95"], rows)


def sweep(pool: ProcessPoolExecutor, options: argparse.Namespace) -> None:
    seeds, trials = range(FIRST_SEED, FIRST_SEED + SWEEP_SEEDS), [Trial("audio"), Trial()]
    jobs = {
        (rt60, level): [
            pool.submit(simulate_and_measure, Variant("humanoid", None, rt60, level), seed, options.speech, trials)
            for seed in seeds
        ]
        for rt60, level in product(RT60S, FAN_LEVELS_DB)
    }
    results = {case: by_trial(own, "sweep") for case, own in jobs.items()}
    for index, senses in enumerate(("audio only", "both senses")):
        rows = [
            [f"{rt60} s", *("{rmse}, {coverage}, {false}".format(**results[rt60, db][index]) for db in FAN_LEVELS_DB)]
            for rt60 in RT60S
        ]
        title = f"Simulated humanoid, swinging, {senses}: RMSE, coverage, false; mean of {SWEEP_SEEDS} seeds"
        print_table(title, ["RT60", *(f"fan at {level} dB" for level in FAN_LEVELS_DB)], rows)


def main() -> None:
    parts = {"simulated": simulated, "real": real, "sweep": sweep}
    parser = argparse.ArgumentParser(description="Prints the accuracy tables.")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--speech", type=Path, default=Path("/usr/share/pocketsphinx/test/data"))
    parser.add_argument("--shared", type=Path, default=Path(__file__).resolve().parents[2] / "shared")
    options = parser.parse_args()
    if options.only != "real" and not options.speech.is_dir():
        parser.error(f"no speech in {options.speech}: install pocketsphinx-testdata, or give --speech")
    with ProcessPoolExecutor() as pool:
        for name in [options.only] if options.only else parts:
            parts[name](pool, options)


if __name__ == "__main__":
    main()
