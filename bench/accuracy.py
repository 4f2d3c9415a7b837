"""Prints the accuracy tables of docs/measurements.md.

./run python bench/accuracy.py [--seeds N] [--only PART] [--speech DIR] [--shared DIR]
"""

import harness  # first: it sets the threads before NumPy loads

# isort: split
import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from itertools import product, zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory

from harness import FIRST_SEED, mean, print_table
from scenarios.tracking import Figures, scored, simulate

from ssl_core.config.settings import load_settings
from ssl_tools.progress import progress
from ssl_tools.simulator.scene_file import open_scene

PRESETS = ("default", "gehrig2007")
RT60S = (0.2, 0.4, 0.6, 0.9)
FAN_LEVELS_DB = (-20, -10, 0, 10)
SWEEP_SEEDS = 2
ALTERNATIVE_SEEDS = 3
ALTERNATIVES = {
    "fusion.motion": ("constant_velocity", "mmae", "imm"),
    "fusion.update": ("ukf",),
    "audio.method": ("pairwise", "das", "music", "cs-reweighted"),
    "fusion.method": ("m3k",),
}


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
    return [scored(folder, load_settings(trial.preset, trial.overrides), trial.only) for trial in trials]


def simulate_and_measure(variant: Variant, seed: int, speech: Path, trials: list[Trial]) -> list[Figures]:
    top = open_scene(variant.scene)
    if variant.swing_deg is not None:
        top.values["frames"]["head"]["swing_deg"] = variant.swing_deg
    if variant.rt60 is not None:
        top.values["room"]["rt60"], top.values["noises"][0]["level_db"] = variant.rt60, variant.fan_db
    with TemporaryDirectory() as folder:
        return measure(simulate(Path(folder), top, seed, speech), trials)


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
    header = [
        "scene",
        "senses",
        "preset",
        "RMSE",
        "coverage",
        "false",
        "switches",
        "inside95",
        "speaking right",
        "speaker on a talker",
        "longest loss",
        "IDF1",
    ]
    print_table(f"Simulated rooms, real speech, mean of {len(seeds)} seeds", header, rows)


def real(pool: ProcessPoolExecutor, options: argparse.Namespace) -> None:
    trials, rows = [Trial(preset=name) for name in PRESETS], []
    for name in ("av163-seq30", "aira-*"):
        jobs = [pool.submit(measure, folder, trials) for folder in sorted(options.shared.glob(f"recordings/{name}"))]
        for trial, figures in zip(trials, by_trial(jobs, name), strict=bool(jobs)):
            rows.append([name, trial.preset, figures["rmse"], figures["coverage"], figures["false"]])
    print_table("Real recordings", ["recording", "preset", "RMSE", "coverage", "false"], rows)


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


def alternatives(pool: ProcessPoolExecutor, options: argparse.Namespace) -> None:
    """Would any other method make a better default?"""
    ways = [{key: value} for key, values in ALTERNATIVES.items() for value in values]
    heard = [Trial("audio", overrides=way) for way in [{}, *ways]]
    seen = [Trial(overrides=way) for way in [{}, *ways] if "fusion.method" not in way]
    seeds = range(FIRST_SEED, FIRST_SEED + min(options.seeds, ALTERNATIVE_SEEDS))
    jobs = [
        pool.submit(simulate_and_measure, Variant("humanoid"), seed, options.speech, heard + seen) for seed in seeds
    ]
    real = [pool.submit(measure, folder, heard) for folder in sorted(options.shared.glob("recordings/aira-*"))]
    cells = ["{rmse}, {coverage}, {false}".format(**one) for one in by_trial(jobs, "humanoid") + by_trial(real, "aira")]
    alone, both, aira = cells[: len(heard)], cells[len(heard) : len(heard + seen)], cells[len(heard + seen) :]
    names = ["the defaults", *(f"`{key}={value}`" for way in ways for key, value in way.items())]
    rows = [list(row) for row in zip_longest(names, both, alone, aira, fillvalue="")]
    header = ["changed", "simulated humanoid", "the same, audio only", "real aira-*"]
    print_table(f"Other methods: RMSE, coverage, false; the humanoid swings, mean of {len(seeds)} seeds", header, rows)


def main() -> None:
    parts = {"simulated": simulated, "real": real, "sweep": sweep, "alternatives": alternatives}
    parser = harness.parser(__doc__, parts)
    parser.add_argument("--seeds", type=int, default=5)
    options = harness.parse(parser, needs_speech=lambda options: options.only != "real")
    with ProcessPoolExecutor() as pool:
        for name in [options.only] if options.only else parts:
            parts[name](pool, options)


if __name__ == "__main__":
    main()
