"""What the benchmarks share. Import it before NumPy: every process is to run on one thread."""

import ssl_ros.runtime.one_thread  # noqa: F401

# isort: split
import argparse
import logging
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import cv2
import numpy as np

from ssl_tools.results import FIGURES

os.environ["PRA_NUM_THREADS"] = "1"  # pyroomacoustics reads it as it loads
os.environ["SSL_TRACKING_MODELS"] = os.devnull  # Haar, and Silero from its wheel, whatever the user has downloaded
cv2.setNumThreads(1)
logging.getLogger("ssl_track").addHandler(logging.NullHandler())
FIRST_SEED = 20
SHARED = Path(__file__).resolve().parents[2] / "shared"


def parser(description: str, parts: Iterable[str]) -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(description=description.splitlines()[0])
    made.add_argument("--only", choices=list(parts))
    made.add_argument("--speech", type=Path, default=Path("/usr/share/pocketsphinx/test/data"), metavar="DIR")
    made.add_argument("--shared", type=Path, default=SHARED, metavar="DIR")
    return made


def parse(made: argparse.ArgumentParser, needs_speech: Callable[[argparse.Namespace], bool]) -> argparse.Namespace:
    options = made.parse_args()
    options.speech = options.speech.resolve()
    if needs_speech(options) and not options.speech.is_dir():
        made.error(f"no speech in {options.speech}: install pocketsphinx-testdata, or give --speech")
    return options


def mean(runs: Sequence[dict[str, float | None]]) -> dict[str, str]:
    """Of scores, formatted, with "rmse" in whichever unit it was scored."""
    means = {}
    for key in runs[0]:
        values = [run[key] for run in runs if run[key] is not None]
        layout = FIGURES[key][1].replace(".0%", ".1%").replace(".2f} m", ".3f} m")
        means[key.removesuffix("_deg")] = layout.format(np.mean(values)) if values else "n/a"
    return means


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (header, ["---"] * len(header), *rows)]
    print(f"\n{title}\n", *lines, sep="\n", flush=True)
