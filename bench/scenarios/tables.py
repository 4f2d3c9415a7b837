"""Rows of scores, for scenes that are simulated once for each seed."""

from argparse import Namespace
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from harness import mean

from scenarios.day import Material
from scenarios.tracking import Figures, figures_of, track
from ssl_core.config.settings import Settings
from ssl_tools.progress import progress

HEADER = ["RMSE", "coverage", "false", "switches", "inside95", "speaker on a talker", "ids"]

Recorder = Callable[[Path, int, str, Material], Path]


def simulated(pool: ProcessPoolExecutor, options: Namespace, record: Recorder, name: str, seeds: int) -> list[Path]:
    """The folders of a scene, each made once."""
    first = options.material.first_seed
    folders = {seed: options.folder / f"{name}{seed}" for seed in range(first, first + seeds)}
    missing = [(folder, seed) for seed, folder in folders.items() if not (folder / "truth.csv").exists()]
    for job in progress([pool.submit(record, *one, name, options.material) for one in missing], name):
        job.result()
    return list(folders.values())


def measure(folder: Path, only: str | None) -> Figures:
    return figures_of(track(folder, Settings(), only), folder, only)


def cells(runs: list[Figures]) -> list[str]:
    """The means, under HEADER."""
    figures = mean([{key: value for key, value in run.items() if key != "ids"} for run in runs])
    ids = f"{np.mean([run['ids'] for run in runs]):.3g}"
    return [*(figures[key] for key in ("rmse", "coverage", "false", "switches", "inside95", "on_talker")), ids]


def row_of(pool: ProcessPoolExecutor, folders: list[Path], only: str | None = None) -> list[str]:
    return cells(list(pool.map(measure, folders, [only] * len(folders))))
