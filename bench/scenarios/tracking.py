"""Simulates, tracks and scores, as the commands do."""

import os
import re
import subprocess
import time
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import replace
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory

from ssl_core.measurements import Measurement
from ssl_core.settings import Settings
from ssl_core.yaml_file import Section
from ssl_tools.cli import main
from ssl_tools.inputs import open_recording
from ssl_tools.inputs.recording import Request
from ssl_tools.offline import OfflineRun
from ssl_tools.results import score_run, write_tracks
from ssl_tools.scoring import read_truth
from ssl_tools.simulator.recording import write_recording
from ssl_tools.simulator.scene_file import parse_scene
from ssl_tools.tables import TRACK_COLUMNS, Table, read_table

Figures = dict[str, float | None]


def track(
    folder: Path, settings: Settings, only: str | None = None, spy: Callable[[Measurement], None] = lambda _: None
) -> Table:
    with TemporaryDirectory() as scratch:
        recording, path = open_recording(Request(folder, only=only)), Path(scratch, "tracks.csv")
        write_tracks(OfflineRun(recording, settings, spy), recording, path)
        return read_table(path, TRACK_COLUMNS)


def scored(folder: Path, settings: Settings, only: str | None = None) -> Figures:
    recording = open_recording(Request(folder, only=only))
    return score_run(track(folder, settings, only), read_truth(folder / "truth.csv"), recording).figures()


def simulate(folder: Path, scene: Section, seed: int, speech: Path | None) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    write_recording(replace(parse_scene(scene, seed), speech=speech), folder)
    return folder


def command(*arguments: object) -> str:
    """Runs `ssl-track` in this process, and gives its warnings."""
    with redirect_stdout(StringIO()), redirect_stderr(StringIO()) as warnings:
        status = main([str(argument) for argument in arguments])
    if status:
        raise RuntimeError(warnings.getvalue())
    return warnings.getvalue()


def measured(*words: object) -> tuple[float, float]:
    """CPU seconds and peak MB of a whole process."""
    process = subprocess.Popen([str(word) for word in words], stdout=subprocess.DEVNULL)
    peak = 0.0
    # The kernel's own peak would include this process's memory, from which the child was forked.
    while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
        found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
        peak = int(found[1]) * 1.024e-3 if found else peak
        time.sleep(0.02)
    process.returncode = os.waitstatus_to_exitcode(ended[1])
    if process.returncode:
        raise RuntimeError(f"{words[0]} ended with status {process.returncode}")
    return ended[2].ru_utime + ended[2].ru_stime, peak
